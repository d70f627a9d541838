"""The five models built with a position error of ±0.8 cm, and the cistern with ±3 cm, as in the thesis's 6.2.

    python -m benchmarks.building [--seeds 3] [MODEL ...]

Exits with status 1 unless every build at ±0.8 cm has no collision and exactly the model's cells in place,
and every one at ±3 cm says that it failed.
"""

import json
import subprocess
import sys

import numpy as np

from benchmarks.common.command import CONFIGS, parser_for
from robocore.files import InputFile
from robocore_missions.building.models import read_model

MODELS = ("cistern", "pyramid", "tower", "dam", "station")


def trial(name: str, error: float, seed: int) -> bool:
    """Prints one build, and says whether it ended as it should."""
    path = CONFIGS / "models" / f"{name}.vox"
    command = [sys.executable, "-m", "robocore", "run", "--config", str(CONFIGS / "build.yaml"), "--json"]
    command += ["--do", f"BUILD('{path}')", "--seed", str(seed), "--set", f"devices.tracker.error={error}"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode > 1:
        sys.exit(run.stderr)
    summary = json.loads(run.stdout)
    truth, result, succeeded = summary["truth"], summary["result"], summary["outcome"] == "succeeded"
    cells = np.array([cell for block in truth["blocks"] for cell in block]).reshape(-1, 3)
    model = sorted(read_model(InputFile(path)).tolist())
    whole = bool(len(cells)) and sorted((cells - cells.min(axis=0)).tolist()) == model
    print(
        f"{name:8} ±{100 * error:g} cm, seed {seed}: {truth['placed']} of {result.get('blocks')} placed, "
        f"{truth['misplaced']} misplaced, {truth['collisions']} collisions, "
        f"{result.get('missed_grips')} + {result.get('missed_seatings')} retries, {summary['time_s']:.0f} s, "
        f"{truth['distance_m']:.0f} m; {'the model stands' if whole and succeeded else summary['reason']}",
        flush=True,
    )
    if error > 0.01:
        return not succeeded
    return succeeded and whole and not truth["misplaced"] and not truth["collisions"]


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    cases = [*((name, 0.008) for name in options.models), ("cistern", 0.03)]
    passed = [trial(name, error, seed) for seed in range(options.seeds) for name, error in cases]
    print(f"{sum(passed)} of {len(passed)} ended as they should")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
