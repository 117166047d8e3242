"""Logging for the parts of a service: JSON lines, or plain text in a terminal."""

import json
import logging
import os
import sys

from pythonjsonlogger.core import RESERVED_ATTRS
from pythonjsonlogger.json import JsonFormatter

from surefoot.api.plumbing.log_context import add_request_ids
from surefoot.model.errors import InputError


class _TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        extras = (
            f" {name}={json.dumps(value, default=str)}"
            for name, value in vars(record).items()
            if name not in RESERVED_ATTRS and value is not None
        )
        return super().formatMessage(record) + "".join(extras)


def _setting(name: str, default: str, choices: tuple[str, ...]) -> str:
    found = os.environ.get(name, "").strip().lower() or default
    if found not in choices:
        raise InputError(f"expected one of {', '.join(choices)}", name)
    return found


def set_up_logging() -> None:
    """Other libraries log only their warnings, as their details may hold secrets."""
    level = _setting("SUREFOOT_LOG_LEVEL", "info", ("debug", "info", "warning", "error"))
    form = _setting("SUREFOOT_LOG_FORMAT", "text" if sys.stderr.isatty() else "json", ("json", "text"))
    handler = logging.StreamHandler()
    handler.addFilter(add_request_ids)
    if form == "json":
        names = {"levelname": "level", "name": "logger", "process": "pid", "exc_info": "exception"}
        fields = ["levelname", "name", "process", "message"]
        handler.setFormatter(JsonFormatter(fields, rename_fields=names, timestamp="time"))
    else:
        handler.setFormatter(_TextFormatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    logging.basicConfig(level=logging.ERROR if level == "error" else logging.WARNING, handlers=[handler])
    logging.captureWarnings(True)
    logging.getLogger("surefoot").setLevel(level.upper())
