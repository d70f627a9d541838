"""Each feature names the extra that it lacks. `make fresh` tries them in an install that has none."""

import shlex
import subprocess
import sys
import tomllib

import pytest

from robocore.extras import MODULES, install_command
from tests.cli import robocore
from tests.shared import ROOT

DECLARED = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
FEATURES = [
    ("console", "console --connect ipc://robot --port 0"),
    ("av", "check --config builtin:hardware/cameras.yaml"),
    ("av", "run --config builtin:navigate.yaml --set 'devices.audio={driver: microphone, source: a.wav}'"),
    ("dask", "batch --config builtin:navigate.yaml --scheduler tcp://127.0.0.1:0 --out out"),
    ("nmea", "check --config builtin:hardware/outdoor_nmea.yaml"),
    ("nmea", "decode nmea a.wav"),
    ("plots", "plan assembly builtin:models/tower.vox --method fala --out out"),
]


def test_every_extra_is_known_and_its_command_installs_what_it_declares():
    assert set(MODULES) == set(DECLARED) - {"dev", "bench"} == {"test", *(extra for extra, _ in FEATURES)}
    for extra in MODULES:
        python, *words = shlex.split(install_command(extra))
        assert (python, words[:3]) == (sys.executable, ["-m", "pip", "install"])
        assert sorted(words[3:]) == sorted(DECLARED[extra])


@pytest.mark.parametrize(("extra", "command"), FEATURES)
def test_a_feature_names_its_extra_before_it_does_anything(extra, command, monkeypatch, write):
    file = write("a.wav", "")
    monkeypatch.setitem(sys.modules, MODULES[extra], None)
    refused = robocore(*shlex.split(command))
    assert refused.status == 2 and refused.stderr.count("\n") == 1
    assert f"robocore[{extra}]" in refused.stderr and refused.stderr.endswith(f"{install_command(extra)}\n")
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize("stand_in", ["raise ImportError('none here')", "__version__ = '0.21.1'"])
def test_a_test_that_simulates_names_its_extra(write, stand_in):
    write("pytest_asyncio.py", stand_in)
    write("test_mine.py", "async def test_it(simulate):\n    pass\n")
    command = [sys.executable, "-m", "pytest", "--disable-plugin-autoload", "-p", "robocore.pytest_plugin"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and "robocore[test]" in done.stdout and install_command("test") in done.stdout
