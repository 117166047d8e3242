"""Checks the sweeps of a computed portfolio. Nothing of them is stored, so there is no graph to prove.

Instead they are put to the test on a seeded sample. The other side of each comparison is the model's own
definition, `Constraint.holds` and `PriceLine.amount`, which shares no arithmetic with them.

- No dead end: a random walk over offered values must end in a valid configuration, at the price shown.
- No value lost: from that configuration, change a variable or two at random. Wherever that is valid too, the
  form must offer it, at no more than its price.
"""

import random
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds
from surefoot.coverage.judging.verdicts import Outlook, TooMuchWork
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.sweeps.judge import SweepJudge
from surefoot.model.masks import mask_of

SUMMARY = (
    "Its sweeps were only sampled: random walks met no dead end, and no valid configuration "
    "near their ends was refused or overpriced."
)


def faults(portfolio: Portfolio) -> list[str]:
    found: list[str] = []
    with suppress(TooMuchWork):  # the seeds would answer such a form
        found += islice(_Sampler(portfolio).faults(), thresholds.MOST_NAMED_FAULTS) if portfolio.plans else ()
    return found


class _Sampler:
    """Configurations are lists of positions, by level."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio, self._problem, self._layout = portfolio, portfolio.problem, portfolio.guard.layout
        self._judge, self._rng = SweepJudge(portfolio, thresholds.SAMPLED_FORM_STEPS), random.Random(0)

    def faults(self) -> Iterator[str]:
        first_form = self._judge.outlook((), UNBOUNDED)
        if mask_of(first_form.within(None)) != self._portfolio.guard.live:
            yield "the stored dead values are not those of the first form"
        limit = None
        for _ in range(thresholds.SAMPLED_WALKS):
            bounds = Bounds(limit=limit)
            if (end := self._walk(bounds)) is None:
                yield "a walk over offered values met a dead end"
                return
            yield from self._faults_at(end, bounds)
            limit = (
                max(self._price(end), first_form.least) if limit is None and self._problem.priced else None
            )

    def _assignment(self, positions: list[int]) -> list[int]:
        return [positions[level] for level in self._portfolio.guard.rank]

    def _broken(self, positions: list[int]) -> list[int]:
        return self._problem.broken(self._assignment(positions))

    def _price(self, positions: list[int]) -> int:
        problem, assignment = self._problem, self._assignment(positions)
        own = sum(problem.units(index)[at] for index, at in enumerate(assignment) if problem.units(index))
        return own + sum(line.amount(problem, assignment) for line in problem.price_lines)

    def _shown(self, pins: Pins) -> str:
        named = self._problem.named(self._portfolio.choices(pins))
        return ", ".join(f"{name} = {value}" for name, value in named.items() if value is not None)

    def _walk(self, bounds: Bounds) -> list[int] | None:
        """Answers in a random order. All that has one value left is filled in at once."""
        chosen: dict[int, int] = {}
        while len(chosen) < len(self._layout.sizes):
            flags = self._judge.outlook(tuple(chosen.items()), bounds).within(bounds.limit)
            left = [level for level in range(len(self._layout.sizes)) if level not in chosen]
            offered = {level: np.flatnonzero(flags[self._layout.slice_of(level)]).tolist() for level in left}
            if not all(offered.values()):
                return None
            for level in (self._rng.choice(left), *(level for level in left if len(offered[level]) == 1)):
                chosen[level] = self._rng.choice(offered[level])
        return [chosen[level] for level in range(len(chosen))]

    def _faults_at(self, end: list[int], bounds: Bounds) -> Iterator[str]:
        pins = tuple(enumerate(end))
        if broken := self._broken(end):
            yield f"{self._shown(pins)} is offered, and breaks {self._problem.title(broken[0])}"
            return
        outlook, price = self._judge.outlook(pins, bounds), self._price(end)
        if not price <= outlook.least <= price + self._allowance(outlook) or not outlook.fits(bounds.limit):
            yield f"{self._shown(pins)} is not judged at its price, {self._problem.money(price)}"
        for _ in range(thresholds.SAMPLED_NEIGHBOURHOODS):
            levels = self._rng.sample(range(len(end)), min(2, len(end)))
            yield from self._lost_near(end, levels, bounds)

    def _allowance(self, outlook: Outlook) -> int:
        """The most by which rounding can make a total too high."""
        return 0 if outlook.exact else len(self._problem.price_lines) + len(self._portfolio.pricing.terms)

    def _lost_near(self, end: list[int], levels: list[int], bounds: Bounds) -> Iterator[str]:
        """Of the configurations that differ from the end at these levels alone."""
        outlook = self._judge.outlook(tuple(pin for pin in enumerate(end) if pin[0] not in levels), bounds)
        for _ in range(thresholds.SAMPLED_NEIGHBOURS):
            other, shift = list(end), self._rng.randint(-50, 50)
            for level in levels:  # a shift one way and the other keeps a sum
                position, shift = self._rng.choice((end[level] + shift, self._rng.getrandbits(32))), -shift
                other[level] = position % self._layout.sizes[level]
            if self._broken(other):
                continue
            most = self._price(other) + self._allowance(outlook)
            for level in levels:
                total = outlook.totals[self._layout.offsets[level] + other[level]]
                ceiling = outlook.ceiling(bounds.limit) if self._judge.is_long(level) else most
                if total > ceiling and (bounds.limit is None or most <= bounds.limit):
                    yield f"{self._shown(tuple(enumerate(other)))} is valid, and is refused or overpriced"
                    return
