"""One frame of the live view."""

import math
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.progress_bar import ProgressBar
from rich.segment import Segment
from rich.text import Text

from robocore.scene import Scene
from robocore.status import Status
from robocore.view.terminal import TerminalMap
from robocore.view.text import duration, plain

LOW_BATTERY = 0.2


def live_frame(scene: Scene, status: Status, height: int) -> RenderableType:
    """Exactly `height` lines: readings, the map, progress, and who drives or why nobody does."""
    return _Frame(scene, status, height)


@dataclass(frozen=True)
class _Frame:
    scene: Scene
    status: Status
    height: int

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        # As room runs out the map goes first, and the reason for a stop last.
        width = options.max_width
        if self.height >= 3:
            yield _line(_readings(self.status), width)
        if self.height >= 4:
            yield from console.render(TerminalMap(self.scene), options.update(height=self.height - 3))
        if self.height >= 2:
            yield from _progress(self.status, console, options)
        yield _line(_driving(self.status), width)


def _line(text: Text, width: int) -> Text:
    text.truncate(width, overflow="ellipsis", pad=True)
    text.no_wrap = True
    return text


def _readings(status: Status) -> Text:
    name = plain(status.name, "bold")
    name.truncate(24, overflow="ellipsis")
    parts = [name, Text(duration(status.time_s))]
    if status.battery is not None:
        parts.append(
            Text(f"battery {status.battery:.0%}", "bold red" if status.battery < LOW_BATTERY else "")
        )
    if pose := status.pose:
        parts.append(
            Text(f"x {pose.x:.2f}  y {pose.y:.2f}  heading {math.degrees(pose.theta):.0f} deg", "dim")
        )
    return Text("   ").join(parts)


def _progress(status: Status, console: Console, options: ConsoleOptions) -> RenderResult:
    width = options.max_width
    if status.fraction is not None and math.isfinite(status.fraction) and width >= 20:
        fraction, bar_width = min(max(status.fraction, 0.0), 1.0), min(width // 3, 40)
        bar = ProgressBar(1.0, fraction, bar_width, complete_style="dodger_blue1", finished_style="green")
        yield from Segment.adjust_line_length(list(console.render(bar, options)), bar_width)
        yield Segment(f" {fraction:4.0%}  ")
        width -= bar_width + 7
    yield _line(plain(status.activity), width)


def _driving(status: Status) -> Text:
    if status.stopped_because:
        return plain(f" STOPPED: {status.stopped_because}", "bold bright_white on red3")
    motion = f"   {status.velocity.speed:.2f} m/s  {math.degrees(status.velocity.omega):+.0f} deg/s"
    if status.driver is None:
        return Text.assemble((" IDLE ", "bold reverse"), " nobody is driving", (motion, "dim"))
    return Text.assemble((" DRIVING ", "bold grey0 on green3"), " ", plain(status.driver), (motion, "dim"))
