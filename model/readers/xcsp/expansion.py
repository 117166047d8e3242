"""Reads a file whose shorthands stand for far more than its size, without holding what is then refused."""

from collections import deque
from collections.abc import Callable, Iterator

from surefoot.model.constraints import Constraint
from surefoot.model.readers.common.budget import Budget

_HARMLESS = 1_000_000  # items


class Tally(Budget):
    """While it is `counting`, no constraint is kept, so a reader may pay for what repeats and not make it."""

    def __init__(self) -> None:
        super().__init__()
        self.spent, self.counting = 0, False

    def spend(self, items: int) -> None:
        super().spend(items)
        self.spent += items


def expanded(read: Callable[[Tally], Iterator[Constraint]], size: int) -> tuple[Constraint, ...]:
    """The constraints of a file of `size` bytes.

    Once they outgrow the file, the rest is only counted. If the whole is within the limit, it is read again.
    """
    tally, kept = Tally(), []
    for constraint in (stream := read(tally)):
        kept.append(constraint)
        if tally.spent > _HARMLESS + size:
            kept.clear()
            tally.counting = True
            deque(stream, maxlen=0)
            return tuple(read(Tally()))
    return tuple(kept)
