"""A short way to the store, for scripts. Every click runs one.

redis-py opens each connection, with its password, TLS or Sentinel. Its pool and parser are then left out.
They take five system calls where two will do, and after each the thread has to queue for the interpreter.
"""

import os
import select
import socket
import struct
import time
from collections.abc import Callable
from ssl import SSLSocket
from typing import Any

import redis
from redis.connection import DefaultParser

PIECE = 1 << 16  # bytes that must get through within the timeout
_FRESH_SECONDS = 0.005  # a link that was used so lately is taken to be open


class _Unsent(redis.ConnectionError):
    """The command did not reach the store whole, so it has not run."""


class _Link:
    def __init__(self, connection: Any) -> None:
        connection.connect()
        self._connection, self._socket = connection, connection._sock
        self._buffer, self._place = b"", 0
        self.used = time.monotonic()
        self._poll = select.poll()
        self._poll.register(self._socket, select.POLLIN)
        if not isinstance(self._socket, SSLSocket):
            _time_out_in_kernel(self._socket)

    def close(self) -> None:
        self._connection.disconnect()

    def is_open(self) -> bool:
        """An idle link has nothing to read, unless the store has closed it."""
        return not self._poll.poll(0)

    def call(self, command: bytes) -> Any:
        """The reply. An error in it is returned, and not raised."""
        is_sent = False
        try:
            for start in range(0, len(command), PIECE):
                self._socket.sendall(command[start : start + PIECE])
            is_sent = True
            reply = self._read_reply()
        except (TimeoutError, BlockingIOError):
            raise redis.TimeoutError("the store did not answer in time") from None
        except OSError as error:
            raise (redis.ConnectionError if is_sent else _Unsent)(
                f"the link to the store broke: {error}"
            ) from None
        self._buffer, self._place, self.used = b"", 0, time.monotonic()
        return reply

    def _receive(self, least: int) -> None:
        """Makes the buffer hold at least so many unread bytes."""
        pieces = [self._buffer[self._place :]]
        size = len(pieces[0])
        while size < least:
            if not (piece := self._socket.recv(PIECE)):
                raise ConnectionResetError("the store closed it")
            pieces.append(piece)
            size += len(piece)
        self._buffer, self._place = b"".join(pieces), 0

    def _read_reply(self) -> Any:
        """In RESP 2, `:7` is a number, `$2` and a line `ab` a string, and `*2` a list of the next two."""
        while (end := self._buffer.find(b"\r\n", self._place)) < 0:
            self._receive(len(self._buffer) - self._place + 1)
        kind, text = self._buffer[self._place : self._place + 1], self._buffer[self._place + 1 : end]
        self._place = end + 2
        match kind:
            case b":":
                return int(text)
            case b"$" | b"*" if text == b"-1":
                return None
            case b"$":
                return self._read_string(int(text))
            case b"*":
                return [self._read_reply() for _ in range(int(text))]
            case b"+":
                return text
            case b"-":
                message = text.decode(errors="replace")
                return DefaultParser.parse_error(message)  # type: ignore[no-untyped-call]
        raise redis.InvalidResponse(f"the store sent {kind + text[:50]!r}")

    def _read_string(self, size: int) -> bytes:
        if len(self._buffer) < self._place + size + 2:
            self._receive(size + 2)
        start, self._place = self._place, self._place + size + 2
        return self._buffer[start : start + size]


def _time_out_in_kernel(link: socket.socket) -> None:
    """For a timeout of Python's own, it polls before each send and each receive."""
    seconds, fraction = divmod(link.gettimeout() or 0, 1)
    link.settimeout(None)
    for option in (socket.SO_SNDTIMEO, socket.SO_RCVTIMEO):
        link.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", int(seconds), int(fraction * 1e6)))


class Links:
    """Any number of threads may call at once. `make` gives a redis-py connection that is not open yet."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make, self._pid = make, os.getpid()
        self._idle: list[_Link] = []

    def call(self, *words: bytes) -> Any:
        """Raises what redis-py would."""
        strings = b"".join([b"$%d\r\n%b\r\n" % (len(word), word) for word in words])
        command = b"*%d\r\n%b" % (len(words), strings)
        try:
            return self._call(command)
        except _Unsent:
            return self._call(command)

    def _call(self, command: bytes) -> Any:
        link = self._take()
        try:
            reply = link.call(command)
        except BaseException as error:
            link.close()
            if isinstance(error, redis.ConnectionError):
                self.close_idle()
            raise
        self._idle.append(link)
        if isinstance(reply, redis.RedisError):
            raise reply
        return reply

    def _take(self) -> _Link:
        if self._pid != os.getpid():  # forked, so they are the parent's
            self._pid, self._idle = os.getpid(), []
        while link := self._pop():
            if time.monotonic() - link.used < _FRESH_SECONDS or link.is_open():
                return link
            link.close()
        return _Link(self._make())

    def _pop(self) -> _Link | None:
        try:
            return self._idle.pop()
        except IndexError:
            return None

    def close_idle(self) -> None:
        while link := self._pop():
            link.close()
