"""Sessions in the store: each change is read, worked out, and written only if nobody else wrote meanwhile."""

import hashlib
import json
import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from surefoot.api.plumbing.errors import ApiError, explain, not_found
from surefoot.api.plumbing.keys import Caller
from surefoot.api.plumbing.service import Service
from surefoot.api.routes.queued_dialogue import QueuedDialogue, Waiting
from surefoot.coverage.online.dialogue import Change, NoAnswer, NoSolver, State
from surefoot.model.errors import InputError
from surefoot.storage.answers import PATIENCE_SECONDS
from surefoot.storage.problems import Gone
from surefoot.storage.sessions import NO_REQUEST, SessionRecord

_TRIES = 50
_ROUTING_SECONDS = 3 * PATIENCE_SECONDS


@dataclass(frozen=True)
class Conditions:
    """The revisions that If-Match lists, if any, and the digests of an idempotency key and its request."""

    revisions: frozenset[str] | None = None
    request: bytes = NO_REQUEST


@dataclass(frozen=True)
class Session:
    """A session within one request. `before` is the state whose question this revision merely answered."""

    record: SessionRecord
    state: State
    dialogue: QueuedDialogue
    before: State | None = None


def _busy() -> ApiError:
    return ApiError(429, "busy", "too many requests are changing this session at once", retry=1)


class SessionFlow:
    def __init__(self, service: Service, caller: Caller, conditions: Conditions) -> None:
        self._service, self._sessions = service, service.store.sessions
        self._caller, self._conditions = caller, conditions

    def _dialogue(self, record: SessionRecord) -> QueuedDialogue:
        return QueuedDialogue(self._service, record.problem, record.portfolio, self._caller)

    def _record(self, session_id: str) -> SessionRecord:
        record = self._sessions.get(session_id)
        if record is None or not self._caller.may_see(record.problem):
            raise not_found("session", session_id)
        return record

    def _cached(self, session: Session) -> Session:
        self._service.sessions.put(session.record.id, (session.record, session.state))
        return session

    def _save(self, session: Session) -> Session | None:
        saved = self._sessions.save(session.record, self._caller.visitor)
        return self._cached(replace(session, record=saved)) if saved else None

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

    def read(self, session_id: str) -> Session:
        """The session, with its pending change settled if the worker has answered."""
        for _ in range(_TRIES):
            record, cached = self._record(session_id), self._service.sessions.get(session_id)
            dialogue = self._dialogue(record)
            known = cached[1] if cached and cached[0].stamp == record.stamp else None
            state = known or dialogue.locate(record.choices, record.extra, record.completion)
            session = Session(record, state, dialogue)
            if not record.pending:
                return self._cached(session)
            if settled := self._settle(session, record.pending):
                return settled
        raise _busy()

    def _settle(self, session: Session, change: Change) -> Session | None:
        record, dialogue = session.record, session.dialogue
        try:
            after = dialogue.move(session.state, change)
        except (Waiting, ApiError, NoSolver, NoAnswer) as error:
            if isinstance(error, Waiting) and time.time() < record.asked + _ROUTING_SECONDS:
                return session
            document = explain(NoAnswer() if isinstance(error, Waiting) else error).document
            rejected = replace(record.next(session.state), rejected=json.dumps(document))
            return self._save(replace(session, record=rejected))
        return self._counted(self._save(Session(record.next(after), after, dialogue)))

    def open(self, name: str, choices: Mapping[str, object]) -> Session:
        """With an idempotency key, the id follows from the key, so that a repeat finds the same session."""
        request = self._conditions.request
        for _ in range(_TRIES):
            entry, published = self._service.published(name)
            session_id = secrets.token_hex(16)
            if request != NO_REQUEST:
                session_id = hashlib.sha256(entry.salt.encode() + request[:8]).hexdigest()[:32]
                if record := self._sessions.get(session_id):
                    self._repeats(record)
                    return self.read(session_id)
            empty = SessionRecord(session_id, name, published.version, published.portfolio, 0)
            with suppress(Gone):  # a fuller portfolio has just replaced this one
                dialogue = self._dialogue(empty)
                if opened := self._move(
                    Session(empty, dialogue.locate(), dialogue), dialogue.change(choices)
                ):
                    return opened
        raise _busy()

    def _move(self, session: Session, change: Change) -> Session | None:
        """Stores the change as made, or as pending while a worker has it."""
        record, request = session.record, self._conditions.request
        try:
            after = session.dialogue.move(session.state, change)
        except Waiting:
            waiting = replace(record.next(session.state, request), pending=change, asked=time.time())
            return self._save(replace(session, record=waiting))
        return self._counted(self._save(Session(record.next(after, request), after, session.dialogue)))

    def _counted(self, session: Session | None) -> Session | None:
        if session:
            session.dialogue.count(session.state)
        return session

    def _update(self, session_id: str, attempt: Callable[[Session], Session | None]) -> Session:
        for _ in range(_TRIES):
            session = self.read(session_id)
            if self._repeats(session.record):
                return session
            self._check_revision(session.record)
            if session.record.pending:
                raise ApiError(
                    429, "routing", "the last choice is still with a worker; poll the session", retry=1
                )
            if done := attempt(session):
                return done
        raise _busy()

    def _answer(self, session: Session, change: Change) -> Session | None:
        after = session.dialogue.apply(session.state, change)
        saved = self._sessions.append(session.record, after, self._conditions.request)
        if saved is None:
            return None
        return self._counted(self._cached(Session(saved, after, session.dialogue, session.state)))

    def change(self, session_id: str, choose: Mapping[str, object], drop: Sequence[str]) -> Session:
        def attempt(session: Session) -> Session | None:
            change = session.dialogue.change(choose, drop)
            return (self._answer if session.state.is_answered_by(change) else self._move)(session, change)

        return self._answer_unread(session_id, choose, drop) or self._update(session_id, attempt)

    def _answer_unread(
        self, session_id: str, choose: Mapping[str, object], drop: Sequence[str]
    ) -> Session | None:
        """The usual step in one round trip. If this process's copy is stale, the write fails."""
        if (cached := self._service.sessions.get(session_id)) is None:
            return None
        record, state = cached
        with suppress(InputError, ApiError, Gone):  # the stored session decides on any error
            usable = self._caller.may_see(record.problem) and not record.pending
            if usable and self._matches(record) and not self._repeats(record):
                dialogue = self._dialogue(record)
                if state.is_answered_by(change := dialogue.change(choose, drop)):
                    return self._answer(Session(record, state, dialogue), change)
        return None

    def complete(self, session_id: str, prefer: str) -> Session:
        def attempt(session: Session) -> Session | None:
            after = session.dialogue.complete(session.state, prefer)
            record = session.record.next(after, self._conditions.request)
            return self._save(Session(record, after, session.dialogue))

        return self._update(session_id, attempt)

    def delete(self, session_id: str) -> None:
        for _ in range(_TRIES):
            record = self._record(session_id)
            self._check_revision(record)
            if self._sessions.delete(record):
                self._service.sessions.pop(session_id)
                return
        raise _busy()
