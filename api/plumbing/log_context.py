"""What a log line says about its request. Imports no Flask, so that any process may use it."""

import hashlib
import logging
import re
from contextvars import ContextVar
from typing import Any

current_request: ContextVar[dict[str, Any] | None] = ContextVar("current_request", default=None)
"""The WSGI environment of the request that this thread serves."""

REQUEST_ID, LOCATION, BEGAN = "surefoot.request_id", "surefoot.location", "surefoot.began"
SERVICE = "surefoot.service"
ARRIVED = "surefoot.arrived"  # as `time.monotonic` had it, before any wait for a thread
HAS_GONE = "surefoot.has_gone"  # a function that tells whether the client has closed its connection
ENDPOINT = "surefoot.endpoint"  # the route that it matched, such as "stateless.fill_form"

_ID = re.compile(r"/v1/(sessions|builds|problems)/([A-Za-z0-9._-]{1,100})(?:/|$)")
_FIELDS = {"sessions": "session_id", "builds": "build_id", "problems": "problem"}


def session_tag(session: str) -> str:
    """Whoever has a session's id can use the session, so logs have only a digest of it."""
    return hashlib.sha256(session.encode()).hexdigest()[:12]


def add_request_ids(record: logging.LogRecord) -> bool:
    """A logging filter. The ids come from the request's path, and from that of anything it created."""
    if (environ := current_request.get()) is not None:
        record.request_id = environ[REQUEST_ID]
        for path in (environ.get("PATH_INFO", ""), environ.get(LOCATION, "")):
            if found := _ID.search(path):
                kind, name = found.groups()
                vars(record).setdefault(_FIELDS[kind], session_tag(name) if kind == "sessions" else name)
    return True
