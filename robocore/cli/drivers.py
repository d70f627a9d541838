"""`robocore drivers`"""

import inspect
import json
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.table import Table

from robocore.cli import completion
from robocore.cli.common import JsonFlag, print_json, stdout
from robocore.errors import InputError
from robocore.plain_data import to_plain
from robocore.view.text import plain

if TYPE_CHECKING:
    from robocore.plugins import Plugins


def drivers(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="NAME",
            autocompletion=completion.driver_names,
            help="One driver, to see its settings explained.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the installed drivers and their settings.

    Examples:
        robocore drivers
        robocore drivers sim.laser
    """
    from robocore.plugins import Plugins

    plugins = Plugins()
    found = [_describe(plugins, each) for each in ([name] if name else plugins.drivers.names())]
    if name and "error" in found[0]:
        raise InputError(found[0]["error"])
    if as_json:
        print_json({"drivers": found})
    elif name:
        stdout.print(plain(f"{name}: {found[0]['about']}"), style="bold")
        rows = [
            (key, "required" if info["required"] else json.dumps(info["default"]), info["about"])
            for key, info in found[0]["settings"].items()
        ]
        _print_table(("setting", "default", "meaning"), rows)
    else:
        rows = [(row["name"], row.get("error", row["about"]), ", ".join(row["settings"])) for row in found]
        _print_table(("driver", "what it is", "settings"), rows)


def _print_table(headings: tuple[str, str, str], rows: list[tuple[str, str, str]]) -> None:
    table = Table(*headings, box=None, header_style="bold", pad_edge=False)
    table.columns[0].no_wrap = True
    for row in rows:
        table.add_row(*(plain(cell) for cell in row))
    stdout.print(table)


def _describe(plugins: "Plugins", name: str) -> dict[str, Any]:
    from pydantic_core import to_jsonable_python

    from robocore.config import BadSetting
    from robocore.config.descriptions import descriptions
    from robocore.plugins import settings_model

    try:
        driver = plugins.drivers.get(name)
        fields, publishes = (
            (model := settings_model(driver)).model_fields,
            [key.name for key in driver.publishes],
        )
    except (BadSetting, TypeError) as error:  # One broken package must not hide the others.
        return {"name": name, "about": "", "settings": {}, "error": str(error)}
    abouts = descriptions(model)
    settings = {
        key: {
            "required": field.is_required(),
            "default": None
            if field.is_required()
            else to_jsonable_python(field.get_default(call_default_factory=True), fallback=to_plain),
            "about": abouts[key],
        }
        for key, field in fields.items()
    }
    about = inspect.cleandoc(driver.__doc__ or "").split("\n")[0]
    return {"name": name, "about": about, "publishes": publishes, "settings": settings}
