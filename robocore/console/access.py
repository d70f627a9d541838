"""Who may use the console: whoever has its link, and only from its own page."""

import ipaddress
import secrets
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from robocore.errors import InputError, Place

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")


@dataclass(frozen=True)
class Access:
    host: str = "127.0.0.1"
    tls: ssl.SSLContext | None = None
    token: str = field(default_factory=lambda: secrets.token_urlsafe(24), repr=False)

    @classmethod
    def from_flags(cls, host: str, certificate: Path | None, key: Path | None, insecure: bool) -> "Access":
        host = host.strip("[] ").lower()
        address = _address(host)
        if not host or (address and address.is_unspecified):
            raise InputError("give the one name or address that browsers will use", Place("--host"))
        access = cls("127.0.0.1" if host == "localhost" else str(address or host), _tls(certificate, key))
        if access.exposed and not insecure:
            raise InputError(
                f"other machines can reach {host}: give --tls-cert and --tls-key, or else --insecure",
                Place("--host"),
            )
        return access

    @property
    def local(self) -> bool:
        """A name might mean anything, so it is not."""
        address = _address(self.host)
        return bool(address and address.is_loopback)

    @property
    def exposed(self) -> bool:
        """Whether the token would cross a network in the clear."""
        return not self.local and not self.tls

    def url(self, port: int) -> str:
        """Browsers keep a fragment to themselves: it is in no request line and no Referer."""
        return f"{self._scheme}://{self._name}:{port}/#token={self.token}"

    def knows_host(self, header: str) -> bool:
        """Any other name may be a stranger's, pointed at this machine. The port may be a tunnel's."""
        name, _, port = header.lower().rpartition(":")
        if not port.isdecimal():
            name = header.lower()
        return name == self._name or (self.local and name in _LOOPBACK_NAMES)

    def is_own_page(self, origin: str, host: str) -> bool:
        return origin.lower() == f"{self._scheme}://{host.lower()}"

    def admits(self, token: str) -> bool:
        return secrets.compare_digest(token.encode(errors="replace"), self.token.encode())

    @property
    def _scheme(self) -> str:
        return "https" if self.tls else "http"

    @property
    def _name(self) -> str:
        return f"[{self.host}]" if ":" in self.host else self.host


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _tls(certificate: Path | None, key: Path | None) -> ssl.SSLContext | None:
    if certificate is None and key is None:
        return None
    if certificate is None or key is None:
        raise InputError("TLS needs both --tls-cert and --tls-key")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        why = "they are not a PEM certificate and its key" if isinstance(error, ssl.SSLError) else None
        raise InputError(f"cannot use {certificate} with {key}: {why or error.strerror}") from None
    return context
