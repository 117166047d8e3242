"""A cap on what the shorthands of one file may stand for."""

from surefoot.model import limits
from surefoot.model.errors import InputError


class Budget:
    def __init__(self) -> None:
        self._left = limits.MAX_EXPANSION

    def spend(self, items: int) -> None:
        """Call it before the items are made."""
        self._left -= items
        if self._left < 0:
            raise InputError(f"written out, the file has more than {limits.MAX_EXPANSION:,} items")
