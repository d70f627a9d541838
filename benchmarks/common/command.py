"""A benchmark's command line, and where its inputs are."""

import argparse
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CONFIGS = ROOT / "configs"
DATA = ROOT.parent / "shared/data"
NO_DATA = "the reference data in ../shared is absent"


def parser_for(description: str | None) -> argparse.ArgumentParser:
    """Its help keeps the lines of the benchmark's docstring."""
    return argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
