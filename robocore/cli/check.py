"""`robocore check`"""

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

    assembly, steps = assemble(config, [parse_override(text) for text in settings or []], do, plan)
    devices = list(assembly.drivers)
    behaviours = [entry.behaviour.name for entry in assembly.behaviours]
    if as_json:
        print_json({"steps": steps, "devices": devices, "behaviours": behaviours})
        return
    stdout.print(plain(f"{config} is valid."), style="green")
    stdout.print(plain(f"Devices: {', '.join(devices) or 'none'}"))
    stdout.print(plain(f"Behaviours: {', '.join(behaviours) or 'none'}"))
    for number, step in enumerate(steps, 1):
        stdout.print(plain(f"{number:3}. {step}"))
