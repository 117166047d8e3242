"""Serves the app with granian."""

import errno
import math
import resource
import socket
import time
from collections.abc import Callable

from granian.constants import HTTPModes, Interfaces
from granian.server import Server

from surefoot.api.app import create_app
from surefoot.api.plumbing.access import check_settings, is_loopback
from surefoot.api.plumbing.gateway import Gateway
from surefoot.api.plumbing.keys import read_keys
from surefoot.model.errors import InputError
from surefoot.storage.settings import Settings

CONNECTIONS = 1_024  # of each process. One that stalls or waits delays no other.
_FILES = 4 * CONNECTIONS  # a request may have a connection to the store too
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
    server.serve(target_loader=_Loader(settings, prepare), wrap_loader=False)


class _Loader:
    """A class, so that it can be sent to a process that is spawned."""

    def __init__(self, settings: Settings, prepare: Callable[[], None]) -> None:
        self._settings, self._prepare = settings, prepare

    def __call__(self) -> Gateway:
        self._prepare()
        return Gateway(create_app(self._settings), self._settings.body_seconds)
