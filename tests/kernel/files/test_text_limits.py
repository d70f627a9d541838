import json
import os
import subprocess
import sys

from tests.cli import PATIENCE
from tests.kernel.files.samples import SAMPLES
from tests.shared import ROOT


def test_excessive_files_are_refused_under_a_memory_cap(tmp_path):
    command, path = [sys.executable, "-m", "tests.kernel.files.excesses"], {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | path, capture_output=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr.decode()
    refusals = json.loads(done.stdout)
    assert len(refusals) > 100
    assert [(says, said[:300]) for says, said in refusals if says not in said or len(said) > 400] == []


def test_a_large_site_is_within_the_limits(write):
    rooms = "".join(
        f"  {n}: {{corners: [[{4 * n}, 0], [{4 * n + 4}, 5]], neighbours: [{n - 1 if n else 1}]}}\n"
        for n in range(200)
    )
    assert len(SAMPLES["regions"].read(write("site.yaml", f"version: 1\nregions:\n{rooms}"))) == 200
    trees = "x;y;radius\n" + "".join(f"{n % 100},5;{n // 100};0,2\n" for n in range(10_000)) + ";;\n" * 10**6
    assert SAMPLES["obstacles"].read(write("orchard.csv", trees))[-1] == [99.5, 99, 0.2]
