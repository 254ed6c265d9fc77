"""The web server, in a thread of its own.

The page asks for each frame when it has drawn the last, so nothing is ever queued for a slow
client, and what it gets is never old.
"""

import asyncio
import json
import logging
import threading
import time
from collections.abc import Awaitable, Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast

from aiohttp import web
from aiohttp.http import HttpProcessingError

from ebike_pitchfork.display.access import Access
from ebike_pitchfork.display.dashboard import Dashboard
from ebike_pitchfork.display.tuning import (
    NoAnswerError,
    TooManyChangesError,
    Tuner,
    curves,
    parameter_file,
)
from ebike_pitchfork.errors import UserError

MOST_CONNECTIONS = 32
LARGEST_BODY = 4096
MOST_RECEIVED = 65536
"""Bytes on one connection. From half of this on, the client is asked to open a new one."""
FRAME_INTERVAL = 0.1
REQUEST_PAUSE = 0.02
"""Every request waits this many seconds, which bounds what one connection can cost."""

LOG = logging.getLogger(__name__)
PAGE = Path(__file__).with_name("page")
CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server:
    """Serves only what `Access` admits, and bounds the number and the size of connections."""

    def __init__(self, access: Access, dashboard: Dashboard, tuner: Tuner) -> None:
        self._access, self._dashboard, self._tuner = access, dashboard, tuner
        self._files = {p.name: p.read_bytes() for p in PAGE.iterdir() if p.suffix in CONTENT_TYPES}
        self._connections: dict[Any, None] = {}
        """Transports, the one that was served longest ago first."""
        self.refused = 0
        self._closing = False
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve()), name="display", daemon=True
        )
        self._thread.start()

    @property
    def connections(self) -> int:
        return sum(not transport.is_closing() for transport in list(self._connections))

    def close(self) -> None:
        self._closing = True
        self._thread.join(1.0)

    async def _serve(self) -> None:
        LOG.addFilter(_is_our_fault)
        http = web.Server(self._handle)
        listener = await asyncio.get_running_loop().create_server(
            lambda: _Connection(http, self._admit), sock=self._access.socket
        )
        while not self._closing:
            await asyncio.sleep(FRAME_INTERVAL)
        listener.close()
        for transport in self._connections:
            transport.abort()

    def _admit(self, newcomer: asyncio.BaseTransport) -> None:
        """The longest unserved connection makes room, so that idle ones lock nobody out."""
        self._connections = {t: None for t in self._connections if not t.is_closing()}
        if len(self._connections) >= MOST_CONNECTIONS:
            next(iter(self._connections)).abort()
        self._connections[newcomer] = None

    async def _handle(self, request: web.BaseRequest) -> web.Response:
        await asyncio.sleep(REQUEST_PAUSE)
        if request.transport is None:  # reading its body would now be a RuntimeError
            raise ConnectionResetError("the client has left")
        try:
            response = await self._answer(request)
        except UserError as error:
            response = web.Response(status=400, text=str(error))
        except TooManyChangesError as error:
            response = web.Response(status=429, text=str(error))
        except NoAnswerError as error:
            response = web.Response(status=503, text=str(error))
        response.headers.update(HEADERS)
        if cast(_Connection, request.protocol).received > MOST_RECEIVED / 2:
            response.force_close()
        return response

    async def _answer(self, request: web.BaseRequest) -> web.Response:
        # The token is the address's one folder, so the page's relative links all carry it.
        token, _, name = request.path[1:].rpartition("/")
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        changes = request.method not in ("GET", "HEAD")
        if refusal := self._access.refusal(host, origin, token, changes):
            if name and not self._access.refusal(host, origin, name, changes):  # no last slash
                return web.Response(status=307, headers={"Location": f"/{name}/"})
            self.refused += 1
            return web.Response(status=403, text=refusal)
        if request.transport in self._connections:
            self._connections[request.transport] = self._connections.pop(request.transport)

        routes: dict[tuple[str, str], Callable[[], Awaitable[web.Response]]] = {
            ("GET", "frame"): self._frame,
            ("GET", "tuning"): self._tuning,
            ("GET", "tuned.yaml"): self._download,
            ("POST", "tuning"): lambda: self._change(request),
        }
        if route := routes.get((request.method, name)):
            return await route()
        if request.method == "POST" and name in self._tuner.services:
            return web.Response(text=await self._tuner.call(name))
        name = name or "index.html"
        if changes or name not in self._files:
            return web.Response(status=404, text="there is no such page")
        kind = CONTENT_TYPES[Path(name).suffix]
        return web.Response(body=self._files[name], content_type=kind, charset="utf-8")

    async def _frame(self) -> web.Response:
        await asyncio.sleep(FRAME_INTERVAL - time.monotonic() % FRAME_INTERVAL)
        return web.json_response(self._dashboard.frame(time.monotonic()))

    async def _tuning(self) -> web.Response:
        values = await self._tuner.read()
        nodes = {
            node: {
                "controls": [asdict(control) for control in self._tuner.controls.get(node, [])],
                "values": values.get(node),
            }
            for node in self._tuner.tunable
        }
        state = self._dashboard.fresh("supervisor_state", time.monotonic())
        return web.json_response({"nodes": nodes, "curves": curves(values, state)})

    async def _download(self) -> web.Response:
        if not (values := await self._tuner.read()):
            raise NoAnswerError("no node answers, so there are no values to download")
        headers = {"Content-Disposition": 'attachment; filename="tuned.yaml"'}
        return web.Response(text=parameter_file(values), content_type="text/yaml", headers=headers)

    async def _change(self, request: web.BaseRequest) -> web.Response:
        if not 0 < (request.content_length or 0) <= LARGEST_BODY:
            return web.Response(status=413, text=f"a change is 1 to {LARGEST_BODY} bytes long")
        try:
            change = json.loads(await request.read(), parse_int=float)
            node, values = change["node"], change["values"]
        except (ValueError, LookupError, TypeError, RecursionError):
            raise UserError('a change is JSON: {"node": NAME, "values": {NAME: VALUE}}') from None
        await self._tuner.change(node, values)
        return web.Response(status=204)


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp logs a traceback for each broken request too, which could fill the bike's disk."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, HttpProcessingError | ConnectionError | web.RequestPayloadError)


class _Connection(web.RequestHandler):
    """aiohttp bounds no number of connections, and its older versions no queue of requests."""

    def __init__(self, http: web.Server, admit: Callable[[Any], None]) -> None:
        loop = asyncio.get_running_loop()
        options: dict[str, Any] = {"access_log": None, "logger": LOG, "auto_decompress": False}
        super().__init__(http, loop=loop, **options)
        self._admit, self.received = admit, 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._admit(transport)
        super().connection_made(transport)

    def data_received(self, data: bytes) -> None:
        self.received += len(data)
        if self.received <= MOST_RECEIVED:
            super().data_received(data)
        elif self.transport:
            self.transport.abort()
