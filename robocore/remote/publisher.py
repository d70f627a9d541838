"""Sending each topic to its subscribers. Nothing is prepared for nobody, or waits for a slow reader."""

import asyncio
import itertools
from collections import deque
from collections.abc import Callable
from typing import Any

from robocore.geometry import Grid
from robocore.plain_data import to_plain
from robocore.remote.link import Link, Peer
from robocore.remote.telemetry import Telemetry, packed_frames, packed_grid

_PERIOD = 0.1
_SUBSCRIPTION_LASTS = 5.0
"""Seconds after a peer's last request of any kind."""
_KEPT_LOGS = 200


class Publisher:
    def __init__(self, link: Link, telemetry: Telemetry) -> None:
        self._link, self._telemetry = link, telemetry
        self._logs: deque[tuple[int, dict[str, Any]]] = deque(maxlen=_KEPT_LOGS)
        self._log_numbers = itertools.count(1)
        self._map: tuple[Grid | None, dict[str, Any]] = None, {}
        # Each with the number of periods between its messages.
        self._periodic: dict[str, tuple[int, Callable[[], dict[str, Any]]]] = {
            "status": (1, lambda: to_plain(telemetry.status())),
            "scene": (2, telemetry.scene),
            "behaviours": (3, telemetry.behaviours),
            "plan": (5, telemetry.plan),
            "devices": (10, lambda: to_plain(telemetry.devices())),
            "parameters": (10, lambda: to_plain(telemetry.parameters())),
        }

    def add_log(self, event: dict[str, Any]) -> None:
        self._logs.append((next(self._log_numbers), event))

    async def run(self, control_period: float) -> None:
        await asyncio.sleep(min(control_period, _PERIOD) / 3)  # Between ticks, and not just before one.
        due, round_ = 0.0, 0
        while True:
            await asyncio.sleep(_PERIOD)
            if self._link.clock < due:  # A simulation may run faster than anyone can watch.
                continue
            due, round_ = self._link.clock + _PERIOD / 2, round_ + 1
            for topic, (every, make) in self._periodic.items():
                new = [peer for peer in self._readers(topic) if topic not in peer.shown]
                if readers := new if round_ % every else self._readers(topic):
                    self._send(readers, topic, make(), True)
            self._send_logs()
            await self._send_map()
            if round_ % 5 == 0 and self._readers("camera") and (frames := self._telemetry.frames()):
                pictures = await asyncio.to_thread(packed_frames, frames)
                self._send(self._readers("camera"), "camera", pictures, True)

    def _readers(self, topic: str) -> list[Peer]:
        since = self._link.clock - _SUBSCRIPTION_LASTS
        return [peer for peer in self._link.peers.values() if topic in peer.topics and peer.heard > since]

    def _send(self, readers: list[Peer], topic: str, data: dict[str, Any], mark: object) -> None:
        body = self._link.encode({"topic": topic, "data": data})
        for peer in readers:
            if self._link.send(peer, body):
                peer.shown[topic] = mark

    def _send_logs(self) -> None:
        alike: dict[Any, list[Peer]] = {}
        for peer in self._readers("log"):
            alike.setdefault(peer.shown.get("log", 0), []).append(peer)
        for last, readers in alike.items():
            if new := [(number, event) for number, event in list(self._logs) if number > last]:
                self._send(readers, "log", {"events": [event for _, event in new]}, new[-1][0])

    async def _send_map(self) -> None:
        grid = self._telemetry.grid()
        if grid and any(peer.shown.get("map") is not grid for peer in self._readers("map")):
            if self._map[0] is not grid:
                self._map = grid, await asyncio.to_thread(packed_grid, grid)
            behind = [peer for peer in self._readers("map") if peer.shown.get("map") is not grid]
            self._send(behind, "map", self._map[1], grid)
