"""A single-process asyncio controller for mobile robots. These are the names that a user's file needs."""

from typing import TYPE_CHECKING

from robocore import numba_cache as _numba_cache
from robocore.exports import on_first_use

if TYPE_CHECKING:
    from robocore.behaviours import Behaviour, Need, behaviour
    from robocore.blackboard import Blackboard, BlackboardError
    from robocore.config import BadSetting, Settings
    from robocore.controls import BaseControl, Claimable, Control
    from robocore.devices import Actuator, Base, Device, Driver
    from robocore.errors import DeviceError, InputError, MissionAborted, MissionFailed, Place, RobocoreError
    from robocore.geometry import Pose, Twist
    from robocore.keys import Key, Sample
    from robocore.messages import (
        BATTERY,
        BUMPER,
        CLIMATE,
        MAP,
        ODOMETRY,
        POSE,
        POSE_FIX,
        PROGRESS,
        ROUTE,
        SCAN,
        SONAR,
        Battery,
        Bumper,
        Climate,
        Odometry,
        Progress,
        Route,
        Scan,
        Sonar,
    )
    from robocore.missions import ComplexMission, Ending, Mission, complex_mission, mission
    from robocore.odometry import OdometryTrail
    from robocore.program import run
    from robocore.robot import Robot
    from robocore.safety.state import DRIVE, DriveState, Stop
    from robocore.scene import Scene
    from robocore.services import Host, Service
    from robocore.tunables import Tunable
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "BATTERY",
    "BUMPER",
    "CLIMATE",
    "DRIVE",
    "MAP",
    "ODOMETRY",
    "POSE",
    "POSE_FIX",
    "PROGRESS",
    "ROUTE",
    "SCAN",
    "SONAR",
    "Actuator",
    "BadSetting",
    "Base",
    "BaseControl",
    "Battery",
    "Behaviour",
    "Blackboard",
    "BlackboardError",
    "Bumper",
    "Claimable",
    "Climate",
    "ComplexMission",
    "Control",
    "Device",
    "DeviceError",
    "DriveState",
    "Driver",
    "Ending",
    "Host",
    "InputError",
    "Key",
    "Mission",
    "MissionAborted",
    "MissionFailed",
    "Need",
    "Odometry",
    "OdometryTrail",
    "Place",
    "Pose",
    "Progress",
    "RobocoreError",
    "Robot",
    "Route",
    "Sample",
    "Scan",
    "Scene",
    "Service",
    "Settings",
    "Sonar",
    "Stop",
    "Tunable",
    "Twist",
    "behaviour",
    "complex_mission",
    "mission",
    "run",
]

_numba_cache.install()
