"""Configs: YAML with includes and overrides, checked by pydantic before anything moves."""

from robocore.config.model import Config, Limits, RobotSettings
from robocore.config.settings import BadSetting, PathSetting, PoseSetting, Settings

__all__ = ["BadSetting", "Config", "Limits", "PathSetting", "PoseSetting", "RobotSettings", "Settings"]
