"""The folder of `--out`, and the kernel's own files in it."""

import json
import os
from pathlib import Path
from typing import Any

from robocore.errors import InputError, Place
from robocore.files.atomic import replacing, save_atomically
from robocore.report import Reporter


def prepare_folder(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot be used as a folder: {cause}", Place(str(out))) from None
    if not os.access(out, os.W_OK):
        raise InputError("this folder cannot be written to", Place(str(out)))


def write_files(out: Path, summary: dict[str, Any], reporter: Reporter, name: str) -> None:
    from robocore.view.picture import run_picture  # Pillow is slow to import, and only needed now.

    save_atomically(out / "summary.json", json.dumps(summary, indent=2) + "\n")
    caption = f"{summary['reason']}. {summary['distance_m']:.1f} m in {summary['time_s']:.1f} s."
    with replacing(out / "run.png") as stream:
        run_picture(reporter.scene(), f"{name}: {summary['outcome']}", caption).save(stream, "PNG")
