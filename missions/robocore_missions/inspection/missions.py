"""DETECTING_ANOMALIES, INSPECTION and PATROL."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from robocore import BadSetting, Key, Robot, complex_mission, mission
from robocore.messages.rail import RAIL_POSITION
from robocore.services import Host
from robocore_missions.inspection.detectors import DETECTORS
from robocore_missions.inspection.inspector import Inspector
from robocore_missions.inspection.watch import watch
from robocore_missions.media.names import usual_name
from robocore_missions.rail.line import RailLine

Sensor = Annotated[Literal["VIDEO", "AUDIO", "THERMAL", "GAS"], BeforeValidator(usual_name)]


def _check_detecting(host: Host, sensor: str, learn: bool = False) -> list[Key[Any] | type[Inspector]]:
    detector = DETECTORS[sensor]
    host.require([detector.key, RAIL_POSITION])
    if not learn:
        host.service(Inspector).site.get(detector.baseline)  # A damaged one is found before anything moves.
    return [detector.key, Inspector]


@mission(needs=(RAIL_POSITION,), background=True, check=_check_detecting)
async def detecting_anomalies(robot: Robot, sensor: Sensor, learn: bool = False) -> None:
    """Compare a sensor with its baseline, beside the steps that follow. Where there is none, learn it.

    Args:
        sensor: The one to watch.
        learn: Replace the baseline wherever the robot goes.
    """
    await watch(robot, sensor, learn)


@complex_mission()
def inspection(
    host: Host, *place_and_sensor: Any, position: float | None = None, sensor: Any = None, learn: bool = False
) -> str:
    """Drive slowly to a position, detecting anomalies with a sensor or a list of sensors.

    Args:
        place_and_sensor: The position and the sensor, in either order.
        position: Metres along the rail.
        sensor: One that DETECTING_ANOMALIES takes, or a list of them.
        learn: Replace the baselines wherever the robot goes.
    """
    given = [*place_and_sensor, *(each for each in (position, sensor) if each is not None)]
    places = [each for each in given if type(each) in (int, float)]
    named = [[each] if isinstance(each, str) else each for each in given if isinstance(each, str | list)]
    if (len(given), len(places), len(named)) != (2, 1, 1) or not named[0]:
        raise BadSetting(
            "it takes a position and a sensor, as in INSPECTION('AUDIO', 50), or a list of sensors"
        )
    sensors = [usual_name(each) for each in named[0]]
    for each in sensors:
        if not isinstance(each, str) or each not in DETECTORS:
            raise BadSetting(f"there is no sensor {each!r}; choose from: {', '.join(DETECTORS)}")
    return _detecting(list(dict.fromkeys(sensors)), learn, f"GOTO({places[0]!r})")


@complex_mission()
def patrol(host: Host, learn: bool = False) -> str:
    """Inspect the whole rail with every sensor that the robot has.

    Args:
        learn: Replace the baselines.
    """
    sensors = [name for name, detector in DETECTORS.items() if host.publishers(detector.key)]
    if not sensors:
        raise BadSetting(
            "needs a camera, a thermal camera, a microphone or a gas sensor, and this config has none"
        )
    line = host.service(RailLine)
    way = "GOTO(None, direction=1, laps=1)" if line.circular else f"GOTO({line.length!r}); GOTO(0)"
    return _detecting(sensors, learn, way)


def _detecting(sensors: list[str], learn: bool, way: str) -> str:
    starts = [f"DETECTING_ANOMALIES('{sensor}'{', learn=true' * learn})" for sensor in sensors]
    return "; ".join([*starts, way, "STOP_DETECTING_ANOMALIES()"])
