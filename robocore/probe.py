"""Trying each device of a config by itself. Nothing is commanded but a stop."""

import asyncio
from collections import Counter
from typing import Any

from robocore.assembly import Assembly
from robocore.devices import Actuator, Driver
from robocore.loop import control_loop
from robocore.messages import HEALTH, Health
from robocore.safety.sensors import is_valid
from robocore.scopes import GRACE, Scope
from robocore.tracebacks import describe


async def probe(assembly: Assembly, seconds: float) -> list[dict[str, Any]]:
    """For each device: whether it works, who it says it is, and how often it reports each key."""
    if not assembly.simulated:
        control_loop().pace(1.0, real=True)
    trials = [_Trial(driver) for driver in assembly.drivers.values()]
    scope = Scope("probe")
    try:
        for trial in trials:
            await scope.start(trial.open())
            scope.start(trial.run())
        for counting in [False] * 10 + [True] * round(seconds * assembly.config.rate_hz):
            await asyncio.sleep(assembly.config.period)
            for trial in trials:
                trial.tick(counting)
    finally:
        await scope.end()
        for trial in reversed(trials):
            await trial.close()
    return [trial.report(assembly.document.data["devices"], seconds) for trial in trials]


class _Trial:
    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._opened = False
        self._error = ""
        self._health = Health(ok=True)
        self._counts: Counter[str] = Counter()
        driver.device.probing = True

    async def open(self) -> None:
        try:
            await self._driver.open()
            self._opened = True
        except Exception as error:
            self._fail(error)

    async def run(self) -> None:
        try:
            if self._opened:
                await self._driver.run()
        except Exception as error:
            self._fail(error)

    def tick(self, counting: bool) -> None:
        try:
            if self._opened and isinstance(self._driver, Actuator):
                self._driver.stop()  # As the gate would. Some report only while they hear from us.
        except Exception as error:
            self._fail(error)
        while self._driver.device.inbox:
            key, (value, _) = self._driver.device.inbox.popleft()
            if key == HEALTH:
                self._health = value
            elif counting and is_valid(value):
                self._counts[key.name] += 1

    async def close(self) -> None:
        try:
            if self._opened:
                await asyncio.wait_for(self._driver.close(), GRACE)
        except Exception as error:
            self._fail(error)

    def report(self, entries: dict[str, Any], seconds: float) -> dict[str, Any]:
        name, keys = self._driver.device.name, [key.name for key in self._driver.publishes if not key.lasting]
        mute = f"it gave no valid reading in {seconds:g} s" if keys and not self._counts else ""
        trouble = self._error or self._health.detail or mute
        return {
            "name": name,
            "driver": entries[name]["driver"],
            "ok": not trouble,
            "identity": self._health.identity,
            "rates_hz": {key: round(self._counts[key] / seconds, 1) for key in keys},
            "trouble": trouble or None,
        }

    def _fail(self, error: Exception) -> None:
        self._error = self._error or describe("it", error).removeprefix("it: ")
