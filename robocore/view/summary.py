"""The closing summary of a run."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from robocore.view.text import duration, plain

MOST_STEPS = 8
MOST_FINDINGS = 8
MOST_ITEMS = 6
COLOURS = {"succeeded": "green", "failed": "red", "aborted": "yellow"}


def summary_panel(summary: Mapping[str, Any]) -> RenderableType:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for label, lines in _sections(summary):
        if lines:
            table.add_row(label, Group(*lines))
    outcome = str(summary["outcome"])
    colour = COLOURS.get(outcome, "default")
    title = plain(outcome.capitalize(), f"bold {colour}")
    return Panel(table, title=title, title_align="left", border_style=colour, expand=False)


def _sections(summary: Mapping[str, Any]) -> Iterator[tuple[str, list[Text]]]:
    if summary.get("reason"):
        yield "Reason", [_shortened(summary["reason"], 600, "bold")]
    yield "Time", [_time(summary["time_s"], summary["wall_s"])]
    yield "Distance", [Text(f"{summary['distance_m']:.2f} m")]
    yield "Steps", _steps(summary.get("steps") or [])
    yield "Result", _findings(summary.get("result"))
    yield "Schedule", _findings(summary.get("schedule", {}).get("counts"))
    if recording := summary.get("recording"):
        stopped = recording["stopped_because"]
        yield "Recording", [plain(f"stopped: {stopped}", "yellow") if stopped else plain(recording["file"])]
    if loop := summary.get("loop"):
        pace = f"{loop['ticks']:,} ticks at {loop['rate_hz']:g} Hz, late p99 {loop['late_p99_ms']:.1f} ms, "
        yield "Loop", [Text.assemble(pace, _faults(loop["overruns"], "overrun", "yellow"))]
    if truth := summary.get("truth"):
        yield "Truth", _truth(truth)
    yield "Files", [plain(str(path)) for path in summary.get("files") or []]


def _time(time_s: float, wall_s: float) -> Text:
    text = Text(duration(time_s))
    if wall_s > 0 and time_s > 0:
        factor = time_s / wall_s
        times = f"{factor:,.0f}" if factor >= 10 else f"{factor:.2g}"
        text.append(f" in {duration(wall_s)} of wall time, {times} times real time", "dim")
    return text


def _steps(steps: Sequence[Mapping[str, Any]]) -> list[Text]:
    """Of a long list: the last step, then failures, then other setbacks, then the first steps."""
    order = {"failed": 0, "aborted": 1}
    ranked = sorted(range(len(steps)), key=lambda i: (i != len(steps) - 1, order.get(steps[i]["outcome"], 2)))
    lines = []
    for index in sorted(ranked[:MOST_STEPS]):
        step = steps[index]
        line = Text.assemble(
            (f"{index + 1:>{len(str(len(steps)))}} ", "dim"), _shortened(step["mission"], 80)
        )
        line += plain(f"  {step['outcome']}", COLOURS.get(step["outcome"], ""))
        if step.get("reason") and step["outcome"] != "succeeded":
            line += Text(": ") + _shortened(step["reason"], 240)
        lines.append(line)
    if hidden := Counter(steps[index]["outcome"] for index in ranked[MOST_STEPS:]):
        counts = ", ".join(f"{count} {outcome}" for outcome, count in hidden.items())
        lines.append(plain(f"and {hidden.total()} more: {counts}", "dim"))
    return lines


def _truth(truth: Mapping[str, Any]) -> list[Text]:
    line = _faults(truth["collisions"], "collision", "bold red")
    x, y, theta = truth["pose"]
    line = Text.assemble(line, f", ended at x {x:.2f}, y {y:.2f}, heading {math.degrees(theta):.0f} deg")
    # What did not happen is no news, and the distance has a row of its own.
    news = {
        key: value
        for key, value in truth.items()
        if value and key not in ("collisions", "pose", "distance_m")
    }
    return [line, *_findings(news)]


def _faults(count: int, noun: str, style: str) -> Text:
    return Text(f"{count or 'no'} {noun}{'' if count == 1 else 's'}", style if count else "")


def _findings(findings: object) -> list[Text]:
    if not isinstance(findings, Mapping):
        return [] if findings is None else [_shortened(_brief(findings), 120)]
    lines = [_shortened(f"{key}: {_brief(findings[key])}", 120) for key in list(findings)[:MOST_FINDINGS]]
    if len(findings) > MOST_FINDINGS:
        lines.append(Text(f"and {len(findings) - MOST_FINDINGS} more", "dim"))
    return lines


def _brief(value: object) -> str:
    if isinstance(value, float):
        return f"{round(value, 3):.12g}" if abs(value) >= 0.1 else f"{value:.3g}"
    if isinstance(value, Mapping):
        return (
            "{"
            + _listed([f"{key}: {_brief(value[key])}" for key in list(value)[:MOST_ITEMS]], len(value))
            + "}"
        )
    if isinstance(value, list | tuple):
        return "[" + _listed([_brief(item) for item in value[:MOST_ITEMS]], len(value)) + "]"
    return str(value)


def _listed(first: list[str], count: int) -> str:
    return ", ".join(first) + (f", ... {count} in all" if count > len(first) else "")


def _shortened(text: str, most: int, style: str = "") -> Text:
    return plain(text if len(text) <= most else text[: most - 3] + "...", style)
