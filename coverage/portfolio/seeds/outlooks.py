"""A form's outlook from seeds: each value has a witness and its total, or is refuted, or is unsettled.

Under a price limit there are two surveys. The first ignores the limit, and so finds each listed value's total
and whether it is possible at all. The second has the limit as a rule. It works on the values that came out
too dear, to refute them or find a cheaper witness, and on the long ranges.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.judging.verdicts import Outlook
from surefoot.coverage.portfolio.seeds.loops import jobs
from surefoot.coverage.portfolio.seeds.loops.notes import DOUBT
from surefoot.coverage.portfolio.seeds.loops.records import FOUND, NONE, REFUTED, Bytes
from surefoot.coverage.portfolio.seeds.search import Positions, Query, Searcher, Witness


class Stretch(NamedTuple):
    """A witness that stays one with any position from `first` to `last` at a level, if that is not NONE."""

    positions: Positions
    level: int
    first: int
    last: int


class Survey:
    """What is known so far of the values beside some choices.

    `totals` has the price of each value's cheapest witness, or `never`. A value is `impossible` if it has no
    solution at any price, and `too_dear` if it has none within the limit. `best` is the cheapest witness of
    all the choices.
    """

    def __init__(self, searcher: Searcher, choices: Pins, bounds: Bounds) -> None:
        self.searcher, self._model, self._layout = searcher, searcher.model, searcher.layout
        self.choices, self.asked_bounds, self.never = choices, bounds, searcher.model.bound + 1
        is_limited = bounds.limit is not None and bounds.limit < searcher.model.bound
        self.bounds = bounds if is_limited else bounds.with_limit(None)
        self.ceiling = searcher.model.bound if self.bounds.limit is None else self.bounds.limit
        self.totals = np.full(self._layout.width, self.never, np.int64 if self.never < 2**62 else object)
        self.impossible, self.too_dear = np.zeros((2, self._layout.width), np.bool_)
        self.best: Witness | None = None
        self.is_exact = True
        self.stretches: list[Stretch] | None = None
        """If it is a list, every witness that the loops find is added to it."""

    def copy(self) -> "Survey":
        other = copy(self)
        other.totals, other.impossible, other.too_dear = map(
            np.copy, (self.totals, self.impossible, self.too_dear)
        )
        return other

    @property
    def unsettled(self) -> Flags:
        """A long range shows only what is offered, so there it does not matter why a value is not."""
        is_over_budget = self.too_dear & ((self.totals < self.never) | self._model.long)
        found: Flags = ~(self.impossible | is_over_budget | (self.totals <= self.ceiling))
        return found

    def take(self, witness: Witness, only: int = NONE) -> None:
        """A witness that changes the choice at a level proves `only` that level's value."""
        bits = np.add(self._layout.offsets, witness.positions)
        bits = bits if only == NONE else bits[only : only + 1]
        self.totals[bits] = np.minimum(self.totals[bits], witness.total)
        if self.stretches is not None:
            self.stretches.append(Stretch(witness.positions, NONE, 0, 0))
        if only == NONE and (self.best is None or witness.total < self.best.total):
            self.best = witness

    def lower(self, values: Flags, totals: Sequence[int]) -> None:
        self.totals[values] = np.minimum(self.totals[values], np.array(totals, self.totals.dtype))

    def walk(self, level: int, start: Positions, wanted: Flags) -> None:
        """Goes on along a long range from a witness, which may change the choice at that level."""
        own, bits = self.copy(), self._layout.slice_of(level)
        own.choices = tuple(pin for pin in self.choices if pin[0] != level)
        along = np.zeros_like(wanted)
        along[bits] = wanted[bits]
        own.search(along, start, descends=False)
        self.totals[bits], self.impossible[bits], self.too_dear[bits] = (
            own.totals[bits],
            own.impossible[bits],
            own.too_dear[bits],
        )

    def refute_choices(self, by_price: bool) -> None:
        """If the choices have no witness, no value of another variable has."""
        others = np.ones(self._layout.width, np.bool_)
        for level, position in self.choices:
            others[self._layout.slice_of(level)] = np.arange(self._layout.sizes[level]) == position
        (self.too_dear if by_price else self.impossible)[others] = True

    def search(self, wanted: Flags, start: Positions | None = None, descends: bool = True) -> None:
        """Works on these values, from a configuration or else from the best witness."""
        free, long = self.bounds.with_limit(None), self._model.long
        if self.bounds.limit is None:
            self.impossible |= self._surveyed(free, wanted, self.totals < self.never, start, descends)
            return
        if (wanted & ~long).any():
            self.impossible |= self._surveyed(free, wanted & ~long, self.totals < self.never, start, descends)
        if (left := wanted & self.unsettled).any():
            self.too_dear |= self._surveyed(self.bounds, left, self.totals <= self.ceiling, start, descends)

    def _surveyed(
        self, bounds: Bounds, wanted: Flags, known: Flags, start: Positions | None, descends: bool
    ) -> Flags:
        """Takes the witnesses of one survey, and returns what it has refuted."""
        searcher, query = self.searcher, Query(self.choices, bounds)
        refuted = self.impossible if bounds.limit is None else self.impossible | self.too_dear
        status: Bytes = np.where(known, np.uint8(FOUND), refuted * np.uint8(REFUTED))
        start = start or (self.best and self.best.positions)
        outcome = searcher.run(
            jobs.SURVEY,
            query,
            [
                *([np.array(start)] if start else ()),
                *searcher.nearest_seeds(self.choices, thresholds.SEEDS_SURVEYED),
            ],
            self._steps(),
            by_price=descends and self._model.total != NONE,
            goal=self._model.total if descends else NONE,
            wanted=wanted,
            status=status,
            rows=thresholds.MOST_DOUBTFUL_WITNESSES if self.stretches is None else self._room(),
            keeps_all=self.stretches is not None,
        )
        priced = np.isfinite(outcome.findings.totals)
        if descends or self._model.total == NONE:
            self.totals[priced] = np.minimum(
                self.totals[priced], outcome.findings.totals[priced].astype(np.int64)
            )
            if outcome.least < (self.best.total if self.best else self.never):
                self.best = Witness(tuple(outcome.findings.shown.tolist()), int(outcome.least))
        stretches = (status == FOUND) & (self._model.long | (not descends))
        self.totals[stretches] = np.minimum(
            self.totals[stretches], self.ceiling if bounds.limit is not None else self.never - 1
        )
        self.is_exact &= outcome.is_exact
        for only, level, first, last, *positions in outcome.rows.tolist():
            others = replace(query, choices=tuple(pin for pin in query.choices if pin[0] != only))
            if level != DOUBT and self.stretches is not None:
                self.stretches.append(Stretch(tuple(positions), level, first, last))
            elif witness := searcher.checked(positions, others):
                self.take(witness, only)
        found: Flags = status == REFUTED
        return found

    def _steps(self) -> int:
        """A form with many options has more."""
        for_options = thresholds.STEPS_PER_OPTION * int(self._model.listed.sum())
        return self.searcher.strength * min(
            max(for_options, thresholds.SURVEY_STEPS), thresholds.MOST_SURVEY_STEPS
        )

    def _room(self) -> int:
        return thresholds.MOST_KEPT_POSITIONS // len(self._model.slots)

    def outlook(self) -> Outlook:
        bound, best, unsettled = self._model.bound, self.best, self.unsettled
        totals = self.totals.copy()
        totals[self.too_dear & self._model.long & ~self.impossible & (totals == self.never)] = bound
        is_exact = self._model.total == NONE or (self.is_exact and not (unsettled & self._model.listed).any())
        cheapest = dict(enumerate(best.positions)) if best else {}
        least = best.total if best else self.never
        return Outlook(totals, least, bound, cheapest.copy, is_exact, unsettled if unsettled.any() else None)
