"""Solve every Moving AI scenario in a folder with `robocore plan path`, and compare the published lengths.

Usage: python benchmarks/movingai.py [FOLDER]. Exits with status 1 if any length is missed.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

TOLERANCE = 0.01
ROBOCORE = Path(sys.executable).with_name("robocore")
DEFAULT_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "movingai"


def check(scenario: Path) -> tuple[int, int]:
    """How many lengths match, of how many. The published ones are read without the product."""
    problems = [line.split("\t") for line in scenario.read_text().splitlines()[1:] if line.strip()]
    map_file = scenario.with_name(Path(problems[0][1]).name)
    command = [ROBOCORE, "plan", "path", map_file, "--scen", scenario, "--json"]
    finished = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if finished.returncode:
        print(f"{map_file.name:30} failed with status {finished.returncode}")
        return 0, len(problems)
    result = json.loads(finished.stdout)
    gaps = [abs(length - float(row[8])) for length, row in zip(result["lengths"], problems, strict=True)]
    matched, seconds = sum(gap <= TOLERANCE for gap in gaps), result["search_s"]
    print(
        f"{map_file.name:30} {matched:5} of {len(gaps):5}  largest gap {max(gaps):.4f}"
        f"  {seconds:6.2f} s  {1000 * seconds / len(gaps):6.2f} ms a problem",
        flush=True,
    )
    return matched, len(gaps)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=DEFAULT_FOLDER)
    folder = parser.parse_args().folder
    scenarios = sorted(folder.glob("*.scen"))
    if not scenarios:
        parser.error(f"there is no .scen file in {folder}")
    matched, total = map(sum, zip(*map(check, scenarios), strict=True))
    print(f"{matched:,} of {total:,} lengths are within {TOLERANCE}")
    return int(matched != total)


if __name__ == "__main__":
    sys.exit(main())
