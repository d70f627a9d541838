"""A signal that comes while `robocore run` is still loading, when no device is open yet."""

import contextlib
import json
import os
from pathlib import Path

from robocore.errors import InputError
from robocore.files import save_atomically
from robocore.signals import STOP_SIGNALS, handling, stopped_by


def leaving_on_signals(out: Path | None, as_json: bool) -> contextlib.AbstractContextManager[None]:
    def leave(number: int, _: object) -> None:
        ending = stopped_by(number)
        summary = {"version": 1, **ending._asdict(), "time_s": 0.0, "wall_s": 0.0, "distance_m": 0.0}
        loop = {"rate_hz": None, "ticks": 0, "late_p99_ms": 0.0, "overruns": 0}
        text = json.dumps(summary | {"loop": loop, "steps": [], "result": {}}) + "\n"
        with contextlib.suppress(InputError):  # So that an earlier run's summary is not taken for this one's.
            if out:
                save_atomically(out / "summary.json", text)
        with contextlib.suppress(OSError):
            os.write(1, (text if as_json else f"Aborted: {ending.reason} while loading\n").encode())
        # An exception raised here could land in a callback of numba's compiler, which prints it and goes on.
        os._exit(1)

    return handling(STOP_SIGNALS, leave)
