"""Sessions in the store: each change is read, worked out, and written only if nobody else wrote meanwhile."""

import hashlib
import json
import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from surefoot.api.desk import Desk, Waiting
from surefoot.api.errors import ApiError, explain, not_found
from surefoot.api.keys import Caller
from surefoot.api.service import Service
from surefoot.coverage.dialogue import Change, NoAnswer, NoSolver, Position, Standing
from surefoot.model.errors import InputError
from surefoot.storage.answers import PATIENCE_SECONDS
from surefoot.storage.problems import Gone
from surefoot.storage.sessions import NO_REQUEST, SessionRecord, Stored

_TRIES = 50
_ROUTING_SECONDS = 3 * PATIENCE_SECONDS


@dataclass(frozen=True)
class Conditions:
    """The revisions that If-Match lists, if any, and the digests of an idempotency key and its request."""

    revisions: frozenset[str] | None = None
    request: bytes = NO_REQUEST


@dataclass(frozen=True)
class Live:
    """`before` is the position of the revision before, when this one merely answered its question."""

    stored: Stored
    position: Position
    desk: Desk
    before: Position | None = None


def _busy() -> ApiError:
    return ApiError(429, "busy", "too many requests are changing this session at once", retry=1)


class SessionFlow:
    def __init__(self, service: Service, caller: Caller, conditions: Conditions) -> None:
        self._service, self._sessions = service, service.store.sessions
        self._caller, self._conditions = caller, conditions

    def _desk(self, record: SessionRecord) -> Desk:
        return Desk(self._service, record.problem, record.portfolio, self._caller.id)

    def _stored(self, session: str) -> Stored:
        stored = self._sessions.get(session)
        if stored is None or not self._caller.may_see(stored.record.problem):
            raise not_found("session", session)
        return stored

    def _keep(
        self, stored: Stored | None, position: Position, desk: Desk, before: Position | None = None
    ) -> Live | None:
        if stored is None:
            return None
        self._service.positions.put(stored.id, (stored, position))
        return Live(stored, position, desk, before)

    def _save(self, live: Live, record: SessionRecord, position: Position) -> Live | None:
        return self._keep(self._sessions.save(live.stored.id, live.stored, record), position, live.desk)

    def _repeats(self, record: SessionRecord) -> bool:
        request = self._conditions.request
        for earlier in record.requests if request != NO_REQUEST else ():
            if earlier[:8] == request[:8]:
                if earlier != request:
                    raise ApiError(
                        422, "idempotency_key_reused", "this key was sent with another request before"
                    )
                return True
        return False

    def _matches(self, record: SessionRecord) -> bool:
        return self._conditions.revisions is None or str(record.revision) in self._conditions.revisions

    def _check_revision(self, record: SessionRecord) -> None:
        if not self._matches(record):
            detail = f"the session is at revision {record.revision}; read it, and decide again"
            raise ApiError(412, "stale_revision", detail, revision=record.revision)

    def read(self, session: str) -> Live:
        """The session, with its pending change settled if the worker has answered."""
        for _ in range(_TRIES):
            stored, cached = self._stored(session), self._service.positions.get(session)
            desk = self._desk(stored.record)
            known = cached[1] if cached and cached[0].stamp == stored.stamp else None
            live = Live(stored, known or desk.locate(stored.record.standing), desk)
            if not stored.record.pending:
                self._service.positions.put(session, (stored, live.position))
                return live
            if settled := self._settle(live, stored.record.pending):
                return settled
        raise _busy()

    def _settle(self, live: Live, change: Change) -> Live | None:
        record = live.stored.record
        try:
            after = live.desk.move(live.position, change)
        except (Waiting, ApiError, NoSolver, NoAnswer) as error:
            if isinstance(error, Waiting) and time.time() < record.asked + _ROUTING_SECONDS:
                return live
            document = explain(NoAnswer() if isinstance(error, Waiting) else error).document
            rejected = replace(record.next(record.standing), rejected=json.dumps(document))
            return self._save(live, rejected, live.position)
        if saved := self._save(live, record.next(after.standing), after):
            live.desk.count(after)
        return saved

    def open(self, name: str, choices: Mapping[str, object]) -> Live:
        """With an idempotency key, the id follows from the key, so that a repeat finds the same session."""
        request = self._conditions.request
        for _ in range(_TRIES):
            entry, published = self._service.published(name)
            session = secrets.token_hex(16)
            if request != NO_REQUEST:
                session = hashlib.sha256(entry.salt.encode() + request[:8]).hexdigest()[:32]
                if stored := self._sessions.get(session):
                    self._repeats(stored.record)
                    return self.read(session)
            empty = SessionRecord(name, published.version, published.portfolio, 0, Standing())
            with suppress(Gone):  # a fuller portfolio has just replaced this one
                desk = self._desk(empty)
                record, position = self._moved(desk, empty, desk.locate(Standing()), desk.change(choices))
                if live := self._keep(self._sessions.save(session, None, record), position, desk):
                    return self._counted(live)
        raise _busy()

    def _moved(
        self, desk: Desk, record: SessionRecord, at: Position, change: Change
    ) -> tuple[SessionRecord, Position]:
        try:
            after = desk.move(at, change)
        except Waiting:
            waiting = record.next(record.standing, self._conditions.request)
            return replace(waiting, pending=change, asked=time.time()), at
        return record.next(after.standing, self._conditions.request), after

    def _counted(self, live: Live) -> Live:
        if not live.stored.record.pending:
            live.desk.count(live.position)
        return live

    def _update(self, session: str, attempt: Callable[[Live], Live | None]) -> Live:
        for _ in range(_TRIES):
            live = self.read(session)
            if self._repeats(live.stored.record):
                return live
            self._check_revision(live.stored.record)
            if live.stored.record.pending:
                raise ApiError(
                    429, "routing", "the last choice is still with a worker; poll the session", retry=1
                )
            if done := attempt(live):
                return done
        raise _busy()

    def _answer(self, live: Live, change: Change) -> Live | None:
        after = live.desk.apply(live.position, change)
        stored = self._sessions.append(live.stored, after.standing, self._conditions.request)
        saved = self._keep(stored, after, live.desk, live.position)
        return saved and self._counted(saved)

    def change(self, session: str, choose: Mapping[str, object], drop: Sequence[str]) -> Live:
        def attempt(live: Live) -> Live | None:
            change = live.desk.change(choose, drop)
            if live.position.is_answered_by(change):
                return self._answer(live, change)
            saved = self._save(live, *self._moved(live.desk, live.stored.record, live.position, change))
            return saved and self._counted(saved)

        return self._answer_unread(session, choose, drop) or self._update(session, attempt)

    def _answer_unread(self, session: str, choose: Mapping[str, object], drop: Sequence[str]) -> Live | None:
        """The usual step in one round trip. If this process's copy is stale, the write fails."""
        if (cached := self._service.positions.get(session)) is None:
            return None
        stored, position = cached
        record = stored.record
        with suppress(InputError, ApiError, Gone):  # the stored session decides on any error
            usable = self._caller.may_see(record.problem) and not record.pending
            if usable and self._matches(record) and not self._repeats(record):
                desk = self._desk(record)
                if position.is_answered_by(change := desk.change(choose, drop)):
                    return self._answer(Live(stored, position, desk), change)
        return None

    def complete(self, session: str, prefer: str) -> Live:
        def attempt(live: Live) -> Live | None:
            after = live.desk.complete(live.position, prefer)
            return self._save(live, live.stored.record.next(after.standing, self._conditions.request), after)

        return self._update(session, attempt)

    def delete(self, session: str) -> None:
        for _ in range(_TRIES):
            stored = self._stored(session)
            self._check_revision(stored.record)
            if self._sessions.delete(stored):
                self._service.positions.pop(session)
                return
        raise _busy()
