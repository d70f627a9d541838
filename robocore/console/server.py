"""The console's web server: the page's files, and one WebSocket for each tab."""

import asyncio
import contextlib
import os
from collections.abc import AsyncIterator, Callable
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from robocore.console.access import Access
from robocore.console.tab import Tab
from robocore.errors import InputError
from robocore.remote.client import Client
from robocore.remote.wire import MAX_REQUEST_BYTES

SUBPROTOCOL = "robocore"
"""The page offers this and then its token, since a browser lets it set no other header of a WebSocket."""

_MAX_TABS = 16
_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@contextlib.asynccontextmanager
async def serving(access: Access, port: int, new_client: Callable[[], Client]) -> AsyncIterator[str]:
    """Gives the link to open."""
    runner = web.AppRunner(_Site(access, new_client).application(), access_log=None, shutdown_timeout=5)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, access.host, port, ssl_context=access.tls).start()
        except OSError as error:
            why = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise InputError(f"cannot serve on {access.host}, port {port}: {why}") from None
        yield access.url(runner.addresses[0][1])
    finally:
        await runner.cleanup()


class _Site:
    def __init__(self, access: Access, new_client: Callable[[], Client]) -> None:
        self._access, self._new_client = access, new_client
        self._files = {path.name: path.read_bytes() for path in _PAGE.iterdir() if path.suffix in _TYPES}
        self._tabs: set[asyncio.Transport] = set()

    def application(self) -> web.Application:
        application = web.Application(middlewares=[self._check_host])
        application.router.add_get("/socket", self._socket)
        application.router.add_get("/{name:[^/]*}", self._file)
        application.on_shutdown.append(self._drop_tabs)
        return application

    @web.middleware
    async def _check_host(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if not self._access.knows_host(request.headers.get("Host", "")):
            raise web.HTTPForbidden(text="This is not the console's host name.")
        return await handler(request)

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"] or "index.html"
        if name not in self._files:
            raise web.HTTPNotFound
        kind = _TYPES[Path(name).suffix]
        return web.Response(body=self._files[name], content_type=kind, charset="utf-8", headers=_HEADERS)

    async def _socket(self, request: web.Request) -> web.WebSocketResponse:
        if not self._access.is_own_page(request.headers.get("Origin", ""), request.host):
            raise web.HTTPForbidden(text="Only the console's own page may connect.")
        protocol, _, token = request.headers.get("Sec-WebSocket-Protocol", "").partition(",")
        # Checked here, because aiohttp logs an offer that it cannot match, token and all.
        if protocol != SUBPROTOCOL or not self._access.admits(token.strip()):
            raise web.HTTPForbidden(text="The token is wrong.")
        if len(self._tabs) >= _MAX_TABS or not (transport := request.transport):
            raise web.HTTPServiceUnavailable(text="Too many tabs are open.")
        socket = web.WebSocketResponse(
            protocols=[SUBPROTOCOL], heartbeat=10, compress=False, max_msg_size=2 * MAX_REQUEST_BYTES
        )
        self._tabs.add(transport)
        try:
            await socket.prepare(request)
            async with self._new_client() as robot:
                await Tab(socket, robot).serve()
        finally:
            self._tabs.remove(transport)
            transport.abort()  # A polite close would wait for a tab that does not read.
        return socket

    async def _drop_tabs(self, _: web.Application) -> None:
        for transport in self._tabs:
            transport.abort()
