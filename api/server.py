"""Serves the app with granian."""

import errno
import socket
import time
from collections.abc import Callable

from flask import Flask
from granian.constants import HTTPModes, Interfaces
from granian.server import Server

from surefoot.api.app import create_app
from surefoot.api.plumbing.access import is_loopback
from surefoot.api.plumbing.keys import read_keys
from surefoot.model.errors import InputError
from surefoot.storage.answers import MOST_WAITING
from surefoot.storage.settings import Settings

THREADS = MOST_WAITING + 4  # in each process; a request that waits for a worker holds one
_PORT_WAIT_SECONDS = 3.0  # for the last owner to let go


def check_address(settings: Settings, host: str, port: int) -> None:
    """Granian would share a port with another of its kind, and each would get some of the requests."""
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


def serve(settings: Settings, host: str, port: int, processes: int, prepare: Callable[[], None]) -> None:
    """Returns on SIGTERM or Ctrl-C. `prepare` runs first in each of the processes."""
    check_address(settings, host, port)
    server = Server(
        "surefoot",
        address="127.0.0.1" if host == "localhost" else host,
        port=port,
        interface=Interfaces.WSGI,
        http=HTTPModes.http1,
        workers=processes,
        blocking_threads=THREADS,
        respawn_failed_workers=True,
        respawn_interval=0.5,
        workers_kill_timeout=2,
        log_enabled=False,
        websockets=False,
    )
    server.serve(target_loader=_Loader(settings, prepare), wrap_loader=False)


class _Loader:
    """A class, so that it can be sent to a process that is spawned."""

    def __init__(self, settings: Settings, prepare: Callable[[], None]) -> None:
        self._settings, self._prepare = settings, prepare

    def __call__(self) -> Flask:
        self._prepare()
        return create_app(self._settings)
