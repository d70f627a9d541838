"""A round as one HTML page, which needs no other file and runs no script."""

import base64
import html

from robocore.view.text import printable
from robocore_missions.inspection.findings import STATES, Finding, Round

_STYLE = """
body { margin: 0; background: #f1f5f9; color: #0f172a; font: 15px/1.5 system-ui, sans-serif }
main { max-width: 1080px; margin: auto; padding: 28px 20px }
h1 { margin: 0; font-size: 30px } h2 { margin: 28px 0 10px; font-size: 18px }
h3 { margin: 0; font-size: 16px } p { margin: 4px 0 } small, th { color: #566579; font-weight: 400 }
header, section, article { background: white; border-radius: 10px; padding: 16px 20px;
  box-shadow: 0 1px 2px #0002; overflow-wrap: anywhere; break-inside: avoid }
header { border-left: 8px solid var(--tone) } header h1 { color: var(--tone) }
.cards { display: grid; gap: 14px; grid-template-columns: repeat(auto-fill, minmax(min(440px, 100%), 1fr)) }
article img { width: 100%; margin-top: 8px } article small { float: right }
article b { display: inline-block; min-width: 24px; margin-right: 6px; border-radius: 12px;
  background: #dc2626; color: white; text-align: center }
table { width: 100%; border-collapse: collapse; margin-top: 12px }
td, th { padding: 5px 10px 5px 0; text-align: left; border-top: 1px solid #e2e8f0 }
i { display: inline-block; width: 11px; height: 11px; margin-right: 6px; border-radius: 3px }
svg { width: 100%; font-size: 13px } svg text { fill: #475569 } svg a text { fill: white; font-weight: 700 }
"""
_COLOURS = {"checked": "#5cbf8a", "learned": "#7aaef7", "skipped": "#f5b83d"}
_LEFT, _SPAN, _LANE = 96, 880, 34


def render(inspected: Round, robot: str, length: float, circular: bool) -> str:
    findings = sorted(inspected.findings, key=lambda finding: finding.metres)
    headline, tone = _headline(inspected)
    minutes = (inspected.ended - inspected.started).total_seconds() / 60
    verdict = inspected.verdict()
    cards = "".join(_card(number, finding) for number, finding in enumerate(findings, 1))
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="generator" content="robocore-report 1">
<title>{_escape(robot)}: {headline}</title><style>{_STYLE}</style></head><body><main>
<header style="--tone: {tone}">
<small>Inspection by {_escape(robot)} · {inspected.started:%Y-%m-%d %H:%M} UTC · {minutes:.0f} min</small>
<h1>{headline}</h1>{"" if verdict == headline else f"<p>{_escape(verdict[0].upper() + verdict[1:])}.</p>"}
</header>
<h2>The rail: {length:g} m{", a loop" * circular}</h2>
<section>{_diagram(inspected, findings, length)}{_tables(inspected)}</section>
{f'<h2>Findings</h2><div class="cards">{cards}</div>' if cards else ""}
</main></body></html>
"""


def _escape(text: str) -> str:
    return html.escape(printable(text))


def _headline(inspected: Round) -> tuple[str, str]:
    states = {stretch.state for coverage in inspected.coverage for stretch in coverage.stretches}
    states |= {"learned" if visit.learned else "checked" for visit in inspected.visits}
    if count := len(inspected.findings):
        return f"{count} finding{'s' * (count > 1)}", "#dc2626"
    if inspected.cut_short:
        return "Cut short", "#b45309"
    if "checked" not in states:
        return ("Baseline learned", "#2563eb") if "learned" in states else ("Nothing checked", "#b45309")
    return ("Nothing found", "#15803d") if states == {"checked"} else ("Partly checked", "#b45309")


def _diagram(inspected: Round, findings: list[Finding], length: float) -> str:
    """A lane for each sensor, with the rail unrolled from left to right."""

    def x(metres: float) -> float:
        return round(_LEFT + _SPAN * metres / length, 1)

    sensors = [each.sensor for each in inspected.coverage] + [each.sensor for each in inspected.visits]
    sensors = list(dict.fromkeys(sensors + [each.sensor for each in findings]))
    lanes = {sensor: 18 + index * _LANE for index, sensor in enumerate(sensors)}
    bottom, parts = len(lanes) * _LANE + 6, []
    step = next(each for power in range(9) for d in (1, 2, 5) if length <= 15 * (each := d * 10**power))
    for metres in range(0, int(length) + 1, step):
        parts.append(f'<path d="M{x(metres)} 0V{bottom}" stroke="#e2e8f0"/>')
        parts.append(f'<text x="{x(metres)}" y="{bottom + 16}" text-anchor="middle">{metres} m</text>')
    for sensor, y in lanes.items():
        parts.append(f'<text x="0" y="{y + 4}">{_escape(sensor)}</text>')
        parts.append(f'<path d="M{_LEFT} {y}h{_SPAN}" stroke="#cbd5e1" stroke-width="3"/>')
    for coverage in inspected.coverage:
        for start, end, state in coverage.stretches:
            line = f"M{x(start)} {lanes[coverage.sensor]}H{x(end)}"
            parts.append(f'<path d="{line}" stroke="{_COLOURS[state]}" stroke-width="12"/>')
    for visit in inspected.visits:
        colour = _COLOURS["learned" if visit.learned else "checked"]
        parts.append(f'<circle cx="{x(visit.metres)}" cy="{lanes[visit.sensor]}" r="8" fill="{colour}"/>')
    for number, finding in enumerate(findings, 1):
        parts.append(
            f'<a href="#finding-{number}" transform="translate({x(finding.metres)} {lanes[finding.sensor]})">'
            f"<title>{_escape(finding.description)}</title>"
            '<circle r="13" fill="#dc2626" stroke="white" stroke-width="2"/>'
            f'<text y="4.5" text-anchor="middle">{number}</text></a>'
        )
    return f'<svg viewBox="0 0 1000 {bottom + 22}" aria-label="The rail">{"".join(parts)}</svg>'


def _tables(inspected: Round) -> str:
    def table(headings: list[str], rows: list[list[str]]) -> str:
        body = "".join(f"<tr>{''.join(f'<td>{_escape(cell)}</td>' for cell in row)}</tr>" for row in rows)
        head = "".join(f"<th>{heading}</th>" for heading in headings)
        return f"<table><tr>{head}</tr>{body}</table>" if rows else ""

    keys = [f'<i style="background: {_COLOURS[state]}"></i>{state.capitalize()}' for state in STATES]
    along = [
        [each.sensor, *(f"{each.metres(state):g} m" for state in STATES), ", ".join(each.why_skipped)]
        for each in inspected.coverage
    ]
    touched = [
        [each.sensor, each.equipment, f"{each.metres:.1f} m", "learned" if each.learned else "checked"]
        for each in inspected.visits
    ]
    why = "Why skipped" if any(each.why_skipped for each in inspected.coverage) else ""
    return table(["Sensor", *keys, why], along) + table(["Sensor", "Equipment", "Place", "Baseline"], touched)


def _card(number: int, finding: Finding) -> str:
    title = f"{finding.sensor} at {finding.metres:.1f} m" + (
        f": {finding.equipment}" if finding.equipment else ""
    )
    picture = base64.b64encode(finding.evidence).decode()
    return (
        f'<article id="finding-{number}"><small>score {finding.score:.1f}</small>'
        f"<h3><b>{number}</b>{_escape(title)}</h3><p>{_escape(finding.description)}</p>"
        f'<img alt="The reading beside its baseline" src="data:image/png;base64,{picture}"></article>'
    )
