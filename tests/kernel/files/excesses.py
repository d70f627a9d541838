"""Files that would take gigabytes or hours if read to the end. Run as a program, it caps its own memory."""

import json
import os
import resource
import sys
from pathlib import Path

from robocore.batch.parsing import parse_vary
from robocore.errors import InputError
from robocore.loading import assemble
from robocore_missions.schedule.timing import checked_cron, zone_named
from robocore_missions.schedule.when import parse_when
from tests.kernel.files.samples import SAMPLES

HEADROOM, CPU_SECONDS = 400 * 2**20, 60
ROBOT = "include: builtin:robots/pioneer.yaml\n"
SWARM = """
from robocore import complex_mission

@complex_mission()
def swarm(host, depth: int):
    return f"SWARM({depth - 1});" * 10 if depth else ""
"""


def doubling(line):
    return "a0: &a0 {k: 1}\n" + "".join(f"a{n + 1}: &a{n + 1} {line.format(f'*a{n}')}\n" for n in range(30))


ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
LAUGHS = f'<!DOCTYPE Lab [<!ENTITY e0 "ha">{ENTITIES}]><Lab Name="&e12;"/>'
STRIPS = "".join(f"  {n}: {{corners: [[{n}, 0], [{n + 1}, 0], [{n + 900}, 900]]}}\n" for n in range(200))
DISCS = ", ".join(["{circle: [170, 170, 160]}"] * 50)

CASES = [  # The reader, what makes the file's content, and what the refusal says.
    ("config", lambda: doubling("[{0}, {0}]"), "100,000 values once aliases"),
    ("config", lambda: doubling("{{<<: [{0}, {0}]}}"), "100,000 values once aliases"),
    ("config", lambda: f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 5000}]", "4,000,000 characters"),
    ("config", lambda: "a: [" + "1," * 400_000, "100,000 values"),
    ("config", lambda: "- 1\n" * 200_000, "50,000 lines"),
    ("config", lambda: "a: " + "[" * 100 + " " * 900_000, "nested more than 40"),
    ("config", lambda: "a: 0x" + "f" * 50_000, "at most 100 characters"),
    ("config", lambda: "#" * 2**21, "limit of 1 MB"),
    ("config", lambda: "include: file.yaml", "including itself"),
    ("config", lambda: "include: fan0.yaml", "more than 100 files"),
    ("config", lambda: f"include: [{'wide.yaml, ' * 90}]", "more than 100,000 values"),
    ("config", lambda: "include: /dev/zero", "a pipe or a device"),
    ("config", lambda: "devices: {" + "".join(f"d{n}: {{}}, " for n in range(300)) + "}", "at most 200"),
    ("check", lambda: ROBOT + "rate_hz: 1e9", "rate_hz: should be less"),
    ("check", lambda: ROBOT + "start: [1e300, 0]", "too large"),
    ("check", lambda: ROBOT + "robot: {limits: {acceleration: 1e-300}}", "should be greater than 0"),
    ("check", lambda: ROBOT + "robot: {limits: {speed: 1e9}}", "the limit is 60 s"),
    ("check", lambda: ROBOT + "robot: {footprint: null, radius: 1e6}", "50 m from its centre"),
    ("check", lambda: ROBOT + "devices: {lidar: {beams: 1000000000}}", "beams: should be less"),
    ("check", lambda: ROBOT + "sim: {world: {shapes: [{circle: [1e6, 1e6, 1]}]}}", "64,000,000 cells"),
    ("check", lambda: ROBOT + f"sim: {{world: {{shapes: [{DISCS}]}}}}", "too many and too large"),
    ("check", lambda: ROBOT + "plugins: [swarm.py]\nplan: SWARM(9)", "more than 10,000 steps"),
    ("check", lambda: "include: builtin:build.yaml\nbuilding: {depth: 1e5}", "are they in metres"),
    ("plan", lambda: "SEQUENCE(" * 1000 + "WAIT(1)" + ")" * 1000, "nested more than 32"),
    ("plan", lambda: "WAIT(" + "9" * 500_000 + ")", "too large"),
    ("plan", lambda: "WAIT(1);" * 100_000, "200,000 words"),
    ("regions", lambda: f"version: 1\nregions:\n{STRIPS}", "too intricate"),
    ("ros map", lambda: "image: /dev/zero\nresolution: 1\norigin: [0, 0, 0]", "a pipe or a device"),
    ("obstacles", lambda: "1\n" * 4_000_000, "100,000 lines"),
    ("obstacles", lambda: "x,y,radius" + ",a" * 1_000_000, "200 cells"),
    ("obstacles", lambda: "x,y,radius\n" + "1" * 4_000_000, "too long"),
    ("obstacles", lambda: "x,y,radius\n0,0,1e6", "1 km²"),
    ("obstacles", lambda: "x,y,radius\n1e300,0,1", "within 10,000,000 m"),
    ("rail", lambda: "kind,length\n" + "straight,90000\n" * 2, "100,000 m"),
    ("markers", lambda: "id,place\n9007199254740993,1", "15 digits"),
    ("lab", lambda: LAUGHS, "no DOCTYPE"),
    ("lab", lambda: LAUGHS.encode("utf-16"), "no DOCTYPE"),
    ("lab", lambda: LAUGHS.encode("utf-16-be"), "no DOCTYPE"),
    ("lab", lambda: '<Lab Width="2000000" Height="2000000"/>', "from 2 to 256"),
    ("lab", lambda: "<a>" * 100_000, "not valid XML"),
    ("micromouse", lambda: ("o" + "---o" * 50_000 + "\n") * 3, "limit is 128"),
    ("moving ai map", lambda: "height 999999\nwidth 999999\nmap\n.", "64,000,000 cells"),
    ("moving ai map", lambda: "a\n" * 2_000_000, "500,000 lines"),
    ("scenario", lambda: "1 " * 4_000_000, "longer than the limit"),
    ("text map", lambda: SAMPLES["text map"].text.replace("2 2", "1e6 1e6"), "64,000,000 cells"),
    ("model", lambda: "robocore layers 1\nlevel 0\n" + "#" * 100_000, "too large"),
    ("relations", lambda: "1 " + "1" * 400_000 + "x", "eight numbers"),
]
FLAGS = [
    (lambda: parse_vary("a=" + '"\\' * 60_000), "10,000 characters"),
    (lambda: parse_when("1 " * 500_000, zone_named("UTC"), 0), "too long"),
    (lambda: checked_cron("1," * 500_000), "500 characters"),
]


def refusal(work, *arguments):
    try:
        work(*arguments)
    except (InputError, ValueError) as error:
        return str(error)
    return "accepted"


def refusals():
    """In the working folder. What each refusal should say, and what it said."""
    for n in range(30):
        Path(f"fan{n}.yaml").write_text(f"include: [fan{n + 1}.yaml, fan{n + 1}.yaml]" if n < 29 else "a: 1")
    Path("wide.yaml").write_text("\n".join(doubling("[{0}, {0}]").split("\n")[:13]))
    Path("swarm.py").write_text(SWARM)
    for name, content, says in CASES:
        sample = SAMPLES.get(name, SAMPLES["config"]._replace(read=lambda at: assemble(at, [], None, None)))
        data = content()
        (path := Path(f"file{sample.suffix}")).write_bytes(data.encode() if isinstance(data, str) else data)
        yield says, refusal(sample.read, path)
    for number, sample in enumerate(SAMPLES.values()):
        pipe, folder, zeros, huge = (Path(f"{kind}{number}{sample.suffix}") for kind in "pfzh")
        os.mkfifo(pipe)
        folder.mkdir()
        zeros.symlink_to("/dev/zero")
        huge.touch()
        os.truncate(huge, 2**32)
        for path, says in ((pipe, "a pipe"), (folder, "a folder"), (zeros, "a device"), (huge, "limit of")):
            yield says, refusal(sample.read, path)
    for work, says in FLAGS:
        yield says, refusal(work)


if __name__ == "__main__":
    assemble(Path("builtin:build.yaml"), [], None, None)  # Loading, or compiling, is not what is capped.
    assemble(Path("builtin:navigate.yaml"), [], None, None)
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + HEADROOM,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (int(sum(os.times()[:2])) + CPU_SECONDS,) * 2)
    json.dump(list(refusals()), sys.stdout)
