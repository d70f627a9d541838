"""A file that a user gave us."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from robocore.errors import InputError, Place
from robocore.files.shelf import current_shelf
from robocore.files.table import Row, parse_table
from robocore.files.text import decode
from robocore.files.yaml_document import Document, parse_yaml
from robocore.redirect import redirected

MAX_BYTES = 256 * 2**20
MAX_YAML_BYTES = 2**20
MAX_TABLE_BYTES = 8 * 2**20


@dataclass(frozen=True)
class InputFile:
    """Reads one file as bytes, text, YAML or a table. Any failure is an `InputError` that names it."""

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
        place = Place(str(self.path))
        try:
            with self.path.open("rb") as stream:
                # In pieces: one read of `limit` bytes would reserve them all, however small the file.
                data = bytearray()
                while len(data) <= limit and (piece := stream.read(2**20)):
                    data += piece
        except FileNotFoundError:
            source = f" (named in {self.named_in})" if self.named_in else ""
            raise InputError(f"no such file{source}", place) from None
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}", place) from None
        if len(data) > limit:
            raise InputError(f"larger than the limit of {limit // 2**20} MB", place)
        return bytes(data)

    def read_text(self, limit: int = MAX_BYTES) -> str:
        return decode(self.read_bytes(limit), str(self.path))

    def read_yaml(self) -> Document:
        return parse_yaml(self.read_text(MAX_YAML_BYTES), str(self.path), self.path.parent)

    def read_table(self, columns: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
        return parse_table(self.read_text(MAX_TABLE_BYTES), str(self.path), columns, optional)

    def beside(self, name: str) -> "InputFile":
        """A file that this one names."""
        return InputFile(redirected(self.path.parent / name), self.path)
