"""Counts the solutions that a set of BFRs reaches, level by level.

Prefixes with equal cursors have equal futures, so they are merged and only their number is kept. Under the
one rule "a = 0 forbids c = 0", with three values each:

    after a     the rule still matches: 1 prefix       it does not: 2
    after b     3                                      6
    after c     3 × 2 + 6 × 3 = 24 solutions
"""

import random
from collections.abc import Sequence
from typing import TypeVar

from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.portfolio.records import Bfr
from surefoot.coverage.portfolio.router.slices import BFRS, Cursor, Level, slice_levels
from surefoot.model.variables import bits

T = TypeVar("T")


def _descend(level: Level, prefixes: dict[Cursor, int]) -> dict[Cursor, int]:
    """From the number of prefixes with each cursor, the same for those that are one level longer."""
    longer: dict[Cursor, int] = {}
    for cursor, number in prefixes.items():
        mask, takers = level.options(cursor)
        for position in bits(mask):
            if cursor[BFRS] & takers[position]:
                after = level.after(cursor, position, takers)
                longer[after] = longer.get(after, 0) + number
    return longer


def count_paths(guard: Guard, bfrs: Sequence[Bfr], steps: int, clock: Clock) -> int | None:
    """The exact number, or None if it takes more than so many steps."""
    levels, start = slice_levels(guard, bfrs)
    prefixes = {start: 1}
    for level in levels:
        clock.check()
        value_count = len(level.keep)
        steps -= len(prefixes) * value_count
        if steps < 0:
            return None
        prefixes = _descend(level, prefixes)
    return sum(prefixes.values())


def estimate_paths(
    levels: Sequence[Level], start: Cursor, width: int, rng: random.Random, clock: Clock
) -> int:
    """An unbiased estimate that keeps about `width` cursors a level."""
    prefixes = {start: 1}
    for level in levels:
        clock.check()
        prefixes = dict(thinned(list(_descend(level, prefixes).items()), width, rng))
    return sum(prefixes.values())


def thinned(weighted: list[tuple[T, int]], width: int, rng: random.Random) -> list[tuple[T, int]]:
    """About `width` of the items, with every expected weight as it was.

    An item that is lighter than the threshold survives with a chance in proportion, and then weighs as much.
    One random offset decides for all, which spreads the survivors evenly. Of the weights 9, 1, 1, 1 and 1,
    with a threshold of 4, the 9 stays, and one of the others survives with a weight of 4.
    """
    if len(weighted) <= width:
        return weighted
    threshold = sum(weight for _, weight in weighted) // width + 1
    kept = []
    carried = rng.randrange(threshold)
    for item, weight in weighted:
        if weight >= threshold:
            kept.append((item, weight))
            continue
        carried += weight
        if carried >= threshold:
            kept.append((item, threshold))
            carried -= threshold
    return kept
