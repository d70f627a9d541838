import io
import re
from base64 import b64decode

import numpy as np
import pytest
from PIL import Image

from robocore import InputError, runner
from robocore.assembly import Assembly
from robocore.config.layers import Override, read_config
from robocore.config.settings import resolve_path
from robocore.errors import Place
from robocore.messages.media import AUDIO, VIDEO
from robocore_missions.control.service import MissionControl
from robocore_missions.inspection.findings import Finding
from robocore_missions.inspection.inspector import Inspector

RAIL = "builtin:rail.yaml"
DEVICES = {"video": "sim.camera", "thermal": "sim.thermal", "audio": "sim.microphone", "gas": "sim.gas"}


@pytest.fixture
def small(tmp_path):
    """A config of an open rail of 12 m, with these sensors."""
    (tmp_path / "rail.csv").write_text("kind,length,degrees\nstraight,12,\n")
    (tmp_path / "markers.csv").write_text("id,place\n" + "".join(f"{n},{n - 0.5}\n" for n in range(1, 13)))

    def write(*devices):
        rail = "{sections: rail.csv, markers: markers.csv, circular: false}"
        sensors = "".join(f"\n  {name}: {{driver: {DEVICES[name]}}}" for name in devices)
        (tmp_path / "small.yaml").write_text(
            f"version: 1\ninclude: builtin:robots/rail_car.yaml\nrail: {rail}\nsim: {{rail: {rail}}}\n"
            f"site: {{folder: site}}\ndevices:{sensors or ' {}'}\n"
        )
        return tmp_path / "small.yaml"

    return write


def assemble(config, plan, out=None, **settings):
    overrides = [Override(key, value, "set") for key, value in settings.items()]
    assembly = Assembly(read_config(resolve_path(config), overrides), out=out)
    assembly.load_plan(plan, Place("plan"))
    return assembly


def run(*args, **settings):
    return runner.run(assemble(*args, **settings))


def latest(summary):
    return summary["result"]["inspections"][-1]


@pytest.mark.parametrize(
    "arguments",
    [
        "'AUDIO', 50",
        "50, 'audio'",
        "sensor='Audio', position=50",
        "50, sensor=['AUDIO']",
        "'AUDIO', position=50",
    ],
)
def test_inspection_expands_however_it_is_written(arguments):
    steps = assemble(RAIL, f"INSPECTION({arguments})").plan.steps
    assert steps == ["DETECTING_ANOMALIES('AUDIO')", "GOTO(50)", "STOP_DETECTING_ANOMALIES()"]


def test_a_patrol_uses_the_sensors_that_there_are(small):
    assert assemble(small("gas"), "PATROL(learn=true)").plan.steps == [
        "DETECTING_ANOMALIES('GAS', learn=True)",
        "GOTO(12)",
        "GOTO(0)",
        "STOP_DETECTING_ANOMALIES()",
    ]
    assert assemble(RAIL, "PATROL()").plan.steps[4] == "GOTO(None, direction=1, laps=1)"
    with pytest.raises(InputError, match="this config has none"):
        assemble(small(), "PATROL()")


@pytest.mark.parametrize(
    ("plan", "settings", "cause"),
    [
        ("INSPECTION(5)", {}, "a position and a sensor"),
        ("INSPECTION(5, 6)", {}, "a position and a sensor"),
        ("INSPECTION(5, [])", {}, "a position and a sensor"),
        ("INSPECTION(5, 'smell')", {}, "no sensor 'SMELL'"),
        ("INSPECTION(5, 'thermography')", {}, "needs 'thermal'"),
        ("PATROL()", {"devices.gas.anomalies": [{"place": 3, "kind": "hiss"}]}, "choose from: plume"),
        ("PATROL()", {"devices.gas.anomalies": [{"place": 13, "kind": "plume"}]}, "only 12 m long"),
    ],
)
def test_mistakes_are_found_before_anything_moves(small, plan, settings, cause):
    with pytest.raises(InputError, match=cause):
        assemble(small("gas"), plan, **settings)


def test_one_patrol_learns_and_another_day_s_finds_what_was_planted(small, tmp_path):
    config, out = small(*DEVICES), tmp_path / "out"
    first = run(config, "PATROL()", out, seed=1)
    assert first["result"]["findings"] == []
    assert latest(first)["verdict"].startswith("nothing checked; baseline learned")
    assert "<h1>Baseline learned</h1>" in (out / "report.html").read_text()
    kept = {path: path.read_bytes() for path in (tmp_path / "site").glob("baseline-*")}
    assert len(kept) == 4

    planted = {"video": (3, "object"), "thermal": (8, "hot"), "audio": (6, "hiss"), "gas": (2, "plume")}
    anomalies = {
        f"devices.{name}.anomalies": [{"place": at, "kind": kind}] for name, (at, kind) in planted.items()
    }
    second = run(config, "PATROL()", out, seed=2, **anomalies)
    findings = second["result"]["findings"]
    assert len(findings) == len(second["truth"]["anomalies"]) == 4
    for finding in findings:
        assert finding["metres"] == pytest.approx(planted[finding["sensor"].lower()][0], abs=1.0)
    assert {each["checked_m"] for each in latest(second)["coverage"].values()} == {12}
    assert all(path.read_bytes() == content for path, content in kept.items())
    pictures = re.findall(r'src="data:image/png;base64,(.*?)"', (out / "report.html").read_text())
    assert [Image.open(io.BytesIO(b64decode(each))).width for each in pictures] == [960] * 4
    assert len(list((tmp_path / "site/reports").glob("*.html"))) == 2


def test_relearning_accepts_a_change(small):
    plume = {"devices.gas.anomalies": [{"place": 2, "kind": "plume", "from_s": 60}]}
    there_and_back = ["INSPECTION('gas', 5)", "INSPECTION('gas', 0)", "INSPECTION('gas', 5, learn=true)"]
    result = run(small("gas"), "; ".join([*there_and_back, there_and_back[1]]), **plume)["result"]
    verdicts = [each["verdict"][:13] for each in result["inspections"]]
    assert verdicts == ["nothing check", "1 finding", "nothing check", "nothing found"]


@pytest.mark.parametrize(
    ("plan", "settings", "why"),
    [
        (
            "INSPECTION('video', 4)",
            {"rail.start": "unknown", "sim.faults": ["markers:silent@0"], "duration": 45},
            "unsure of its place",
        ),
        ("DETECTING_ANOMALIES('video'); GOTO(8, 'fast')", {}, "too fast"),
        ("INSPECTION('video', 4)", {"sim.faults": ["video:frozen@0"]}, "frozen"),
    ],
)
def test_what_could_not_be_used_is_reported_as_skipped(small, tmp_path, plan, settings, why):
    coverage = latest(run(small("video"), plan, tmp_path / "out", **settings))["coverage"]["VIDEO"]
    assert coverage["skipped_m"] >= 3.5
    assert why in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ({"duration": 30}, "30 s are over"),
        ({"sim.faults": ["battery:level=0.04@30"]}, "aborted by"),
        ({"sim.faults": ["gas:silent@30"]}, "a needed device is gone"),
    ],
)
def test_a_patrol_that_is_cut_short_leaves_a_report_that_says_why(small, tmp_path, settings, why):
    summary = run(small("gas"), "PATROL()", tmp_path / "out", **settings)
    assert latest(summary)["coverage"]["GAS"]["learned_m"] == pytest.approx(3, abs=0.5)
    page = (tmp_path / "out/report.html").read_text()
    assert "<h1>Cut short</h1>" in page
    assert why in page


def test_a_baseline_of_another_rail_is_refused_until_it_is_relearned(small, tmp_path):
    config = small("gas")
    run(config, "INSPECTION('gas', 2)")
    (tmp_path / "rail.csv").write_text("kind,length,degrees\nstraight,15,\n")
    assert "learned on another rail (12 m, open); learn=true" in run(config, "PATROL()")["reason"]
    run(config, "INSPECTION('gas', 2, learn=true)")
    assert latest(run(config, "INSPECTION('gas', 2)"))["verdict"].startswith("nothing found")


async def test_reports_are_bounded_and_keep_text_as_text(simulate, small, tmp_path):
    sim = await simulate(config=small("gas"), set={"inspection.keep_reports": 2})
    await sim.do("WAIT(0.1)")
    for number in range(4):
        sim.service(Inspector).add(
            Finding("VIBRATION", 3, f"<script>{number}", 2, b"", equipment='"><b>pump')
        )
        await sim.run_for(1)
    pages = [path.read_text() for path in sorted((tmp_path / "site/reports").iterdir())]
    assert [max(re.findall(r"&lt;script&gt;(\d)", page)) for page in pages] == ["2", "3"]
    assert not any("<script" in page or "<b>pump" in page for page in pages)
    assert len(sim.service(MissionControl).summary()["result"]["findings"]) == 4


async def test_sound_has_no_gaps_and_a_parked_camera_sees_an_anomaly_come_and_go(simulate, small):
    box = {"place": 0, "kind": "object", "strength": 1, "from_s": 20, "until_s": 30}
    sim = await simulate(config=small("audio", "video"), set={"devices.video.anomalies": [box]})
    start, stretches = sim.board.sample(AUDIO).stamp, [await sim.board.next(AUDIO) for _ in range(12)]
    assert sum(len(each.samples) for each in stretches) == 8000 * (sim.board.sample(AUDIO).stamp - start)
    shares = []
    for _ in range(3):
        patch = sim.board[VIDEO].pixels[50:56, 45:51].mean(axis=(0, 1))
        shares.append(patch / sim.board[VIDEO].pixels.mean(axis=(0, 1)))
        await sim.run_for(12)
    assert np.abs(shares[2] - shares[0]).max() < 0.1 < np.abs(shares[1] - shares[0]).max()
