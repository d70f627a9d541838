"""`robocore check`"""

import itertools
from collections.abc import Iterator
from typing import Any

from rich.tree import Tree

from robocore.cli.common import ConfigOption, DoOption, JsonFlag, PlanOption, SetOption, print_json, stdout
from robocore.config.layers import parse_override
from robocore.view.text import plain


def check(
    config: ConfigOption,
    settings: SetOption = None,
    do: DoOption = None,
    plan: PlanOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check a config and a plan, without opening any device.

    Example: robocore check --config robot.yaml --do 'NAVIGATE(3, 1)'
    """
    from robocore.cli.loading import assemble

    assembly = assemble(config, [parse_override(text) for text in settings or []], do, plan)
    steps = assembly.plan.steps if assembly.plan else []
    devices = list(assembly.drivers)
    behaviours = [entry.behaviour.name for entry in assembly.behaviours]
    if as_json:
        print_json({"steps": steps, "devices": devices, "behaviours": behaviours})
        return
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
