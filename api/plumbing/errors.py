"""Errors as RFC 9457 problem documents, each with a stable `code`."""

import json
import logging
import math
import time
from http import HTTPStatus
from typing import Any

from flask import Flask, Response
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from surefoot.api.plumbing.steps import count_error
from surefoot.coverage.core.turn import Abandoned
from surefoot.coverage.judging.verdicts import NoAnswer, NoSolver
from surefoot.coverage.online.requests import Missing, OffRange
from surefoot.model.errors import InputError
from surefoot.storage.connection import Full, StoreError
from surefoot.storage.formats.records import BadRecord, NewerRecord
from surefoot.storage.problems import Gone

log = logging.getLogger(__name__)

_CLIENT_GONE = 499  # as nginx has it. Nobody reads the reply, so only logs and metrics show it.
_HTTP_CODES = {400: "bad_request", 404: "not_found", 405: "method_not_allowed", 413: "too_large"}


class ApiError(Exception):
    """`members` go into the document. With `retry`, the reply says after how many seconds to try again."""

    def __init__(self, status: int, code: str, detail: str, *, retry: int = 0, **members: Any) -> None:
        super().__init__(detail)
        self.status, self.code, self.retry = status, code, retry
        title = "Client Closed Request" if status == _CLIENT_GONE else HTTPStatus(status).phrase
        self.document = {
            "type": "about:blank",
            "title": title,
            "status": status,
            "code": code,
            "detail": detail,
        }
        self.document |= members

    def response(self) -> Response:
        response = Response(json.dumps(self.document), self.status, mimetype="application/problem+json")
        if self.retry:
            response.headers["Retry-After"] = str(self.retry)
        if self.status == HTTPStatus.UNAUTHORIZED:
            response.headers["WWW-Authenticate"] = "Bearer"
        if self.status == HTTPStatus.REQUEST_TIMEOUT:
            response.headers["Connection"] = "close"
        return response


class _Sighting:
    """Whether something has happened within the last so many seconds."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._until = seconds, -math.inf

    def note(self) -> None:
        self._until = time.monotonic() + self._seconds

    @property
    def is_recent(self) -> bool:
        return time.monotonic() < self._until


newer_records = _Sighting(30)
"""This process has met a record that it is too old to read, so requests should go to another."""


def not_found(what: str, name: str) -> ApiError:
    hint = "; it may have expired, so open a new one" if what == "session" else ""
    return ApiError(404, f"unknown_{what}", f"there is no {what} {name!r}{hint}")


def explain(error: Exception) -> ApiError:
    """The problem document for anything that a route may raise."""
    match error:
        case ApiError():
            return error
        case Abandoned():
            return ApiError(_CLIENT_GONE, "client_gone", "the connection was closed, so the work was stopped")
        case NewerRecord():
            newer_records.note()
            return ApiError(503, "newer_format", str(error), retry=30)
        case BadRecord():
            log.error("a stored record is damaged: %s", error)
            advice = "open a new session; if that fails too, upload the problem again or restore a version"
            return ApiError(503, "damaged_record", f"{error}; {advice}", retry=30)
        case OffRange():
            return ApiError(422, "bad_input", str(error), nearest=error.nearest)
        case Missing():
            return ApiError(422, "missing_answers", str(error), missing=error.missing)
        case InputError():
            return ApiError(422, "bad_input", str(error))
        case Gone():
            return not_found("problem", str(error))
        case Full():
            return ApiError(429, "limit_reached", str(error), retry=2)
        case NoSolver():
            detail = "this needs a worker, and none is running; try again shortly"
            return ApiError(503, "no_worker", detail, retry=5)
        case NoAnswer():
            return ApiError(
                503, "undecided", "no worker could settle this in time; nothing has changed", retry=30
            )
        case StoreError():
            log.warning("the store is unavailable: %s", error)
            detail = "the store is away or full; read the session or build again before you repeat a change"
            return ApiError(503, "store_unavailable", detail, retry=1)
        case HTTPException(code=int(status)):
            return ApiError(status, _HTTP_CODES.get(status, "http_error"), error.description or "")
    log.error("a request failed", exc_info=error)
    return ApiError(500, "internal_error", "the request failed; the service's log has the cause")


def invalid_request(error: ValidationError) -> Response:
    faults = []
    for fault in error.errors()[:5]:
        if fault["loc"]:
            faults.append(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}")
        else:
            faults.append("the body must be a JSON object")
    return ApiError(422, "invalid_request", "; ".join(faults)).response()


def handle_errors(app: Flask) -> None:
    @app.errorhandler(Exception)
    def reply(error: Exception) -> Response:
        explained = explain(error)
        count_error(explained.status, explained.code)
        response = explained.response()
        if methods := getattr(error, "valid_methods", None):
            response.headers["Allow"] = ", ".join(methods)
        return response
