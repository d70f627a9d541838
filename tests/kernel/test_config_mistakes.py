"""A bad config gets its file, line, key and the nearest valid name, and exit status 2."""

from pathlib import Path

import pytest

from tests.cli import robocore

PIONEER = "include: builtin:robots/pioneer.yaml\n"

# What follows the include, then the line and key that are blamed, then a part of the cause.
MISTAKES = [
    ("behaviors: [back_off]", 2, "behaviors", "did you mean 'behaviours'?"),
    ("robot:\n  limits:\n    sped: 1", 4, "robot.limits.sped", "did you mean 'speed'?"),
    ("safety:\n  guard: {margn: 1}", 3, "safety.guard.margn", "did you mean 'margin'?"),
    ("start: {x: 1, thta: 3}", 2, "start.thta", "did you mean 'theta'?"),
    ("devices:\n  lidar:\n    beems: 1", 4, "devices.lidar.beems", "did you mean 'beams'?"),
    ("devices:\n  lidr: {beams: 10}", 3, "devices.lidr", "did you mean 'lidar'?"),
    ("devices:\n  lidr: false", 3, "devices.lidr", "did you mean 'lidar'?"),
    ("devices:\n  rear: {drivr: sim.laser}", 3, "devices.rear.drivr", "did you mean 'driver'?"),
    ("devices:\n  rear: {driver: sim.lazer}", 3, "devices.rear.driver", "did you mean 'sim.laser'?"),
    ("devices:\n  rear:\n    driver:", 3, "devices.rear", "names no driver"),
    ("devices:\n  rear: sim.laser", 3, "devices.rear", "{driver: sim.laser}"),
    ("devices:\n  rear: {driver: sim.mecanum}", 3, "devices.rear", "already the robot's base"),
    ("behaviours:\n  - localise\n  - back_of", 4, "behaviours.back_of", "did you mean 'back_off'?"),
    ("behaviours:\n  localize: false", 3, "behaviours.localize", "did you mean 'localise'?"),
    ("behaviours:\n  back_off: {layer: reflx}", 3, "behaviours.back_off.layer", "did you mean 'reflex'?"),
    ("behaviours:\n  back_off: {layr: vital}", 3, "behaviours.back_off.layr", "did you mean 'layer'?"),
    ("safety: {required: {trackr: 1}}", 2, "safety.required.trackr", "did you mean 'tracker'?"),
    ("safety: {guard: {sensors: [lidr]}}", 2, "safety.guard.sensors.0", "did you mean 'lidar'?"),
    ("sim: {world: {shapes: [{bx: [5, 0, 1, 1]}]}}", 2, "sim.world.shapes.0.bx", "did you mean 'box'?"),
    ("sim: {faults: [lidr:silent@5]}", 2, "sim.faults.0", "did you mean 'lidar'?"),
    ("navigation:\n  vfh: {nera: 1}", 3, "navigation.vfh.nera", "did you mean 'near'?"),
    ("clock: rael", 2, "clock", "did you mean 'real'?"),
    ("plan: |\n  WAIT(1)\n  WIAT(2)", 2, "plan", "did you mean 'WAIT'? (line 2, column 1 of the plan)"),
    ("robot: {limits: {speed: true}}", 2, "robot.limits.speed", "should be a number, not true"),
    ("start: [1, false]", 2, "start.1", "should be a number, not false"),
    ("safety: {required: {tracker: true}}", 2, "safety.required.tracker", "should be a number, not true"),
    ("devices: {lidar: {noise: true}}", 2, "devices.lidar.noise", "should be a number, not true"),
    ("robot: {limits: {speed: -1}}", 2, "robot.limits.speed", "should be greater than 0, not -1"),
    ("robot: {limits: {speed: .inf}}", 2, "robot.limits.speed", "finite"),
    ("robot: {limits: {speed: 0.5 m/s}}", 2, "robot.limits.speed", "should be a number, not '0.5 m/s'"),
    ("robot: {limits: {speed: 1,5}}", 2, "robot.limits.5", "with a point, not a comma"),
    ("robot: {radius: 0.3}", 2, "robot", "either radius or footprint"),
    ("sim: {world: {shapes: [{box: [5, 0]}]}}", 2, "sim.world.shapes.0.box", "at least 4 items, not 2"),
    ("sim: []", 2, "sim", "should be a mapping"),
    ("seed: 1.5", 2, "seed", "whole number"),
    ("version: 2", 2, "version", "needs a newer robocore"),
    ("rate_hz: 2", 2, "rate_hz", "safety.command_timeout"),
    ("name: a\nname: b", 3, "name", "given twice, first on line 2"),
    ("robot:\n\tradius: 1", 3, "not valid YAML", "spaces, not tabs"),
    ("name:x\nseed: 1", 2, "not valid YAML", "a space after the colon"),
    ("sim:\n  world: {file: gone.yaml}", 3, "sim.world.file", "gone.yaml: no such file"),
    ("devices:\n  map: {driver: map_file, file: gone.yaml}", 3, "devices.map.file", "no such file"),
    ("plugins: [gone.py]", 2, "plugins.0", "gone.py"),
    ("sim: {world: {shapes: [{circle: [4, 0, 1]}]}}\nstart: [4, 0]", 3, "start", "would start inside"),
]


def refusal(*flags):
    finished = robocore("run", "--config", "r.yaml", "--out", "out", *flags)
    assert (finished.status, finished.stdout) == (2, "")
    assert not Path("out").exists()
    (line,) = finished.stderr.splitlines()
    return line.removeprefix("error: ")


@pytest.mark.parametrize(("text", "line", "key", "cause"), MISTAKES)
def test_a_mistake_in_a_config(write, text, line, key, cause):
    write("r.yaml", PIONEER + text + ("" if key == "plan" else "\nplan: WAIT(0)"))
    message = refusal()
    assert message.startswith(f"r.yaml:{line}:") and f": {key}: " in message and cause in message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("include: a/bad.yaml", "a/bad.yaml:3:3: robot.radios: unknown key; did you mean 'radius'?"),
        ("include: a/loop.yaml", "a/loop.yaml:1:1: include: a/../r.yaml ends up including itself"),
        ("name: x\ninclude: gone.yaml", "r.yaml:2:1: include: no such file: gone.yaml"),
        ("include: builtin:pioneer.yaml", "did you mean 'robots/pioneer.yaml'?"),
        ("robot: {radius: 1}\nsim: {wrld: 1}", "r.yaml:2:7: sim.wrld: unknown key; did you mean 'world'?"),
        (PIONEER + "sim: {world: {file: a/map.yaml}}", "a/gone.pgm: no such file (named in a/map.yaml)"),
        ("", "r.yaml:1: a config is a mapping, with keys such as 'robot' and 'devices'"),
    ],
)
def test_a_mistake_across_files_or_in_an_unused_section(write, text, message):
    write("a/bad.yaml", "name: x\nrobot:\n  radios: 1")
    write("a/loop.yaml", "include: ../r.yaml")
    write("a/map.yaml", "image: gone.pgm\nresolution: 0.05\norigin: [0, 0, 0]")
    write("r.yaml", text)
    assert refusal("--do", "WAIT(0)").endswith(message)


@pytest.mark.parametrize(
    ("flag", "start", "cause"),
    [
        ("--set=seed", "--set seed: ", "KEY=VALUE"),
        ("--set=robot..radius=1", "--set robot..radius=1: ", "KEY=VALUE"),
        ("--set=robot.limts.speed=1", "--set robot.limts.speed=1: robot.limts: ", "did you mean 'limits'?"),
        ("--set=devices.lidr=false", "--set devices.lidr=false: ", "did you mean 'lidar'?"),
        ("--set=seed=[1", "--set seed=[1: not valid YAML", "']'"),
        ("--set=include=r.yaml", "--set include=r.yaml: ", "only a config file"),
        ("--set=devices.lidar.mount.3=1", "--set ", "has 3 items"),
        ("--start=1", "--start: ", "X,Y[,THETA]"),
        ("--start=4,0", "--start: ", "would start inside"),
        ("--speed=0", "--speed: ", "'max' or greater than 0"),
        ("--seed=-1", "--seed: ", "not -1"),
        ("--seed=a", "Invalid value for '--seed'", "robocore run --help"),
        ("--sed=1", "No such option", "--seed"),
        ("--fault=lidar:silnt@1", "--fault: ", "did you mean 'silent'?"),
        ("--world=gone.csv", "--world: ", "gone.csv: no such file"),
        ("--out=r.yaml", "r.yaml: ", "it is a file"),
        ("--plan=gone.plan", "gone.plan: ", "no such file"),
        ("--config=builtin:navigat.yaml", "there is no example", "did you mean 'navigate.yaml'?"),
    ],
)
def test_a_mistake_in_a_flag(write, flag, start, cause):
    write("r.yaml", PIONEER + "sim: {world: {shapes: [{circle: [4, 0, 1]}]}}\nplan: WAIT(0)")
    message = refusal(flag)
    assert message.startswith(start) and cause in message
