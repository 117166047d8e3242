"""Questions for workers, and a bounded cache of their answers. Owns the answer keys and `client:*`.

A question's id is a digest of the portfolio and the question, so equal questions share one job.
"""

import hashlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from surefoot.coverage.core.turn import aside
from surefoot.coverage.judging.bounds import OutputLimit
from surefoot.coverage.judging.questions import Answer, LeastTotals, Question, Settled, Undecided
from surefoot.coverage.judging.verdicts import Completion, Granted, NoSolver, Possible, Reason
from surefoot.coverage.portfolio.records import Bfr
from surefoot.storage.connection import Connection, Full
from surefoot.storage.formats.records import FORMAT, BadRecord, seal, unsealed
from surefoot.storage.keys import key
from surefoot.storage.problems import Gone
from surefoot.storage.settings import Settings
from surefoot.storage.workers import SESSIONS

PATIENCE_SECONDS = 20  # then a job counts as lost, and the next caller queues it again
MOST_WAITING = 64  # requests of one process; each holds a thread and a connection to the store
_KEEP_SECONDS = 86_400
_KEEP_UNSURE_SECONDS = 30

_OLD_KINDS = ("route", "options", "default", "cheapest", "why")
_KINDS: dict[str, type[Answer]] = {
    "bfr": Bfr,
    "reason": Reason,
    "possible": Possible,
    "totals": LeastTotals,
    "settled": Settled,
    "completion": Completion,
    "granted": Granted,
    "undecided": Undecided,
}


def encode_question(question: Question) -> bytes:
    """One that format 1 could ask is sealed as then, so that it still finds the answer that was cached for
    it."""
    is_old = (
        question == Question(question.kind, question.choices, question.subject)
        and question.kind in _OLD_KINDS
    )
    return seal("question", question, version=1 if is_old else FORMAT)


def decode_question(data: bytes) -> Question:
    with unsealed("question", data) as content:
        return Question(**content)


def question_id(portfolio: str, record: bytes) -> str:
    return hashlib.sha256(portfolio.encode() + record).hexdigest()[:32]


class _Places:
    """The places in which this process's requests wait for a worker. A visitor has only a share of them."""

    def __init__(self, share: int) -> None:
        self._share, self._lock = min(share, MOST_WAITING // 4), threading.Lock()
        self._taken: list[str] = []

    @contextmanager
    def take(self, visitor: str) -> Iterator[bool]:
        with self._lock:
            free = len(self._taken) < MOST_WAITING and (
                not visitor or self._taken.count(visitor) < self._share
            )
            if free:
                self._taken.append(visitor)
        try:
            yield free
        finally:
            if free:
                with self._lock:
                    self._taken.remove(visitor)


class Answers:
    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection, self._settings = connection, settings
        self._places = _Places(settings.max_visitor_jobs)

    def _decode(self, name: str, question: str, record: bytes) -> Answer:
        try:
            with unsealed("answer", record) as (kind, content):
                if "outputs" in content:
                    content["outputs"] = tuple(OutputLimit(*limit) for limit in content["outputs"])
                return _KINDS[kind](**content)
        except BadRecord:
            # It can be worked out again.
            self._connection.redis.delete(key("answer", name, question), key("cached", name, question))
            raise

    def ask(
        self, name: str, question: str, client: str, *, visitor: bool = False
    ) -> Answer | Literal["new", "asked"]:
        """The cached answer, or whether the caller has to queue a job. Raises NoSolver, Full or Gone."""
        settings = self._settings
        limits = settings.max_visitor_jobs if visitor else settings.max_client_jobs, settings.cached_answers
        found = self._connection.run("ask", name, question, client, PATIENCE_SECONDS, *limits, SESSIONS)
        match found:
            case b"new":
                return "new"
            case b"asked":
                return "asked"
            case b"no worker":
                raise NoSolver
            case b"gone":
                raise Gone(name)
            case b"too many":
                raise Full(
                    f"{limits[0]} of your requests wait for a worker already; let some of them end first"
                )
        return self._decode(name, question, found)

    def wait(self, name: str, question: str, seconds: float, visitor: str = "") -> Answer | None:
        """With no place left to wait in, it only looks."""
        redis, streams = self._connection.redis, {key("answer", name, question): "0-1"}
        with self._places.take(visitor) as may_wait, aside():
            found = redis.xread(streams, block=max(1, round(seconds * 1000)) if may_wait else None)
        record = found[0][1][0][1][b"record"] if found else redis.get(key("cached", name, question))
        return self._decode(name, question, record) if record else None

    def is_open(self, name: str, question: str) -> bool:
        return bool(self._connection.redis.xlen(key("answer", name, question)) == 1)

    def reply(self, name: str, question: str, answer: Answer) -> None:
        kind = next(kind for kind, record in _KINDS.items() if isinstance(answer, record))
        unsure = isinstance(answer, Undecided) or (
            isinstance(answer, Completion | Granted) and not answer.proved
        )
        unsure |= isinstance(answer, Settled) and not answer.is_whole
        seconds = _KEEP_UNSURE_SECONDS if unsure else _KEEP_SECONDS
        self._connection.run("reply", name, question, seal("answer", (kind, answer)), seconds)
