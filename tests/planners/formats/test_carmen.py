import gzip
import math
import tracemalloc
import zlib

import numpy as np
import pytest

from robocore.errors import InputError
from robocore.files import InputFile
from robocore.files.lines import LongFile
from robocore.geometry import Pose
from robocore_planners.formats.carmen import CarmenLog
from robocore_planners.formats.trajectory import Relation, read_relations, relation_error, tum_text
from tests.shared import SHARED, needs_shared

RANGES = np.linspace(1, 3, 180).round(2)


def words(values):
    return " ".join(map(str, values))


def flaser(stamp=1.0, ranges=RANGES, robot=(1, 2, 0.5), laser=None):
    return f"FLASER {len(ranges)} {words(ranges)} {words(laser or robot)} {words(robot)} {stamp} host 0.1\n"


def robotlaser(stamp=1.0, ranges=RANGES, remissions="2 7 7 ", motion="0 0 0 0 0"):
    head = f"ROBOTLASER1 0 -2.0 4.0 0.02 30.0 0.01 0 {len(ranges)} {words(ranges)}"
    return f"{head} {remissions}1 2.3 {math.pi / 2} 1 2 {math.pi / 2} {motion} {stamp} host 0.1\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "a.log").write_bytes(content.encode() if isinstance(content, str) else content)
        log = CarmenLog(LongFile(tmp_path / "a.log"))
        sweeps = list(log.sweeps())
        assert log.scans == len(sweeps)
        return sweeps, log.warnings

    return read


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.rstrip().encode("utf-8-sig"),
    ],
)
def test_scans_come_in_file_order(read, saved):
    sweeps, warnings = read(saved(flaser(976052890.244111) + "# note\n\nODOM 1 2 3\n" + flaser(5.0)))
    assert ([sweep.stamp for sweep in sweeps], warnings) == ([976052890.244111, 5.0], [])
    assert (sweeps[0].odometry, sweeps[0].mount) == ((1, 2, 0.5), (0, 0, 0))
    assert np.array_equal(sweeps[0].ranges, RANGES)


@pytest.mark.parametrize(
    ("beams", "param", "first", "step"),
    [
        (180, "", -90, 1),
        (181, "", -90, 1),
        (360, "", -90, 0.5),
        (361, "", -90, 0.5),
        (541, "", -135, 0.5),
        (401, "laser_front_laser_resolution 0.25", -50, 0.25),
        (201, "laser_laser1_fov 100", -50, 0.5),
        (360, f"laser_front_laser_fov {math.tau}", -180, 1),
    ],
)
def test_the_beams_angles(read, beams, param, first, step):
    (sweep,), warnings = read(f"PARAM {param} nohost 0\n" + flaser(ranges=[2] * beams))
    assert (np.degrees([sweep.angle_min, sweep.angle_step]), warnings) == (pytest.approx([first, step]), [])


def test_a_guess_at_the_angles_is_said(read):
    assert "taking 91 beams to span 180 degrees" in read(flaser(ranges=[2] * 91))[1][0]


@pytest.mark.parametrize("codes", [[81.83, 81.91], [50], [51.06, 51.11], [8.183, 8.191], [4.095], [0], []])
@pytest.mark.parametrize("every", [7, 2000])
def test_no_return_is_nan_whatever_its_code(read, codes, every):
    reach = 0.99 * (min(codes, default=0) or 30)
    true = np.random.default_rng(1).triangular(0.3, 0.5, min(reach, 60), (40, 180)).round(2)
    logged, lost = true.copy(), np.zeros(true.shape, bool)
    lost.flat[::every] = bool(codes)
    logged[lost] = np.resize(codes, lost.sum())
    if codes and every == 7:
        logged[3, 3], lost[3, 3] = 1.3 * codes[0], True  # A stray one above the code.
    sweeps, _ = read("".join(flaser(ranges=row) for row in logged))
    found = np.array([sweep.ranges for sweep in sweeps])
    assert np.isnan(found[lost]).all()
    assert np.count_nonzero(found[~lost] != true[~lost]) <= 7  # A thousandth.


def test_a_declared_top_range_is_honoured(read):
    (sweep,), _ = read("PARAM robot_front_laser_max 2.5\n" + flaser())
    assert np.array_equal(np.isnan(sweep.ranges), RANGES >= 2.5)


@pytest.mark.parametrize(
    ("lasers", "robots", "odometry", "mount"),
    [
        ([(0, 0, 0), (1, 0, 0)], [(0, 0, 0), (1, 0, 0)], (1, 0, 0), (0.1, 0, 0)),
        ([(0.2, 0, 0), (1.2, 0, 0)], [(0, 0, 0), (1, 0, 0)], (1, 0, 0), (0.2, 0, 0)),
        ([(0.2, 0, 0), (5, 5, 1)], [(0, 0, 0), (1, 0, 0)], (1, 0, 0), (0.1, 0, 0)),
        ([(0.1, 0, 0), (1.1, 0, 0)], [(0, 0, 0), (0, 0, 0)], (1, 0, 0), (0.1, 0, 0)),
    ],
    ids=["equal", "a steady offset", "corrected", "no odometry"],
)
def test_the_lasers_pose_and_the_robots(read, lasers, robots, odometry, mount):
    lines = [flaser(laser=laser, robot=robot) for laser, robot in zip(lasers, robots, strict=True)]
    (_, sweep), _ = read("PARAM robot_frontlaser_offset 0.1 nohost 0\n" + "".join(lines))
    assert [*sweep.odometry, *sweep.mount] == pytest.approx([*odometry, *mount])


@pytest.mark.parametrize("form", [{}, {"remissions": "0 "}, {"remissions": "", "motion": "0 0 0 0"}])
def test_robotlaser_says_its_own_geometry(read, form):
    (sweep,), _ = read(robotlaser(7.25, [1.5, 30.0, 2.5], **form))
    assert (sweep.stamp, sweep.angle_min, sweep.angle_step) == (7.25, -2.0, 0.02)
    assert [*sweep.odometry, *sweep.mount] == pytest.approx([1, 2, math.pi / 2, 0.3, 0, 0])
    assert np.array_equal(sweep.ranges, [1.5, np.nan, 2.5], equal_nan=True)


def test_a_scan_in_both_kinds_of_message_counts_once(read):
    sweeps, _ = read(flaser(1) + robotlaser(1) + robotlaser(2) + flaser(2) + flaser(3, RANGES[::-1]))
    assert [(sweep.stamp, sweep.angle_min) for sweep in sweeps] == [(1, -2), (2, -2), (3, -math.pi / 2)]


@pytest.mark.parametrize("line", [flaser, robotlaser])
def test_a_cut_anywhere_gives_no_wrong_scan(read, line):
    last = line(22.5, [1.5, 2.5] * 90)
    for length in [*range(1, 50, 3), *range(len(last) - 90, len(last))]:
        sweeps, warnings = read(line(1) + last[:length])
        if [sweep.stamp for sweep in sweeps] != [1, 22.5]:
            assert len(sweeps) == 1
            assert "a.log:2: " in warnings[0]


@pytest.mark.parametrize(
    "damaged",
    [
        flaser().replace("1.01", "1.x1"),
        flaser().replace(" 1.01", ""),
        flaser().replace("1.01", "1. 01"),
        flaser(robot=(math.nan, 0, 0)),
        flaser(robot=(1e30, 0, 0)),
        flaser()[:300] + flaser(),
        robotlaser().replace(" 1.01", ""),
        "\0" * 500 + "\n",
        "\xff$%\n",
    ],
    ids=range(9),
)
def test_damage_ends_the_log_with_its_line(read, damaged):
    sweeps, (warning,) = read(flaser(1) + flaser(2) + damaged + flaser(4))
    assert len(sweeps) == 2
    assert "a.log:3: " in warning


def test_a_cut_or_damaged_gzip_gives_the_lines_that_are_whole(read):
    ranges = np.random.default_rng(0).uniform(1, 3, (100, 180)).round(2)
    packed = gzip.compress("".join(flaser(*each) for each in enumerate(ranges)).encode())
    cut = packed[: len(packed) // 2]
    whole = zlib.decompressobj(31).decompress(cut).count(b"\n")
    sweeps, (warning,) = read(cut)
    assert len(sweeps) == whole
    assert f"a.log:{whole + 1}: the gzip file is cut off" in warning
    sweeps, (warning,) = read(cut + b"\xff" * 50 + packed[len(cut) + 50 :])
    assert whole - 10 <= len(sweeps) < 100
    assert f"a.log:{len(sweeps) + 1}: " in warning


@pytest.mark.parametrize("content", [b"", b"ODOM 1 2 3\n", b"some notes", bytes(range(256)), b"\x1f\x8b"])
def test_a_file_with_no_scan_is_bad_input(read, content):
    with pytest.raises(InputError, match=r"a\.log"):
        read(content)


def test_memory_does_not_grow_with_the_log(tmp_path):
    (tmp_path / "a.log").write_text(flaser() * 1500)
    log = CarmenLog(LongFile(tmp_path / "a.log"))
    tracemalloc.start()
    count = sum(1 for _ in log.sweeps())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 1500
    assert peak < 400_000  # The text alone is 1.4 MB.


def test_tum_keeps_the_microsecond():
    text = tum_text([976052890.244111], np.array([[1, -2, math.pi / 2]]))
    assert text == "976052890.244111 1.000000 -2.000000 0 0 0 0.707106781 0.707106781\n"


def test_the_error_is_taken_over_equal_stamps_only():
    poses = np.array([[5, 5, math.pi / 2], [5, 6, math.pi / 2 + 0.1]])
    relations = [Relation(1, 2, Pose(1.3, 0.4, 0)), Relation(1, 2.000001, Pose())]
    assert relation_error([1, 2], poses, relations) == pytest.approx((1, 0.5, 0, 0.1, 0))
    assert relation_error([3, 4], poses, relations) is None


def test_a_bad_relation_is_refused_with_its_line(tmp_path):
    (tmp_path / "r").write_text("# t1 t2\n1 2 0 0 0 0 0 0\n1 2 0.5m 0 0 0 0 0\n")
    with pytest.raises(InputError, match="r:3: expected eight numbers"):
        read_relations(InputFile(tmp_path / "r"))


@needs_shared
@pytest.mark.parametrize(
    ("name", "scans", "lost"), [("intel_raw_910.clf", 910, 4172), ("aces-corrected.log.gz", 440, 621)]
)
def test_real_logs(name, scans, lost):
    sweeps = list(CarmenLog(LongFile(SHARED / "data/slam" / name)).sweeps())
    assert (len(sweeps), sum(np.isnan(sweep.ranges).sum() for sweep in sweeps)) == (scans, lost)


@needs_shared
def test_raw_odometry_has_its_known_error():
    sweeps = list(CarmenLog(LongFile(SHARED / "data/slam/intel_raw_910.clf")).sweeps())
    relations = read_relations(InputFile(SHARED / "data/slam/intel.relations"))
    error = relation_error([s.stamp for s in sweeps], np.array([s.odometry for s in sweeps]), relations)
    assert (error.matched, round(error.translation, 2)) == (90, 3.31)
    assert round(math.degrees(error.rotation), 1) == 17.2
