"""Runs the WSGI app on threads, behind the server's ASGI interface.

Granian's own WSGI interface reads a body with no deadline, and passes a chunked one that was cut off as
whole. Here the event loop waits for a body, so a client that stalls costs little and can be dropped.
"""

import asyncio
import math
import sys
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import lru_cache
from typing import Any
from wsgiref.types import WSGIApplication, WSGIEnvironment

from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.log_context import ARRIVED, HAS_GONE
from surefoot.api.plumbing.threads import Threads
from surefoot.coverage.core.turn import aside

Message = dict[str, Any]
Reply = tuple[int, list[tuple[bytes, bytes]], bytes]
_Receive = Callable[[], Awaitable[Message]]


_CHUNK = 1 << 16  # bytes that must come within the deadline


async def _nothing_more() -> Message:
    return {"type": "http.disconnect"}


class _Client:
    """What comes from the client: the body, as `wsgi.input`, and perhaps the end of the connection.

    It holds about one chunk, however much a caller sends that is never let in.
    """

    def __init__(self, receive: _Receive, seconds: float) -> None:
        self._receive, self._seconds, self._loop = receive, seconds, asyncio.get_running_loop()
        self._buffer, self.more = bytearray(), True
        self.missing = math.inf  # bytes, if the request says its length
        self._fault: ApiError | None = None
        self._watch: Future[None] | None = None

    async def fill(self) -> None:
        try:
            async with asyncio.timeout(self._seconds):
                while self.more and len(self._buffer) < _CHUNK:
                    message = await self._receive()
                    self._buffer += (piece := message.get("body", b""))
                    self.missing -= len(piece)
                    self.more = message.get("more_body", False) and self.missing > 0
                    if message["type"] == "http.disconnect":
                        self._fault = ApiError(400, "bad_request", "the body was cut off")
        except TimeoutError:
            detail = f"the body stalled for {self._seconds:g} seconds; nothing has changed, so send it again"
            self._fault, self.more = ApiError(408, "request_timeout", detail), False

    def has_gone(self) -> bool:
        """The watch starts when this is first asked, so a quick request pays nothing for it."""
        if self._watch is None and not self.more:
            self._watch = asyncio.run_coroutine_threadsafe(self._await_end(), self._loop)
        return self._watch is not None and self._watch.done()

    async def _await_end(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass

    def let_go(self) -> None:
        """The server closes a connection only once `receive` is freed, and a traceback may hold on to us."""
        if self._watch:
            self._watch.cancel()
        self._receive = _nothing_more

    def read(self, size: int) -> bytes:
        if self.more and not self._buffer:
            with aside():
                asyncio.run_coroutine_threadsafe(self.fill(), self._loop).result()
        if self._fault:
            raise self._fault
        chunk = bytes(self._buffer[:size])
        del self._buffer[:size]
        return chunk


@lru_cache(256)
def _wsgi_name(header: bytes) -> str | None:
    if b"_" in header:  # it would pass for the header with a hyphen, which a proxy vouches for
        return None
    name = header.decode("latin-1").upper().replace("-", "_")
    return name if name in ("CONTENT_TYPE", "CONTENT_LENGTH") else f"HTTP_{name}"


def _environ(scope: Message, client: _Client) -> WSGIEnvironment:
    environ = {
        "REQUEST_METHOD": scope["method"],
        "SCRIPT_NAME": "",
        "PATH_INFO": scope["path"].encode().decode("latin-1"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "SERVER_NAME": scope["server"][0],
        "SERVER_PORT": str(scope["server"][1]),
        "REMOTE_ADDR": scope["client"][0],
        "wsgi.version": (1, 0),
        "wsgi.url_scheme": scope["scheme"],
        "wsgi.input": client,
        ARRIVED: time.monotonic(),
        HAS_GONE: client.has_gone,
        "wsgi.errors": sys.stderr,
    }
    for raw, content in scope["headers"]:
        if name := _wsgi_name(raw):
            value = content.decode("latin-1")
            environ[name] = f"{environ[name]},{value}" if name in environ else value
    return environ


def _call(app: WSGIApplication, environ: WSGIEnvironment) -> Reply:
    started: list[Any] = []

    def start_response(status: str, headers: list[tuple[str, str]], *_: Any) -> Any:
        started[:] = status, headers

    chunks = app(environ, start_response)
    try:
        content = b"".join(chunks)
    finally:
        if hasattr(chunks, "close"):
            chunks.close()
    return int(started[0][:3]), [(name.encode(), value.encode()) for name, value in started[1]], content


class Gateway:
    def __init__(self, app: WSGIApplication, body_seconds: float) -> None:
        self._app, self._body_seconds, self._threads = app, body_seconds, Threads()

    async def __call__(
        self, scope: Message, receive: _Receive, send: Callable[[Message], Awaitable[None]]
    ) -> None:
        client = _Client(receive, self._body_seconds)
        environ = _environ(scope, client)
        length = int(environ.get("CONTENT_LENGTH", "0").partition(",")[0])  # the server has checked it
        client.more = length > 0 or "HTTP_TRANSFER_ENCODING" in environ
        if "HTTP_TRANSFER_ENCODING" not in environ:
            client.missing = length
        try:
            if 0 < length <= _CHUNK and "HTTP_EXPECT" not in environ:
                await client.fill()  # any other waits until the app reads it, so a refusal comes at once
            status, headers, content = await self._on_thread(environ)
        finally:
            client.let_go()
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": content})

    def _on_thread(self, environ: WSGIEnvironment) -> asyncio.Future[Reply]:
        loop = asyncio.get_running_loop()
        done: asyncio.Future[Reply] = loop.create_future()

        def run() -> None:
            with suppress(RuntimeError):  # the loop has closed
                try:
                    loop.call_soon_threadsafe(done.set_result, _call(self._app, environ))
                except Exception as error:
                    loop.call_soon_threadsafe(done.set_exception, error)

        self._threads.start(run)
        return done
