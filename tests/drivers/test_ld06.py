import math

import numpy as np
import pytest

from robocore.messages import HEALTH
from robocore_drivers.codecs.ld06 import Ld06Decoder, Ld06Turns
from robocore_sim.emulation.ld06 import Ld06Emulator, frame
from tests.cli import robocore
from tests.drivers.lasers import MOUNTED, check_shows_the_room, next_scan
from tests.drivers.wiring import check_any_split, check_recovery, driving, emulated, on_our_loop
from tests.shared import SHARED, needs_shared

CAPTURES = SHARED / "devices/ld06"


def frames(count, clock=0):
    """A point a degree, 30 frames a turn. Each frame's distance is a metre and its number in millimetres."""
    return [
        frame(3600, 12 * i + 0.2, 12 * i + 11.2, [1000 + i] * 12, clock + i * 10 // 3) for i in range(count)
    ]


def turns_of(pieces):
    return Ld06Turns(360).feed(Ld06Decoder().feed(b"".join(pieces)))


@needs_shared
def test_the_manuals_frame():
    (arc,) = Ld06Decoder().feed((CAPTURES / "manual_example.bin").read_bytes())
    angles = arc.turn_rate, arc.first_angle, arc.first_angle + 11 * arc.angle_step
    assert np.degrees(angles) == pytest.approx([2152, 360 - 324.27, 360 - 334.70])
    assert (arc.ranges[0], arc.intensities[0]) == (0.224, 228)


@needs_shared
def test_the_recording():
    path = CAPTURES / "ld06_stream.bin"
    arcs = Ld06Decoder().feed(path.read_bytes())
    speeds = np.degrees([arc.turn_rate for arc in arcs])
    assert (arcs[0].clock, arcs[-1].clock) == (17.179, 19.454)
    assert (speeds.min(), speeds.max()) == pytest.approx((3588, 3613))
    turns = Ld06Turns(360).feed(arcs)
    assert len(turns) in (21, 22)  # The whole ones in 2.275 s at 10 Hz.
    assert np.diff([turn.middle for turn in turns]) == pytest.approx(0.1, abs=0.003)
    assert max(np.isnan(turn.ranges).mean() for turn in turns) < 0.02
    assert "863 good frames, 0 bad" in robocore("decode", "ld06", str(path)).stdout
    check_any_split(Ld06Decoder, path.read_bytes())


def test_framing():
    check_any_split(Ld06Decoder, b"\x54\x2c\x54" + b"".join(frames(20)))
    check_recovery(Ld06Decoder, frames(20))


def test_zero_is_no_echo_and_a_few_millimetres_are_too_near():
    (arc,) = Ld06Decoder().feed(frame(3600, 355, 4, [0, 5] + [20] * 10, 0))
    assert arc.ranges[:3] == (math.inf, -math.inf, 0.02)
    assert math.degrees(11 * arc.angle_step) == pytest.approx(-9)


def test_a_frame_wider_than_its_speed_allows_is_bad():
    decoder = Ld06Decoder()
    assert (decoder.feed(frame(3600, 10, 50, [500] * 12, 0)), decoder.bad) == ([], 1)


def test_turns_keep_time_across_the_clocks_wrap():
    assert [turn.middle for turn in turns_of(frames(110, clock=29850))] == pytest.approx(
        [29.95, 30.05, 30.15]
    )


def test_lost_frames_leave_no_information():
    sent = frames(80)
    _, second = turns_of(sent[:60] + sent[62:])
    assert np.flatnonzero(np.isnan(second.ranges)).tolist() == list(range(180 - 23, 181))
    assert np.nanmin(second.ranges) == 1.045


def test_the_loss_of_exactly_one_turn_does_not_join_old_points_to_new():
    sent = frames(110)
    (turn,) = turns_of(sent[:30] + sent[60:])
    assert (turn.ranges.min(), turn.ranges.max()) == (1.075, 1.104)


@on_our_loop
async def test_it_shows_the_room_before_and_after_being_unplugged(tmp_path):
    async with (
        emulated(tmp_path, Ld06Emulator, set=MOUNTED) as (_, laser),
        driving({"lidar": laser.config()}) as sim,
    ):
        check_shows_the_room(await next_scan(sim))
        laser.port.unplug()
        await sim.until(lambda: not sim.board[HEALTH.of("lidar")].ok, timeout=10)
        await laser.port.plug()
        check_shows_the_room(await next_scan(sim))
