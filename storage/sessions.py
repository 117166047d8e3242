"""Sessions. Owns `session:ID`, and each portfolio's list of the sessions that keep it alive.

A session is a sealed record, followed by a *tail* of the single choices that came since. So the usual
step writes a few bytes, however long the session is. Each write checks and replaces a random stamp.
"""

import secrets
import struct
import zlib
from dataclasses import dataclass, replace
from typing import Any

from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.verdicts import Completion, Texts
from surefoot.coverage.online.context import Given
from surefoot.coverage.online.state import Change, Limits, State
from surefoot.coverage.portfolio.records import Bfr
from surefoot.storage.connection import Connection, Full
from surefoot.storage.formats.records import BadRecord, fields_of, seal, unsealed
from surefoot.storage.keys import key
from surefoot.storage.problems import Gone, ProblemEntry
from surefoot.storage.settings import Settings

REMEMBERED_REQUESTS = 16
NO_REQUEST = bytes(16)

_STEP = struct.Struct("<II16s")  # level, position, request
_ANY_STOCK = "*"
_TAIL_FIELDS = 16  # steps in each field of the tail
_STATE = ("choices", "extra", "completion")  # sealed together, under the name "standing"
_SETS_MAX_PRICE = "limits"  # the name under which that member of a pending change is stored
_UNSEALED = ("id", "stamp", "steps", "crc32")


@dataclass(frozen=True)
class SessionRecord:
    """`pending` waits for a worker, since the Unix time `asked`. `rejected` is a problem document, and
    `dropped` what an upgrade or a saved quote lost, both as JSON. `more_dropped` counts the entries that
    were left out of it.

    Each of `requests` is 8 bytes of an idempotency key's digest, and 8 of its request's. `stamp` is that of
    the write that the record was read or derived from, with the length and checksum of the tail.
    """

    id: str
    problem: str
    version: str
    portfolio: str
    revision: int
    choices: Pins = ()
    extra: Bfr | None = None
    completion: Completion | None = None
    pending: Change | None = None
    asked: float = 0
    rejected: str = ""
    requests: tuple[bytes, ...] = ()
    max_price: float | None = None
    dropped: str = ""
    texts: Texts = ()
    limits: Limits = ()
    context: Given = ()
    day: str = ""
    """The date that it opened with, if the model has dates."""
    wishes: Given | None = None
    more_dropped: int = 0
    stamp: bytes = b""
    steps: int = 0
    crc32: int = 0

    @property
    def state(self) -> State:
        """As it was stored, for `Dialogue.locate`."""
        return State(
            self.choices,
            extra=self.extra,
            texts=self.texts,
            completion=self.completion,
            max_price=self.max_price,
            limits=self.limits,
            wishes=self.wishes,
        )

    def next(self, state: State, request: bytes = NO_REQUEST) -> "SessionRecord":
        """The following revision, with nothing pending or rejected."""
        return replace(
            self,
            revision=self.revision + 1,
            choices=state.choices,
            extra=state.extra,
            completion=state.completion,
            pending=None,
            asked=0,
            rejected="",
            dropped="",
            max_price=state.max_price,
            texts=state.texts,
            limits=state.limits,
            wishes=state.wishes,
            more_dropped=0,
            requests=_remembered(self.requests, [request]),
        )


def _remembered(earlier: tuple[bytes, ...], new: list[bytes]) -> tuple[bytes, ...]:
    return (*earlier, *(request for request in new if request != NO_REQUEST))[-REMEMBERED_REQUESTS:]


def _renamed(members: dict[str, Any], old: str, new: str) -> dict[str, Any]:
    return {new if name == old else name: value for name, value in members.items()}


def _encode(record: SessionRecord) -> bytes:
    content = {name: value for name, value in fields_of(record).items() if name not in _UNSEALED}
    standing = {name: content.pop(name) for name in _STATE if name in content}
    if record.pending:
        content["pending"] = _renamed(fields_of(record.pending), "sets_max_price", _SETS_MAX_PRICE)
    return seal("session", content | {"standing": standing})


def _decode(session: str, data: bytes) -> SessionRecord:
    with unsealed("session", data) as content:
        content |= content.pop("standing")
        if "pending" in content:
            content["pending"] = _renamed(content["pending"], _SETS_MAX_PRICE, "sets_max_price")
        for name, kind in (("extra", Bfr), ("completion", Completion), ("pending", Change)):
            if name in content:
                content[name] = kind(**content[name])
        return SessionRecord(session, **content)


def _with_tail(record: SessionRecord, tail: bytes) -> SessionRecord:
    steps = list(_STEP.iter_unpack(tail))
    return replace(
        record,
        revision=record.revision + len(steps),
        choices=(*record.choices, *(step[:2] for step in steps)),
        completion=None,
        pending=None,
        asked=0,
        rejected="",
        dropped="",
        more_dropped=0,
        requests=_remembered(record.requests, [step[2] for step in steps]),
        steps=len(steps),
        crc32=zlib.crc32(tail),
    )


class Sessions:
    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection, self._settings = connection, settings

    def get(self, session: str) -> SessionRecord | None:
        if not (found := self._connection.redis.hgetall(key("session", session))):
            return None
        record, stamp = _decode(session, found.get(b"record", b"")), found.get(b"stamp", b"")
        tail = b"".join(found.get(b"%d" % field, b"") for field in range(len(found) - 2))
        if stamp[8:] != zlib.crc32(tail).to_bytes(4, "little"):
            raise BadRecord("the session is damaged: its checksum does not match")
        return replace(_with_tail(record, tail) if tail else record, stamp=stamp)

    def _write(
        self,
        record: SessionRecord,
        seen: ProblemEntry,
        field: str,
        content: bytes,
        steps: int = 0,
        crc32: int = 0,
        visitor: str = "",
        leaves: str = "",
        stock: str = _ANY_STOCK,
    ) -> SessionRecord | None:
        stamp = secrets.token_bytes(8) + crc32.to_bytes(4, "little")
        change = record.id, record.stamp, stamp, field, content
        limits = (
            self._settings.session_seconds,
            self._settings.max_sessions,
            visitor,
            self._settings.visitor_sessions,
        )
        result: int = self._connection.run(
            "save_session",
            *change,
            record.problem,
            record.portfolio,
            *limits,
            seen.current.portfolio if seen.current else "",
            stock,
            leaves,
        )
        if result == -1:
            raise Gone(record.problem)
        if result == -2:
            raise Full(
                f"the problem has {limits[1]} live sessions already; delete finished ones, or try again later"
            )
        if result == -3:
            raise Full(f"your address has {limits[3]} live sessions already; delete finished ones")
        return replace(record, stamp=stamp, steps=steps, crc32=crc32) if result else None

    def save(
        self,
        record: SessionRecord,
        seen: ProblemEntry,
        visitor: str = "",
        leaves: str = "",
        same_stock: bool = False,
    ) -> SessionRecord | None:
        """The record as written, or None if someone else wrote first or the portfolio `seen` is replaced.

        `leaves` is the portfolio that it was on. A new session may raise Gone or Full.
        With `same_stock`, the stock too must be as it was seen.
        """
        stock = seen.stock if same_stock else _ANY_STOCK
        return self._write(
            record, seen, "record", _encode(record), visitor=visitor, leaves=leaves, stock=stock
        )

    def append(
        self, old: SessionRecord, state: State, request: bytes, seen: ProblemEntry, same_stock: bool = False
    ) -> SessionRecord | None:
        """Like `save`, for a state that has just one more choice, at its end."""
        step, field = _STEP.pack(*state.choices[-1], request), str(old.steps // _TAIL_FIELDS)
        crc32, stock = zlib.crc32(step, old.crc32), seen.stock if same_stock else _ANY_STOCK
        return self._write(old.next(state, request), seen, field, step, old.steps + 1, crc32, stock=stock)

    def delete(self, old: SessionRecord) -> bool:
        """False if the session is no longer `old`."""
        return bool(self._connection.run("delete_session", old.id, old.stamp, old.problem, old.portfolio))
