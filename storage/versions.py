"""Held versions, and the reports on what changed between two versions. Owns `problem:*:diffs`.

A report is made by a worker. Whoever asks for it first tells one, and does so again if that message or its
worker seems lost. It is kept for as long as both versions are.
"""

import json
from typing import Any

from surefoot.storage.connection import Connection
from surefoot.storage.formats.records import seal, unsealed
from surefoot.storage.keys import key
from surefoot.storage.uploads import Upload, decode_upload

DIFF_SECONDS = 60  # that a worker spends on a report
_ASKED_SECONDS = 15  # after which a message that no worker has taken is sent again
_TAKEN_SECONDS = DIFF_SECONDS + 30


class Versions:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def publish(self, name: str, expected: str | None = None) -> str | None:
        """Returns the version that was held, if any. It goes into service unless another is `expected`."""
        version = self._connection.run("publish", name, expected or "")
        return version.decode() if version else None

    def discard(self, name: str) -> bool:
        """Whether a version was held, or on its way to that."""
        return bool(self._connection.run("discard", name))

    def upload(self, name: str, version: str) -> Upload | None:
        """Of the version in service, the previous or the held one."""
        record = self._connection.redis.get(key("source", name, version))
        return None if record is None else decode_upload(record)

    def ask_diff(self, name: str, old: str, new: str) -> dict[str, Any] | bool:
        """The report, or else whether a worker must be told to make it."""
        found = self._connection.run("diff", name, "ask", f"{old}:{new}", _ASKED_SECONDS)
        if isinstance(found, int):
            return bool(found)
        with unsealed("diff", found) as text:
            return dict(json.loads(text))

    def take_diff(self, name: str, old: str, new: str) -> bool:
        """Whether this worker is the one to make the report."""
        return bool(self._connection.run("diff", name, "take", f"{old}:{new}", _TAKEN_SECONDS))

    def keep_diff(self, name: str, old: str, new: str, report: dict[str, Any]) -> None:
        record = seal("diff", json.dumps(report), compress=True)
        self._connection.run("diff", name, "keep", f"{old}:{new}", 0, record)
