"""What `robocore slam` does: a log through the mapper, and the results into a folder."""

import math
import signal
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rich.progress import MofNCompleteColumn, Progress

from robocore.cli.common import stderr
from robocore.errors import InputError, Place, RobocoreError
from robocore.files import InputFile, save_atomically
from robocore.files.lines import LongFile
from robocore.geometry import Floats, Grid, Pose
from robocore.signals import handling
from robocore.view.text import printable
from robocore_missions.mapping.picture import slam_picture
from robocore_missions.mapping.recorded import MCAP_MARK, RecordedLog
from robocore_missions.mapping.saving import save_grid
from robocore_missions.mapping.session import load_session, save_session
from robocore_planners.formats.carmen import CarmenLog
from robocore_planners.formats.export import map_animation
from robocore_planners.formats.trajectory import Relation, read_relations, relation_error, tum_text
from robocore_planners.grids.sweep import Sweep
from robocore_planners.slam.mapper import NoFit, Slam, SlamOptions

_FRAMES = 30


def map_log(
    path: Path,
    out: Path,
    *,
    resolution: float,
    start: Pose | None,
    extend: Path | None,
    relations: Path | None,
    gif: bool,
) -> dict[str, Any]:
    """Gives the command's summary. Whatever can be refused is refused before the long work."""
    began = time.perf_counter()
    truth = read_relations(InputFile(relations)) if relations else []
    file = LongFile(path)
    log = RecordedLog(path) if file.head().startswith(MCAP_MARK) else CarmenLog(file)
    start = start or (log.start if isinstance(log, RecordedLog) else None)
    options = SlamOptions(resolution=resolution)
    slam = load_session(extend, options, start) if extend and start else Slam(options, start)
    _check_writable(out)
    warnings = [_warn(each) for each in log.warnings]

    stamps: list[float] = []
    frames: dict[str, Grid] = {}
    signals: list[int] = []
    # A signal is only noted, so that neither the graph nor a file is left half changed.
    with handling((signal.SIGINT, signal.SIGTERM), lambda number, _: signals.append(number)):
        for sweep in _with_progress(log, slam):
            try:
                slam.add(sweep)
            except NoFit as error:
                raise RobocoreError(f"cannot extend {extend}: {error}; check --start") from None
            stamps.append(sweep.stamp)
            if gif and len(stamps) % math.ceil(log.scans / _FRAMES) == 0:
                frames[f"scan {len(stamps):,} of {log.scans:,}"] = slam.grid()
            if signals:
                break
        if interrupted := bool(signals) and len(stamps) < log.scans:
            warnings.append(_warn(f"stopped after {len(stamps):,} of {log.scans:,} scans; saving those"))
        slam.finish()
        poses, grid = slam.trajectory(), slam.grid()
        save_session(out / "map.npz", slam)
        save_grid(out / "map.yaml", grid)
        files = {
            "trajectory.tum": tum_text(stamps, poses).encode(),
            "slam.png": slam_picture(grid, poses, slam.loop_segments(), path.name),
        }
        if gif:
            files["growth.gif"] = map_animation([*frames.values(), grid], [*frames, "finished"])
        for name, content in files.items():
            save_atomically(out / name, content)

    summary: dict[str, Any] = {"scans": len(stamps), "wall_s": time.perf_counter() - began}
    summary |= {"keyframes": slam.keyframes, "loops": slam.loops, "interrupted": interrupted}
    if relations:
        summary["relations"] = _error(stamps, poses, truth)
        if summary["relations"] is None:
            warnings.append(_warn(f"{relations}: no relation joins the stamps of two of these scans"))
    return summary | {"warnings": warnings, "files": ["map.yaml", "map.pgm", "map.npz", *files]}


def _check_writable(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise InputError(f"not a folder that can be written: {error.strerror}", Place(str(out))) from None


def _warn(warning: str) -> str:
    stderr.print(f"warning: {printable(warning)}", style="yellow", soft_wrap=True)
    return warning


def _with_progress(log: CarmenLog | RecordedLog, slam: Slam) -> Iterator[Sweep]:
    with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=stderr) as progress:
        task = progress.add_task("mapping", total=log.scans)
        for sweep in log.sweeps():
            yield sweep
            progress.update(task, advance=1, description=f"mapping, {slam.loops} loops")


def _error(stamps: list[float], poses: Floats, relations: list[Relation]) -> dict[str, float] | None:
    if (error := relation_error(stamps, poses, relations)) is None:
        return None
    return {
        "given": len(relations),
        "matched": error.matched,
        "translation_m": error.translation,
        "translation_sd_m": error.translation_sd,
        "rotation_deg": math.degrees(error.rotation),
        "rotation_sd_deg": math.degrees(error.rotation_sd),
    }
