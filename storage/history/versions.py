"""Puts a held or the previous version into service. Either may queue a build, as `orders.py` explains."""

from surefoot.storage.builds import new_build_id
from surefoot.storage.connection import Connection
from surefoot.storage.history.old_orders import adopt_orders
from surefoot.storage.units import START_RECORD


class Versions:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def publish(self, name: str, expected: str | None = None) -> str | None:
        """Returns the version that was held, if any. It goes into service unless another is `expected`."""
        adopt_orders(self._connection, name)
        version = self._connection.run("publish", name, expected or "", new_build_id(), START_RECORD)
        return version.decode() if version else None

    def restore(self, name: str) -> bool:
        """Puts the previous version back in service, if there is one."""
        adopt_orders(self._connection, name)
        return bool(self._connection.run("restore", name, new_build_id(), START_RECORD))

    def discard(self, name: str) -> bool:
        """Whether a version was held, or on its way to that."""
        return bool(self._connection.run("discard", name))
