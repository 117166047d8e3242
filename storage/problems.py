"""Problems and their published portfolios. Owns the `problem:*` keys, apart from answers."""

import hashlib
import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import msgpack

from surefoot.storage.connection import Connection, text_fields
from surefoot.storage.formats.records import BadRecord, check_format
from surefoot.storage.keys import key

Tally = Literal["wishes", "refusals"]

_BATCH = 500
_TALLY_SIZE = 1_000
_TALLY_BYTES = 4_096  # a longer set of choices is too particular to come again


class Gone(Exception):
    """The problem or the portfolio was deleted meanwhile."""


@dataclass(frozen=True)
class Published:
    """A version of a problem. A build publishes several portfolios of one version, each a fuller one."""

    version: str
    portfolio: str
    build: str


@dataclass(frozen=True)
class ProblemEntry:
    name: str
    current: Published | None
    previous: Published | None
    latest_build: str | None
    published: float | None  # Unix time
    salt: str
    stock: str = ""  # the digest of the list of what is unavailable
    held: Published | None = None  # built, and kept out of service
    latest_held_build: str | None = None

    def has_fuller(self, version: str, portfolio: str) -> bool:
        """Whether another portfolio of this version is in service."""
        return (
            self.current is not None
            and self.current.version == version
            and self.current.portfolio != portfolio
        )


def portfolio_id(record: bytes) -> str:
    return hashlib.sha256(record).hexdigest()[:20]


@lru_cache(256)
def _entry(name: str, packed: bytes) -> ProblemEntry | None:
    words = msgpack.unpackb(packed, raw=True)
    found = text_fields("problem", dict(zip(words[::2], words[1::2], strict=True)))
    if not found:
        return None
    current, previous, held = (
        Published(found[f"{which}version"], found[f"{which}portfolio"], found[f"{which}build"])
        if f"{which}portfolio" in found
        else None
        for which in ("", "previous_", "held_")
    )
    published = float(found["published"]) if current else None
    return ProblemEntry(
        name,
        current,
        previous,
        found.get("latest_build"),
        published,
        found["salt"],
        found.get("stock", ""),
        held,
        found.get("latest_held_build"),
    )


class Problems:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._redis = connection, connection.redis

    def names(self) -> list[str]:
        return sorted(name.decode() for name in self._redis.smembers(key("problems")))

    def get(self, name: str) -> ProblemEntry | None:
        return _entry(name, self._connection.run("read_problem", name))

    def portfolio_record(self, name: str, portfolio: str) -> bytes:
        """Raises Gone, or BadRecord if the bytes are not those that were published."""
        record: bytes | None = self._redis.get(key("portfolio", name, portfolio))
        if record is None:
            is_held = self._redis.hget(key("problem", name), "held_portfolio") == portfolio.encode()
            if is_held or self._redis.sismember(key("portfolios", name), portfolio):
                raise BadRecord("the portfolio is missing from the store")
            raise Gone(name)
        if portfolio_id(record) != portfolio:
            raise BadRecord("the portfolio is damaged: its checksum does not match")
        return record

    def is_damaged(self, name: str) -> bool:
        """Whether the portfolio in service is missing or fails its checksum. Raises NewerRecord."""
        version, portfolio = self._redis.hmget(key("problem", name), "format", "portfolio")
        if version and version.isdigit():
            check_format("problem", int(version))
        if portfolio is None:
            return False
        record = self._redis.get(key("portfolio", name, portfolio.decode(errors="replace")))
        return portfolio_id(record or b"").encode() != bytes(portfolio)

    def newest_format(self) -> int:
        return int(self._connection.run("newest_format"))

    def prune(self) -> None:
        """Forgets expired sessions, and frees the old portfolios that only they used."""
        self._connection.run("prune")

    def delete(self, name: str) -> bool:
        """Deletes a problem with its builds, portfolios and sessions.

        Most sessions go first, in batches, so that the store serves others in between.
        """
        while self._connection.run("drain", name, _BATCH) == _BATCH:
            pass
        return bool(self._connection.run("delete", name))

    def live_sessions(self, name: str) -> int:
        now, portfolios = self._connection.now(), self._redis.smembers(key("portfolios", name))
        return sum(self._redis.zcount(key("users", name, each.decode()), now, "+inf") for each in portfolios)

    def tally(self, kind: Tally, name: str, choices: dict[str, Any]) -> None:
        """Counts choices that needed a worker, or that clashed."""
        member = json.dumps(choices, sort_keys=True)
        if len(member) <= _TALLY_BYTES:
            self._connection.run("tally", kind, name, member, _TALLY_SIZE)

    def most_tallied(self, kind: Tally, name: str, count: int) -> list[tuple[dict[str, Any], int]]:
        top = self._redis.zrevrange(key(kind, name), 0, count - 1, withscores=True)
        return [(json.loads(member), int(times)) for member, times in top]
