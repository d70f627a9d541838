"""The CANopen codecs, and the CAN transport."""

import asyncio
import errno
import os
import socket
from contextlib import asynccontextmanager

import can
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robocore import DeviceError
from robocore_drivers.codecs import canopen, cia402
from robocore_drivers.codecs.canopen import CanFrame, Entry
from robocore_drivers.transports.can import SlcanLink, SocketLink, open_can
from robocore_drivers.transports.stream import Stream
from tests.drivers.wiring import on_our_loop

seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)


def test_transfers():
    assert canopen.sdo_read(3, cia402.STATUSWORD) == (0x603, bytes.fromhex("4041600000000000"))
    assert canopen.sdo_write(3, cia402.MODE, 3) == (0x603, bytes.fromhex("2f60600003000000"))
    assert canopen.sdo_write(3, cia402.TARGET, -2) == (0x603, bytes.fromhex("23ff6000feffffff"))
    reply = canopen.parse(CanFrame(0x583, bytes.fromhex("4b272000feffaaaa")))
    assert canopen.value_read(reply, cia402.EPOS2.current) == -2
    with pytest.raises(canopen.Refused, match="too short"):
        canopen.value_read(reply, Entry(0x2027, 0, "i"))
    with pytest.raises(canopen.Refused, match="does not fit"):
        canopen.sdo_write(3, cia402.MODE, 300)


@pytest.mark.parametrize(
    ("word", "state"),
    [
        (0x0100, "NOT_READY"),
        (0x0740, "DISABLED"),
        (0x0721, "READY"),
        (0x0723, "SWITCHED_ON"),
        (0x1737, "ENABLED"),
        (0x0717, "QUICK_STOP"),
        (0x011F, "FAULT_REACTION"),
        (0x0128, "FAULT"),
    ],
)
def test_states(word, state):
    assert cia402.state_of(word).name == state


def test_what_differs_between_the_generations():
    assert cia402.EPOS2.words(0xFF01) == "Hall sensor fault, code FF01"
    assert cia402.EPOS4.words(0xFF01) == "overload warning, code FF01"
    assert cia402.EPOS4.rpm_per_unit([0xFAB44700 - 2**32]) == pytest.approx(1e-6)
    assert cia402.EPOS4.rpm_per_unit([0x00B40300]) is cia402.EPOS2.rpm_per_unit([0, 0xA3]) is None


@seeded
@given(st.integers(0, 0x7FF), st.binary(max_size=8))
def test_any_frame_is_ignored_or_put_down_to_its_node(can_id, data):
    message = canopen.parse(CanFrame(can_id, data))
    assert message is None or message.node == can_id % 128


class Wire(Stream):
    def _send(self, data):
        return True

    async def close(self): ...


@seeded
@given(
    st.lists(st.binary(max_size=300) | st.sampled_from([b"t18", b"t1819\r", b"t181211\r"])),
    st.integers(1, 30),
)
def test_slcan_finds_the_next_frame_after_noise_however_it_is_split(noise, size):
    async def check():
        link = SlcanLink(wire := Wire("wire"), 1000000)
        data = b"".join(noise).replace(b"\a", b"") + b"\rz\rt7011050A1B\rT000001810\rt1812AB\rt1822ABCD\r"
        for at in range(0, len(data), size):
            wire.data_received(data[at : at + size])
            link._feed(wire.discard())
            assert len(link._rest) <= 160
        frames = [await link.read(), await link.read()]
        assert frames == [(0x701, b"\x05"), (0x182, b"\xab\xcd")]
        await link.close()

    asyncio.run(check())


@asynccontextmanager
async def adapter():
    asyncio.get_running_loop().pace(1.0, real=True)
    near, far = os.openpty()
    link = await open_can(os.ttyname(far), 500000, 115200)
    yield link, near
    await link.close()
    os.close(near)
    os.close(far)


@on_our_loop
async def test_an_adapter_that_takes_nothing_or_refuses_breaks_the_link():
    async with adapter() as (link, _):
        for _ in range(20000):
            link.send(canopen.SYNC)
        with pytest.raises(DeviceError, match="is not taking data"):
            await link.read()
    async with adapter() as (link, near):
        os.write(near, b"\a" * 6)
        with pytest.raises(DeviceError, match="refuses to send"):
            await link.read()


@on_our_loop
async def test_a_missing_interface_says_what_to_do(monkeypatch):
    def absent(_):
        raise OSError("no interface with this name")

    monkeypatch.setattr(socket, "if_nametoindex", absent)
    with pytest.raises(DeviceError, match="ip link set can9 up type can bitrate 250000"):
        await open_can("can9", 250000, 115200)


class MockBus:
    """Stands in for python-can's SocketCAN bus, which needs a kernel with CAN."""

    def __init__(self, *news):
        self.news, self.ends = list(news), os.pipe()
        os.write(self.ends[1], b"!")

    def fileno(self):
        return self.ends[0]

    def recv(self, timeout):
        if not self.news:
            os.read(self.ends[0], 1)
            return None
        if isinstance(self.news[0], Exception):
            raise self.news[0]
        return self.news.pop(0)

    def send(self, message, timeout):
        assert timeout == 0
        raise can.CanOperationError("Failed to transmit", errno.ENOBUFS)

    def shutdown(self):
        for end in self.ends:
            os.close(end)


def error_frame(kind, state=0):
    return can.Message(arbitration_id=kind, is_error_frame=True, data=[0, state, 0, 0, 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("news", "words"),
    [
        (error_frame(0x40), "bus-off"),
        (error_frame(0x04, 0x20), "too many errors"),
        (can.CanOperationError("Error receiving", errno.ENETDOWN), "is down"),
        (can.CanOperationError("Error receiving", errno.ENODEV), "has gone"),
    ],
)
async def test_socketcan_troubles_break_the_link(news, words):
    link = SocketLink("mock", MockBus(news))
    with pytest.raises(DeviceError, match=words):
        await link.read()
    await link.close()


async def test_socketcan_survives_one_error_but_not_a_full_buffer():
    link = SocketLink("mock", MockBus(error_frame(0x88), can.Message(arbitration_id=5, is_extended_id=False)))
    assert await link.read() == (5, b"")
    link.send(canopen.SYNC)
    with pytest.raises(DeviceError, match="buffer is full"):
        await link.read()
    await link.close()
