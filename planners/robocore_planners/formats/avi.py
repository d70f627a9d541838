"""Motion-JPEG video in an AVI 1.0 file, written as it comes."""

import io
import struct
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from robocore_planners.formats.picture import picture_bytes

_HAS_INDEX = _KEY_FRAME = 0x10
_QUALITY = 90


class AviWriter:
    """After each `flush` the file plays as it stands. `finish` adds the index, for quick seeking."""

    def __init__(self, file: BinaryIO, width: int, height: int, rate: int, comment: str) -> None:
        self._file, self._size, self._rate, self._comment = file, (width, height), rate, comment
        self._index = bytearray()
        self._movie_bytes = self._largest = 0
        self.frames = 0
        file.write(self._header(0))

    def add(self, pixels: NDArray[np.uint8]) -> None:
        """One frame, (height, width, 3)."""
        self._add_chunk(picture_bytes(Image.fromarray(pixels), "JPEG", quality=_QUALITY))

    def hold(self, frames: int) -> None:
        """Show the last frame for longer: that is what players make of an empty chunk."""
        for _ in range(frames):
            self._add_chunk(b"")

    def flush(self) -> None:
        self._rewrite_header(0)

    def finish(self) -> None:
        self._rewrite_header(self._file.write(_chunk(b"idx1", bytes(self._index))))

    def _add_chunk(self, data: bytes) -> None:
        offset = 4 + self._movie_bytes
        self._movie_bytes += self._file.write(_chunk(b"00dc", data))
        self._index += struct.pack("<4s3I", b"00dc", _KEY_FRAME if data else 0, offset, len(data))
        self._largest = max(self._largest, len(data))
        self.frames += 1

    def _rewrite_header(self, index_bytes: int) -> None:
        self._file.seek(0)  # This sends the frames out first: the header never promises more than is there.
        self._file.write(self._header(index_bytes))
        self._file.seek(0, io.SEEK_END)
        self._file.flush()

    def _header(self, index_bytes: int) -> bytes:
        (width, height), flags = self._size, _HAS_INDEX if index_bytes else 0
        period_us = round(1e6 / self._rate)
        main = struct.pack("<I8x2I4x4I16x", period_us, flags, self.frames, 1, self._largest, width, height)
        timing = struct.pack("<2I4x2Ii4x", 1, self._rate, self.frames, self._largest, -1)
        stream = b"vidsMJPG" + bytes(12) + timing + struct.pack("<4H", 0, 0, width, height)
        bitmap = struct.pack("<3I2H4sI16x", 40, width, height, 1, 24, b"MJPG", 3 * width * height)
        streams = _chunk(b"LIST", b"strl" + _chunk(b"strh", stream) + _chunk(b"strf", bitmap))
        head = b"AVI " + _chunk(b"LIST", b"hdrl" + _chunk(b"avih", main) + streams)
        head += _chunk(b"LIST", b"INFO" + _chunk(b"ICMT", self._comment.encode("ascii") + b"\0"))
        head += struct.pack("<4sI4s", b"LIST", 4 + self._movie_bytes, b"movi")
        return struct.pack("<4sI", b"RIFF", len(head) + self._movie_bytes + index_bytes) + head


def _chunk(name: bytes, data: bytes) -> bytes:
    return struct.pack("<4sI", name, len(data)) + data + bytes(len(data) % 2)
