"""Our CiberRato robot behind the contest's UDP protocol, on loopback. It has one start position."""

import contextlib
import math
import select
import socket
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from robocore.errors import InputError
from robocore_sim.ciberrato.contest import Contest
from robocore_sim.emulation import ciberrato_wire as wire

_LONGEST_READ = 1023
_GLANCE = 0.05
"""Seconds between looks at whether to go on."""
_GONE_AFTER = 1.0
"""Seconds of silence after which a robot whose run is over has left."""

Address = tuple[str, int]


class Conditions(NamedTuple):
    cycle_time: float = 0.05
    """Seconds."""
    loss: float = 0.0
    """The chance that a datagram is lost, in either direction."""
    start_after: float | None = 1.0
    """Seconds from the robot's registration until Start is pressed. With None, call `press`."""
    lockstep: bool = False
    """End a running cycle as soon as it is answered, so that `cycle_time` is only a time-out."""


class CiberratoEmulator:
    """Use as `with closing(CiberratoEmulator(...)) as emulator:`, and call `serve`."""

    def __init__(self, contest: Contest, conditions: Conditions, port: int, seed: int) -> None:
        self.contest, self.conditions = contest, conditions
        self._door, self._private = _listen(port), _listen(0)
        self.port: int = self._door.getsockname()[1]
        self._outgoing, self._incoming = np.random.default_rng(seed).spawn(2)
        self._robot: Address | None = None
        self._start_at = self._heard = math.inf
        self._started = self._running = False
        self._lost = self._late = 0

    def press(self) -> None:
        """The Start button, or Stop if the run is going."""
        self._started, self._start_at = not self._started, math.inf

    def serve(self, go_on: Callable[[], bool]) -> None:
        """Until `go_on` says no, or the run is over and its robot has left."""
        due, missed = time.monotonic(), 0
        while go_on() and not (self._over and time.monotonic() > self._heard + _GONE_AFTER):
            conditions, sent = self.conditions, self._cycle()
            racing, now = self._running and not self._over, time.monotonic()
            if not conditions.lockstep:
                # After a hold-up, cycles do not come in a burst that no robot could answer.
                due = max(due + conditions.cycle_time, now + conditions.cycle_time / 2)
            elif racing:
                due = now + conditions.cycle_time if sent else now  # A lost report gets no answer.
            else:
                due = now + min(conditions.cycle_time, _GLANCE)
            answered = self._listen_until(due, go_on, or_answered=conditions.lockstep and racing)
            missed += racing and sent and not answered
            if answered:  # Only now, since a robot that has left is not late.
                self._late, missed = self._late + missed, 0

    def summary(self) -> dict[str, Any]:
        contest = self.contest
        truth = {"collisions": contest.collisions, "pose": list(contest.pose)} | contest.outcome()
        return {"truth": truth, "link": {"lost_datagrams": self._lost, "unanswered_cycles": self._late}}

    def close(self) -> None:
        self._door.close()
        self._private.close()

    @property
    def _over(self) -> bool:
        return self.contest.finished_at is not None or self.contest.time_is_up

    def _cycle(self) -> bool:
        """Move and report. False if no report is on its way."""
        if self._robot is None:
            return False
        if time.monotonic() >= self._start_at:
            self.press()
        if self._running and self._started:  # The first report after Start repeats the cycle.
            self.contest.step()
        self._running = self._started
        report = wire.report(self.contest.measure(), self.contest.signals, stopped=not self._running)
        return self._send(self._private, report, self._robot)

    def _listen_until(self, due: float, go_on: Callable[[], bool], or_answered: bool) -> bool:
        """True if the robot answered, though its answer may have been lost."""
        answered = False
        while True:
            wait = due - time.monotonic()
            select.select([self._door, self._private], [], [], min(max(wait, 0.0), _GLANCE))
            for data, sender in _waiting(self._door):
                if not self._loses(self._incoming):
                    self._register(data, sender)
            for data, sender in _waiting(self._private):
                answered |= sender == self._robot and self._act(data)
            if wait <= 0 or (answered and or_answered) or not go_on():
                return answered

    def _register(self, data: bytes, sender: Address) -> None:
        if (request := wire.read_registration(data)) is None:
            return
        position, bearings = request
        if self._robot or position not in (0, 1):
            self._send(self._door, wire.REFUSAL, sender)
            return
        self._robot, self._heard = sender, time.monotonic()
        self.contest.rules = self.contest.rules._replace(bearings=bearings)
        if (delay := self.conditions.start_after) is not None and not self._started:
            self._start_at = self._heard + delay
        self._send(self._private, wire.reply(self.contest.rules, self.conditions.cycle_time), sender)

    def _act(self, data: bytes) -> bool:
        if (wanted := wire.read_actions(data, self.contest.command, self.contest.signals)) is None:
            return False
        self._heard = time.monotonic()
        if not self._loses(self._incoming):
            self.contest.command = wanted[0]
            self.contest.signal(wanted[1])
        return True

    def _send(self, through: socket.socket, data: bytes, to: Address) -> bool:
        if self._loses(self._outgoing):
            return False
        with contextlib.suppress(OSError):
            through.sendto(data, to)
        return True

    def _loses(self, random: np.random.Generator) -> bool:
        lost = self.conditions.loss > 0 and random.random() < self.conditions.loss
        self._lost += lost
        return lost


def _listen(port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        listener.bind(("127.0.0.1", port))
    except OSError as error:
        listener.close()
        raise InputError(
            f"cannot listen on UDP port {port}: {error.strerror}; choose another --port"
        ) from None
    listener.setblocking(False)
    return listener


def _waiting(listener: socket.socket) -> Iterator[tuple[bytes, Address]]:
    with contextlib.suppress(OSError):
        for _ in range(256):
            yield listener.recvfrom(_LONGEST_READ)
