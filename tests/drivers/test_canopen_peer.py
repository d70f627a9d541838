"""Against an independent peer: the `canopen` package's LocalNode, loaded with maxon's own device files.

The peer's: slcan text, the SDO server (that each object exists, its access and its length), NMT states, the
drive's heartbeat, EMCY, and packing PDOs by the mapping that we wrote. `Peer` adds the rest, so that is ours.
"""

import asyncio
import math
import os
import tty
from contextlib import asynccontextmanager

import canopen
import pytest

from robocore import ODOMETRY, DeviceError, Twist
from robocore.messages import HEALTH
from robocore_drivers.codecs.canopen import Entry
from robocore_drivers.devices.canopen_network import Network
from robocore_drivers.transports.can import open_can
from tests.drivers.wiring import WISH, driving, on_our_loop, steer
from tests.shared import SHARED, needs_shared

pytestmark = [needs_shared, on_our_loop]

EPOS2, EPOS4 = "epos2_347717.eds", "epos4_50_15_node1.dcf"
AFTER = {(0x40, 0x06): 0x21, (0x21, 0x07): 0x23, (0x23, 0x0F): 0x27, (0x27, 0x02): 0x07, (0x07, 0x00): 0x40}


class Peer:
    """Adds boot-up, the CiA 402 states, answering SYNC, and live values, which no device file holds."""

    def __init__(self, network, number, file):
        self.node = node = canopen.LocalNode(number, str(SHARED / "devices/epos" / file))
        self.network, self.status, self.commands = network, 0x40, []
        self.live = {0x6064: 0, 0x2028: 0, 0x30D3: 0, 0x2027: 0, 0x30D1: 0}
        network.add_node(node)
        if file == EPOS2:
            for sub, value in enumerate((0xFB, 0x63220000, 0x21260000), 1):
                node.object_dictionary[0x1018][sub].value = value
        node.add_read_callback(self._read)
        node.add_write_callback(self._written)
        network.subscribe(0, self._nmt)
        network.subscribe(0x80, self._sync)

    def _read(self, index, **_):
        if index == 0x6061:
            return self.node.sdo[0x6060].raw
        return self.status if index == 0x6041 else self.live.get(index)

    def _written(self, index, data, **_):
        if index == 0x6040:
            self.status = AFTER.get((self.status, data[0]), self.status)

    def _nmt(self, _, data, __):
        if tuple(data) == (0x82, self.node.id):
            self.network.send_message(0x700 + self.node.id, b"\0")
            self.node.nmt.state = "PRE-OPERATIONAL"
        elif tuple(data) == (0x01, self.node.id):
            self.node.rpdo.read()
            self.node.tpdo.read()
            self.node.rpdo[1].add_callback(lambda pdo: self.commands.append({v.index: v.raw for v in pdo}))

    def _sync(self, *_):
        for pdo in self.node.tpdo.values():
            if self.node.nmt.state == "OPERATIONAL" and pdo.enabled and pdo.trans_type == 1:
                for variable in pdo:
                    variable.raw = self._read(variable.index)
                pdo.transmit()


@asynccontextmanager
async def peers(*files):
    """Gives our end of two joined pseudo-terminals, and the nodes at the other."""
    loop = asyncio.get_running_loop()
    loop.pace(1.0, real=True)
    ours, theirs = os.openpty(), os.openpty()
    for (near, far), (other, _) in (ours, theirs), (theirs, ours):
        tty.setraw(far)
        loop.add_reader(near, lambda near=near, other=other: os.write(other, os.read(near, 4096)))
    network = canopen.Network()
    network.NOTIFIER_CYCLE = 0.05
    network.connect(interface="slcan", channel=os.ttyname(theirs[1]), bitrate=1000000, sleep_after_open=0)
    try:
        yield os.ttyname(ours[1]), *(Peer(network, number, file) for number, file in enumerate(files, 1))
    finally:
        for node in network.values():
            node.nmt.stop_heartbeat()
        await asyncio.to_thread(network.disconnect)
        for near, far in ours, theirs:
            loop.remove_reader(near)
            os.close(near)
            os.close(far)


async def test_both_generations_are_set_up_driven_and_read():
    async with peers(EPOS4, EPOS2) as (port, left, right):
        left.node.sdo[0x60A9].raw = 0xFDB44700  # Thousandths of an rpm.
        left.node.sdo[0x607F].raw = 1_300_000
        base = {"driver": "canopen.differential", "port": port, "left": [1], "right": [2], "reversed": [2]}
        base |= {"wheel_radius": 1 / math.tau, "gear_ratio": 10, "encoder_counts": 2000, "track": 0.5}
        base |= {"watchdog": 2, "silence": 5}
        async with driving({"base": base}, steer, set={"behaviours.steer": {}}) as sim:
            health = HEALTH.of("base")
            assert sim.board[health].identity == "1: EPOS4 6552 firmware 0170, 2: EPOS2 6322 firmware 2126"
            for peer in left, right:
                sdo = peer.node.sdo
                assert (peer.node.nmt.state, peer.status) == ("OPERATIONAL", 0x27)
                assert [sdo[0x1016][1].raw, sdo[0x6007].raw, sdo[0x6060].raw] == [0x7F07D0, 3, 3]
                assert [sdo[index].raw for index in (0x6083, 0x6084, 0x6085)] == [1200] * 3
                used = [pdo for pdo in (*peer.node.rpdo.values(), *peer.node.tpdo.values()) if pdo.enabled]
                assert [pdo.cob_id - peer.node.id for pdo in used] == [0x200, 0x180, 0x280]
                for variable in (variable for pdo in used for variable in pdo):
                    assert variable.od.pdo_mappable and variable.length == len(variable.od)

            sim.board.write(WISH, Twist(0.2, 0, 0.4), by="test")
            wanted = [{0x6040: 0x0F, 0x60FF: 60_000}], [{0x6040: 0x0F, 0x60FF: -180}]
            await sim.until(lambda: (left.commands[-1:], right.commands[-1:]) == wanted, timeout=10)
            assert left.commands[0][0x60FF] == right.commands[0][0x60FF] == 0

            left.live |= {0x6064: 200, 0x30D3: 300_000}
            right.live |= {0x6064: -200, 0x2028: -300}
            await sim.until(lambda: sim.board[ODOMETRY].twist == pytest.approx((0.5, 0, 0)), timeout=10)
            await sim.run_for(0.2)
            assert sim.board[ODOMETRY].pose.x == pytest.approx(0.01, rel=1e-3)
            assert sim.board[ODOMETRY].pose.theta == pytest.approx(0)

            right.node.object_dictionary[0x1001].value = 0x02
            right.node.emcy.send(0x2310, 0x02)
            right.status = 0x08
            await sim.until(lambda: not sim.board[health].ok, timeout=10)
            assert "drive 2 is in fault (overcurrent, code 2310)" in sim.board[health].detail
            await sim.until(lambda: left.commands[-1] == {0x6040: 0x02, 0x60FF: 0}, timeout=10)


async def test_the_peers_aborts_are_put_in_words():
    async with peers(EPOS4) as (port, _):
        network = Network(await open_can(port, 1000000, 115200), [1], lambda: None)
        assert await network.read(1, Entry(0x1000, 0, "I")) == 0x00020192
        for entry, words in [
            (Entry(0x1000, 0, "I"), "read-only"),
            (Entry(0x1234, 0, "I"), "no such object"),
            (Entry(0x1400, 9, "I"), "no such sub-index"),
            (Entry(0x6040, 0, "I"), "length is wrong"),
        ]:
            with pytest.raises(DeviceError, match=words):
                await network.write(1, entry, 1)
        with pytest.raises(DeviceError, match="drive 5 does not answer"):
            await network.read(5, Entry(0x1000, 0, "I"))
        await network.close()
