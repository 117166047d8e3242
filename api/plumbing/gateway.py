"""Runs the WSGI app on threads, behind the server's ASGI interface.

Granian's own WSGI interface reads a body with no deadline, and passes a chunked one that was cut off as
whole. Here the event loop waits for a body, so a client that stalls costs little and can be dropped.
"""

import asyncio
import sys
import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any
from wsgiref.types import WSGIApplication, WSGIEnvironment

from surefoot.api.plumbing.errors import ApiError

Message = dict[str, Any]
_Reply = tuple[int, list[tuple[bytes, bytes]], bytes]

_CHUNK = 1 << 16  # bytes that must come within the deadline
_MOST_IDLE = 32  # threads


class _Body:
    """`wsgi.input`. It holds about one chunk, however much a caller sends that is never let in."""

    def __init__(self, receive: Callable[[], Awaitable[Message]], seconds: float) -> None:
        self._receive, self._seconds, self._loop = receive, seconds, asyncio.get_running_loop()
        self._buffer, self.more = bytearray(), True
        self._fault: ApiError | None = None

    async def fill(self) -> None:
        try:
            async with asyncio.timeout(self._seconds):
                while self.more and len(self._buffer) < _CHUNK:
                    message = await self._receive()
                    self._buffer += message.get("body", b"")
                    self.more = message.get("more_body", False)
                    if message["type"] == "http.disconnect":
                        self._fault = ApiError(400, "bad_request", "the body was cut off")
        except TimeoutError:
            detail = f"the body stalled for {self._seconds:g} seconds; nothing has changed, so send it again"
            self._fault, self.more = ApiError(408, "request_timeout", detail), False

    def read(self, size: int) -> bytes:
        if self.more and not self._buffer:
            asyncio.run_coroutine_threadsafe(self.fill(), self._loop).result()
        if self._fault:
            raise self._fault
        chunk = bytes(self._buffer[:size])
        del self._buffer[:size]
        return chunk


class _Threads:
    """No job waits for a thread, whatever the others wait for. The thread that was idle last goes first."""

    def __init__(self) -> None:
        self._idle: list[SimpleQueue[Callable[[], None]]] = []

    def start(self, job: Callable[[], None]) -> None:
        try:
            inbox = self._idle.pop()
        except IndexError:
            threading.Thread(target=self._serve, args=[inbox := SimpleQueue()], daemon=True).start()
        inbox.put(job)

    def _serve(self, inbox: SimpleQueue[Callable[[], None]]) -> None:
        inbox.get()()
        while len(self._idle) < _MOST_IDLE:
            self._idle.append(inbox)
            inbox.get()()


def _environ(scope: Message, body: _Body) -> WSGIEnvironment:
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
        "wsgi.input": body,
        "wsgi.errors": sys.stderr,
    }
    for raw, content in scope["headers"]:
        if b"_" in raw:  # it would pass for the header with a hyphen, which a proxy vouches for
            continue
        name, value = raw.decode("latin-1").upper().replace("-", "_"), content.decode("latin-1")
        name = name if name in ("CONTENT_TYPE", "CONTENT_LENGTH") else f"HTTP_{name}"
        environ[name] = f"{environ[name]},{value}" if name in environ else value
    return environ


def _call(app: WSGIApplication, environ: WSGIEnvironment) -> _Reply:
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
        self._app, self._body_seconds, self._threads = app, body_seconds, _Threads()

    async def __call__(
        self,
        scope: Message,
        receive: Callable[[], Awaitable[Message]],
        send: Callable[[Message], Awaitable[None]],
    ) -> None:
        loop, body = asyncio.get_running_loop(), _Body(receive, self._body_seconds)
        environ = _environ(scope, body)
        length = int(environ.get("CONTENT_LENGTH", "0").partition(",")[0])  # the server has checked it
        body.more = length > 0 or "HTTP_TRANSFER_ENCODING" in environ
        if 0 < length <= _CHUNK and "HTTP_EXPECT" not in environ:
            await body.fill()  # any other waits until the app reads it, so a refusal comes at once
        done: asyncio.Future[_Reply] = loop.create_future()

        def run() -> None:
            with suppress(RuntimeError):  # the loop has closed
                try:
                    loop.call_soon_threadsafe(done.set_result, _call(self._app, environ))
                except Exception as error:
                    loop.call_soon_threadsafe(done.set_exception, error)

        self._threads.start(run)
        status, headers, content = await done
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": content})
