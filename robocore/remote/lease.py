"""Who has control. One operator does at a time, and keeps it only by sending fresh commands."""

import secrets
from dataclasses import dataclass

from robocore.remote.wire import Refused


@dataclass
class Lease:
    token: str
    peer: bytes
    operator: str
    newest: float
    """The robot's link clock, as echoed in the newest command."""


class ControlRight:
    """Times are on the link clock. Nothing here trusts a client's own."""

    def __init__(self, command_timeout: float, link_timeout: float) -> None:
        self._command_timeout, self._link_timeout = command_timeout, link_timeout
        self.lease: Lease | None = None

    def take(self, peer: bytes, operator: str, now: float) -> Lease:
        self.require_free(peer)
        self.lease = Lease(secrets.token_hex(8), peer, operator, now)
        return self.lease

    def require_free(self, peer: bytes) -> None:
        if self.lease and self.lease.peer != peer:
            raise Refused("held", f"{self.lease.operator} has control")

    def held_by(self, peer: bytes, token: str) -> Lease:
        if not (self.lease and self.lease.peer == peer and self.lease.token == token):
            raise Refused("no_control", "you do not have control: take it again")
        return self.lease

    def accept(self, lease: Lease, clock: float | None, now: float) -> float:
        """The age of a command that may be obeyed. A stale one does not keep the lease alive either."""
        age = age_of(clock, now, self._command_timeout)
        lease.newest = max(lease.newest, now - age)
        return age

    def lapsed(self, now: float) -> bool:
        return self.lease is not None and now - self.lease.newest > self._link_timeout


def age_of(clock: float | None, now: float, limit: float) -> float:
    if clock is None:
        raise Refused("bad_request", "clock: this is required; echo the one from the robot's last message")
    # A client that adds the time since that message can be a hair ahead. Any more is a guess.
    if clock > now + 0.02:
        raise Refused(
            "stale", "its clock lies in the robot's future; echo the one from the robot's last message"
        )
    if now - clock > limit:
        raise Refused("stale", f"it is {now - clock:.2f} s old, and the limit is {limit:g} s")
    return max(0.0, now - clock)
