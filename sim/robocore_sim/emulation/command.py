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

from robocore.cli.common import JsonFlag, SetOption, print_json, stderr, stdout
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
_OUTAGE = re.compile(r"(\w+)@([0-9]+\.?[0-9]*?)\.\.([0-9]+\.?[0-9]*)")


def emulate(
    devices: Annotated[
        list[str], typer.Argument(help=f"Of {', '.join(EMULATORS)}. Add :tcp for a network port.")
    ],
    config: Annotated[
        Path,
        typer.Option("--config", "-c", metavar="FILE", help="The simulated robot and world behind them."),
    ] = Path("builtin:navigate.yaml"),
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
    settings: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Offer simulated devices on pseudo-terminals, speaking their real protocols, until Ctrl-C.

    Example: robocore emulate pioneer hokuyo --dir bench
    """
    from robocore.assembly import Assembly
    from robocore.config.layers import parse_override, read_config
    from robocore.config.settings import resolve_path
    from robocore.logs import configure_logging
    from robocore.runner import on_control_loop
    from robocore_sim.emulation.robot_config import inherited_config

    wanted = dict(_device(text) for text in devices)
    if len({EMULATORS[name][1] for name in wanted}) < len(devices):
        raise InputError("choose at most one base, one laser and one receiver")
    outages = sorted(_outage(text, wanted) for text in unplug or [])
    for (name, _, end), (other, start, _) in itertools.pairwise(outages):
        if name == other and start <= end:
            raise InputError(f"two of {name}'s times overlap", Place("--unplug"))
    configure_logging("warning")
    overrides = [parse_override(text) for text in settings or []]
    assembly = Assembly(read_config(config, overrides))
    with tempfile.TemporaryDirectory(prefix="robocore-") as temporary:
        where = (folder or Path(temporary)).absolute()
        inherited = inherited_config(assembly, resolve_path(config).absolute(), overrides)
        try:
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
        raise InputError(f"unknown device '{text}'; {nearest_name(name, EMULATORS)}")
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
