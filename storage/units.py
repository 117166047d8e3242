"""The work that builds have left, in units that workers lease. Owns `units:*` and a build's working keys.

These keys are the truth, and a Celery message only says "there is work". So a lost message is made up
for, a repeated one finds nothing to do, and only the holder of a unit's lease can store its outcome.
A worker is given no unit of a build that a newer release has written to.
"""

import json
import secrets
from dataclasses import dataclass, field
from typing import Literal

from surefoot.storage.connection import Connection
from surefoot.storage.formats.records import seal, unsealed
from surefoot.storage.keys import key
from surefoot.storage.problems import portfolio_id
from surefoot.storage.settings import Settings

MOST_TRIES = 3
FIRST = "0"  # the name of the unit that reads the upload


@dataclass(frozen=True)
class Unit:
    """An "anchor" unit has `values`, the number `planned` in all, and a `deadline` in the store's time."""

    kind: Literal["start", "advance", "anchor", "merge"]
    values: tuple[int, ...] = ()
    planned: int = 0
    deadline: float = 0


def encode_unit(unit: Unit) -> bytes:
    return seal("unit", unit)


START_RECORD = encode_unit(Unit("start"))


@dataclass(frozen=True)
class Lease:
    build: str
    name: str
    token: str
    record: bytes
    checkpoint: int  # how many drafts the build has stored

    @property
    def unit(self) -> Unit:
        with unsealed("unit", self.record) as content:
            return Unit(**content)


@dataclass(frozen=True)
class Outcome:
    """All that comes of a unit. When no other unit is left, `last` follows.

    With a `part`, the build's progress rises by `gain`, up to `ceiling`.
    """

    state: Literal["running", "done", "failed"] = "running"
    error: dict[str, object] | None = None
    fields: dict[str, str] = field(default_factory=dict)
    draft: bytes = b""
    portfolio: bytes = b""
    has_bad_orders: bool = False  # so the problem is not to keep those that came with the build
    part: bytes = b""
    gain: float = 0
    ceiling: float = 1
    units: tuple[Unit, ...] = ()
    last: Unit = Unit("advance")


class Units:
    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection, self._redis, self._settings = connection, connection.redis, settings

    def claim(self) -> Lease | None:
        token = secrets.token_hex(8)
        found = self._connection.run("claim", token, self._settings.lease_seconds)
        return Lease(found[0].decode(), found[1].decode(), token, found[2], int(found[3])) if found else None

    def renew(self, lease: Lease, stage: str = "", progress: float = 0) -> bool:
        """False when the build was cancelled, or the unit was given to another worker."""
        seconds = self._settings.lease_seconds
        return bool(
            self._connection.run("renew", lease.build, lease.name, lease.token, seconds, stage, progress)
        )

    def release(self, lease: Lease) -> None:
        """Hands a unit back, which does not count as a try."""
        self._connection.run("renew", lease.build, lease.name, lease.token, 0, "", 0)

    def defer(self, lease: Lease, version: int) -> None:
        """Hands a unit back, for a worker that reads this format."""
        self._connection.run("defer", lease.build, version)
        self.release(lease)

    def commit(self, lease: Lease, outcome: Outcome) -> int | None:
        """The number of new units, or None when the lease is lost and nothing was stored."""
        plain = {
            "state": outcome.state,
            "error": json.dumps(outcome.error),
            "fields": outcome.fields,
            "portfolio": portfolio_id(outcome.portfolio),
            "has_bad_orders": outcome.has_bad_orders,
            "gain": outcome.gain,
            "ceiling": outcome.ceiling,
            "spacing": self._settings.slice_seconds / 2,
        }
        records = (
            outcome.draft,
            outcome.part,
            outcome.portfolio,
            *map(encode_unit, (outcome.last, *outcome.units)),
        )
        new: int = self._connection.run(
            "commit", lease.build, lease.name, lease.token, json.dumps(plain), *records
        )
        return None if new < 0 else new

    def draft(self, build: str) -> bytes | None:
        record: bytes | None = self._redis.get(key("draft", build))
        return record

    def parts(self, build: str) -> list[bytes]:
        records: list[bytes] = self._redis.lrange(key("parts", build), 0, -1)
        return records

    def sweep(self) -> int:
        """Takes back expired leases. Returns the number of ready units."""
        return int(self._connection.run("sweep", MOST_TRIES))

    def longest_wait(self) -> float:
        """Seconds since it became the turn of the first ready unit."""
        return float(self._connection.run("backlog")[1])

    def ready(self) -> int:
        """The number of ready units, apart from those that wait for a newer release."""
        return int(self._connection.run("backlog")[0])
