import pytest

from robocore.view.summary import summary_panel
from robocore.view.text import duration, plain
from tests.kernel.view.scenes import printed

STEP = {"mission": "WAIT(1)", "outcome": "succeeded", "reason": None}
SUMMARY = {
    "outcome": "succeeded",
    "reason": None,
    "time_s": 58.0,
    "wall_s": 0.5,
    "distance_m": 27.912,
    "steps": [STEP],
    "result": {},
    "loop": {"rate_hz": 20.0, "ticks": 1160, "late_p99_ms": 0.0, "overruns": 0},
}


def shown(**changes):
    return printed(summary_panel(SUMMARY | changes), width=120)


def test_the_summary_gives_the_figures():
    text = shown(truth={"collisions": 1, "pose": [1, 2, 3.14159], "coverage": 0.98765}, files=["out/run.png"])
    for part in (
        "Succeeded",
        "116 times real time",
        "27.91 m",
        "no overruns",
        "coverage: 0.988",
        "out/run.png",
    ):
        assert part in text
    assert "1 collision, ended at x 1.00, y 2.00, heading 180 deg" in text


def test_what_is_absent_takes_no_room():
    text = shown(wall_s=0.0, steps=[])
    assert len(text.splitlines()) == 5 and "real time" not in text


def test_shortening_keeps_the_failures():
    failed = {"mission": "NAVIGATE(1, 2)", "outcome": "failed", "reason": "the goal is occupied"}
    text = shown(steps=[STEP] * 200 + [failed] + [STEP] * 99, result={"ids": list(range(900))})
    assert "201 NAVIGATE(1, 2)  failed: the goal is occupied" in text
    assert "and 292 more: 292 succeeded" in text
    assert "ids: [0, 1, 2, 3, 4, 5, ... 900 in all]" in text


def test_users_text_stays_text():
    odd = "[/red]:smile:\x1b[2J\x9b\u202e\udc80"
    step = {"mission": odd, "outcome": "failed", "reason": odd}
    text = shown(outcome="failed", reason=odd, steps=[step], result={odd: [odd]}, files=[odd])
    assert text.count(r"[/red]:smile:\x1b[2J\x9b\u202e\udc80") == 6
    assert plain("Büro\r\n日本").plain == "Büro  日本"


@pytest.mark.parametrize(
    ("seconds", "text"), [(0.034, "0.03 s"), (59.9, "59.9 s"), (59.99, "1 min 00 s"), (7380, "2 h 03 min")]
)
def test_durations(seconds, text):
    assert duration(seconds) == text
