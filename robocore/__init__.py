"""A single-process asyncio controller for mobile robots. These are the names that a user's file needs."""

from importlib import import_module
from typing import TYPE_CHECKING

from robocore import numba_cache as _numba_cache

if TYPE_CHECKING:
    from robocore.behaviours import behaviour
    from robocore.config import BadSetting, Settings
    from robocore.devices import Actuator, Base, Device, Driver
    from robocore.errors import DeviceError, InputError, MissionAborted, MissionFailed, RobocoreError
    from robocore.geometry import Pose, Twist
    from robocore.keys import Key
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
    from robocore.missions import complex_mission, mission
    from robocore.robot import Robot
    from robocore.safety.state import DRIVE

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
    "Battery",
    "Bumper",
    "Climate",
    "Device",
    "DeviceError",
    "Driver",
    "InputError",
    "Key",
    "MissionAborted",
    "MissionFailed",
    "Odometry",
    "Pose",
    "Progress",
    "RobocoreError",
    "Robot",
    "Route",
    "Scan",
    "Settings",
    "Sonar",
    "Twist",
    "behaviour",
    "complex_mission",
    "mission",
]

_HOMES = {
    "behaviours": ["behaviour"],
    "config": ["BadSetting", "Settings"],
    "devices": ["Actuator", "Base", "Device", "Driver"],
    "errors": ["DeviceError", "InputError", "MissionAborted", "MissionFailed", "RobocoreError"],
    "geometry": ["Pose", "Twist"],
    "keys": ["Key"],
    "missions": ["complex_mission", "mission"],
    "robot": ["Robot"],
    "safety.state": ["DRIVE"],
}
"""The module of each name that is not in `messages`."""

_numba_cache.install()

if not TYPE_CHECKING:  # Or a type checker would accept any misspelt name.

    def __getattr__(name: str) -> object:
        """Names load on first use, so that `robocore estop` does not wait for numpy and pydantic."""
        if name not in __all__:
            raise AttributeError(f"module 'robocore' has no attribute '{name}'")
        home = next((module for module, names in _HOMES.items() if name in names), "messages")
        value = globals()[name] = getattr(import_module(f"robocore.{home}"), name)
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
