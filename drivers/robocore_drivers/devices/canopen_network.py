"""A CANopen master's talk with its EPOS drives. One task at a time may wait on it."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from robocore import DeviceError
from robocore_drivers.codecs import canopen, cia402
from robocore_drivers.codecs.canopen import CanFrame, Entry, Heartbeat, Message, Nmt, Refused, SdoReply
from robocore_drivers.codecs.cia402 import CONTROLWORD, STATUSWORD, TARGET, Control, State
from robocore_drivers.transports.can import CanLink

T = TypeVar("T")

_ANSWER_WITHIN, _BOOT_WITHIN, _ENABLE_WITHIN, _POLL = 0.5, 2.0, 2.0, 0.005
_HEARTBEAT_MS = 97
"""No round number, so that finding it in a drive shows that it has run since we set it."""
_COMMAND = (CONTROLWORD, TARGET)


class Feedback(NamedTuple):
    state: State
    counts: int
    rpm: float
    amperes: float


@dataclass
class Drive:
    node: int
    model: cia402.Model = cia402.EPOS4
    rpm_per_unit: float = 1.0
    top_rpm: float = 0.0
    started: bool = False
    """It has answered a SYNC, so from now on it must stay operational."""
    emergency: canopen.Emergency | None = None

    @property
    def reports(self) -> dict[int, tuple[Entry, ...]]:
        return {1: (STATUSWORD, cia402.POSITION), 2: (self.model.speed, self.model.current)}

    def describe(self, state: State) -> str:
        why = f" ({self.model.words(self.emergency.code)})" if self.emergency else ""
        return f"drive {self.node} is {state.value}{why}"


class Network:
    def __init__(self, link: CanLink, nodes: Sequence[int], heard: Callable[[], None]) -> None:
        self.link, self._heard = link, heard
        self.drives = {node: Drive(node) for node in nodes}

    async def close(self) -> None:
        await self.link.close()

    def command(self, control: Control, rpms: Sequence[float]) -> None:
        for drive, rpm in zip(self.drives.values(), rpms, strict=True):
            self.link.send(canopen.rpdo(drive.node, 1, _COMMAND, (control, round(rpm / drive.rpm_per_unit))))

    async def read(self, node: int, entry: Entry) -> int:
        try:
            return canopen.value_read(await self._ask(node, entry, canopen.sdo_read(node, entry)), entry)
        except Refused as why:
            raise DeviceError(f"drive {node} would not give {entry}: {why}") from None

    async def write(self, node: int, entry: Entry, value: int) -> None:
        try:
            canopen.check_written(await self._ask(node, entry, canopen.sdo_write(node, entry, value)))
        except Refused as why:
            raise DeviceError(f"drive {node} would not set {entry} to {value}: {why}") from None

    async def state(self, node: int) -> State:
        return cia402.state_of(await self.read(node, STATUSWORD))

    async def halt(self) -> None:
        """Stop every drive that answers, however its PDOs are mapped."""
        errors = []
        for node in self.drives:
            self.link.send(canopen.nmt(Nmt.PRE_OPERATIONAL, node))
            try:
                await self.write(node, TARGET, 0)
                await self.write(node, CONTROLWORD, Control.QUICK_STOP)
            except DeviceError as error:
                errors.append(error)
        if errors:
            raise errors[0]

    async def has_restarted(self, node: int) -> bool:
        return await self.read(node, canopen.PRODUCER_HEARTBEAT) != _HEARTBEAT_MS

    async def identify(self, drive: Drive) -> str:
        node = drive.node
        if (vendor := await self.read(node, canopen.VENDOR)) != cia402.MAXON:
            raise DeviceError(f"node {node} is not a maxon drive (its vendor is {vendor:X})")
        # Each family has many product codes, but only an EPOS4 has this object.
        unit = cia402.EPOS4.unit[0]
        reply = await self._ask(node, unit, canopen.sdo_read(node, unit))
        drive.model = model = cia402.EPOS2 if reply.specifier == 0x80 else cia402.EPOS4
        scale = model.rpm_per_unit([await self.read(node, entry) for entry in model.unit])
        if scale is None:
            raise DeviceError(f"drive {node} counts speed in an unknown unit: set {model.unit[0]} to rpm")
        drive.rpm_per_unit = scale
        drive.top_rpm = scale * min(await self.read(node, cia402.TOP_SPEED), 2**31 - 1)
        if not drive.top_rpm:
            raise DeviceError(f"drive {node} allows no speed: set its max profile velocity")
        product, revision = await self.read(node, canopen.PRODUCT), await self.read(node, canopen.REVISION)
        return f"{node}: {model.name} {product >> 16:04X} firmware {revision >> 16:04X}"

    async def configure(self, drive: Drive, rpm_per_second: float) -> None:
        """Stored settings may be anything, so all that we rely on is set. Nothing is saved in the drive."""
        node = drive.node
        self.link.send(canopen.nmt(Nmt.RESET_COMMUNICATION, node))
        try:
            async with asyncio.timeout(_BOOT_WITHIN):
                while await self._next() != Heartbeat(node, canopen.BOOTED):
                    pass
        except TimeoutError:
            raise DeviceError(f"drive {node} did not come back from a reset of its communication") from None
        writes = [
            (canopen.CONSUMER_HEARTBEAT, 0),
            (canopen.PRODUCER_HEARTBEAT, _HEARTBEAT_MS),
            (cia402.ON_LOST_HOST, cia402.BRAKE_ON_LOST_HOST),
            (cia402.MODE, cia402.PROFILE_VELOCITY),
            *((ramp, max(1, round(rpm_per_second))) for ramp in cia402.RAMPS),
        ]
        for number in (1, 2, 3, 4):
            writes += canopen.mapping(node, number, _COMMAND if number == 1 else (), transmit=False)
            writes += canopen.mapping(node, number, drive.reports.get(number, ()), transmit=True)
        for entry, value in writes:
            await self.write(node, entry, value)
        self.link.send(canopen.nmt(Nmt.START, node))
        # Its answer also shows that the start has been taken, before any SYNC.
        if await self.read(node, cia402.MODE_SHOWN) != cia402.PROFILE_VELOCITY:
            raise DeviceError(f"drive {node} will not enter profile velocity mode")

    async def arm(self, host: int, seconds: float) -> None:
        value = canopen.watching(host, seconds)
        for node in self.drives:
            await self.write(node, canopen.CONSUMER_HEARTBEAT, value)
            if await self.read(node, canopen.CONSUMER_HEARTBEAT) != value:
                raise DeviceError(f"drive {node} will not watch the host's heartbeat")

    async def enable(self, drive: Drive, reset_fault: bool) -> None:
        node, deadline = drive.node, asyncio.get_running_loop().time() + _ENABLE_WITHIN
        await self.write(node, TARGET, 0)
        if reset_fault:
            await self.write(node, CONTROLWORD, Control.DISABLE_VOLTAGE)  # The reset is a rising edge.
            await self.write(node, CONTROLWORD, Control.FAULT_RESET)
        while (state := await self.state(node)) != State.ENABLED:
            if asyncio.get_running_loop().time() > deadline:
                raise DeviceError(f"{drive.describe(state)}, and cannot be enabled")
            if state in cia402.TOWARDS_ENABLED:
                await self.write(node, CONTROLWORD, cia402.TOWARDS_ENABLED[state])
            await asyncio.sleep(_POLL)
        drive.emergency = None

    async def sample(self, within: float) -> list[Feedback]:
        """Every drive's answer to one SYNC."""
        due = {(drive.node, n): each for drive in self.drives.values() for n, each in drive.reports.items()}
        got: dict[tuple[int, int], tuple[int, ...]] = {}

        def collect(message: Message) -> bool | None:
            if isinstance(message, canopen.Pdo) and (key := (message.node, message.number)) in due:
                if values := canopen.unpack(message, due[key]):
                    got[key] = values
                self.drives[message.node].started = True
            return len(got) == len(due) or None

        self.link.send(canopen.SYNC)
        if not await self._wait(collect, within):
            raise DeviceError(f"drive {min(due.keys() - got.keys())[0]} is silent: check its power and cable")
        feedback = []
        for node, drive in self.drives.items():
            status, counts, speed, current = *got[node, 1], *got[node, 2]
            feedback.append(
                Feedback(cia402.state_of(status), counts, speed * drive.rpm_per_unit, current / 1000)
            )
        return feedback

    async def listen(self, seconds: float) -> None:
        await self._wait(lambda _: None, seconds)

    async def _ask(self, node: int, entry: Entry, request: CanFrame) -> SdoReply:
        def answer(message: Message) -> SdoReply | None:
            if isinstance(message, SdoReply) and (message.node, message.address, message.sub) == (
                node,
                *entry[:2],
            ):
                return message
            return None

        self.link.send(request)
        if reply := await self._wait(answer, _ANSWER_WITHIN):
            return reply
        raise DeviceError(
            f"drive {node} does not answer on {self.link.name}: check its power, its node id, "
            "the bit rate and both 120 Ω terminators"
        )

    async def _wait(self, pick: Callable[[Message], T | None], seconds: float) -> T | None:
        try:
            async with asyncio.timeout(seconds):
                while (found := pick(await self._next())) is None:
                    pass
        except TimeoutError:
            return None
        return found

    async def _next(self) -> Message:
        while not (message := canopen.parse(await self.link.read())) or message.node not in self.drives:
            pass
        self._heard()
        drive = self.drives[message.node]
        if isinstance(message, canopen.Emergency) and message.code:
            drive.emergency = message
        elif isinstance(message, Heartbeat) and drive.started and message.state != canopen.OPERATIONAL:
            if message.state == canopen.BOOTED:
                raise DeviceError(f"drive {drive.node} has restarted: check its power")
            why = f" ({drive.model.words(drive.emergency.code)})" if drive.emergency else ""
            raise DeviceError(f"drive {drive.node} is no longer operational{why}")
        return message
