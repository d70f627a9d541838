"""The optional parts of an install, and the one way of asking for one that is missing."""

import shlex
import sys
from importlib import import_module
from importlib.metadata import distribution
from importlib.util import find_spec
from types import ModuleType

from robocore.errors import InputError, Place

MODULES = {
    "av": "av",
    "console": "aiohttp",
    "dask": "distributed",
    "nmea": "pynmea2",
    "plots": "matplotlib.figure",
    "test": "pytest_asyncio",
}
"""Each extra, and the module that shows it to be there."""


def require_extra(extra: str, feature: str, place: Place | None = None) -> ModuleType:
    """Import the extra's module, or raise `InputError`. Call it before anything moves or takes long."""
    try:
        return import_module(MODULES[extra])
    except ImportError as error:
        raise InputError(missing_extra(extra, feature, str(error)), place) from None


def missing_extra(extra: str, feature: str, cause: str) -> str:
    return f"{feature} needs the extra robocore[{extra}] ({cause}). Install it with: {install_command(extra)}"


def install_command(extra: str) -> str:
    """It names the extra's libraries, for robocore is in no index, and its wheel may be gone by now."""
    ours = distribution("robocore")
    needs = (line.partition(";") for line in ours.requires or ())
    libraries = [name.strip() for name, _, when in needs if f"extra == '{extra}'" in when.replace('"', "'")]
    if (ours.read_text("INSTALLER") or "").strip() == "uv" and not find_spec("pip"):
        return shlex.join(["uv", "pip", "install", "--python", sys.executable, *libraries])
    return shlex.join([sys.executable, "-m", "pip", "install", *libraries])
