"""What is out of stock. Owns `problem:NAME:availability`.

The problem's own hash has the list's digest. Every request reads that, so a change holds at once.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from surefoot.storage.connection import Connection
from surefoot.storage.formats.records import seal, unsealed
from surefoot.storage.keys import key
from surefoot.storage.problems import Gone

_VALUES_FORMAT, _SKUS_FORMAT = 2, 3


@dataclass(frozen=True)
class StockList:
    """`values` has, by variable, values and pairs of a first and a last number."""

    values: Mapping[str, Sequence[object]] = field(default_factory=dict)
    skus: Sequence[str] = ()

    @property
    def format(self) -> int:
        """The oldest that can hold it, so that an older process goes on serving during an upgrade."""
        return _SKUS_FORMAT if self.skus else _VALUES_FORMAT

    @cached_property
    def record(self) -> bytes:
        """The map of values, or with SKUs a pair of that and them. An empty list has no record."""
        if not (self.values or self.skus):
            return b""
        content = (self.values, self.skus) if self.skus else self.values
        return seal("availability", content, version=self.format)


def digest_of(record: bytes) -> str:
    return hashlib.sha256(record).hexdigest()[:20] if record else ""


class Availability:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, name: str) -> tuple[str, StockList]:
        """The digest and the list."""
        if not (record := self._connection.redis.get(key("availability", name))):
            return "", StockList()
        with unsealed("availability", record) as content:
            values, skus = content if isinstance(content, tuple) else (content, ())
            return digest_of(record), StockList(dict(values), skus)

    def put(self, name: str, stock: StockList, replaces: str) -> bool:
        """False if the list in the store no longer has the digest `replaces`. Raises Gone."""
        record = stock.record
        result = self._connection.run(
            "set_availability", name, record, digest_of(record), stock.format, replaces
        )
        if result < 0:
            raise Gone(name)
        return bool(result)
