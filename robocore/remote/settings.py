"""The config's `remote` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from robocore.config import BadSetting, PathSetting, Settings
from robocore.errors import InputError
from robocore.remote.address import DEFAULT_ADDRESS, endpoint, is_local

Role = Literal["operator", "viewer"]


def _endpoint(value: Any) -> str:
    try:
        return endpoint(str(value))
    except InputError as error:
        raise ValueError(error.cause) from None


class Admitted(Settings):
    key: PathSetting
    """The client's public key file."""
    role: Role
    """A viewer may only look and e-stop."""


class RemoteSettings(Settings):
    """Lets operators watch, drive and command the robot over a network."""

    listen: Annotated[str, BeforeValidator(_endpoint)] = DEFAULT_ADDRESS
    """The address to listen on. Any beyond this machine needs a `key`."""
    key: PathSetting | None = None
    """The robot's secret key file. With it all traffic is encrypted, and only `clients` get in."""
    clients: dict[str, Admitted] = Field(default_factory=dict)
    """Who is admitted, by name."""
    link_timeout: float = Field(default=0.5, ge=0.1, le=1.5)
    """Seconds without a fresh command after which an operator must take control again."""

    @model_validator(mode="after")
    def _closed_to_strangers(self) -> Self:
        if not is_local(self.listen) and not self.key:
            cause = (
                "an address other than loopback needs remote.key and remote.clients: see `robocore keygen`"
            )
            raise BadSetting(cause, "listen")
        if self.key and not self.clients:
            raise BadSetting("with a key, list the clients to admit under remote.clients", "key")
        if self.clients and not self.key:
            raise BadSetting("clients are known by their keys, so the robot needs remote.key too", "clients")
        return self
