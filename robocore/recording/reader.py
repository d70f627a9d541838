"""Reading a recording, segment after segment, as far as it is whole."""

from collections.abc import Iterator
from pathlib import Path

from mcap.records import Attachment, Channel, Message

from robocore.errors import InputError, Place
from robocore.recording.folder import segment
from robocore.recording.format import SETUP, TICKS, Setup, unpack_setup
from robocore.recording.records import read_records

_LONGEST_GAP = 100
"""How many segments beyond a missing one are looked for."""


class RecordedRun:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.damage: str | None = None
        """Set once reading has had to stop short."""
        self.setup = _setup_in(path)
        if self.setup.segment != 1:
            cause = f"this is segment {self.setup.segment} of a run, and a replay must start from the first"
            raise InputError(cause, Place(str(path)))

    def ticks(self) -> Iterator[bytes]:
        number = 1
        while (path := segment(self.path, number)).is_file():
            try:
                if number > 1 and _setup_in(path).run != self.setup.run:
                    return
                channel = None
                for record in read_records(path):
                    if isinstance(record, Channel) and record.topic == TICKS:
                        channel = record.id
                    elif isinstance(record, Message) and record.channel_id == channel:
                        yield record.data
            except Exception:  # The library has no one error for a damaged file.
                self.damage = f"{path} is cut short or damaged"
                return
            number += 1
        if any(segment(self.path, number + ahead).is_file() for ahead in range(1, _LONGEST_GAP)):
            self.damage = f"{path} is missing"


def _setup_in(path: Path) -> Setup:
    place = Place(str(path))
    try:
        if path.exists() and not path.is_file():
            raise InputError("expected a file, not a folder or a pipe", place)
        for record in read_records(path):
            if isinstance(record, Attachment) and record.name == SETUP:
                return unpack_setup(record.data, place)
            if isinstance(record, Message):
                break
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("no such file", place) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", place) from None
    except Exception:
        raise InputError("this is not an MCAP file, or its start is damaged", place) from None
    raise InputError("this MCAP file was not recorded by robocore", place)
