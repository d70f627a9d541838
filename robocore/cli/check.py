"""`robocore check`"""

import contextlib
import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.tree import Tree

from robocore.cli.common import ConfigOption, DoOption, JsonFlag, PlanOption, SetOption, print_json, stdout
from robocore.view.text import plain

if TYPE_CHECKING:
    from robocore.assembly import Assembly

_PROBE_SECONDS = 2.0


def check(
    config: ConfigOption,
    settings: SetOption = None,
    do: DoOption = None,
    plan: PlanOption = None,
    probe: Annotated[
        bool,
        typer.Option(
            "--probe", help="Also open each device, and report its identity and rate. Nothing moves."
        ),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Check a config and a plan. Only with --probe is any device opened.

    Examples:
        robocore check --config builtin:navigate.yaml --do 'NAVIGATE(3, 1)'
        # On the robot: does each device answer?
        robocore check --config robot.yaml --probe
    """
    from robocore.config.layers import parse_override
    from robocore.loading import assemble

    assembly = assemble(config, [parse_override(text) for text in settings or []], do, plan)
    steps = assembly.plan.steps if assembly.plan else []
    devices = list(assembly.drivers)
    behaviours = [entry.behaviour.name for entry in assembly.behaviours]
    probed = _probe(assembly) if probe else None
    if as_json:
        print_json(
            {"steps": steps, "devices": devices, "behaviours": behaviours}
            | ({"probe": probed} if probe else {})
        )
    else:
        _show(config, assembly, devices, behaviours)
        for device in probed or []:
            rates = ", ".join(f"{key} {rate:g} Hz" for key, rate in device["rates_hz"].items())
            found = device["trouble"] or "; ".join(filter(None, [device["identity"], rates])) or "opened"
            stdout.print(
                plain(f"{device['name']} ({device['driver']}): {found}", "green" if device["ok"] else "red")
            )
    raise typer.Exit(0 if all(device["ok"] for device in probed or []) else 1)


def _probe(assembly: "Assembly") -> list[dict[str, Any]]:
    from robocore.logs import configure_logging
    from robocore.probe import probe
    from robocore.runner import on_control_loop

    configure_logging("error", threaded=False)
    with contextlib.redirect_stdout(sys.stderr):
        return on_control_loop(probe(assembly, _PROBE_SECONDS))


def _show(config: Path, assembly: "Assembly", devices: list[str], behaviours: list[str]) -> None:
    stdout.print(plain(f"{config} is valid."), style="green")
    stdout.print(plain(f"Devices: {', '.join(devices) or 'none'}"))
    stdout.print(plain(f"Behaviours: {', '.join(behaviours) or 'none'}"))
    if assembly.plan:
        stdout.print(_tree(assembly.plan.outline(), Tree("Plan", guide_style="dim"), itertools.count(1)))


def _tree(outline: dict[str, Any], branch: Tree, numbers: Iterator[int]) -> Tree:
    """Simple missions are numbered, under the complex missions and structures that they come from."""
    for step in outline["children"]:
        if step["children"]:
            _tree(step, branch.add(plain(step["mission"], "bold")), numbers)
        else:
            branch.add(plain(f"{next(numbers)}. {step['mission']}"))
    return branch
