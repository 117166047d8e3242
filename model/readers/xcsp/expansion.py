"""Reads a file whose shorthands stand for far more than its size, without holding what is then refused."""

from collections import deque
from collections.abc import Callable, Iterator

from surefoot.model.constraints import Constraint
from surefoot.model.readers.common.budget import Budget

_HARMLESS = 1_000_000  # items


class Tally(Budget):
    def __init__(self) -> None:
        super().__init__()
        self.spent = 0

    def spend(self, items: int) -> None:
        super().spend(items)
        self.spent += items


def expanded(read: Callable[[Budget], Iterator[Constraint]], size: int) -> tuple[Constraint, ...]:
    """The constraints of a file of `size` bytes.

    Once they outgrow the file, the rest is only counted. If the whole is within the limit, it is read again.
    """
    tally, kept = Tally(), []
    for constraint in (stream := read(tally)):
        kept.append(constraint)
        if tally.spent > _HARMLESS + size:
            kept.clear()
            deque(stream, maxlen=0)
            return tuple(read(Budget()))
    return tuple(kept)
