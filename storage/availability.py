"""What is out of stock. Owns `problem:NAME:availability`.

The problem's own hash has the list's digest. Every request reads that, so a change holds at once.
"""

import hashlib
from collections.abc import Mapping, Sequence

from surefoot.storage.connection import Connection
from surefoot.storage.formats.records import seal, unsealed
from surefoot.storage.keys import key
from surefoot.storage.problems import Gone


def _digest(record: bytes) -> str:
    return hashlib.sha256(record).hexdigest()[:20] if record else ""


class Availability:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, name: str) -> tuple[str, dict[str, Sequence[object]]]:
        """The digest and the list."""
        if not (record := self._connection.redis.get(key("availability", name))):
            return "", {}
        with unsealed("availability", record) as content:
            return _digest(record), dict(content)

    def put(self, name: str, unavailable: Mapping[str, Sequence[object]]) -> None:
        """Raises Gone."""
        record = seal("availability", unavailable) if unavailable else b""
        if not self._connection.run("set_availability", name, record, _digest(record)):
            raise Gone(name)
