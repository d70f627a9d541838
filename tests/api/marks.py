"""What is public: the `__all__` of these modules, and these members of their classes."""

_MESSAGES = ["arm", "boxes", "builder", "ciberrato", "epuck", "mapping", "media", "rail"]
_PLANNERS = ["search", "grids", "steering", "automata", "slam", "construction", "formats", "rail", "regions"]

MODULES = [
    "robocore",
    *(f"robocore.{name}" for name in ["testing", "remote", "recording", "config", "files", "geometry"]),
    "robocore.messages",
    *(f"robocore.messages.{name}" for name in _MESSAGES),
    "robocore_missions",
    "robocore_drivers",
    "robocore_sim",
    *(f"robocore_planners.{name}" for name in _PLANNERS),
]

ONLY = {
    "robocore": {
        "BaseControl": "drive drive_for move turn brake",
        "Behaviour": "name __call__",
        "Blackboard": "__getitem__ get sample age next until devices",
        "Claimable": "claim",
        "ComplexMission": "name",
        "Control": "__aenter__ held awaited reason command stop tick",
        "Device": "name config host log probing now publish latest every random next_cycle",
        "Host": "config folder out simulated replaying storage service require publishers provides",
        "Mission": "name __call__",
        "OdometryTrail": "twist at",
        "Robot": "name config log board odometry now calendar ended_because pose obstacles tick base actuator"
        " publish spawn compute tunable service estop on_layer submit_plan",
        "Scene": "obstacles keep_out routes labels",
        "Tunable": "value low high about",
    },
    "robocore.testing": {
        "Sim": "board now truth drive run_for until start do service summary inject estop reset",
        "Truth": "pose collisions extra",
    },
    "robocore.remote": {"BlockingControl": "drive", "Control": "drive release"},
    "robocore.config": {"Config": "name robot rate_hz period seed start layers"},
    "robocore.files": {
        "InputFile": "__init__ path read_bytes read_text read_table beside",
        "LongFile": "__init__ path",
        "Row": "place has text number",
    },
    "robocore_missions": {
        "Cartographer": "names get put",
        "MissionControl": "report is_running pause resume abort",
        "Navigator": "",
        "SiteMap": "name",
        "Trip": "recoveries",
    },
    "robocore_drivers": {
        "Decoder": "__init__ longest good bad front feed finish",
        "Line": "write next restart",
        "StreamBase": "drive stop_frame",
    },
    "robocore_sim": {
        "Body": "pose",
        "DeviceFaults": "active take",
        "Fan": "__init__ first step",
        "Simulation": "time body world parts advance truth inject",
        "World": "cast",
    },
    "robocore_planners.automata": {
        "Team": "__init__ probabilities choose choose_all reward learn convergence"
    },
    "robocore_planners.construction": {"Unbuildable": ""},
    "robocore_planners.formats": {"Lines": "", "Problem": "start goal length", "Source": ""},
    "robocore_planners.grids": {"OccupancyGrid": "__init__ integrate occupied occupied_cells to_grid clear"},
    "robocore_planners.rail": {"Rail": "length circular wrap pose place_at"},
    "robocore_planners.regions": {"Region": "id name corners", "RegionGraph": "regions nearest"},
    "robocore_planners.search": {"Search": "__init__ path priced_path"},
    "robocore_planners.steering": {"Vfh": "__init__ steer"},
    "robocore_planners.slam": {"Slam": "__init__ add finish trajectory grid keyframes loops"},
}
"""Classes whose other members are for robocore's own use. Of the rest, all without an underscore count."""

PRIVATE_PARAMETERS = {"Slam": "saved"}
"""Of constructors. Each comes last, and has a default."""
