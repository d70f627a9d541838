"""SCIP 2.0, the text protocol of Hokuyo's lasers."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import Floats
from robocore_drivers.codecs.framing import Decoder, Frame, Skip

CLOCK_WRAP = 2**24 / 1000
"""Seconds after which a sensor's clock starts again."""

# A reply has no marker, but begins with the echo of a known request and a status line.
_HEAD = re.compile(
    rb"((?:[GM][DSE]|VV|PP|II|BM|QT|RS|RT|RB|CR|SS|HS|TM)[0-9]{0,13}|SCIP2\.0)"
    rb"(?:;[ -~]{0,16})?\n([0-o]{1,3})\n"
)
_LONGEST_HEAD = 40
_SCAN_ECHO = re.compile(r"[GM]([DSE])([0-9]{4})([0-9]{4})([0-9]{2})[0-9]{0,3}")

# What values below the minimum range mean. Any that is not here is an error.
_URG_CODES = {0: math.inf, 6: math.inf}
_CODES = {
    "URG-04LX": _URG_CODES,
    "URG-04LX-UG01": _URG_CODES,
    "UTM-30LX": {1: math.inf, 2: -math.inf, 4: -math.inf},
}


class Reply(NamedTuple):
    echo: str
    status: str
    """Two characters, or one from a sensor that speaks SCIP 1.1."""
    fields: dict[str, str]


class Model(NamedTuple):
    """The answer to PP."""

    name: str
    range_min: float
    range_max: float
    angle_step: float
    first_step: int
    last_step: int
    front_step: int
    period: float
    """Seconds for a turn."""

    @property
    def codes_known(self) -> bool:
        return self.name in _CODES

    @property
    def angle_min(self) -> float:
        return (self.first_step - self.front_step) * self.angle_step


class Sweep(NamedTuple):
    echo: str
    status: str
    clock: float
    """The sensor's own time, in seconds."""
    ranges: Floats
    """Counter-clockwise, in metres: +inf is no echo, -inf too near, and NaN an error."""
    intensities: NDArray[np.int64] | None


Message = Reply | Model | Sweep


def request(text: str) -> bytes:
    return text.encode() + b"\n"


def endless_scans(model: Model) -> str:
    """The request for every step of every turn."""
    return f"MD{model.first_step:04}{model.last_step:04}01000"


def meaning(status: str) -> str:
    """Of a status other than success, in the answer to a request for scans."""
    if is_passing(status):
        text = "it has paused to check itself"
    elif status == "0L" or (status.isdigit() and 50 <= int(status) <= 97):
        text = "it reports a hardware fault"
    else:
        text = "its laser is off" if status == "10" else "it refuses the request"
    return f"{text} (status {status})"


def is_passing(status: str) -> bool:
    """Whether scans may go on by themselves after this status."""
    return status in ("0M", "98") or (status.isdigit() and 21 <= int(status) <= 49)


class ScipDecoder(Decoder[Message]):
    """Error codes are read by the last `Model` that it saw. Before any, all are plain errors."""

    longest = 16384

    def __init__(self) -> None:
        super().__init__()
        self._model: Model | None = None

    def front(self, data: bytearray) -> Frame[Message] | Skip | None:
        head = _HEAD.search(data)
        if not head:
            return Skip(len(data) - _LONGEST_HEAD) if len(data) > _LONGEST_HEAD else None
        if head.start():
            return Skip(head.start())
        end = data.find(b"\n\n", head.end() - 1, self.longest)
        if end < 0:
            return None
        try:
            lines = bytes(data[head.end() : end]).split(b"\n") if end > head.end() else []
            return Frame(end + 2, self._message(head[1].decode(), bytes(head[2]), lines))
        except (ValueError, KeyError):
            return Skip(bad=True)

    def _message(self, echo: str, status_line: bytes, lines: list[bytes]) -> Message:
        # SCIP 1.1 has no check character, and neither has the answer that leaves it.
        status = (_checked(status_line) if lines or len(status_line) == 3 else status_line).decode()
        if not lines:
            return Reply(echo, status, {})
        if asked := _SCAN_ECHO.fullmatch(echo):
            return self._sweep(asked, status, [_checked(line) for line in lines])
        if echo.startswith("TM"):
            return Reply(echo, status, {"TIME": _checked(lines[0]).decode()})
        fields = dict(map(_field, lines))
        if echo != "PP":
            return Reply(echo, status, fields)
        self._model = _model(fields)
        return self._model

    def _sweep(self, asked: re.Match[str], status: str, lines: list[bytes]) -> Sweep:
        kind, first, last, cluster = asked[1], int(asked[2]), int(asked[3]), max(1, int(asked[4]))
        [clock] = _numbers(lines[0], 4)
        values = _numbers(b"".join(lines[1:]), 2 if kind == "S" else 3)
        columns = 2 if kind == "E" else 1
        if (
            status not in ("00", "99")
            or last < first
            or len(values) != columns * ((last - first) // cluster + 1)
        ):
            raise ValueError("not the scan that was asked for")
        ranges = _metres(values[::columns], self._model)
        return Sweep(asked[0], status, int(clock) / 1000, ranges, values[1::2] if kind == "E" else None)


def _checked(line: bytes) -> bytes:
    if not line or (sum(line[:-1]) & 0x3F) + 0x30 != line[-1]:
        raise ValueError("wrong check character")
    return line[:-1]


def _field(line: bytes) -> tuple[str, str]:
    """`KEY:value;c`, where the sum leaves out the semicolon and `c` may be one too."""
    key, value = _checked(line[:-2] + line[-1:]).decode("ascii").split(":", 1)
    return key, value


def _numbers(text: bytes, width: int) -> NDArray[np.int64]:
    digits = np.frombuffer(text, np.uint8).astype(np.int64).reshape(-1, width) - 0x30
    if ((digits < 0) | (digits > 63)).any():  # The check character is blind to a byte's top two bits.
        raise ValueError("not a digit")
    return np.asarray(digits @ 64 ** np.arange(width - 1, -1, -1))


def _model(fields: dict[str, str]) -> Model:
    near, far, steps, first, last, front, rpm = (
        int(fields[key]) for key in ("DMIN", "DMAX", "ARES", "AMIN", "AMAX", "AFRT", "SCAN")
    )
    if not (0 < near < far and 0 <= first < last <= 9999 and steps > 0 and rpm > 0) or (
        max(far, steps, abs(front), rpm) >= 2**24
    ):
        raise ValueError("impossible geometry")
    name = fields["MODL"].partition("(")[0].strip()
    return Model(name, near / 1000, far / 1000, math.tau / steps, first, last, front, 60 / rpm)


def _metres(millimetres: NDArray[np.int64], model: Model | None) -> Floats:
    ranges = millimetres / 1000
    ranges[ranges < (model.range_min if model else 0.02)] = np.nan
    if model:
        ranges[ranges > model.range_max] = np.inf
        for code, value in _CODES.get(model.name, {}).items():
            ranges[millimetres == code] = value
    return ranges
