"""truth.csv, written as the run goes so that memory stays flat."""

from contextlib import ExitStack
from pathlib import Path

from robocore.files.atomic import replacing
from robocore.geometry import Pose


class TruthFile:
    def __init__(self, path: Path) -> None:
        self._saving = ExitStack()
        self._stream = self._saving.enter_context(replacing(path))
        self._stream.write(b"t,x,y,theta\n")

    def add(self, now: float, pose: Pose) -> None:
        if self._stream.closed:
            return
        try:
            self._stream.write(b"%.4f,%.6f,%.6f,%.6f\n" % (now, *pose))
        except OSError:
            with self._saving:  # Drops the partial file, and names it in the error.
                raise

    def close(self) -> None:
        self._saving.close()
