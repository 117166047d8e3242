"""The one general search for what to give up: choices after a refusal, and wishes that do not all fit.

A *repair* is a set of choices to drop, so that the rest fit. It must drop a choice of every *conflict*, which
is a set of choices that clash. If a and b clash, try without a, and then without b. If b and c clash too,
dropping b is the only repair of one choice. This is a search for hitting sets (Reiter, "A Theory of Diagnosis
from First Principles"). It asks a judge only whether choices fit, and learns the conflicts on its way.
"""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import islice

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import OutOfTime
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.effort import if_affordable, spend
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.reasons import minimal, without
from surefoot.coverage.judging.verdicts import Repairs

_Levels = frozenset[int]


def smallest_repairs(judge: Judge, others: Pins, keep: Pins, bounds: Bounds) -> Iterator[tuple[int, ...]]:
    """Each smallest set of levels to drop from `others`. The choices to `keep` must fit."""
    conflicts: list[_Levels] = []

    def repairs_of_size(size: int) -> Iterator[tuple[int, ...]]:
        tries = [(_Levels(), _Levels())]  # what each drops, and what it spares since another try drops that
        while tries:
            dropped, spared = tries.pop()
            spend(len(conflicts) + len(others))
            left = sorted((it - spared for it in conflicts if it.isdisjoint(dropped)), key=len)
            if len(dropped) + _count_disjoint(left) > size:
                continue
            if left:
                levels = sorted(left[0])
                ways = [(dropped | {level}, spared.union(levels[:at])) for at, level in enumerate(levels)]
                tries += reversed(ways)
            elif judge.fits(keep + (rest := without(others, dropped)), bounds):
                yield tuple(sorted(dropped))
            else:
                clashing = minimal(rest, lambda some: not judge.fits(keep + some, bounds))
                conflicts.append(frozenset(level for level, _ in clashing))
                tries.append((dropped, spared))

    for size in range(len(others) + 1):
        found = repairs_of_size(size)
        if (first := next(found, None)) is not None:
            yield first
            yield from found
            return


def _count_disjoint(conflicts: list[_Levels]) -> int:
    """Conflicts that share no choice each need a drop of their own. So no repair is smaller than this."""
    count, taken = 0, set[int]()
    for conflict in conflicts:
        if taken.isdisjoint(conflict):
            taken |= conflict
            count += 1
    return count


def first_repairs(
    judge: Judge, others: Pins, keep: Pins, bounds: Bounds, most: int | None
) -> tuple[Repairs, bool]:
    """Up to `most` smallest repairs, as far as half the budget reaches, and whether the search has ended."""
    found: list[tuple[int, ...]] = []
    with if_affordable(0.5), suppress(OutOfTime):
        for repair in islice(smallest_repairs(judge, others, keep, bounds), most):
            found.append(repair)  # one by one, since the search may be broken off
        return tuple(sorted(found)), True
    return tuple(sorted(found)), False


def kept_in_order(judge: Judge, others: Pins, keep: Pins, bounds: Bounds, whole: bool = False) -> Pins:
    """Each of the others that fits with `keep` and with those that were kept before it.

    A run that fits is taken at once, and any other is halved. Unless the `whole` answer is needed, it may
    end early, with those that it has.
    """
    kept, runs = Pins(), [others]
    with ExitStack() as may_end:
        if not whole:
            may_end.enter_context(if_affordable())
            may_end.enter_context(suppress(OutOfTime))
        while runs:
            run = runs.pop()
            if judge.fits(keep + kept + run, bounds):
                kept += run
            elif half := len(run) // 2:
                runs += run[half:], run[:half]
    return kept


def repair_in_order(judge: Judge, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
    """One repair, which need not be the smallest, for when those are too much work. `keep` fits."""
    kept = dict(kept_in_order(judge, others, keep, bounds))
    return (tuple(sorted(level for level, _ in without(others, kept))),)


def repairs(judge: Judge, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
    if not judge.fits(keep, bounds):
        return ()
    found, _ = first_repairs(judge, others, keep, bounds, thresholds.MOST_REPAIRS)
    return found or repair_in_order(judge, others, keep, bounds)
