"""Sessions in the store: each change is read, worked out, and written only if nobody else wrote meanwhile."""

import hashlib
import json
import secrets
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate, takewhile

from surefoot.api.plumbing.errors import ApiError, explain, not_found
from surefoot.api.plumbing.keys import Caller
from surefoot.api.plumbing.meter import meter
from surefoot.api.plumbing.service import SeenSession, Service
from surefoot.api.plumbing.steps import note_product
from surefoot.api.routes.contexts import check_session, permitted
from surefoot.api.routes.queued_dialogue import NeedsWorker, QueuedDialogue, Waiting
from surefoot.coverage.judging.verdicts import NoAnswer, NoSolver, Refused
from surefoot.coverage.online import completions
from surefoot.coverage.online.clicks import as_click
from surefoot.coverage.online.quotes import reopen
from surefoot.coverage.online.requests import Prefer, sort_out
from surefoot.coverage.online.state import START, Change, Edit, State, named_limits
from surefoot.coverage.online.views import Json, dropped_view, named
from surefoot.model.errors import InputError
from surefoot.storage.answers import PATIENCE_SECONDS
from surefoot.storage.connection import StoreError
from surefoot.storage.formats.records import BadRecord
from surefoot.storage.problems import Gone, ProblemEntry
from surefoot.storage.sessions import NO_REQUEST, SessionRecord

_TRIES = 50
_ROUTING_SECONDS = 3 * PATIENCE_SECONDS
_MOST_STORED_BYTES = 4_096  # of each list in a session that the model does not bound
_LEFT_TO_THE_STORE = InputError, ApiError, Gone, Refused, NoSolver, NeedsWorker
"""Errors that a stale copy of a session could cause, so that the stored one has to confirm them."""


@dataclass(frozen=True)
class Preconditions:
    """The revisions that If-Match lists, if any, and the digests of an idempotency key and its request.

    With `form`, the reply will have the form. Unless it is to `wait`, it may have values on request.
    """

    revisions: frozenset[str] | None = None
    request: bytes = NO_REQUEST
    form: bool = False
    wait: bool = True


@dataclass(frozen=True)
class LiveSession:
    """A session within one request. `before` is the state whose question this revision merely answered.

    `dropped` and `taken_back` are for the reply to the request that caused them.
    """

    record: SessionRecord
    state: State
    dialogue: QueuedDialogue
    before: State | None = None
    dropped: list[Json] | None = None
    taken_back: list[str] | None = None

    @property
    def routing(self) -> bool:
        """Whether a worker has yet to settle its last change, or where it stands."""
        return bool(self.record.pending) or not (self.state.route.served or self.state.conflict)


def _busy() -> ApiError:
    return ApiError(429, "busy", "too many requests are changing this session at once", retry=1)


def _first_that_fit(entries: list[Json]) -> list[Json]:
    sizes = accumulate(len(json.dumps(entry)) for entry in entries)
    return entries[: sum(1 for _ in takewhile(lambda size: size <= _MOST_STORED_BYTES, sizes))]


def _check_wishes(dialogue: QueuedDialogue, wishes: Mapping[str, object] | None) -> None:
    """The model bounds the size of the wishes that it knows. The others are stored too, to be `unmet`."""
    if wishes:
        unknown = sort_out(dialogue.portfolio, dialogue.context, wishes.items()).unknown
        is_huge = any(isinstance(value, int) and value.bit_length() > 63 for value in unknown.values())
        if is_huge or len(json.dumps(unknown)) > _MOST_STORED_BYTES:
            raise InputError(
                f"a session keeps at most {_MOST_STORED_BYTES:,} bytes of wishes that the model lacks",
                "wishes",
            )


class SessionFlow:
    """A write also fails if the portfolio in service is no longer what the request saw.

    A change is judged by the stock at some moment of its request. If the stock changes after that, the
    session is as it would be had the change come first. So no change of stock makes a request start again.
    """

    def __init__(self, service: Service, caller: Caller, conditions: Preconditions) -> None:
        self._service, self._sessions = service, service.store.sessions
        self._caller, self._conditions = caller, conditions

    def _dialogue(self, entry: ProblemEntry, record: SessionRecord) -> QueuedDialogue:
        """On the record's portfolio, in its context."""
        for_form, context = self._conditions.form, dict(record.context)
        return QueuedDialogue(
            self._service,
            entry,
            record.portfolio,
            self._caller,
            for_form,
            context,
            record.day,
            self._conditions.wait,
        )

    def _check_access(self, record: SessionRecord) -> None:
        if not self._caller.may_see(record.problem):
            raise not_found("session", record.id)
        note_product(record.problem)
        if record.context and self._caller.is_public:
            portfolio = self._service.load(record.problem, record.portfolio).engine.portfolio
            check_session(portfolio, self._caller, record.context)

    def _record(self, session_id: str) -> SessionRecord:
        record = self._sessions.get(session_id)
        if record is None:
            raise not_found("session", session_id)
        self._check_access(record)
        return record

    def _cached(self, session: LiveSession) -> LiveSession:
        seen = SeenSession(session.record, session.state, session.dialogue.entry)
        self._service.sessions.put(session.record.id, seen)
        return session

    def _save(self, session: LiveSession, leaves: str = "", same_stock: bool = False) -> LiveSession | None:
        entry, visitor = session.dialogue.entry, self._caller.visitor
        saved = self._sessions.save(session.record, entry, visitor, leaves, same_stock)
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

    def read(self, session_id: str) -> LiveSession:
        """The session, with its pending change settled if the worker has answered."""
        for _ in range(_TRIES):
            record, cached = self._record(session_id), self._service.sessions.get(session_id)
            if (entry := self._service.store.problems.get(record.problem)) is None:
                raise not_found("session", session_id)
            if entry.has_fuller(record.version, record.portfolio) and (
                moved := self._moved_on(record, entry)
            ):
                return moved
            dialogue = self._dialogue(entry, record)
            known = cached and cached.record.stamp == record.stamp and cached.entry.stock == entry.stock
            try:
                state = cached.state if cached and known else dialogue.locate(record.state)
            except Waiting:
                return LiveSession(record, record.state.changed(Change()), dialogue)
            if not record.pending:
                return self._cached(LiveSession(record, state, dialogue))
            if settled := self._settle(LiveSession(record, state, dialogue), record.pending):
                return settled
        raise _busy()

    def _moved_on(self, record: SessionRecord, entry: ProblemEntry) -> LiveSession | None:
        """Moves a session to a later portfolio of its version, once that serves it with no worker."""
        if (now := entry.current) is None or record.pending:
            return None
        with suppress(Gone, NoSolver, NeedsWorker, BadRecord, StoreError):
            old, new = (self._service.load(entry.name, it) for it in (record.portfolio, now.portfolio))
            if old.format != new.format:  # another release may have read other prices from the same file
                return None
            moved = replace(record, portfolio=now.portfolio, extra=None)
            dialogue = self._dialogue(entry, moved)
            if old.engine.portfolio.is_numbered_as(dialogue.portfolio):
                with dialogue.without_worker():
                    state = dialogue.locate(moved.state)
                if not state.conflict:
                    return self._save(LiveSession(moved, state, dialogue), record.portfolio)
        return None

    def _settle(self, session: LiveSession, change: Change) -> LiveSession | None:
        record, dialogue = session.record, session.dialogue
        try:
            after = dialogue.move(session.state, change)
        except (Waiting, Refused, ApiError, NoSolver, NoAnswer) as error:
            if isinstance(error, Waiting) and time.time() < record.asked + _ROUTING_SECONDS:
                return session
            cause = dialogue.refused(error.reason) if isinstance(error, Refused) else error
            explained = explain(NoAnswer() if isinstance(cause, Waiting) else cause)
            rejected = replace(record.next(session.state), rejected=json.dumps(explained.document))
            if saved := self._save(replace(session, record=rejected)):
                meter().went_wrong(record.problem, explained.status, explained.code)
            return saved
        return self._counted(self._save(LiveSession(record.next(after), after, dialogue)))

    def open(self, name: str, edit: Edit, context: Mapping[str, object], lenient: bool) -> LiveSession:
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
                portfolio = self._service.load(name, published.portfolio).engine.portfolio
                empty = replace(empty, context=tuple(permitted(portfolio, self._caller, context).items()))
                dialogue = self._dialogue(entry, empty)
                empty = replace(empty, day=dialogue.context.day)
                _check_wishes(dialogue, edit.wishes)
                if lenient:
                    opened = self._counted(self._save(self._reopened(empty, dialogue, edit)))
                else:
                    opened = self._move(empty, None, dialogue, dialogue.read(edit))
                if opened:
                    return opened
        raise _busy()

    def _reopened(self, record: SessionRecord, dialogue: QueuedDialogue, saved: Edit) -> LiveSession:
        try:
            state, dropped = reopen(dialogue, saved)
        except Refused as refusal:
            raise dialogue.refused(refusal.reason) from None
        listed = dropped_view(dialogue.portfolio, dropped)
        stored = _first_that_fit(listed)
        record = record.next(state, self._conditions.request)
        record = replace(record, dropped=json.dumps(stored), more_dropped=len(listed) - len(stored))
        return LiveSession(record, state, dialogue, dropped=listed)

    def upgrade(self, session_id: str) -> LiveSession:
        def attempt(session: LiveSession) -> LiveSession | None:
            record, old = session.record, session.dialogue.portfolio
            entry, published = self._service.published(record.problem)
            choices = named(old, record.choices, record.texts)
            wishes = None if record.wishes is None else dict(record.wishes)
            saved = Edit.opening(choices, record.max_price, named_limits(record.limits), wishes)
            moved = replace(record, version=published.version, portfolio=published.portfolio)
            with suppress(Gone):
                dialogue = self._dialogue(entry, moved)
                self._check_access(moved)  # the new version may have closed the session's context
                moved = replace(moved, day=dialogue.context.day or moved.day)
                upgraded = self._reopened(moved, dialogue, saved)
                return self._counted(self._save(upgraded, record.portfolio))
            return None

        return self._update(session_id, attempt)

    def _move(
        self, record: SessionRecord, before: State | None, dialogue: QueuedDialogue, change: Change
    ) -> LiveSession | None:
        """Stores the change as made, or as pending while a worker has it."""
        try:
            return self._store(record, before, dialogue, change)
        except Refused as refusal:
            raise dialogue.refused(refusal.reason) from None
        except Waiting:
            state = before or START
            waiting = replace(record.next(state, self._conditions.request), pending=change, asked=time.time())
            return self._save(LiveSession(waiting, state, dialogue))

    def _store(
        self,
        record: SessionRecord,
        before: State | None,
        dialogue: QueuedDialogue,
        change: Change,
        same_stock: bool = False,
    ) -> LiveSession | None:
        """`same_stock` is for a dialogue whose stock was read before this request."""
        after, request = dialogue.move(before, change), self._conditions.request
        if before is None or not after.extends(before, change) or after.extra != record.extra:
            changed = LiveSession(record.next(after, request), after, dialogue)
            return self._counted(self._save(changed, same_stock=same_stock))
        if (saved := self._sessions.append(record, after, request, dialogue.entry, same_stock)) is None:
            return None
        answered = (
            before.is_answered_by(change) and after.route.level > before.route.level and before.in_order
        )
        return self._counted(self._cached(LiveSession(saved, after, dialogue, before if answered else None)))

    def _counted(self, session: LiveSession | None) -> LiveSession | None:
        if session:
            session.dialogue.count(session.state)
        return session

    def _update(self, session_id: str, attempt: Callable[[LiveSession], LiveSession | None]) -> LiveSession:
        for _ in range(_TRIES):
            session = self.read(session_id)
            if self._repeats(session.record):
                return session
            self._check_revision(session.record)
            if session.routing:
                raise ApiError(
                    429, "routing", "the last choice is still with a worker; poll the session", retry=1
                )
            if done := attempt(session):
                return done
        raise _busy()

    def change(self, session_id: str, edit: Edit, dependents: bool = False) -> LiveSession:
        """With `dependents`, the answers that hang on the change give way to it."""

        def attempt(session: LiveSession) -> LiveSession | None:
            record, state, dialogue = session.record, session.state, session.dialogue
            _check_wishes(dialogue, edit.wishes)
            change = dialogue.read(edit, state)
            if not dependents:
                return self._move(record, state, dialogue, change)
            change, gone = as_click(dialogue, state, change)
            moved = self._move(record, state, dialogue, change)
            return moved and replace(moved, taken_back=gone)

        is_usual = not (dependents or edit.wishes)
        return (is_usual and self._change_unread(session_id, edit)) or self._update(session_id, attempt)

    def _change_unread(self, session_id: str, edit: Edit) -> LiveSession | None:
        """The usual click in one round trip. If this process's copy is stale, the write fails."""
        if (cached := self._service.sessions.get(session_id)) is None:
            return None
        record, state, entry = cached
        with suppress(*_LEFT_TO_THE_STORE):
            self._check_access(record)
            is_current = not (record.pending or entry.has_fuller(record.version, record.portfolio))
            if is_current and self._matches(record) and not self._repeats(record):
                dialogue = self._dialogue(entry, record)
                with dialogue.without_worker():
                    return self._store(record, state, dialogue, dialogue.read(edit, state), same_stock=True)
        return None

    def complete(self, session_id: str, prefer: Prefer, wishes: Mapping[str, object] | None) -> LiveSession:
        def attempt(session: LiveSession) -> LiveSession | None:
            dialogue, state = session.dialogue, session.state
            _check_wishes(dialogue, wishes)
            if wishes is not None:
                state = replace(state, wishes=tuple(wishes.items()))
            try:
                after = completions.complete(dialogue, state, prefer)
            except Refused as refusal:
                raise dialogue.refused(refusal.reason) from None
            if self._conditions.form:
                dialogue.judge(after.bounds).outlook(after.choices, after.bounds)
            return self._save(
                LiveSession(session.record.next(after, self._conditions.request), after, dialogue)
            )

        return self._update(session_id, attempt)

    def delete(self, session_id: str) -> None:
        for _ in range(_TRIES):
            record = self._record(session_id)
            self._check_revision(record)
            if self._sessions.delete(record):
                self._service.sessions.pop(session_id)
                return
        raise _busy()
