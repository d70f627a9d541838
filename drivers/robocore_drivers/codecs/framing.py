"""Finding frames in a stream of bytes that may be split, cut or damaged anywhere."""

from typing import Generic, NamedTuple, TypeVar

M = TypeVar("M")


class Frame(NamedTuple, Generic[M]):
    """A whole message, and the number of bytes that it takes."""

    size: int
    message: M


class Skip(NamedTuple):
    """Bytes that hold no frame. They are `bad` if they began like one."""

    size: int = 1
    bad: bool = False


class Decoder(Generic[M]):
    """A codec says what stands at the front of the buffer. This keeps the buffer, bounded, and the counts."""

    longest: int
    """The most bytes that a frame can have."""

    def __init__(self) -> None:
        self.good = self.bad = 0
        self._buffer = bytearray()

    def front(self, data: bytearray) -> Frame[M] | Skip | None:
        """None if more bytes are needed to tell. The answer must not depend on how many more there are."""
        raise NotImplementedError

    @property
    def pending(self) -> int:
        return len(self._buffer)

    def feed(self, data: bytes) -> list[M]:
        buffer, messages = self._buffer, []
        buffer += data
        while buffer:
            found = self.front(buffer)
            if found is None:
                if len(buffer) < self.longest:
                    break
                found = Skip(bad=True)
            if isinstance(found, Frame):
                messages.append(found.message)
                self.good += 1
            else:
                self.bad += found.bad
            del buffer[: max(1, found.size)]
        return messages

    def finish(self) -> list[M]:
        """At the end of a capture: the frames that lie behind one that will now never be complete."""
        messages = []
        while self._buffer:
            del self._buffer[:1]
            messages += self.feed(b"")
        return messages


def skip_to(marker: bytes, data: bytearray) -> Skip | None:
    """The bytes before a marker, less any at the end that could be its beginning. None if there are none."""
    at = data.find(marker)
    if at < 0:
        at = next(
            i
            for i in range(max(0, len(data) - len(marker) + 1), len(data) + 1)
            if marker.startswith(data[i:])
        )
    return Skip(at) if at else None
