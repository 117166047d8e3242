"""One budget of work for a whole request. It counts steps of about a microsecond, so load changes nothing.

Whatever works in proportion to the model calls `spend`. Work that a reply can do without goes in a block:

    with if_affordable():
        for choice in dropped:
            reasons[choice] = explain(choice)

The block ends early once the request has used up its `spare` steps, and the code after it makes do with
what it has. Work outside such a block is never broken off. Where nobody has set a budget, as in a build,
there is no end.

A result that earlier requests have left in a cache (`Results`) is charged as if it were worked out again.
So the budget ends at the same place in a cold process and in a warm one.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Generic, TypeVar

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER, Clock
from surefoot.coverage.core.recent import Bounded
from surefoot.coverage.core.turn import give_way

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")


class Unaffordable(Exception):
    """Ends the innermost `if_affordable`, or the work of an `Effort` that has a limit."""


@dataclass(frozen=True, eq=False, slots=True)
class Receipt:
    """What a result has cost: its own `steps`, and the receipts of the remembered results that it has used.

    Receipts with the same `tag` are for the same result, and a request pays only the first of them.
    """

    tag: int
    steps: int
    parts: tuple["Receipt", ...]


class Effort:
    """With a `limit`, all its work is broken off there."""

    def __init__(self, spare: float = math.inf, limit: float = math.inf, clock: Clock = FOREVER) -> None:
        self.spent, self.spare = 0, spare
        self.block_ends = limit  # what may have been spent when the innermost block ends
        self._clock, self._next_pause = clock, 0
        self._paid: set[int] = set()  # the tags of receipts
        self._steps, self._parts = 0, set[Receipt]()  # so far, of the result that is being worked out

    def spend(self, steps: int) -> None:
        """Call it with no lock held and nothing shared half changed."""
        self.spent += steps
        self._steps += steps
        if self.spent > self.block_ends:
            raise Unaffordable
        if self.spent >= self._next_pause:
            self._next_pause = self.spent + thresholds.STEPS_BETWEEN_PAUSES
            self._clock.check()
            give_way()

    def has_paid(self, receipt: Receipt) -> bool:
        return receipt.tag in self._paid

    def pay(self, receipt: Receipt) -> None:
        self._parts.add(receipt)
        if receipt.tag in self._paid:
            return
        unpaid = [receipt]
        while unpaid:
            if (each := unpaid.pop()).tag not in self._paid:
                self._paid.add(each.tag)
                self.spent += each.steps
                unpaid += each.parts
        if self.spent > self.block_ends:
            raise Unaffordable

    def work_out(self, compute: Callable[[], T], tag: int) -> tuple[T, Receipt]:
        """A result, and its receipt. The steps on it are charged by `pay`."""
        outer = self._steps, self._parts
        self._steps, self._parts = 0, set()
        try:
            found = compute()
            self.spent -= self._steps
            return found, Receipt(tag, self._steps, tuple(self._parts))
        finally:
            self._steps, self._parts = outer


current_effort: ContextVar[Effort | None] = ContextVar("current_effort", default=None)


def spend(steps: int) -> None:
    """Charges the request, if there is one. Call it with no lock held and nothing shared half changed."""
    give_way()
    if effort := current_effort.get():
        effort.spend(steps)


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
    except Unaffordable:
        pass
    finally:
        effort.block_ends = outer


def affords(steps: int) -> None:
    """Like `spend`, for work that cannot be broken off. If it is not begun, it is not charged."""
    if (effort := current_effort.get()) and effort.spent + steps > effort.block_ends:
        raise Unaffordable
    spend(steps)


@contextmanager
def within(effort: Effort) -> Iterator[Effort]:
    before = current_effort.set(effort)
    try:
        yield effort
    finally:
        current_effort.reset(before)


class Results(Generic[K, T]):
    """Keeps the latest results of some work, each with its receipt.

    A cache that may itself be dropped and made again needs a `name`, so that its receipts keep their tags.
    """

    def __init__(self, size: int, name: Hashable = None) -> None:
        self._known, self._name = Bounded[K, tuple[T, Receipt]](size), hash(name or id(self))

    def recall(self, key: K, compute: Callable[[], T]) -> T:
        """The work is finished whatever is left of the request's budget, and is charged then."""
        if (known := self._known.get(key)) is None:
            with within(Effort()) as own:
                known = self._known.keep(key, own.work_out(compute, hash((self._name, key))))
        if effort := current_effort.get():
            effort.pay(known[1])
        return known[0]

    def recall_within(self, effort: Effort, key: K, compute: Callable[[], T]) -> T:
        """For work that spends from this effort as it goes, and may be broken off with it."""
        if (known := self._known.get(key)) is None:
            known = self._known.keep(key, effort.work_out(compute, hash((self._name, key))))
        effort.pay(known[1])
        return known[0]

    def of_this_request(self, key: K) -> T | None:
        """The result, if this request has had it before."""
        known, effort = self._known.get(key), current_effort.get()
        return known[0] if known and effort and effort.has_paid(known[1]) else None


class Remembered(Results[K, T]):
    """`remembered[key]` is `compute(key)`."""

    def __init__(self, compute: Callable[[K], T], size: int) -> None:
        super().__init__(size)
        self._compute = compute

    def __getitem__(self, key: K) -> T:
        return self.recall(key, lambda: self._compute(key))
