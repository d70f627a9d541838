import subprocess
import sys

import pytest

from robocore.recording.values import MAX_DEPTH, pack, unpack
from tests.cli import PATIENCE
from tests.shared import ROOT


def test_bombs_are_refused_and_a_large_map_is_read_under_a_memory_cap(tmp_path):
    command = [sys.executable, "-m", "tests.stored.bombs", tmp_path]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE)
    assert ran.returncode == 0, ran.stderr
    *verdicts, large = ran.stdout.splitlines()
    assert verdicts and [line for line in verdicts if not line.endswith(" refused")] == []
    assert large == "large.png (6000, 6000)"


def test_a_value_is_recorded_only_as_deep_as_it_can_be_read():
    value = 1
    for _ in range(MAX_DEPTH):
        value = (value,)
    assert unpack(pack(value)) == value
    with pytest.raises(TypeError, match="nested more than 32 deep"):
        pack((value,))
