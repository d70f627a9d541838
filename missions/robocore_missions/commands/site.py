"""`robocore site`"""

from pathlib import Path
from typing import Annotated

import typer
from rich.table import Table

from robocore.cli.common import JsonFlag, print_json, stdout
from robocore.errors import InputError, Place, nearest_name
from robocore.view.text import plain


def site(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="A site's folder, as in the config's site.folder.")
    ],
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="One map, to see what it holds.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the maps that a robot keeps of its site, and check that each can be read.

    Example: robocore site out/site
    """
    from robocore_missions.site.store import load_maps

    if not folder.is_dir():
        raise InputError("no such folder", Place(str(folder)))
    maps = {
        each: {
            "file": place.source,
            "data": stored.data,
            "arrays": {key: list(array.shape) for key, array in stored.arrays.items()},
        }
        for each, (stored, place) in load_maps(folder).items()
    }
    if name is not None and name not in maps:
        raise InputError(f"there is no map '{name}'; {nearest_name(name, maps)}", Place(str(folder)))
    if as_json:
        print_json({"maps": maps} if name is None else maps[name])
    elif name is not None:
        stdout.print_json(data=maps[name], ensure_ascii=True)
    else:
        table = Table("map", "file", "kB", box=None, header_style="bold", pad_edge=False)
        for each, about in maps.items():
            path = Path(about["file"])
            table.add_row(plain(each), plain(path.name), f"{path.stat().st_size / 1000:.1f}")
        stdout.print(table)
