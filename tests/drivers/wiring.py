"""A driver and its emulator in one process, joined by a pseudo-terminal or socket, in real time."""

import asyncio
import gc
from contextlib import asynccontextmanager

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robocore import Key, Twist, behaviour
from robocore.assembly import Assembly
from robocore.config.layers import Override, read_config
from robocore.config.settings import resolve_path
from robocore.controller import Controller
from robocore.geometry import STILL
from robocore.testing import Sim
from robocore_sim.emulation.bench import Bench
from robocore_sim.emulation.ports import Socket, Terminal

ROBOT = "builtin:robots/pioneer.yaml"
ROOM = [{"wall": [[-2, -1.5], [3, -1.5], [3, 2.5], [-2, 2.5], [-2, -1.5]], "thickness": 0.1}]
WISH = Key("wish", Twist)
"""What `steer` drives at."""

on_our_loop = pytest.mark.virtual_time
"""The mark gives a test robocore's loop. A bench then makes that loop keep real time."""


def assembled(settings, *extras):
    if "devices" in settings:  # They replace the robot's own, and so also those that it requires.
        settings = {"safety.required": {}} | settings
    overrides = [Override(key, value, "the test") for key, value in settings.items()]
    return Assembly(read_config(resolve_path(ROBOT), overrides), extras=extras)


@asynccontextmanager
async def emulated(folder, *kinds, tcp=False, set=None):
    """Gives the bench, whose `simulation.truth()` is the referee's, and then each emulator."""
    async with Bench(assembled({"sim.world.shapes": ROOM} | (set or {}))) as bench:
        emulators = [
            kind(bench, Socket() if tcp or kind.tcp else Terminal(folder / kind.__name__)) for kind in kinds
        ]
        for emulator in emulators:
            await bench.add(emulator)
        yield bench, *emulators


@asynccontextmanager
async def driving(devices, *extras, set=None):
    """A controller with just these devices, as a `Sim`. Its `truth` is not there: ask the bench."""
    asyncio.get_running_loop().pace(1.0, real=True)
    bare = {"devices": devices, "behaviours": {}, "navigation": False}
    sim = Sim(Controller(assembled(bare | (set or {}), *extras)))
    gc.freeze()  # As a run does: a search through all that pytest holds would block the loop.
    try:
        async with sim.controller:
            sim.raise_if_faulted()
            yield sim
    finally:
        gc.unfreeze()
    sim.raise_if_faulted()


@behaviour(layer="mission")
async def steer(robot):
    async with robot.base.claim("testing") as base:
        while True:
            base.command(robot.board.get(WISH) or STILL)
            await robot.tick()


async def eventually(condition):
    async with asyncio.timeout(20):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


def in_pieces(decoder, data, sizes):
    """Feeds the data in pieces of these sizes, over and over."""
    messages, at, turn = [], 0, 0
    while at < len(data):
        size = sizes[turn % len(sizes)]
        messages += decoder.feed(data[at : at + size])
        at, turn = at + size, turn + 1
    return messages + decoder.finish()


def check_any_split(make_decoder, data):
    """A capture decodes the same however it is split."""
    whole = make_decoder()
    expected = repr(in_pieces(whole, data, [len(data)]))
    for sizes in ([1], [2, 7, 1], [13], [64, 3, 500]):
        decoder = make_decoder()
        assert repr(in_pieces(decoder, data, sizes)) == expected
        assert (decoder.good, decoder.bad) == (whole.good, whole.bad)


def check_recovery(make_decoder, frames, opening=b"", lost=0):
    """After noise, cuts and flipped bits it has not raised or grown, and finds the good frames that follow.

    `lost` of those may go, in a protocol with no marker by which to tell a frame's start.
    """
    clean = b"".join(frames)
    expected = in_pieces(make_decoder(), opening + clean, [4096])[-(len(frames) - lost) :]
    cuts = st.builds(
        lambda a, b: clean[a : a + b], st.integers(0, len(clean)), st.integers(0, 2 * len(frames[0]))
    )

    @settings(derandomize=True, max_examples=60, deadline=None, database=None)
    @given(st.lists(st.binary(max_size=60) | cuts, max_size=6), st.lists(st.integers(0, 2**30), max_size=4))
    def check(pieces, flips):
        damaged = bytearray(b"".join(pieces))
        for flip in flips if damaged else ():
            damaged[flip // 8 % len(damaged)] ^= 1 << flip % 8
        decoder = make_decoder()
        decoder.feed(opening + damaged)
        assert decoder.pending < decoder.longest
        assert repr(in_pieces(decoder, clean, [97])[-len(expected) :]) == repr(expected)

    check()
