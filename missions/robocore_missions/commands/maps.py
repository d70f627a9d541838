"""`robocore map`: maps in other formats, and snapshots as a film."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from robocore.cli.common import JsonFlag, print_json, stdout
from robocore.errors import InputError, Place, nearest_name

if TYPE_CHECKING:
    from robocore.geometry import Grid

app = typer.Typer(no_args_is_help=True)

_ROS = (".yaml", ".yml")


@app.callback()
def maps() -> None:
    """Export a map, or make a GIF of several.

    Example: robocore map export out/map.yaml floor.png
    """


@app.command()
def export(
    map_file: Annotated[Path, typer.Argument(metavar="MAP", help="A ROS map's YAML file, or a text map.")],
    out: Annotated[Path, typer.Argument(metavar="TO", help="A .pgm, .png, .bmp or .txt file to write.")],
    as_json: JsonFlag = False,
) -> None:
    """Write a map in another format. A PGM or PNG gets a ROS YAML file beside it.

    Example: robocore map export out/map.yaml floor.png
    """
    # Imported late, here and below, so that `--help` loads no kernels.
    from robocore.files import save_atomically
    from robocore_missions.mapping.saving import save_grid
    from robocore_planners.formats.export import KINDS, ROS_KINDS, map_files

    names_yaml = out.suffix.lower() in _ROS
    kind = "pgm" if names_yaml else out.suffix.lower().removeprefix(".")
    if kind not in KINDS:
        cause = f"the name's ending must say what kind of map to write; {nearest_name(kind, KINDS)}"
        raise InputError(cause, Place(str(out)))
    grid = _read(map_file)
    if kind in ROS_KINDS:
        files = [out.with_suffix(f".{kind}"), out if names_yaml else out.with_suffix(".yaml")]
        save_grid(files[1], grid, kind)
    else:
        files = [out]
        save_atomically(out, *map_files(grid, out.stem, kind).values())
    _report(files, as_json)


@app.command()
def animate(
    snapshots: Annotated[
        list[Path], typer.Argument(metavar="MAP", help="Maps in order, or a folder of ROS maps.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The GIF to write.")],
    as_json: JsonFlag = False,
) -> None:
    """Make a GIF of a map's snapshots.

    Example: robocore map animate out/snapshots --out growth.gif
    """
    from robocore.files import save_atomically
    from robocore.view.lettering import spelt
    from robocore_planners.formats.export import map_animation

    if out.suffix.lower() != ".gif":
        raise InputError(f"expected a name that ends in .gif, not '{out}'", Place("--out"))
    paths = [path for each in snapshots for path in (_maps_in(each) if each.is_dir() else [each])]
    save_atomically(out, map_animation([_read(path) for path in paths], [spelt(path.stem) for path in paths]))
    _report([out], as_json)


def _read(path: Path) -> "Grid":
    from robocore.files import InputFile
    from robocore_planners.formats.rosmap import read_ros_map
    from robocore_planners.formats.textmap import read_text_map

    if path.suffix.lower() not in (*_ROS, ".txt"):
        raise InputError("expected a ROS map's .yaml file, or a .txt map", Place(str(path)))
    return (read_ros_map if path.suffix.lower() in _ROS else read_text_map)(InputFile(path))


def _maps_in(folder: Path) -> list[Path]:
    """By name, with 9 before 10."""
    paths = [path for path in folder.glob("*") if path.suffix.lower() in _ROS]
    if not paths:
        raise InputError("there is no ROS map in this folder", Place(str(folder)))
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name))


def _report(files: list[Path], as_json: bool) -> None:
    if as_json:
        print_json({"files": files})
    else:
        stdout.print(f"wrote {' and '.join(map(str, files))}", soft_wrap=True)
