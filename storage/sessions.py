"""Sessions. Owns `session:ID`, and each portfolio's list of the sessions that keep it alive.

A session is a sealed record, followed by a *tail* of the answers in order that came since. So the usual
step writes a few bytes, however long the session is. Each write checks and replaces a random stamp.
"""

import secrets
import struct
import zlib
from dataclasses import dataclass, replace
from typing import Any

from surefoot.coverage.dialogue import Change, Standing
from surefoot.coverage.portfolio import Bfr
from surefoot.coverage.questions import Completion
from surefoot.storage.connection import Connection, Full
from surefoot.storage.keys import key
from surefoot.storage.problems import Gone
from surefoot.storage.records import BadRecord, seal, unsealed
from surefoot.storage.settings import Settings

REMEMBERED_REQUESTS = 16
NO_REQUEST = bytes(16)

_STEP = struct.Struct("<II16s")  # level, position, request
_TAIL_FIELDS = 16  # steps in each field of the tail


@dataclass(frozen=True)
class SessionRecord:
    """`pending` waits for a worker, since the Unix time `asked`. `rejected` is a problem document, as JSON.

    Each of `requests` is 8 bytes of an idempotency key's digest, and 8 of its request's.
    """

    problem: str
    version: str
    portfolio: str
    revision: int
    standing: Standing
    pending: Change | None = None
    asked: float = 0
    rejected: str = ""
    requests: tuple[bytes, ...] = ()

    def next(self, standing: Standing, request: bytes = NO_REQUEST) -> "SessionRecord":
        """The following revision, with nothing pending or rejected."""
        requests = (
            self.requests if request == NO_REQUEST else (*self.requests, request)[-REMEMBERED_REQUESTS:]
        )
        return SessionRecord(
            self.problem, self.version, self.portfolio, self.revision + 1, standing, requests=requests
        )


@dataclass(frozen=True)
class Stored:
    """A session as it is in the store. `steps` is the length of its tail, and `crc32` the tail's checksum."""

    id: str
    record: SessionRecord
    stamp: bytes
    steps: int = 0
    crc32: int = 0


def _decode(data: bytes) -> SessionRecord:
    with unsealed("session", data) as content:
        standing: dict[str, Any] = content["standing"]
        for name, kind in (("extra", Bfr), ("completion", Completion)):
            if name in standing:
                standing[name] = kind(**standing[name])
        pending = Change(**content["pending"]) if "pending" in content else None
        return SessionRecord(**content | {"standing": Standing(**standing), "pending": pending})


def _with_tail(record: SessionRecord, tail: bytes) -> SessionRecord:
    steps = list(_STEP.iter_unpack(tail))
    standing = Standing((*record.standing.choices, *(step[:2] for step in steps)), record.standing.extra)
    requests = (*record.requests, *(step[2] for step in steps if step[2] != NO_REQUEST))[
        -REMEMBERED_REQUESTS:
    ]
    return replace(record.next(standing), revision=record.revision + len(steps), requests=requests)


class Sessions:
    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection, self._settings = connection, settings

    def get(self, session: str) -> Stored | None:
        if not (found := self._connection.redis.hgetall(key("session", session))):
            return None
        record, stamp = _decode(found.get(b"record", b"")), found.get(b"stamp", b"")
        tail = b"".join(found.get(b"%d" % field, b"") for field in range(len(found) - 2))
        if stamp[8:] != zlib.crc32(tail).to_bytes(4, "little"):
            raise BadRecord("the session is damaged: its checksum does not match")
        record = _with_tail(record, tail) if tail else record
        return Stored(session, record, stamp, len(tail) // _STEP.size, zlib.crc32(tail))

    def _write(self, new: Stored, old: Stored | None, field: str, content: bytes) -> Stored | None:
        record, settings = new.record, self._settings
        change = new.id, old.stamp if old else b"", new.stamp, field, content
        limits = settings.session_seconds, settings.max_sessions
        result: int = self._connection.run("save_session", *change, record.problem, record.portfolio, *limits)
        if result == -1:
            raise Gone(record.problem)
        if result == -2:
            raise Full(
                f"the problem has {limits[1]} live sessions already; delete finished ones, or try again later"
            )
        return new if result else None

    def save(self, session: str, old: Stored | None, record: SessionRecord) -> Stored | None:
        """None if the session is no longer `old`. A new session may raise Gone or Full."""
        return self._write(Stored(session, record, _stamp(0)), old, "record", seal("session", record))

    def append(self, old: Stored, standing: Standing, request: bytes) -> Stored | None:
        """Like `save`, for a standing that has just one more choice, at its end."""
        step = _STEP.pack(*standing.choices[-1], request)
        crc32 = zlib.crc32(step, old.crc32)
        new = Stored(old.id, old.record.next(standing, request), _stamp(crc32), old.steps + 1, crc32)
        return self._write(new, old, str(old.steps // _TAIL_FIELDS), step)

    def delete(self, old: Stored) -> bool:
        """False if the session is no longer `old`."""
        return bool(
            self._connection.run(
                "delete_session", old.id, old.stamp, old.record.problem, old.record.portfolio
            )
        )


def _stamp(crc32: int) -> bytes:
    return secrets.token_bytes(8) + crc32.to_bytes(4, "little")
