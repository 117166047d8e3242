"""The reports on what changed between two versions. Owns `problem:NAME:diffs`.

A worker makes a report. Whoever asks for it first tells one, and does so again if that message seems lost or
the worker falls silent. It is kept for as long as both versions and the past orders are.
"""

import json
from dataclasses import dataclass
from typing import Any

from surefoot.storage.connection import Connection
from surefoot.storage.formats.records import seal, unsealed

CLAIM_SECONDS = 5.0  # of silence, after which another worker is told
_ASKED_SECONDS = 15  # after which a message that no worker has taken is sent again


@dataclass(frozen=True)
class Pair:
    problem: str
    old: str
    new: str


@dataclass(frozen=True)
class Claim:
    """`tries` counts this one. `orders` stands for the problem's past orders when it began."""

    pair: Pair
    tries: int
    orders: bytes


class Diffs:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def _run(self, action: str, pair: Pair, *more: bytes | float) -> Any:
        return self._connection.run("diff", pair.problem, action, f"{pair.old}:{pair.new}", *more)

    def ask(self, pair: Pair) -> dict[str, Any] | bool:
        """The report, or else whether a worker must be told to make it.

        A report that has only an `error` is given once, so that the next to ask has it made anew.
        """
        found = self._run("ask", pair, _ASKED_SECONDS)
        if isinstance(found, int):
            return bool(found)
        with unsealed("diff", found) as text:
            report = dict(json.loads(text))
        if "error" in report:
            self.forget(pair)
        return report

    def take(self, pair: Pair) -> Claim | None:
        """None if the report is there, or another worker is on it."""
        found = self._run("take", pair, CLAIM_SECONDS)
        return Claim(pair, *found) if found else None

    def renew(self, claim: Claim) -> None:
        self._run("renew", claim.pair, CLAIM_SECONDS)

    def keep(self, claim: Claim, report: dict[str, Any]) -> None:
        self._run("keep", claim.pair, 0, seal("diff", json.dumps(report), compress=True), claim.orders)

    def forget(self, pair: Pair) -> None:
        self._run("forget", pair)
