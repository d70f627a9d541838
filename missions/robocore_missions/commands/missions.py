"""`robocore missions`"""

import inspect
from pathlib import Path
from typing import Annotated

from rich.table import Table

from robocore.cli.common import JsonFlag, config_flag, print_json, stdout
from robocore.view.text import plain


def missions(
    config: Annotated[Path | None, config_flag("Include this config's own missions.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List what a plan can say.

    Examples:
        robocore missions
        robocore missions --config builtin:rail.yaml --json
    """
    from robocore.config import BadSetting
    from robocore.loading import assemble
    from robocore.missions import Mission
    from robocore.plugins import Plugins
    from robocore_missions.control.binding import usage
    from robocore_missions.control.expansion import STOP, STRUCTURES

    registry = (assemble(config, [], None, None).plugins if config else Plugins()).missions
    rows = {}
    for name in registry.names():
        try:
            mission = registry.get(name)
        except BadSetting as error:  # One broken package must not hide the others.
            rows[name] = str(error)
            continue
        rows[usage(name, mission.function)] = (inspect.getdoc(mission.function) or "").split("\n")[0]
        if isinstance(mission, Mission) and mission.background:
            rows[f"{STOP}{name}()"] = f"End {name}."
    rows |= {structure.usage: structure.about for structure in STRUCTURES.values()}
    if as_json:
        print_json({"missions": [{"usage": written, "about": about} for written, about in rows.items()]})
        return
    table = Table("mission", "what it does", box=None, header_style="bold", pad_edge=False)
    for written, about in rows.items():
        table.add_row(plain(written), plain(about))
    stdout.print(table)
