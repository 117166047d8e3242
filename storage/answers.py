"""Questions for workers, and a bounded cache of their answers. Owns the answer keys and `client:*`.

A question's id is a digest of the portfolio and the question, so equal questions share one job.
"""

import hashlib
import threading
from typing import Literal

from surefoot.coverage.core.portfolio import Bfr
from surefoot.coverage.online.dialogue import NoSolver
from surefoot.coverage.online.questions import Answer, Completion, Possible, Question, Reason, Undecided
from surefoot.storage.connection import Connection, Full
from surefoot.storage.formats.records import BadRecord, seal, unsealed
from surefoot.storage.keys import key
from surefoot.storage.problems import Gone
from surefoot.storage.settings import Settings
from surefoot.storage.workers import SESSIONS

PATIENCE_SECONDS = 20  # then a job counts as lost, and the next caller queues it again
MOST_WAITING = 12  # threads of one process, so that some are always left for steps that need no worker
_KEEP_SECONDS = 86_400
_KEEP_UNSURE_SECONDS = 30

_KINDS: dict[str, type[Answer]] = {
    "bfr": Bfr,
    "reason": Reason,
    "possible": Possible,
    "completion": Completion,
    "undecided": Undecided,
}


def encode_question(question: Question) -> bytes:
    return seal("question", question)


def decode_question(data: bytes) -> Question:
    with unsealed("question", data) as content:
        return Question(**content)


def question_id(portfolio: str, record: bytes) -> str:
    return hashlib.sha256(portfolio.encode() + record).hexdigest()[:32]


class Answers:
    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection, self._settings = connection, settings
        self._places = threading.Semaphore(MOST_WAITING)

    def _decode(self, name: str, question: str, record: bytes) -> Answer:
        try:
            with unsealed("answer", record) as (kind, content):
                return _KINDS[kind](**content)
        except BadRecord:
            self._connection.redis.delete(key("answer", name, question))  # it can be worked out again
            raise

    def ask(self, name: str, question: str, client: str) -> Answer | Literal["new", "asked"]:
        """The cached answer, or whether the caller has to queue a job. Raises NoSolver, Full or Gone."""
        limits = self._settings.max_client_jobs, self._settings.cached_answers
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

    def wait(self, name: str, question: str, seconds: float) -> Answer | None:
        """With too many threads waiting already, it only looks."""
        streams, may_wait = {key("answer", name, question): "0-1"}, self._places.acquire(blocking=False)
        try:
            block = max(1, round(seconds * 1000)) if may_wait else None
            found = self._connection.redis.xread(streams, block=block)
        finally:
            if may_wait:
                self._places.release()
        return self._decode(name, question, found[0][1][0][1][b"record"]) if found else None

    def is_open(self, name: str, question: str) -> bool:
        return bool(self._connection.redis.xlen(key("answer", name, question)) == 1)

    def reply(self, name: str, question: str, answer: Answer) -> None:
        kind = next(kind for kind, record in _KINDS.items() if isinstance(answer, record))
        unsure = isinstance(answer, Undecided) or (isinstance(answer, Completion) and not answer.proved)
        seconds = _KEEP_UNSURE_SECONDS if unsure else _KEEP_SECONDS
        self._connection.run("reply", name, question, seal("answer", (kind, answer)), seconds)
