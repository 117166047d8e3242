"""WSGI middleware that gives each request an id, times it, and logs it."""

import itertools
import logging
import re
import secrets
from collections.abc import Iterable
from functools import lru_cache
from time import perf_counter_ns
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from surefoot.api.plumbing.log_context import BEGAN, ENDPOINT, LOCATION, REQUEST_ID, current_request
from surefoot.api.plumbing.meter import METER, Meter

log = logging.getLogger("surefoot.request")

_Headers = list[tuple[str, str]]
_GIVEN_ID = re.compile(r"[A-Za-z0-9._:-]{1,100}")
_OF_SHOPPERS = ("sessions.", "stateless.", "tokens.")
_ORDINARY = ("404", "409", "412", "499")  # what a customer or a crawler runs into


def _level(endpoint: str, method: str, status: str) -> int:
    """Faults and an operator's changes are worth a line by default. A shopper's clicks are not."""
    if endpoint.startswith("health."):
        return logging.DEBUG
    if status >= "500":
        return logging.WARNING
    if status >= "400":
        return logging.DEBUG if status in _ORDINARY else logging.INFO
    changes = method in ("PUT", "PATCH", "POST", "DELETE") and not endpoint.startswith(_OF_SHOPPERS)
    return logging.INFO if changes else logging.DEBUG


@lru_cache(1024)
def _kind(endpoint: str, method: str, status: str) -> tuple[str, str, int]:
    """The operation, the status code and the level of the log line."""
    return endpoint.rpartition(".")[2], status[:3], _level(endpoint, method, status[:3])


class Observer:
    """Paths, queries and headers may hold secrets, so a request is known only by its operation."""

    def __init__(self, app: WSGIApplication, meter: Meter) -> None:
        self._app, self._meter = app, meter
        self._prefix, self._numbers = secrets.token_hex(5), itertools.count(1)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        began, identity = perf_counter_ns(), environ.get("HTTP_X_REQUEST_ID")
        if identity is None or not _GIVEN_ID.fullmatch(identity):
            identity = f"{self._prefix}-{next(self._numbers)}"
        environ[REQUEST_ID], environ[METER], environ[BEGAN] = identity, self._meter, began

        def respond(status: str, headers: _Headers, *error: Any) -> Any:
            microseconds = (perf_counter_ns() - began) // 1000
            operation, code, level = _kind(environ[ENDPOINT], environ["REQUEST_METHOD"], status)
            self._meter.served(operation, code, microseconds)
            if log.isEnabledFor(level):
                environ[LOCATION] = dict(headers).get("Location", "")
                facts = {"operation": operation, "status": int(code), "milliseconds": microseconds / 1000}
                log.log(level, "request", extra=facts)
            headers.append(("X-Request-Id", identity))
            return start_response(status, headers, *error)

        token = current_request.set(environ)
        try:
            return self._app(environ, respond)
        finally:
            current_request.reset(token)
