"""Wishes are choices that give way: as many as fit are kept, and of equally many, the cheapest.

Say that red (0) goes only with steel (10), and blue (5) with oak (30). The wishes are red and oak. One must
give way. Keeping red costs 10 and keeping oak 35, so red is kept. Each option's total is found the same way,
as if it had been chosen: 35 for blue and for oak, and 10 for red and for steel.

These are the ways that work with any judge. A judge that can put a penalty on a missed wish has quicker ones.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.effort import if_affordable
from surefoot.coverage.judging.flags import sole_values
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.reasons import without
from surefoot.coverage.judging.repairs import first_repairs, kept_in_order
from surefoot.coverage.judging.verdicts import UNKNOWN, Granted, Outlook, Wished


def unchosen(wishes: Pins, choices: Pins) -> Pins:
    """A wish counts only while its variable is not chosen."""
    return without(wishes, dict(choices))


def cheapest_of(
    judge: Judge, choices: Pins, wishes: Pins, bounds: Bounds, repairs: Iterable[tuple[int, ...]]
) -> Granted:
    """Each of the repairs has the levels of some wishes, without which the rest fit."""
    options = (without(wishes, set(repair)) for repair in repairs)
    total, kept = min((judge.least(choices + kept, bounds), kept) for kept in options)
    return Granted(kept, total)


def in_order(judge: Judge, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
    """For when the best is too much work."""
    kept = kept_in_order(judge, wishes, choices, bounds)
    return Granted(kept, judge.least(choices + kept, bounds), proved=False)


def by_search(judge: Judge, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
    """Tries every smallest set of wishes to give up."""
    most = None if judge.portfolio.problem.priced else 1
    repairs, ended = first_repairs(judge, wishes, choices, bounds, most)
    if not repairs:
        return in_order(judge, choices, wishes, bounds)
    return replace(cheapest_of(judge, choices, wishes, bounds, repairs), proved=ended)


def _not_applying(judge: Judge, outlook: Outlook, given: Pins) -> Pins:
    """The variables that cannot apply, each at its position for that."""
    guard, variables = judge.portfolio.guard, judge.portfolio.problem.variables
    implied = sole_values(guard.layout, outlook.within(None))
    return unchosen(tuple(pin for pin in implied if pin[1] == variables[guard.order[pin[0]]].absent), given)


def with_all_kept(judge: Judge, choices: Pins, wishes: Pins, bounds: Bounds) -> Wished:
    """Knows the values that cost no wish but their own variable's. One outlook has all their totals."""
    outlook = judge.outlook(choices + wishes, bounds)
    if not outlook.exact and (absent := _not_applying(judge, outlook, choices + wishes)):
        # The measures of a copy that is not there count as free, and make the outlook inexact.
        outlook = judge.outlook(choices + wishes + absent, bounds)
    known = outlook.within(bounds.limit) & outlook.exact
    return Wished(np.where(known, 0, UNKNOWN), outlook.totals.copy())


def fill_in(
    judge: Judge, wished: Wished, bits: Iterable[int], choices: Pins, wishes: Pins, bounds: Bounds
) -> None:
    """Works out those of these offered values that are unknown, one by one, as far as that is affordable."""
    layout = judge.portfolio.guard.layout
    with if_affordable():
        for bit in bits:
            if wished.missed[bit] == UNKNOWN:
                pin = layout.value(bit)
                others = without(wishes, pin[:1])
                granted = judge.grant((*without(choices, pin[:1]), pin), others, bounds)
                if granted.is_sure:
                    wished.missed[bit], wished.totals[bit] = len(others) - len(granted.kept), granted.total
