"""A text file too long to hold in memory, plain or packed with gzip."""

import gzip
import io
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from robocore.errors import InputError, Place
from robocore.files.text import encoding_of

_GZIP, _HEAD, _LONGEST_LINE = b"\x1f\x8b", 200, 2**20


@dataclass(frozen=True)
class LongFile:
    """It may be read more than once, so it cannot be a pipe."""

    path: Path

    def head(self) -> bytes:
        """The first bytes as they are stored, which tell what kind of file it is."""
        place = Place(str(self.path))
        try:
            if self.path.exists() and not self.path.is_file():
                raise InputError("expected a file, not a folder or a pipe", place)
            with self.path.open("rb") as stream:
                return stream.read(_HEAD)
        except FileNotFoundError:
            raise InputError("no such file", place) from None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", place) from None

    def lines(self) -> Iterator[tuple[Place, str]]:
        """Each with its newline, if it has one. Where damage begins, an `InputError` names the line."""
        packed, place = self.head().startswith(_GZIP), Place(str(self.path), 1)
        try:
            with gzip.open(self.path) if packed else self.path.open("rb") as stream:
                encoding = encoding_of(stream.read(_HEAD))
                stream.seek(0)
                with io.TextIOWrapper(stream, encoding, errors="replace") as text:
                    while line := text.readline(_LONGEST_LINE):
                        if "\0" in line or len(line) == _LONGEST_LINE:
                            raise InputError("this is not a line of text", place)
                        yield place, line.removeprefix("\ufeff").removesuffix("\x1a")
                        place = Place(place.source, (place.line or 0) + 1)
        except EOFError:
            raise InputError("the gzip file is cut off", place) from None
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"the gzip file is damaged here or earlier ({error})", place) from None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", place) from None
