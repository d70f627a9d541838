import pytest

from robocore_drivers.commands.decode import DECODERS
from tests.cli import robocore
from tests.shared import ROOT


@pytest.mark.parametrize(
    "config", sorted((ROOT / "configs").glob("[!w]*/*.yaml")), ids=lambda path: path.name
)
def test_each_example_passes_the_check_with_no_device_present(config):
    if config.name in ("rail_sensors.yaml", "rail_arm.yaml"):  # Parts of one robot.
        config = ROOT / "configs/rail.yaml"
    checked = robocore("check", "--config", config)
    assert checked.status == 0, checked.stderr


def test_every_driver_loads_and_each_real_one_is_in_the_manual():
    listed, manual = robocore("drivers", "--json").json["drivers"], (ROOT / "docs/hardware.md").read_text()
    assert [driver for driver in listed if "error" in driver or not driver["about"]] == []
    real = {driver["name"].partition(".")[0] for driver in listed} - {"sim", "map_file"}
    assert [name for name in real if f"`{name}" not in manual] == []


@pytest.mark.parametrize("protocol", DECODERS)
def test_any_file_decodes_without_a_crash(protocol, tmp_path):
    (tmp_path / "noise.bin").write_bytes(bytes(range(256)) * 8)
    decoded = robocore("decode", protocol, tmp_path / "noise.bin", "--json")
    assert decoded.status == 0
    assert decoded.json["good"] == len(decoded.json["messages"])


@pytest.mark.parametrize(
    ("protocol", "name", "says"),
    [
        ("ld6", "a.bin", "did you mean 'ld06'"),
        ("scip", "absent.bin", "no such file"),
        ("arcos", "a.jsonl", "a.jsonl:1"),
    ],
)
def test_decode_names_what_is_wrong(write, protocol, name, says):
    write("a.jsonl", "not json\n")
    refused = robocore("decode", protocol, name)
    assert (refused.status, says in refused.stderr) == (2, True)


def test_notes_in_an_nmea_log_are_not_bad_frames(write):
    log = write("receiver.log", "# It sends $GPHDT only.\n$GPHDT,90.0,T*0C\r\n")
    decoded = robocore("decode", "nmea", log, "--json").json
    assert (decoded["good"], decoded["bad"]) == (1, 0)


@pytest.mark.parametrize("name", ["navigate", "teleop", "rail", "rail_scheduled", "hardware/pioneer"])
def test_a_copy_of_an_example_works_in_another_folder(write, name):
    copy = write("mine.yaml", (ROOT / f"configs/{name}.yaml").read_text())
    assert robocore("check", "--config", copy).status == 0
