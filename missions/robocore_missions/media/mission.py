"""The RECORD mission."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from robocore import Key, Robot, mission
from robocore.services import Host
from robocore_missions.media.names import usual_name
from robocore_missions.media.recorder import Recorder
from robocore_missions.media.tracks import MEDIA

Sensor = Annotated[Literal["VIDEO", "AUDIO", "THERMAL", "GAS", "VIBRATION"], BeforeValidator(usual_name)]


def _its_key(host: Host, sensor: str) -> list[Key[Any]]:
    return [MEDIA[sensor].key]


@mission(needs=(Recorder,), background=True, check=_its_key)
async def record(robot: Robot, sensor: Sensor) -> None:
    """Write a sensor's readings to files, beside the steps that follow, until STOP_RECORD.

    Args:
        sensor: The one to record.
    """
    await robot.service(Recorder).record(robot, MEDIA[sensor])
