"""`robocore emulate ciberrato`"""

import math
import signal
import sys
import threading
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from robocore.assembly import Assembly
from robocore.cli.common import stderr
from robocore.errors import InputError
from robocore.signals import STOP_SIGNALS
from robocore.view.text import plain
from robocore_sim.drivers.ciberrato import SimCiberrato, SimSignals
from robocore_sim.emulation.ciberrato import CiberratoEmulator, Conditions
from robocore_sim.emulation.robot_config import write_robot_config


def serve_contest(
    assembly: Assembly,
    inherited: dict[str, Any],
    folder: Path,
    conditions: Conditions,
    port: int,
    duration: float | None,
) -> dict[str, Any]:
    robot = next((each for each in assembly.drivers.values() if isinstance(each, SimCiberrato)), None)
    if robot is None:
        raise InputError("this emulator needs a config with a sim.ciberrato, such as builtin:maze.yaml")
    if robot.simulation.settings.faults:
        raise InputError("this emulator has no faults but --loss", key="sim.faults")
    with closing(CiberratoEmulator(robot.contest, conditions, port, assembly.config.seed)) as emulator:
        base = robot.device.name
        entries = {base: {"driver": "ciberrato", "port": emulator.port, "angles": robot.settings.angles}}
        for name, driver in assembly.drivers.items():
            if isinstance(driver, SimSignals):
                entries[name] = {"driver": "ciberrato.signals", "via": base}
        path = write_robot_config(assembly, inherited, entries, folder)
        stop, end = threading.Event(), time.monotonic() + (math.inf if duration is None else duration)
        handlers = {number: signal.signal(number, lambda *_: stop.set()) for number in STOP_SIGNALS}
        stderr.print(f"Listening on UDP 127.0.0.1:{emulator.port}.")
        if conditions.start_after is None:
            stderr.print("Press Enter to start the run, and again to pause it.")
            threading.Thread(target=_follow_keyboard, args=(emulator,), daemon=True).start()
        stderr.print(plain(f"Ready. Now: robocore run --config {path}", "bold"), soft_wrap=True)
        try:
            emulator.serve(lambda: not stop.is_set() and time.monotonic() < end)
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
        return emulator.summary()


def _follow_keyboard(emulator: CiberratoEmulator) -> None:
    # Unbuffered: a thread that waits inside sys.stdin would abort the interpreter as it exits.
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keyboard:
        for _ in keyboard:
            emulator.press()
