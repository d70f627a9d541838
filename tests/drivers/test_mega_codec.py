"""The Mega's frames, versions and settings. These need no AVR tools."""

import asyncio
import struct

import pytest

from robocore import DeviceError
from robocore_drivers.codecs import mega
from robocore_sim.emulation.bench import Emulator
from tests.cli import robocore
from tests.drivers.mega_frames import framed
from tests.drivers.wiring import check_any_split, check_recovery, driving, emulated, on_our_loop


def status(uptime):
    return framed(struct.pack("<I4i2HBBH", uptime, 1, -2, 2**31 - 1, -(2**31), 1500, 900, 5, 8, 3))


def test_a_status_is_read(tmp_path):
    expected = mega.Status(
        1.25, (1, -2, 2**31 - 1, -(2**31)), (0.0015, 0.0009), True, False, True, "watchdog", 3
    )
    assert mega.MegaDecoder().feed(status(1250)) == [expected]
    (tmp_path / "capture").write_bytes(status(1) + status(2)[:-1] + status(3))
    decoded = robocore("decode", "mega", tmp_path / "capture", "--json").json
    assert (decoded["good"], decoded["bad"]) == (2, 1)


def test_another_version_is_told_from_damage():
    assert mega.MegaDecoder().feed(framed(b"new", version=2) + framed(b"short")) == [mega.OtherVersion(2)]


def test_commands_are_laid_out_as_documented():
    assert mega.drive((1, -1.5, 0, 2), 4000) == framed(
        struct.pack("<4iI", 1000, -1500, 0, 2000, 4000), kind=2
    )
    assert mega.move_arm((0.001, 0.002), (0.0005, 9)) == framed(
        struct.pack("<4H", 1000, 2000, 500, 65535), kind=3
    )
    assert mega.set_magnet(True) == framed(b"\x01", kind=5)
    assert (mega.hello(), mega.hold_arm()) == (framed(b"", kind=1), framed(b"", kind=4))


def test_framing():
    frames = [status(33 * count) for count in range(8)]
    check_any_split(mega.MegaDecoder, b"\x00\xa5" + frames[0][:9] + b"".join(frames))
    check_recovery(mega.MegaDecoder, frames)


def test_the_example_config_is_valid():
    assert robocore("check", "--config", "builtin:hardware/builder.yaml").status == 0


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("devices.arm.via=bass", "no MegaBase named 'bass'"),
        ("devices.arm.wrist.pulses=[1000, 2000]", "two different widths"),
        ("devices.arm.wrist.limits=[1, -1]", "lower limit comes first"),
        ("devices.arm.shoulder.rest=2", "within the limits"),
        ("devices.base.wheel_radius=50", "check wheel_radius"),
        ("rate_hz=5", "rate_hz to 7"),
    ],
)
def test_mistaken_settings_are_refused(setting, cause):
    run = robocore("check", "--config", "builtin:hardware/builder.yaml", "--set", setting)
    assert run.status == 2
    assert cause in " ".join(run.stderr.split())


@on_our_loop
async def test_a_firmware_of_another_version_is_refused_with_advice(tmp_path):
    class NewerBoard(Emulator):
        def received(self, data):
            pass

        async def run(self):
            while True:
                await asyncio.sleep(0.02)
                self.port.write(framed(b"", version=2))

    async with emulated(tmp_path, NewerBoard) as (_, board):
        base = {
            "driver": "mega.base",
            "port": board.port.address,
            "wheel_radius": 0.05,
            "track": 0.3,
            "wheelbase": 0.2,
        }
        with pytest.raises(DeviceError, match=r"speaks protocol 2 .* flash"):
            async with driving({"base": base}):
                pass
