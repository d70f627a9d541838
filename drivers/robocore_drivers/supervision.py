"""What every hardware driver shares: a silence time-out, health on the blackboard, and reconnection."""

import asyncio
import contextlib
from typing import ClassVar, Generic, Protocol, TypeVar

from pydantic import PositiveFloat

from robocore import BadSetting, Device, DeviceError, Driver, Settings
from robocore.errors import nearest_name
from robocore.messages import HEALTH, Health

_FIRST_WAIT, _LONGEST_WAIT, _STEADY_AFTER = 0.1, 2.0, 5.0
_GOODBYE_WITHIN = 1.0


class Closable(Protocol):
    async def close(self) -> None: ...


L = TypeVar("L", bound=Closable)
D = TypeVar("D", bound=Driver)


class SupervisedSettings(Settings):
    silence: PositiveFloat = 1.0
    """Seconds without a good message after which the connection is closed and opened again."""
    optional: bool = False
    """Start even if it is absent, and keep trying. One that the gate requires is still waited for."""


class Supervised(Driver, Generic[L]):
    """Write `connect`, `greet`, `serve` and `part`. Each reports a bad link by raising `DeviceError`."""

    settings: SupervisedSettings
    greeting_time: ClassVar[float] = 5.0
    """The most seconds that `greet` may take."""

    def __init__(self, settings: SupervisedSettings, device: Device) -> None:
        super().__init__(settings, device)
        self.link: L | None = None
        """Set only while the device is greeted and answering. Commands at other times are dropped."""
        self._health = Health(ok=False, detail="not connected yet")
        self._watchdog: asyncio.Timeout | None = None
        self._heard_at = 0.0

    async def connect(self) -> L:
        raise NotImplementedError

    async def greet(self, link: L) -> str:
        """Shake hands and give the device's identity.

        An actuator commands zero speed before it enables anything, and enables nothing if `device.probing`.
        """
        raise NotImplementedError

    async def serve(self, link: L) -> None:
        """Publish readings for ever, and call `heard` for each good message."""
        raise NotImplementedError

    async def part(self, link: L) -> None:
        """Leave the device stopped. Called before every close, also of a link that is broken."""

    def heard(self) -> None:
        now = self.device.now
        if (
            self._watchdog
            and not self._watchdog.expired()
            and now > self._heard_at + self.settings.silence / 20
        ):
            self._heard_at = now
            self._watchdog.reschedule(now + self.settings.silence)

    def report(self, trouble: str = "") -> None:
        """Say what is wrong with a device that still answers, such as a stalled motor; or that nothing is."""
        self._set_health(self._health._replace(ok=not trouble, detail=trouble))

    async def open(self) -> None:
        try:
            await self._attach()
        except (DeviceError, OSError) as error:
            if not self.settings.optional:
                raise DeviceError(str(error)) from None
            self.report(str(error))

    async def run(self) -> None:
        wait = _FIRST_WAIT
        while True:
            began = self.device.now
            try:
                await self._watch(self.link or await self._attach(again=True))
            except (DeviceError, OSError) as error:
                self.report(str(error))
            await self.close()
            wait = _FIRST_WAIT if self.device.now - began > _STEADY_AFTER else min(2 * wait, _LONGEST_WAIT)
            await asyncio.sleep(wait)

    async def close(self) -> None:
        link, self.link = self.link, None
        if link:
            await self._let_go(link)

    async def _attach(self, again: bool = False) -> L:
        link = await self.connect()
        try:
            async with asyncio.timeout(self.greeting_time):
                identity = await self.greet(link)
        except BaseException as error:
            await self._let_go(link)
            if isinstance(error, TimeoutError):
                raise DeviceError(self.why_mute(link)) from None
            raise
        self.link = link
        self._set_health(Health(True, "", identity, self._health.reconnections + again))
        return link

    def why_mute(self, link: L) -> str:
        return "it does not answer: check its power and its cable"

    async def _watch(self, link: L) -> None:
        try:
            async with asyncio.timeout(self.settings.silence) as self._watchdog:
                await self.serve(link)
        except TimeoutError:
            raise DeviceError(f"nothing was heard from it for {self.settings.silence:g} s") from None
        finally:
            self._watchdog = None

    async def _let_go(self, link: L) -> None:
        try:
            with contextlib.suppress(DeviceError, OSError):
                async with asyncio.timeout(_GOODBYE_WITHIN):
                    await self.part(link)
        finally:
            await link.close()

    def _set_health(self, health: Health) -> None:
        if health != self._health:
            self._health = health
            self.device.publish(HEALTH, health)
            if health.ok:
                self.device.log.info("device ready", identity=health.identity)
            else:
                self.device.log.warning("device in trouble", why=health.detail)


def sibling(device: Device, name: str, kind: type[D]) -> D:
    """The driver of the device named by a `via` setting, whose connection this one shares. It comes first."""
    fitting = {each: driver for each, driver in device.host.drivers.items() if isinstance(driver, kind)}
    if name not in fitting:
        raise BadSetting(
            f"no {kind.__name__} named '{name}' is listed before this; {nearest_name(name, fitting)}", "via"
        )
    return fitting[name]
