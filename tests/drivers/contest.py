"""Running the CiberRato driver against a peer in a thread, on loopback."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

from robocore.assembly import Assembly
from robocore.config.layers import Override, read_config
from robocore.errors import Place
from robocore.runner import run
from robocore_sim.emulation.ciberrato import CiberratoEmulator, Conditions
from tests.shared import ROOT

HARDWARE = ROOT / "configs/hardware/ciberrato.yaml"
LOCKSTEP = Conditions(cycle_time=2.0, start_after=0.1, lockstep=True)
"""With so long a time-out, what happens does not depend on how busy the machine is."""


def assemble(config, settings, extras=(), out=None):
    overrides = [Override(key, value, "set") for key, value in settings.items()]
    return Assembly(read_config(Path(config), overrides), extras=extras, out=out)


def run_robot(port, plan, *extras, out=None, **settings):
    settings = {f"devices.base.{key}": value for key, value in ({"port": port} | settings).items()}
    assembly = assemble(HARDWARE, settings | {"record.enabled": bool(out)}, extras, out)
    assembly.load_plan(plan, Place("plan"))
    return run(assembly)


@contextmanager
def emulated(conditions=LOCKSTEP, seed=0, **settings):
    contest = assemble(ROOT / "configs/maze.yaml", settings | {"seed": seed}).drivers["base"].contest
    stop = threading.Event()
    with closing(CiberratoEmulator(contest, conditions, 0, seed)) as emulator, ThreadPoolExecutor() as pool:
        serving = pool.submit(emulator.serve, lambda: not stop.is_set())
        try:
            yield emulator
        finally:
            stop.set()
            serving.result()


class Peer:
    """The simulator's two ports and a stranger's, for a script."""

    def __init__(self):
        self.door, self.private, self.stranger = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(3))
        for each in (self.door, self.private, self.stranger):
            each.bind(("127.0.0.1", 0))
            each.settimeout(10)
        self.over = threading.Event()
        self.port = self.door.getsockname()[1]

    def registration(self):
        data, self.robot = self.door.recvfrom(4096)
        return data

    def send(self, *datagrams):
        for data in datagrams:
            self.private.sendto(data, self.robot)

    def answer(self):
        return self.private.recv(4096)

    def close(self):
        for each in (self.door, self.private, self.stranger):
            each.close()


@contextmanager
def scripted(script):
    with closing(Peer()) as peer, ThreadPoolExecutor() as pool:
        playing = pool.submit(script, peer)
        try:
            yield peer
        finally:
            peer.over.set()
        playing.result()
