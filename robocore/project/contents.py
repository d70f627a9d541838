"""The files of a new project."""

import subprocess
import sys
from pathlib import Path

from robocore.errors import RobocoreError
from robocore.project.examples import example_files

CONFIG, SCHEMA = "robot.yaml", "robocore.schema.json"
STARTER = Path(__file__).with_name("starter")
_STARTER_FILES = (CONFIG, "worlds/room.yaml", "behaviours.py", "test_robot.py", "pytest.ini", "README.md")


def project_files(example: str | None) -> dict[str, bytes]:
    """By their paths within the project: all but the schema, which takes some seconds."""
    if example:
        files = example_files(example, CONFIG)
    else:
        files = {name: (STARTER / name).read_bytes() for name in _STARTER_FILES}
    config = f"# yaml-language-server: $schema={SCHEMA}\n".encode() + files.pop(CONFIG)
    return {CONFIG: config, **files, ".gitignore": b"/out/\n__pycache__/\n"}


def project_schema(example: str | None) -> bytes:
    """Made by a process of its own, which can import every plug-in without compiling any kernel."""
    own_plugins = [] if example else ["--config", str(STARTER / CONFIG)]
    command = [sys.executable, "-B", "-P", "-m", "robocore", "schema", *own_plugins]
    finished = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    if finished.returncode:
        cause = finished.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RobocoreError(f"`robocore schema` failed: {cause}")
    return finished.stdout
