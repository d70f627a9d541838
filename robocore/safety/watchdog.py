"""A thread that stops the motors, and names the culprit, when someone's code keeps the loop from ticking."""

import asyncio
import contextlib
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

import structlog

from robocore.devices import Actuator
from robocore.loop import ControlLoop
from robocore.missions import Ending
from robocore.safety.gate import BLOCKED_AFTER, Gate
from robocore.scopes import scope_in
from robocore.tracebacks import culprit_line

_LOOK_EVERY, _STOP_EVERY = 0.025, 0.25
_STOP_WITHIN = 0.05
"""Seconds that the drivers get to send their stops, before the loop may run beside them."""
_NOBODY = "a task or callback"
_PATIENT = (_NOBODY, "kernel")
"""In virtual time, a test's own code and the tick may take as long as they need."""


class Watchdog:
    """In virtual time the simulated world stands still with the loop, so there it only warns."""

    def __init__(self, loop: ControlLoop, gate: Gate, period: float, limit: float | None) -> None:
        self.give_up: Callable[[Ending], None] | None = None
        """Called on the watchdog's thread, once the loop has been held for `limit` seconds."""
        self._loop, self._gate, self._period, self._limit = loop, gate, period, limit
        self._loop_thread = threading.get_ident()
        self._ticked = 0.0
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="robocore-watchdog", daemon=True)
        self._stopping: dict[str, threading.Thread] = {}
        self._warned = set(_PATIENT)

    def start(self) -> None:
        self.feed()
        self._thread.start()

    def feed(self) -> None:
        """Call after the gate has decided."""
        self._ticked = time.monotonic()

    def close(self) -> None:
        self._closed.set()
        if self._thread.is_alive():
            self._thread.join()

    def _watch(self) -> None:
        loop, rested = self._loop, time.monotonic()
        while not self._closed.wait(_LOOK_EVERY):
            now, ticked = time.monotonic(), self._ticked
            if loop.running is None:
                rested = now
            # Without a wall clock to keep, the loop may wait for as long as it likes, but not be held.
            since = min(max(rested, ticked), ticked + self._period if loop.keeps_wall_time else now)
            if now - since >= BLOCKED_AFTER:
                self._attend(ticked)
                rested = time.monotonic()

    def _attend(self, ticked: float) -> None:
        """Until the next tick. It counts its own waits, so that a suspended machine is nobody's fault."""
        loop, (who, where) = self._loop, self._culprit()
        self._stop_motors()
        self._report(who, where)
        looks = 0
        while not self._closed.wait(_LOOK_EVERY) and self._ticked == ticked:
            if loop.running is None and not loop.keeps_wall_time:
                return
            looks += 1
            if looks % round(_STOP_EVERY / _LOOK_EVERY) == 0:  # In case one was lost on the way.
                self._stop_motors()
            if self._limit and self.give_up and looks * _LOOK_EVERY >= self._limit and not self._excused():
                who, where = self._culprit()
                self.give_up(Ending("failed", f"{who} blocked the loop for {self._limit:g} s (at {where})"))
                self.give_up = None

    def _culprit(self) -> tuple[str, str]:
        handle: Any = self._loop.running
        if handle is None:
            return "another thread or program", "an unknown place"
        scope = scope_in(handle._context)
        return scope.name if scope else _NOBODY, str(culprit_line(self._stack()))

    def _stack(self) -> traceback.StackSummary:
        frames = traceback.walk_stack(sys._current_frames()[self._loop_thread])
        return traceback.StackSummary.extract(list(frames)[::-1], lookup_lines=False)

    def _excused(self) -> bool:
        """A simulation may wait for a long job, a slow disk, or someone in a debugger."""
        debugged = any(frame.filename.endswith("/bdb.py") for frame in self._stack())
        return not self._loop.real and (debugged or self._culprit()[0] in _PATIENT)

    def _report(self, who: str, where: str) -> None:
        log = structlog.get_logger().bind(by=who, at=where, t=round(self._loop.time(), 3))
        advice = "await asyncio.sleep or robot.compute instead"
        if self._loop.real:
            log.error("loop blocked", why=f"the motors were stopped; {advice}")
        elif who not in self._warned:
            self._warned.add(who)
            log.warning("loop blocked", why=f"this would stop a real robot; {advice}")

    def _stop_motors(self) -> None:
        """Each from a thread of its own, since what blocks may be one of these drivers."""
        if not self._loop.real:
            return
        with self._loop.kept_waiting():
            for name, channel in list(self._gate.channels.items()):
                if name not in self._stopping or not self._stopping[name].is_alive():
                    self._stopping[name] = threading.Thread(
                        target=self._stop, args=[channel.driver], daemon=True
                    )
                    self._stopping[name].start()
            deadline = time.monotonic() + _STOP_WITHIN
            for thread in self._stopping.values():
                thread.join(max(0.0, deadline - time.monotonic()))

    def _stop(self, driver: Actuator[Any]) -> None:
        asyncio._set_running_loop(self._loop)  # Drivers are written for the loop's own thread.
        driver.device.clock_lag = self._loop.lateness(self._loop.time())
        with contextlib.suppress(Exception):  # A broken driver is found out at the next tick.
            driver.stop()
        driver.device.clock_lag = 0.0
