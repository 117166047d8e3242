"""Serves the app with granian."""

import errno
import gc
import math
import resource
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from granian.constants import HTTPModes, Interfaces
from granian.server import Server

from surefoot.api.app import create_app
from surefoot.api.plumbing.access import check_settings, is_loopback
from surefoot.api.plumbing.gateway import Gateway
from surefoot.api.plumbing.keys import read_keys
from surefoot.api.plumbing.starting import starting
from surefoot.model.errors import InputError
from surefoot.storage.settings import Settings

CONNECTIONS = 1_024  # of each process. One that stalls or waits delays no other.
_FILES = 4 * CONNECTIONS  # a request may have a connection to the store too
_SWITCH_SECONDS = 0.0005  # that a new request waits for the interpreter, each time, beside a long one
_PORT_WAIT_SECONDS = 3.0  # for the last owner to let go


def check_address(settings: Settings, host: str, port: int) -> None:
    """Granian would share a port with another of its kind, and each would get some of the requests."""
    check_settings(settings)
    if not read_keys(settings) and not is_loopback(host):
        raise InputError(
            f"with no key, Surefoot listens only on loopback; set SUREFOOT_API_KEY to use {host}"
        )
    deadline = time.monotonic() + _PORT_WAIT_SECONDS
    while True:
        try:
            socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            ).close()
            return
        except OSError as error:
            if error.errno != errno.EADDRINUSE or time.monotonic() > deadline:
                raise InputError(f"cannot listen on {host}:{port}: {error.strerror}") from None
            time.sleep(0.1)


def _allow_files() -> None:
    """A shell on macOS allows 256 open files, and many on Linux 1,024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < _FILES:
        resource.setrlimit(resource.RLIMIT_NOFILE, (min(_FILES, hard) if hard >= 0 else _FILES, hard))


def _drop_stalled_readers(port: int, seconds: float) -> None:
    """Has Linux close a connection whose client takes nothing of a reply for so long.

    Granian has no such timeout, and opens its socket only after it has loaded the app. So this waits for that
    socket to turn up among the process's files. Each later connection inherits the option from it.
    """
    is_listening = False
    while not is_listening:
        time.sleep(0.02)
        for file in Path("/proc/self/fd").iterdir():
            with suppress(OSError):
                if not str(file.readlink()).startswith("socket:"):
                    continue
                with socket.fromfd(int(file.name), socket.AF_INET6, socket.SOCK_STREAM) as link:
                    if link.getsockname()[1:2] == (port,):
                        link.setsockopt(
                            socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, math.ceil(1000 * seconds)
                        )
                        is_listening |= bool(link.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN))


def serve(settings: Settings, host: str, port: int, processes: int, prepare: Callable[[], None]) -> None:
    """Returns on SIGTERM or Ctrl-C. `prepare` runs first in each of the processes."""
    check_address(settings, host, port)
    _allow_files()
    server = Server(
        "surefoot",
        address="127.0.0.1" if host == "localhost" else host,
        port=port,
        interface=Interfaces.ASGINL,
        http=HTTPModes.http1,
        workers=processes,
        backpressure=CONNECTIONS,
        respawn_failed_workers=True,
        respawn_interval=0.5,
        workers_kill_timeout=math.ceil(settings.drain_seconds),
        log_enabled=False,
        websockets=False,
    )
    server.serve(target_loader=_Loader(settings, port, prepare), wrap_loader=False)


class _Loader:
    """A class, so that it can be sent to a process that is spawned."""

    def __init__(self, settings: Settings, port: int, prepare: Callable[[], None]) -> None:
        self._settings, self._port, self._prepare = settings, port, prepare

    def __call__(self) -> Gateway:
        self._prepare()
        app = create_app(self._settings)
        starting.begin()
        if sys.platform == "linux":
            stalling = self._port, self._settings.body_seconds
            threading.Thread(target=_drop_stalled_readers, args=stalling, daemon=True).start()
        sys.setswitchinterval(_SWITCH_SECONDS)
        gc.freeze()  # what is loaded by now stays, so no collection need look at it
        return Gateway(app, self._settings.body_seconds)
