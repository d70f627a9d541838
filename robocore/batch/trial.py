"""Checking or running one set of flags, in a process that does nothing else."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from robocore import runner
from robocore.assembly import Assembly
from robocore.batch.inputs import Watch, move_into_copy
from robocore.batch.job import Flags
from robocore.batch.messages import Inputs, Order, Result
from robocore.cli.run_flags import flag_overrides
from robocore.config.layers import Override
from robocore.config.settings import resolve_path
from robocore.config.validation import complaint
from robocore.errors import InputError, RobocoreError
from robocore.loading import assemble
from robocore.logs import configure_logging
from robocore.tracebacks import describe

_REPORTED = ("time_s", "distance_m", "truth", "result")


def carry_out(order: Order, root: Path) -> Inputs | Result:
    """A check gives a `Result` only if it fails. `root` is an empty folder."""
    configure_logging("critical", threaded=False)
    try:
        result = _run(order.flags, order.inputs, root) if order.inputs else _check(order.flags)
    except RobocoreError as error:
        result = Result("failed", str(error), {})
    except Exception as error:  # Someone else's code may fail in any way.
        result = Result("crashed", describe("the run", error), {})
    if isinstance(result, Inputs):
        return result

    def as_named(value: Any) -> Any:
        return value.replace(str(root), "") if isinstance(value, str) else value

    figures = {name: as_named(value) for name, value in result.figures.items()}
    return Result(result.outcome, as_named(result.reason), figures)


def _check(flags: Flags) -> Inputs:
    watch = Watch()
    return watch.inputs(_assemble(flags).config.plugins)


def _run(flags: Flags, inputs: Inputs, root: Path) -> Result:
    move_into_copy(inputs, root)
    summary = runner.run(_assemble(flags))
    if pose := summary.get("truth", {}).get("pose"):
        summary["truth"] |= zip(("x", "y", "theta"), pose, strict=True)
    figures = dict(_single_values({name: summary[name] for name in _REPORTED if name in summary}))
    return Result(summary["outcome"], summary["reason"], figures)


def _single_values(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from _single_values(value, f"{prefix}{name}.")
        elif isinstance(value, str | int | float):
            yield f"{prefix}{name}", value


def _assemble(flags: Flags) -> Assembly:
    """As `robocore run` does, but at full speed and with no recording: neither changes a result."""
    world = Path(flags.world) if flags.world else None
    overrides = flag_overrides(world, flags.start, flags.seed, None, [*flags.settings], [*flags.faults])
    overrides += [Override("speed", "max", "batch"), Override("record.enabled", False, "batch")]
    if flags.duration is not None:
        overrides.append(Override("duration", flags.duration, "--for"))
    plan = None if flags.plan is None else resolve_path(flags.plan)
    assembly = assemble(Path(flags.config), overrides, flags.do, plan)
    _refuse_unfit(assembly)
    if (flags.world or flags.faults) and "sim" not in assembly.services:
        raise InputError("--world and --fault are for the simulator, and this config has no simulated device")
    return assembly


def _refuse_unfit(assembly: Assembly) -> None:
    document, config = assembly.document, assembly.config
    for name, driver in assembly.drivers.items():
        if not driver.simulated:
            raise complaint(document, ("devices", name), "this is a real device, and a batch only simulates")
    if "remote" in assembly.services:
        raise complaint(document, ("remote",), "a batch takes no remote clients: add --set remote=false")
    if config.clock == "real":
        raise complaint(document, ("clock",), "a run in real time cannot be repeated: add --set clock=auto")
    if not (assembly.ends_with_plan or config.duration):
        raise InputError("these runs would never end: give --for SECONDS, or a plan and no schedule")
    if "schedule" in assembly.services and config.calendar_start is None:
        cause = "runs would depend on today's date: give one, as --set calendar_start=2030-01-07T00:00Z"
        raise complaint(document, ("schedule",), cause)
