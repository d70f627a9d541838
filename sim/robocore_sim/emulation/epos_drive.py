"""One EPOS as its CAN bus sees it. It has no clock: `step` tells it how much time has passed."""

from collections.abc import Callable

_BOOT, _STOPPED, _OPERATIONAL, _PRE_OPERATIONAL = 0x00, 0x04, 0x05, 0x7F
_STATUS = {"disabled": 0x40, "ready": 0x21, "on": 0x23, "enabled": 0x37, "quick stop": 0x17}
_STATUS |= {"reacting": 0x1F, "fault": 0x08}
_OFF = 1 << 31

# By index and sub-index: the size in bytes, and the value at power-on.
Objects = dict[tuple[int, int], tuple[int, int]]
_COMMON: Objects = {
    **{(0x1001, 0): (1, 0), (0x1016, 1): (4, 0), (0x1017, 0): (2, 0), (0x1018, 1): (4, 0xFB)},
    **{
        (0x6007, 0): (2, 3),
        (0x6040, 0): (2, 0),
        (0x6041, 0): (2, 0),
        (0x6060, 0): (1, 1),
        (0x6061, 0): (1, 1),
    },
    **{(0x6064, 0): (4, 0), (0x607F, 0): (4, 12000), (0x60FF, 0): (4, 0)},
    **{(index, 0): (4, 10000) for index in (0x6083, 0x6084, 0x6085)},
}
_EPOS2: Objects = {(0x1018, 2): (4, 0x63220000), (0x1018, 3): (4, 0x21260000), (0x2210, 1): (4, 500)}
_EPOS2 |= {(0x2027, 0): (2, 0), (0x2028, 0): (4, 0), (0x608B, 0): (1, 0), (0x608C, 0): (1, 0xA4)}
_EPOS4: Objects = {(0x1018, 2): (4, 0x65520000), (0x1018, 3): (4, 0x01700000), (0x3010, 1): (4, 500)}
_EPOS4 |= {(0x30D1, 1): (4, 0), (0x30D3, 1): (4, 0), (0x60A9, 0): (4, 0x00B44700)}


class EposDrive:
    def __init__(self, node: int, generation: int, send: Callable[[int, bytes], None]) -> None:
        self.node, self._generation, self._send = node, generation, send
        self._objects = _COMMON | (_EPOS2 if generation == 2 else _EPOS4)
        for n in range(4):
            self._objects[0x1400 + n, 1] = 4, 0x200 + 0x100 * n + node
            self._objects[0x1800 + n, 1] = 4, (0xC0000180 if n else 0x40000180) + 0x100 * n + node
            for first in (0x1400, 0x1800):
                self._objects |= {(first + n, 2): (1, 255), (first + 0x200 + n, 0): (1, 0)}
                self._objects |= {(first + 0x200 + n, sub): (4, 0) for sub in range(1, 9)}
        self.connected = True
        """False while its own CAN cable is out."""
        self.counts = self.rpm = 0.0
        """What the shaft does, as told by whoever turns it."""
        self._nmt, self._since_beat = _BOOT, 0.0
        self._since_host: float | None = None
        self.power_on()

    def power_on(self) -> None:
        self.values = {key: value for key, (_, value) in self._objects.items()}
        self.state, self.demand, self._zero = "disabled", 0.0, self.counts
        self._reset_communication()

    def fail(self, code: int, register: int) -> None:
        self.state, self.values[0x1001, 0] = "reacting", self.values[0x1001, 0] | register
        self._say(0x80, code.to_bytes(2, "little") + bytes([register]) + bytes(5))

    def step(self, seconds: float) -> None:
        self._since_beat += seconds
        if 0 < self.values[0x1017, 0] <= self._since_beat * 1000:
            self._since_beat = 0.0
            self._say(0x700, bytes([self._nmt]))
        if self._since_host is not None:
            self._since_host += seconds
            if 0 < self.values[0x1016, 1] & 0xFFFF < self._since_host * 1000:
                self._since_host, self._needs_reset = None, self._generation == 4
                self.fail(0x8130, 0x10)
                if self._generation == 4:
                    self._nmt = _PRE_OPERATIONAL
        goal, ramp = 0, 0x6085
        if self.state == "enabled" and self.values[0x6060, 0] == 3:
            top = self.values[0x607F, 0]
            goal = min(max((self.values[0x60FF, 0] + _OFF) % 2**32 - _OFF, -top), top)
            ramp = 0x6083 if abs(goal) > abs(self.demand) else 0x6084
        most = self.values[ramp, 0] * seconds
        self.demand += min(max(goal - self.demand, -most), most)
        if self.state == "reacting" and not self.demand:
            self.state = "fault"

    def hear(self, can_id: int, data: bytes) -> None:
        if not self.connected:
            return
        if can_id == 0 and len(data) == 2 and data[1] in (0, self.node):
            self._nmt = {1: _OPERATIONAL, 2: _STOPPED, 0x80: _PRE_OPERATIONAL}.get(data[0], self._nmt)
            if data[0] == 0x81:
                self.power_on()
            elif data[0] == 0x82:
                self._reset_communication()
        elif can_id == 0x700 + (self.values[0x1016, 1] >> 16):
            self._since_host = 0.0
        elif can_id == 0x600 + self.node and len(data) == 8 and self._nmt != _STOPPED:
            specifier, payload = self._transfer(data)
            self._say(0x580, bytes([specifier]) + data[1:4] + payload.ljust(4, b"\0"))
        elif self._nmt == _OPERATIONAL:
            for n in range(4):
                cob_id = self.values[0x1800 + n, 1]
                if can_id == 0x80 and not cob_id & _OFF and self.values[0x1800 + n, 2] == 1:
                    self._send(cob_id & 0x7FF, b"".join(map(self._get, self._mapped(0x1A00 + n))))
                elif can_id == self.values[0x1400 + n, 1]:
                    self._take_pdo(self._mapped(0x1600 + n), data)

    def _reset_communication(self) -> None:
        self.values |= {key: value for key, (_, value) in self._objects.items() if 0x1001 < key[0] < 0x2000}
        self._since_host = None
        self._nmt, self._since_beat, self._needs_reset = _PRE_OPERATIONAL, 0.0, False
        self._say(0x700, bytes([_BOOT]))

    def _say(self, function: int, data: bytes) -> None:
        if self.connected:
            self._send(function + self.node, data)

    def _mapped(self, index: int) -> list[tuple[int, int]]:
        entries = [self.values[index, sub + 1] for sub in range(min(8, self.values[index, 0]))]
        return [(entry >> 16, entry >> 8 & 0xFF) for entry in entries if entry]

    def _take_pdo(self, keys: list[tuple[int, int]], data: bytes) -> None:
        if len(data) < sum(self._objects[key][0] for key in keys):
            self.fail(0x8210, 0x10)
            return
        for key in keys:
            size = self._objects[key][0]
            self._set(key, int.from_bytes(data[:size], "little"))
            data = data[size:]

    def _transfer(self, request: bytes) -> tuple[int, bytes]:
        key = index, sub = int.from_bytes(request[1:3], "little"), request[3]
        size = 4 - (request[0] >> 2 & 3)
        value, is_mapping = int.from_bytes(request[4 : 4 + size], "little"), index >> 8 in (0x16, 0x1A)
        if key not in self._objects:
            abort = 0x06020000
        elif request[0] == 0x40:
            return 0x53 - 4 * self._objects[key][0], self._get(key)
        elif request[0] & 0xF3 != 0x23:
            abort = 0x05040001
        elif size != self._objects[key][0]:
            abort = 0x06070010
        elif is_mapping and self._nmt == _OPERATIONAL:
            abort = 0x0F00FFC0
        elif is_mapping and sub and self.values[index, 0]:
            abort = 0x06010003
        elif (
            is_mapping
            and sub
            and self._objects.get((value >> 16, value >> 8 & 0xFF), (-1,))[0] * 8 != value & 0xFF
        ):
            abort = 0x06040041
        else:
            self._set(key, value)
            return 0x60, b""
        return 0x80, abort.to_bytes(4, "little")

    def _get(self, key: tuple[int, int]) -> bytes:
        milliamperes, size = self.demand / 4, self._objects[key][0]
        live = {0x6041: _STATUS[self.state], 0x6061: self.values[0x6060, 0], 0x6064: self.counts - self._zero}
        live |= {0x2028: self.rpm, 0x30D3: self.rpm, 0x2027: milliamperes, 0x30D1: milliamperes}
        return (round(live.get(key[0], self.values[key])) % (1 << 8 * size)).to_bytes(size, "little")

    def _set(self, key: tuple[int, int], value: int) -> None:
        before, self.values[key] = self.values[key], value
        if key[0] == 0x1016:
            self._since_host = None
        elif key[0] == 0x6040:
            self.state = self._obey(value, bool(value & ~before & 0x80))

    def _obey(self, word: int, reset: bool) -> str:
        state = self.state
        if state == "fault" and reset and not self._needs_reset:
            self.values[0x1001, 0] = 0
            self._say(0x80, bytes(8))
            return "disabled"
        if state in ("fault", "reacting"):
            return state
        if not word & 2:
            return "disabled"
        if not word & 4:
            return "quick stop" if state in ("enabled", "quick stop") else "disabled"
        if not word & 1:
            return state if state == "quick stop" else "ready"
        if not word & 8:
            return state if state in ("disabled", "quick stop") else "on"
        return state if state == "disabled" else "enabled"
