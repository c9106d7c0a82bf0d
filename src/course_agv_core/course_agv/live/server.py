"""Serves the page and talks to its tabs, on a thread of its own, so that no tab can delay the robot."""

from __future__ import annotations

import asyncio
import contextlib
import itertools
import json
import logging
import os
import socket
import sys
import threading
import time
import webbrowser
from http import HTTPStatus
from pathlib import Path
from typing import Collection

from websockets.asyncio.server import ServerConnection, serve
from websockets.datastructures import Headers
from websockets.exceptions import ConnectionClosed
from websockets.frames import CloseCode
from websockets.http11 import Request, Response

from course_agv.errors import InputError
from course_agv.live import guards
from course_agv.live.board import Board
from course_agv.live.keys import Keys
from course_agv.live.orders import Orders, read_order
from course_agv.resources import WEB

_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_PAGE_POLICY = "default-src 'self'; connect-src ws://{host}; img-src data:; base-uri 'none'; form-action 'none'"
_REPORT_POLICY = "sandbox allow-scripts; default-src 'unsafe-inline' data:"

log = logging.getLogger(__name__)
log.addFilter(lambda record: "handshake" not in record.getMessage())  # browsers open connections that they never use


class LiveServer:
    """It listens from the start. `kinds` are the orders that it accepts, and port 0 is any free one."""

    def __init__(self, kinds: Collection[str], port: int = 0) -> None:
        self.board, self.orders, self.keys = Board(), Orders(), Keys()
        self._kinds, self._token, self._notices = kinds, guards.new_token(), itertools.count()
        self._files = {file.relative_to(WEB).as_posix(): file for file in WEB.rglob("*") if file.suffix in _TYPES}
        self._reports: dict[str, Path] = {}
        self._tabs: dict[ServerConnection, asyncio.Event] = {}  # each is set when the board has news for that tab
        try:
            listener = socket.create_server((guards.LOOPBACK, port))
        except OSError as error:
            raise InputError(f"port {port}: cannot be used: {os.strerror(error.errno or 0)}") from None
        self.address = f"http://{guards.LOOPBACK}:{listener.getsockname()[1]}/{self._token}/"
        self._is_ready = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(listener)), daemon=True)
        self._thread.start()
        self._is_ready.wait()

    @property
    def has_tabs(self) -> bool:
        return bool(self._tabs)

    def open_browser(self) -> None:
        """Not on Linux without a display, where a text browser would take the terminal."""
        if not sys.platform.startswith("linux") or any(map(os.getenv, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
            threading.Thread(target=webbrowser.open, args=(self.address,), daemon=True).start()

    def tell(self, text: str, is_error: bool = False, stays: bool = False, report: Path | None = None) -> None:
        """A line for all tabs, perhaps with a link to a report that has just been saved.

        Unless it `stays`, it goes away after some seconds.
        """
        link = report and f"report-{len(self._reports) + 1}"
        if link and report:
            self._reports[link] = report
        self.board.post(
            {"notice": {**_notice(text, is_error), "stays": stays, "link": link, "number": next(self._notices)}}
        )

    def close(self) -> None:
        self.board.on_change = lambda: None
        with contextlib.suppress(RuntimeError):  # it is closed already
            self._loop.call_soon_threadsafe(self._is_over.set)
        self._thread.join(3.0)

    async def _serve(self, listener: socket.socket) -> None:
        self._loop, self._is_over = asyncio.get_running_loop(), asyncio.Event()
        self.board.on_change = lambda: self._loop.call_soon_threadsafe(self._wake_the_tabs)
        self._is_ready.set()
        async with serve(
            self._talk,
            sock=listener,
            process_request=self._answer,
            compression=None,
            max_size=guards.LARGEST_MESSAGE,
            close_timeout=1.0,
            server_header=None,
            logger=log,
        ):
            await self._is_over.wait()

    def _wake_the_tabs(self) -> None:
        for has_news in self._tabs.values():
            has_news.set()

    def _answer(self, connection: ServerConnection, request: Request) -> Response | None:
        """None lets the connection become a WebSocket. Only the files that are listed here can be asked for."""
        token, slash, name = request.path.partition("?")[0][1:].partition("/")
        hosts, origins = map(request.headers.get_all, ("Host", "Origin"))
        if why := guards.objection(self._token, token, hosts, origins, needs_origin=name == "socket"):
            return _response(HTTPStatus.FORBIDDEN, why.encode())
        if not slash:
            return _response(HTTPStatus.FOUND, Location=f"/{token}/")
        if name == "socket":
            return None if len(self._tabs) < guards.MOST_TABS else _response(HTTPStatus.SERVICE_UNAVAILABLE)
        policy = _REPORT_POLICY if name in self._reports else _PAGE_POLICY.format(host=hosts[0])
        with contextlib.suppress(KeyError, OSError):
            file = self._reports.get(name) or self._files[name or "live/index.html"]
            return _response(HTTPStatus.OK, file.read_bytes(), _TYPES[file.suffix], Content_Security_Policy=policy)
        return _response(HTTPStatus.NOT_FOUND, b"There is no such page.")

    async def _talk(self, tab: ServerConnection) -> None:
        self._tabs[tab] = asyncio.Event()
        sender = asyncio.ensure_future(self._send_frames(tab, self._tabs[tab]))
        try:
            with contextlib.suppress(ConnectionClosed):
                await self._take_orders(tab)
        finally:
            self.keys.release(tab)
            del self._tabs[tab]
            sender.cancel()

    async def _send_frames(self, tab: ServerConnection, has_news: asyncio.Event) -> None:
        version = 0
        with contextlib.suppress(ConnectionClosed):
            while True:
                has_news.clear()
                frame, version = self.board.since(version)
                await tab.send(frame)
                await has_news.wait()

    async def _take_orders(self, tab: ServerConnection) -> None:
        limit = guards.RateLimit(time.monotonic())
        async for message in tab:
            if not limit.admit(time.monotonic()):
                self.keys.release(tab)
                await tab.close(CloseCode.POLICY_VIOLATION, "too many messages")
                return
            try:
                order = read_order(message, self._kinds)
                if order.kind == "keys":
                    self.keys.press(tab, time.monotonic(), **order.arguments)
                else:
                    self.orders.put(order)
            except InputError as error:
                await tab.send(json.dumps({"notice": _notice(str(error), True)}))


def _notice(text: str, is_error: bool) -> dict[str, object]:
    return {"text": text, "isError": is_error}


def _response(status: HTTPStatus, body: bytes = b"", kind: str = "text/plain", **more: str) -> Response:
    headers = {
        "Content-Type": f"{kind}; charset=utf-8",
        "Content-Length": str(len(body)),
        "Connection": "close",
        "Cache-Control": "no-store",
        "Referrer-Policy": "no-referrer",  # the address has the token
        "X-Content-Type-Options": "nosniff",
        **{name.replace("_", "-"): value for name, value in more.items()},
    }
    return Response(status.value, status.phrase, Headers(headers), body)
