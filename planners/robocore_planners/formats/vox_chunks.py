"""The container of a .vox file: chunks of integers, strings and dictionaries."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

from robocore.errors import InputError, Place

MAGIC = b"VOX "
VERSIONS = (150, 200)
MAX_CHUNKS = 100_000


@dataclass
class Chunk:
    """A cursor over one chunk's content. No length in the file is trusted before its bytes are seen."""

    file: str
    data: bytes
    name: str
    start: int
    """Of the chunk's header, within the file, as are the other two."""
    at: int
    end: int

    @property
    def place(self) -> Place:
        return Place(f"{self.file}: byte {self.start}")

    def error(self, cause: str, at: int | None = None) -> InputError:
        return InputError(cause, self.place if at is None else Place(f"{self.file}: byte {at}"))

    def take(self, count: int) -> memoryview:
        if count > self.end - self.at:
            cause = f"cut off: {self.name} needs {count:,} more bytes here, but has {self.end - self.at:,}"
            raise self.error(cause, self.at)
        self.at += count
        return memoryview(self.data)[self.at - count : self.at]

    def integer(self) -> int:
        return int.from_bytes(self.take(4), "little", signed=True)

    def count(self) -> int:
        if (count := self.integer()) < 0:
            raise self.error(f"damaged: {self.name} has a length of {count}", self.at - 4)
        return count

    def text(self) -> str:
        return str(self.take(self.count()), "latin-1")

    def dictionary(self) -> dict[str, str]:
        return {self.text(): self.text() for _ in range(self.count())}

    def child(self) -> tuple["Chunk", "Chunk"]:
        """The content and the children of the chunk that comes next."""
        start, name = self.at, ascii(str(self.take(4), "latin-1"))[1:-1]
        content, children = self.count(), self.count()
        middle, left = self.at + content, self.end - self.at
        if content + children > left:
            cause = f"cut off: {name} claims {content + children:,} bytes, but only {left:,} follow"
            raise self.error(cause, start)
        begin, self.at = self.at, middle + children
        return (
            Chunk(self.file, self.data, name, start, begin, middle),
            Chunk(self.file, self.data, name, start, middle, self.at),
        )


def chunks_of(data: bytes, file: str) -> Iterator[Chunk]:
    """The children of MAIN."""
    whole = Chunk(file, data, "the file", 0, 0, len(data))
    if not data:
        raise whole.error("the file is empty")
    if not MAGIC.startswith(data[:4]):
        raise whole.error("not a MagicaVoxel file: it does not begin with 'VOX '")
    whole.take(4)
    if (version := whole.integer()) not in VERSIONS:
        raise whole.error(f"this is .vox version {version}, and robocore reads 150 and 200", 4)
    _, main = whole.child()
    if main.name != "MAIN":
        raise main.error(f"damaged: expected MAIN, but found '{main.name}'")
    for _ in range(MAX_CHUNKS):
        if main.at == main.end:
            return
        yield main.child()[0]
    if main.at < main.end:
        raise main.error(f"too large: more than the limit of {MAX_CHUNKS:,} chunks", main.at)


def packed(*fields: int | str | bytes | dict[str, str]) -> bytes:
    return b"".join(map(_field, fields))


def _field(field: int | str | bytes | dict[str, str]) -> bytes:
    if isinstance(field, dict):
        return packed(len(field), *(text for pair in field.items() for text in pair))
    if isinstance(field, str):
        return packed(len(field), field.encode("ascii"))
    return field if isinstance(field, bytes) else struct.pack("<i", field)


def chunk(name: bytes, content: bytes, children: bytes = b"") -> bytes:
    return packed(name, len(content), len(children), content, children)
