"""A file that is a whole MCAP after every write, whether the process is then killed or the disk fills."""

import contextlib
import os
import struct
from pathlib import Path

# The end of the data, a footer that points to no summary, and the closing magic.
_TRAILER = struct.pack("<BQI", 0x0F, 4, 0) + struct.pack("<BQQQI", 0x02, 20, 0, 0, 0) + b"\x89MCAP0\r\n"


class Sink:
    """Collects the MCAP writer's output. Each `commit` writes it over the last trailer, with a new one."""

    def __init__(self, path: Path) -> None:
        self._file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o644)
        self._path, self._committed = path, 0
        self._waiting = bytearray()

    def write(self, data: bytes) -> int:
        self._waiting += data
        return len(data)

    def tell(self) -> int:
        return self._committed + len(self._waiting)

    def flush(self) -> None:
        """The writer flushes in the middle of things, so only `commit` reaches the disk."""

    def commit(self, *, final: bool = False) -> None:
        data, at = memoryview(bytes(self._waiting) + (b"" if final else _TRAILER)), self._committed
        try:
            while data:
                written = os.pwrite(self._file, data, at)
                data, at = data[written:], at + written
            os.fdatasync(self._file)  # A robot is switched off more often than it is shut down.
        except OSError:
            with contextlib.suppress(OSError):
                os.ftruncate(self._file, self._committed + len(_TRAILER))
                os.pwrite(self._file, _TRAILER, self._committed)
            raise
        self._committed = self.tell()
        self._waiting.clear()

    def close(self) -> None:
        with contextlib.suppress(OSError):
            os.close(self._file)
            if not self._committed:  # Not even its header fitted, so no reader would open it.
                self._path.unlink()
