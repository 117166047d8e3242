"""Past orders, which belong to a problem and not to a version. Owns `problem:NAME:orders` and `...:held`.

Each upload of orders is kept under the number of the build that came with it. Say that orders 2 are in
service, and 5 and 6 are uploaded. Build 5 cannot read its orders, so it fails and takes them back. Build 6
can, and when it is published it deletes orders 2. Had a model come as build 6 instead, it would have tried
orders 5 and then used orders 2.

So a build uses the newest orders that it can read, of those that came before it. Whenever a publish or a
restore puts a version into service that was built with other orders, a build of that version is queued.
Orders that are uploaded with `hold` count only for held builds, until their version is published.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from surefoot.storage.connection import Connection
from surefoot.storage.formats.records import seal, unsealed
from surefoot.storage.keys import key

NO_ORDERS = -1  # in place of their number
_AFTER_ALL = 2**53


def encode_orders(content: bytes) -> bytes:
    return seal("orders", content, compress=True)


@dataclass(frozen=True)
class StoredOrders:
    """They are `on_trial` for the build that came with them."""

    number: int
    record: bytes
    on_trial: bool = False

    @property
    def content(self) -> bytes:
        """Raises BadRecord."""
        with unsealed("orders", self.record) as content:
            return bytes(content)


class Orders:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._redis = connection, connection.redis

    def newest_first(self, name: str, *, hold: bool, before: int = _AFTER_ALL) -> Iterator[StoredOrders]:
        while found := self._connection.run("read_orders", name, int(hold), before):
            yield StoredOrders(before := found[0], found[1])

    def of_build(self, build: str) -> Iterator[StoredOrders]:
        """Those that it may use, the newest first. If later ones are in service, it starts with those."""
        problem, number, is_held = self._redis.hmget(key("build", build), "problem", "number", "held")
        if problem is None:
            return
        name, own = problem.decode(), int(number)
        in_service = int(self._redis.hget(key("problem", name), "orders") or NO_ORDERS)
        for found in self.newest_first(name, hold=bool(is_held), before=max(own, in_service) + 1):
            yield StoredOrders(found.number, found.record, found.number == own)
