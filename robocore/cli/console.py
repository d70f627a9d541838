"""`robocore console`"""

import asyncio
import signal
from contextlib import AbstractAsyncContextManager
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from robocore.cli.common import JsonFlag, print_json, stderr, stdout
from robocore.cli.connecting import ConnectOption, KeyOption, RobotKeyOption
from robocore.console.access import Access
from robocore.extras import require_extra
from robocore.remote.address import DEFAULT_ADDRESS
from robocore.remote.client import Client


def console(
    connect: ConnectOption = DEFAULT_ADDRESS,
    key: KeyOption = None,
    robot_key: RobotKeyOption = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The page's port. 0 picks one.")
    ] = 7421,
    host: Annotated[
        str, typer.Option(metavar="NAME", help="The name or address that browsers will use.")
    ] = "127.0.0.1",
    tls_cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Serve HTTPS with this PEM certificate.")
    ] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="The certificate's key.")] = None,
    insecure: Annotated[
        bool, typer.Option("--insecure", help="Allow a --host beyond loopback without TLS.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Serve a page from which to watch, drive and command a running robot.

    Example: robocore console --connect 127.0.0.1:7420
    """
    require_extra("console", "the console")
    from robocore.console.server import serving

    access = Access.from_flags(host, tls_cert, tls_key, insecure)
    new_client = partial(Client, connect, key=key, robot_key=robot_key)
    address = new_client().address  # A bad address or key is an error now, and not at the first tab.
    if access.exposed:
        warning = "the link is not encrypted: anyone who can read this network's traffic can drive the robot"
        stderr.print(f"warning: {warning}", style="yellow", soft_wrap=True)
    asyncio.run(_serve(serving(access, port, new_client), address, as_json))


async def _serve(server: AbstractAsyncContextManager[str], address: str, as_json: bool) -> None:
    stopped = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stopped.set)
    async with server as url:
        if as_json:
            print_json({"url": url})
        else:
            stderr.print(f"The console for {address}. Whoever has this link can use it. Ctrl-C ends it.")
            stdout.print(url, soft_wrap=True)
        await stopped.wait()
