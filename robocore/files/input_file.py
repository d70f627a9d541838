"""A file that a user gave us."""

import stat
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from robocore.errors import InputError, Place
from robocore.files.names import as_stored, case_hint
from robocore.files.plain import Line, parse_lines
from robocore.files.redirect import redirected
from robocore.files.shelf import current_shelf
from robocore.files.table import Row, names_columns, parse_table
from robocore.files.text import decode
from robocore.files.yaml_document import Document, Text, parse_yaml, text_from

MAX_BYTES = 256 * 2**20
MAX_YAML_BYTES = MAX_PLAN_BYTES = 2**20
MAX_TABLE_BYTES = 8 * 2**20


@dataclass(frozen=True)
class InputFile:
    """Reads one file as bytes, text, lines, YAML or a table. A failure is an `InputError` that names it."""

    path: Path
    named_in: Path | None = field(default=None, compare=False)
    """The file that gave this one's name, if one did."""

    def read_bytes(self, limit: int = MAX_BYTES) -> bytes:
        shelf = current_shelf.get()
        data = shelf.find(self.path) if shelf else None
        if data is None:
            data = self._read_from_disk(limit)
            if shelf:
                shelf.keep(self.path, data)
        return data

    def _read_from_disk(self, limit: int) -> bytes:
        place, path = Place(str(self.path)), as_stored(self.path)
        try:
            # Before opening it: a pipe would wait for ever, and a serial port would reset its device.
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
                raise InputError(f"cannot be read: this is {kind}, not a file", place)
            data = bytearray()
            with path.open("rb") as stream:
                # In pieces: one read of `limit` bytes would reserve them all, however small the file.
                while max(len(data), status.st_size) <= limit and (piece := stream.read(2**20)):
                    data += piece
        except FileNotFoundError:
            source = f" (named in {self.named_in})" if self.named_in else ""
            raise InputError(f"no such file{source}{case_hint(path)}", place) from None
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}", place) from None
        if max(len(data), status.st_size) > limit:
            raise InputError(f"larger than the limit of {limit // 2**20} MB", place)
        return bytes(data)

    def read_text(self, limit: int = MAX_BYTES) -> str:
        return decode(self.read_bytes(limit), str(self.path))

    def read_lines(self, limit: int, begins: str = "") -> Iterator[Line]:
        """Without empty lines, or a title above the first line that the pattern `begins` matches."""
        return parse_lines(self.read_text(limit), str(self.path), begins)

    def read_plan(self) -> Text:
        return text_from(self.path.parent, self.read_text(MAX_PLAN_BYTES))

    def read_yaml(self) -> Document:
        return parse_yaml(self.read_text(MAX_YAML_BYTES), str(self.path), self.path.parent)

    def read_table(self, columns: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
        return parse_table(self.read_text(MAX_TABLE_BYTES), str(self.path), columns, optional)

    def has_columns(self, columns: Sequence[str]) -> bool:
        """Whether a table's header names all of these."""
        return names_columns(self.read_text(MAX_TABLE_BYTES), str(self.path), columns)

    def beside(self, name: str) -> "InputFile":
        """A file that this one names."""
        return InputFile(redirected(as_stored(self.path.parent / name)), self.path)
