"""Recording a run to MCAP, reading it, and replaying it exactly."""

from typing import TYPE_CHECKING

from robocore.exports import on_first_use

if TYPE_CHECKING:
    from robocore.recording.history import RecordedReading, RecordedTick, read_recording
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["RecordedReading", "RecordedTick", "read_recording"]
