"""One budget of work for a whole request. It counts steps of about a microsecond, so load changes nothing.

Whatever works in proportion to the model calls `spend`. Work that a reply can do without goes in a block:

    with if_affordable():
        for choice in dropped:
            reasons[choice] = explain(choice)

The block ends early once the request has used up its `spare` steps, and the code after it makes do with
what it has. Work outside such a block is never broken off. Where nobody has set a budget, as in a build,
there is no end.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Generic, TypeVar

from surefoot.coverage.core.recent import Bounded
from surefoot.coverage.core.turn import give_way

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")


class _Unaffordable(Exception):
    """Ends the innermost `if_affordable`."""


class Effort:
    def __init__(self, spare: float = math.inf) -> None:
        self.spent, self.spare = 0, spare
        self.paid_for: set[Hashable] = set()  # what it has had of any `Remembered`
        self.block_ends = math.inf  # what may have been spent when the innermost block ends


current_effort: ContextVar[Effort | None] = ContextVar("current_effort", default=None)


def spend(steps: int) -> None:
    """Call it with no lock held and nothing shared half changed."""
    give_way()
    if (effort := current_effort.get()) is None:
        return
    effort.spent += steps
    if effort.spent > effort.block_ends:
        raise _Unaffordable


@contextmanager
def if_affordable(share: float = 1.0) -> Iterator[None]:
    """The block may use this share of the spare steps that are left."""
    if (effort := current_effort.get()) is None:
        yield
        return
    outer = effort.block_ends
    left = max(min(outer, effort.spare) - effort.spent, 0)
    effort.block_ends = effort.spent + share * left
    try:
        yield
    except _Unaffordable:
        pass
    finally:
        effort.block_ends = outer


def affords(steps: int) -> None:
    """Like `spend`, for work that cannot be broken off. If it is not begun, it is not charged."""
    if (effort := current_effort.get()) and effort.spent + steps > effort.block_ends:
        raise _Unaffordable
    spend(steps)


@contextmanager
def within(effort: Effort) -> Iterator[Effort]:
    before = current_effort.set(effort)
    try:
        yield effort
    finally:
        current_effort.reset(before)


class Remembered(Generic[K, T]):
    """Keeps the latest results of a function. A request pays for each once, whether it was kept or not.

    So where a request's budget ends does not depend on what earlier requests have left behind.
    """

    def __init__(self, compute: Callable[[K], T], size: int) -> None:
        self._compute, self._known = compute, Bounded[K, tuple[T, int]](size)

    def __getitem__(self, key: K) -> T:
        if (known := self._known.get(key)) is None:
            with within(Effort()) as own:
                found = self._compute(key)
            known = self._known.keep(key, (found, own.spent))
        if (effort := current_effort.get()) and (id(self), key) not in effort.paid_for:
            effort.paid_for.add((id(self), key))
            spend(known[1])
        return known[0]
