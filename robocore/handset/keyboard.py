"""A terminal's bytes as keys, and keys as motion. A terminal sends no key-up, so motion ends by itself."""

import re

from robocore.handset.steady import ZERO, Velocity

HOLD = 0.3
"""Seconds for which a press or a repeat moves the robot.

The pause before auto-repeat begins is often longer, and is not bridged: that would make a tap a long run.
"""

MOTIONS: dict[str, Velocity] = {
    "w": (1, 0, 0),
    "s": (-1, 0, 0),
    "a": (0, 0, 1),
    "d": (0, 0, -1),
    "u": (1, 0, 0.5),
    "o": (1, 0, -0.5),
    "j": (0, 1, 0),
    "l": (0, -1, 0),
}
"""Shares of the speed and of the turn rate. Only the last key held repeats, so curves have their own."""

_ARROWS = {b"A": "w", b"B": "s", b"C": "d", b"D": "a"}
_SEQUENCE = re.compile(rb"\x1b(?:\[[0-9;?]{0,16}|O)?([!-~])")
_BEGUN = re.compile(rb"\x1b(?:\[[0-9;?]{0,16}|O)?")
_PASTE_BEGINS, _PASTE_ENDS = b"\x1b[200~", b"\x1b[201~"


class KeyReader:
    """An escape sequence may come in pieces, and its last letter is not that letter's key."""

    def __init__(self) -> None:
        self._rest = b""
        self._pasting = False

    def feed(self, data: bytes) -> list[str]:
        """Keys in lower case, with arrows as their letters, and "" for one that has no name here."""
        data, keys = self._rest + data, []
        while data and not _BEGUN.fullmatch(data):
            if sequence := _SEQUENCE.match(data):
                if sequence[0] in (_PASTE_BEGINS, _PASTE_ENDS):
                    self._pasting = sequence[0] == _PASTE_BEGINS
                key = _ARROWS.get(sequence[1], "") if len(sequence[0]) == 3 else ""
                data = data[sequence.end() :]
            else:
                key, data = chr(data[0]).lower() if 32 <= data[0] < 127 else "", data[1:]
            keys.append("" if self._pasting and key != " " else key)  # Pasted text may only stop the robot.
        self._rest = data
        return keys


class HeldKey:
    def __init__(self) -> None:
        self._motion, self._until = ZERO, 0.0

    def press(self, key: str, now: float) -> None:
        """Any key that is not for driving ends the motion."""
        self._motion, self._until = MOTIONS.get(key, ZERO), now + HOLD

    def motion(self, now: float) -> Velocity:
        return self._motion if now < self._until else ZERO
