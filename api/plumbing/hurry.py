"""Lets quick forms run on the event loop itself.

Handing a request to a thread and back costs about as much as a small product's form. But nothing may wait on
the loop. So a form is tried there only if the product's last one was quick, and it is broken off as soon as
it would wait or takes long. It then starts again on a thread, which is safe: a form changes nothing.
"""

import io
import time
from collections.abc import Callable
from typing import NoReturn
from wsgiref.types import WSGIEnvironment

from surefoot.api.plumbing.log_context import HAS_GONE, WILL_WAIT
from surefoot.coverage.core.recent import Bounded
from surefoot.storage.links import WouldWait, hurried

Reply = tuple[int, list[tuple[bytes, bytes]], bytes]

_QUICK_SECONDS = 0.002
_PAUSE_FACTOR = 20  # so tries that turn out slow hold the loop for a twentieth of the time at most
_MOST_BYTES = 8_192  # of a body
_PATHS = 10_000  # that are remembered


def _break_off() -> NoReturn:
    raise WouldWait


class Hurry:
    def __init__(self, call: Callable[[WSGIEnvironment], Reply]) -> None:
        self._call = call
        self._quick_from: Bounded[str, float] = Bounded(_PATHS)  # by path: from when on it may be tried

    def on_loop(self, environ: WSGIEnvironment, body: bytes) -> Reply | None:
        """The reply, or None if the request needs a thread."""
        path, began = environ["PATH_INFO"], time.monotonic()
        if began <= self._quick_from.get(path, began) or len(body) > _MOST_BYTES or not _is_form(environ):
            return None
        # Only a request that has taken a while asks whether its client has gone.
        impatient = {"wsgi.input": io.BytesIO(body), WILL_WAIT: _break_off, HAS_GONE: _break_off}
        before = hurried.set(True)
        try:
            return self._call(environ | impatient)
        except WouldWait:
            return None
        finally:
            hurried.reset(before)
            if (seconds := time.monotonic() - began) > _QUICK_SECONDS:
                self._quick_from.keep(path, began + _PAUSE_FACTOR * seconds)

    def on_thread(self, environ: WSGIEnvironment) -> Reply:
        """Also learns which products' forms are quick."""
        if not _is_form(environ):
            return self._call(environ)
        path, began = environ["PATH_INFO"], time.thread_time()
        reply = self._call(environ)
        if time.thread_time() - began > _QUICK_SECONDS:
            self._quick_from.pop(path, None)
        elif reply[0] == 200 and path not in self._quick_from:
            self._quick_from.keep(path, 0)
        return reply


def _is_form(environ: WSGIEnvironment) -> bool:
    return bool(environ["REQUEST_METHOD"] == "POST" and environ["PATH_INFO"].endswith("/form"))
