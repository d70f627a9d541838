"""What a good config means."""

from pathlib import Path

import pytest

from robocore.assembly import Assembly
from robocore.config.layers import parse_override, read_config
from robocore.config.settings import builtin_configs
from tests.cli import robocore

PIONEER = "include: builtin:robots/pioneer.yaml\n"


def load(name, *settings):
    return Assembly(read_config(Path(name), map(parse_override, settings)))


def behaviours(assembly):
    return [entry.behaviour.name for entry in assembly.behaviours]


def test_later_layers_win_key_by_key_and_lists_are_replaced(write):
    write("a.yaml", "robot: {radius: 0.2, limits: {speed: 1, turn_rate: 2}}\nlayers: [a, b]\nseed: 1")
    write("b.yaml", "robot: {limits: {speed: 3, acceleration: 4}}\nlayers: [c]")
    write("r.yaml", "include: [a.yaml, b.yaml]\nrobot: {limits: {acceleration: 5}}\nseed: 2")
    config = load("r.yaml", "seed=3", "seed=4").config
    limits = config.robot.limits
    assert (limits.speed, limits.turn_rate, limits.acceleration) == (3, 2, 5)
    assert (config.robot.radius, config.layers, config.seed) == (0.2, ["c"], 4)


def test_a_heading_with_nothing_under_it_changes_nothing(write):
    write("r.yaml", PIONEER + "robot:\n  limits:\nsafety:\n  guard:\n    # margin: 1\ndevices:\n")
    assembly = load("r.yaml")
    assert (assembly.config.robot.limits.speed, assembly.config.safety.guard.margin) == (0.7, 0.05)
    assert "lidar" in assembly.drivers


def test_a_list_of_behaviours_adds_to_the_included_ones(write):
    write("r.yaml", PIONEER + "behaviours: [back_off]")
    assert behaviours(load("r.yaml")) == ["localise", "back_off"]
    assert behaviours(load("r.yaml", "behaviours.back_off=false")) == ["localise"]
    assert behaviours(load("r.yaml", "behaviours=[back_off]")) == ["back_off"]


def test_false_removes_a_device_and_a_new_driver_starts_afresh(write):
    write("r.yaml", PIONEER + "devices: {battery: false, lidar: {driver: sim.sonar, mounts: [[0, 0, 0]]}}")
    drivers = load("r.yaml").drivers
    assert "battery" not in drivers and type(drivers["lidar"]).__name__ == "SimSonar"


def test_set_takes_yaml_and_reaches_into_lists(write):
    write("r.yaml", PIONEER)
    assembly = load("r.yaml", "devices.lidar.mount.1=-0.1", "start=[1, 2]", "name=a=b")
    assert assembly.drivers["lidar"].settings.mount == (0, -0.1, 0)
    assert (assembly.config.start, assembly.config.name) == ((1, 2, 0), "a=b")


def test_a_path_is_found_from_the_file_that_names_it(write):
    near, here = write("site/worlds/posts.csv", "x,y,radius\n3,0,1"), write("posts.csv", "x,y,radius\n4,0,1")
    write("site/worlds/yard.yaml", "sim: {world: {file: posts.csv}}")
    write("site/r.yaml", "include: [builtin:robots/pioneer.yaml, worlds/yard.yaml]")
    for settings, expected in (([], near), (["sim.world.file=posts.csv"], here)):
        assert load("site/r.yaml", *settings).services["sim"].settings.world.file.resolve() == expected


def test_a_config_saved_by_windows_reads_the_same(write):
    text = (PIONEER + "name: Büro\t\n").replace("\n", "\r\n")
    write("r.yaml", "").write_bytes(text.encode("utf-16"))
    assert load("r.yaml").config.name == "Büro"


def test_a_config_copied_from_a_web_page_reads_the_same(write):
    write("r.yaml", "robot:\n  radius: 0.3\nlayers:\n  - only".replace(" ", "\N{NO-BREAK SPACE}"))
    config = load("r.yaml").config
    assert (config.robot.radius, config.layers) == (0.3, ["only"])


@pytest.mark.parametrize("name", sorted(path.name for path in builtin_configs().glob("*.yaml")))
def test_every_example_is_valid(name):
    assert robocore("check", "--config", f"builtin:{name}").status == 0
