"""Operating a robot from another process or machine, over ZeroMQ."""

from typing import TYPE_CHECKING

from robocore.exports import on_first_use

if TYPE_CHECKING:
    from robocore.remote.blocking import BlockingClient, BlockingControl
    from robocore.remote.client import Client, Control, NoAnswer
    from robocore.remote.wire import Refused
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["BlockingClient", "BlockingControl", "Client", "Control", "NoAnswer", "Refused"]
