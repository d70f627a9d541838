"""The three methods of planning an execution, on the models in configs/models, in the default yard.

    python -m benchmarks.execution [--seed 0] [MODEL ...]

Prints metres driven and processor seconds. Exits with status 1 if `auto` is ever longer than another method.
"""

import sys
import time
from pathlib import Path

from benchmarks.common.command import CONFIGS, parser_for
from robocore.files import InputFile
from robocore_missions.building.models import read_model
from robocore_planners.construction.assembly import plan_assembly
from robocore_planners.construction.execution import Method, plan_execution
from robocore_planners.construction.yard import default_yard

MODELS = CONFIGS / "models"
METHODS: tuple[Method, ...] = ("auto", "nearest", "pla")


def compare(model: Path, seed: int) -> bool:
    """Prints one row. True if `auto` is no longer than the others."""
    diagram = plan_assembly(read_model(InputFile(model)), seed=seed)
    row, plans = f"{model.stem:12}{len(diagram.blocks):7}", []
    for method in METHODS:
        began = time.process_time()
        plans.append(plan_execution(diagram, default_yard(diagram), method, seed))
        row += f"{plans[-1].length:10.2f} m{time.process_time() - began:6.2f} s"
    print(row + ("  auto is proved shortest" if plans[0].proved else ""), flush=True)
    return all(plans[0].length <= plan.length for plan in plans)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("models", nargs="*", type=Path, default=sorted(MODELS.glob("*.vox")))
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print(f"{'model':12}{'blocks':>7}" + "".join(f"{method:>20}" for method in METHODS))
    results = [compare(model, options.seed) for model in options.models]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
