"""`robocore emulate`"""

import asyncio
import itertools
import json
import pkgutil
import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from robocore.cli import completion
from robocore.cli.common import JsonFlag, SetOption, config_flag, print_json, stderr, stdout
from robocore.errors import InputError, Place, nearest_name
from robocore.view.text import plain

if TYPE_CHECKING:
    from robocore.assembly import Assembly
    from robocore_sim.emulation.ports import Port

# Each with its class, and the name that its device gets in the config.
EMULATORS = {
    "pioneer": ("pioneer:PioneerEmulator", "base"),
    "epos": ("epos:EposEmulator", "base"),
    "epuck": ("epuck:EpuckEmulator", "base"),
    "arduino_bridge": ("arduino_bridge:BridgeEmulator", "base"),
    "hokuyo": ("hokuyo:HokuyoEmulator", "lidar"),
    "sick_lms1xx": ("sick:SickEmulator", "lidar"),
    "ld06": ("ld06:Ld06Emulator", "lidar"),
    "rplidar": ("rplidar:RplidarEmulator", "lidar"),
    "nmea": ("nmea:NmeaEmulator", "tracker"),
}
_CONTEST = "ciberrato"
_CONTEST_PANEL = "For ciberrato"
_OUTAGE = re.compile(r"(\w+)@([0-9]+\.?[0-9]*?)\.\.([0-9]+\.?[0-9]*)")


def _contest_option(text: str, **limits: Any) -> Any:
    return typer.Option(help=text, rich_help_panel=_CONTEST_PANEL, **limits)


def emulate(
    devices: Annotated[
        list[str],
        typer.Argument(
            metavar="DEVICE",
            autocompletion=lambda: [*EMULATORS, _CONTEST],
            help=f"Of {', '.join(EMULATORS)}. Add :tcp for a network port. Or {_CONTEST}, alone.",
        ),
    ],
    config: Annotated[Path | None, config_flag("The simulated robot and world behind them.")] = None,
    world: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", autocompletion=completion.worlds, help="In place of the config's world."
        ),
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option("--dir", metavar="DIR", help="For the ports and robot.yaml. By default a new one."),
    ] = None,
    unplug: Annotated[
        list[str] | None,
        typer.Option(metavar="DEVICE@FROM..TO", help="Pull a plug, in seconds from the start."),
    ] = None,
    duration: Annotated[
        float | None, typer.Option("--for", metavar="SECONDS", min=0, help="End after this.")
    ] = None,
    port: Annotated[
        int | None,
        _contest_option("The UDP port: 6000. With 0, any that is free.", metavar="N", min=0, max=65535),
    ] = None,
    cycle_ms: Annotated[
        int | None, _contest_option("Milliseconds a cycle: 50.", metavar="N", min=1, max=10_000)
    ] = None,
    loss: Annotated[
        float | None, _contest_option("The chance that a datagram is lost.", metavar="P", min=0, max=1)
    ] = None,
    auto_start: Annotated[
        bool | None, _contest_option("Start a second after the robot registers, or at Enter.")
    ] = None,
    lockstep: Annotated[bool | None, _contest_option("End each cycle as soon as it is answered.")] = None,
    settings: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Offer simulated devices on pseudo-terminals, speaking their real protocols, until Ctrl-C.

    Example: robocore emulate pioneer hokuyo --dir bench
    """
    from robocore.assembly import Assembly
    from robocore.config.layers import Override, parse_override, read_config
    from robocore.config.settings import resolve_path
    from robocore.logs import configure_logging
    from robocore.runner import on_control_loop
    from robocore_sim.emulation.robot_config import inherited_config

    contest = _CONTEST in [text.lower() for text in devices]
    if contest and (len(devices) > 1 or unplug):
        raise InputError(
            f"{_CONTEST} is a whole robot on a network: it takes no other device, and no --unplug"
        )
    if not contest and any(each is not None for each in (port, cycle_ms, loss, auto_start, lockstep)):
        raise InputError(f"--port, --cycle-ms, --loss, --auto-start and --lockstep are only for {_CONTEST}")
    config = config or Path("builtin:maze.yaml" if contest else "builtin:navigate.yaml")
    wanted = {} if contest else dict(_device(text) for text in devices)
    if not contest and len({EMULATORS[name][1] for name in wanted}) < len(devices):
        raise InputError("choose at most one base, one laser and one receiver")
    outages = sorted(_outage(text, wanted) for text in unplug or [])
    for (name, _, end), (other, start, _) in itertools.pairwise(outages):
        if name == other and start <= end:
            raise InputError(f"two of {name}'s times overlap", Place("--unplug"))
    configure_logging("warning")
    overrides = [parse_override(text) for text in settings or []]
    if world:
        overrides.insert(0, Override("sim.world", {"file": str(world)}, "--world"))
    assembly = Assembly(read_config(config, overrides))
    with tempfile.TemporaryDirectory(prefix="robocore-") as temporary:
        where = (folder or Path(temporary)).absolute()
        inherited = inherited_config(assembly, resolve_path(config).absolute(), overrides)
        try:
            if contest:
                from robocore_sim.emulation.ciberrato import Conditions
                from robocore_sim.emulation.ciberrato_command import serve_contest

                delay = None if auto_start is False else 1.0
                conditions = Conditions((cycle_ms or 50) / 1000, loss or 0.0, delay, bool(lockstep))
                truth = serve_contest(
                    assembly, inherited, where, conditions, 6000 if port is None else port, duration
                )
            else:
                truth = on_control_loop(_serve(assembly, inherited, wanted, where, outages, duration))
        except OSError as error:
            cause = f"cannot make the ports here: {error.strerror or error}"
            raise InputError(cause, Place(str(where))) from None
    if as_json:
        print_json(truth)
    else:
        (x, y, theta), collisions = truth["truth"]["pose"], truth["truth"]["collisions"]
        stdout.print(f"The robot ended at ({x:.2f}, {y:.2f}, {theta:.2f}), after {collisions} collisions.")


def _device(text: str) -> tuple[str, bool]:
    name, _, kind = text.lower().partition(":")
    if name not in EMULATORS or kind not in ("", "tcp"):
        raise InputError(f"unknown device '{text}'; {nearest_name(name, [*EMULATORS, _CONTEST])}")
    return name, kind == "tcp"


def _outage(text: str, wanted: dict[str, bool]) -> tuple[str, float, float]:
    match = _OUTAGE.fullmatch(text)
    if not match or match[1] not in wanted or float(match[3]) <= float(match[2]):
        raise InputError(
            f"expected one of these devices and two times, as {next(iter(wanted))}@5..8", Place("--unplug")
        )
    return match[1], float(match[2]), float(match[3])


async def _serve(
    assembly: "Assembly",
    inherited: dict[str, Any],
    wanted: dict[str, bool],
    folder: Path,
    outages: list[tuple[str, float, float]],
    duration: float | None,
) -> dict[str, Any]:
    from robocore.signals import STOP_SIGNALS
    from robocore_sim.emulation.bench import Bench
    from robocore_sim.emulation.ports import Socket, Terminal
    from robocore_sim.emulation.robot_config import write_robot_config

    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in STOP_SIGNALS:
        loop.add_signal_handler(number, stop.set)
    async with Bench(assembly) as bench:
        ports, entries = {}, {}
        for name, tcp in wanted.items():
            target, role = EMULATORS[name]
            kind = pkgutil.resolve_name(f"robocore_sim.emulation.{target}")
            ports[name] = Socket() if tcp or kind.tcp else Terminal(folder / name)
            await bench.add(emulator := kind(bench, ports[name]))
            entries[role] = emulator.config()
        path = write_robot_config(assembly, inherited, entries, folder)
        for role, entry in entries.items():
            stderr.print(plain(f"{role}: {json.dumps(entry)}"), soft_wrap=True)
        stderr.print(plain(f"Ready. Now: robocore run --config {path}", "bold"), soft_wrap=True)
        pulling = [asyncio.create_task(_pull(ports[name], start, end)) for name, start, end in outages]
        stopping: asyncio.Future[Any] = asyncio.create_task(stop.wait())
        await asyncio.wait([stopping, bench.failed], timeout=duration, return_when=asyncio.FIRST_COMPLETED)
        for task in (stopping, *pulling):
            task.cancel()
    return bench.simulation.summary()


async def _pull(port: "Port", start: float, end: float) -> None:
    await asyncio.sleep(start)
    port.unplug()
    await asyncio.sleep(end - start)
    await port.plug()
