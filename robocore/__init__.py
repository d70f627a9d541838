"""A single-process asyncio controller for mobile robots. These are the names that a user's file needs."""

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
