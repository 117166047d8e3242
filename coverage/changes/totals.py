"""Seeks the configurations whose total changes most between two versions.

Without lines on the subtotal or an exchange, these are where the difference of the subtotals is least and
greatest. With them, each of their cases is searched: on a grid if that is small enough, and else where the
change is likely to be largest, which is at the ends of the difference and of the subtotal, and at thresholds.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.changes.amounts import LineAmount
from surefoot.coverage.changes.cases import between, cases_of, reach_of
from surefoot.coverage.changes.extremes import AmountGrid
from surefoot.coverage.changes.joint import Joint
from surefoot.coverage.changes.solver import TOO_HARD, LeftUndecided
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.model.constraints import Cube


class TotalSearch:
    """It adds to the joint problem's `found`. Afterwards, `is_exact` says that no change is larger."""

    def __init__(self, joint: Joint) -> None:
        self._joint, self._old, self._new, self._variables = joint, joint.old, joint.new, joint.variables
        self.is_exact = True

    def run(self, difference: LineAmount, clock: Clock) -> bool:
        """Gathers the configurations whose total changes most. Returns whether any change would be found."""
        if not any(side.tail or side.problem.exchange for side in (self._old, self._new)):
            self.is_exact = self._joint.extremes(difference, (), clock)[1]
            return self.is_exact
        extremes, is_exact = self._joint.extremes(difference, (), clock.within(clock.left / 4))
        is_level = is_exact and not any(difference.at(self._variables, found) for found in extremes)
        if is_level and self._joint.has_same_tail:
            return True
        try:
            cases = cases_of((self._old.classes, self._new.classes), self._joint.common)
        except LeftUndecided:
            self.is_exact = False
            return False
        is_decided = True
        for done, case in enumerate(cases):
            try:
                share = clock.within(clock.left / min(4, len(cases) - done))
                is_decided &= self._seek_in_case(case, difference, is_level, share)
            except LeftUndecided:
                self.is_exact = is_decided = False
        return is_decided

    def _seek_in_case(self, case: Cube, difference: LineAmount, is_level: bool, clock: Clock) -> bool:
        """`is_level` says that no subtotal has changed."""
        if not (some := self._joint.solver.solution(case, clock)):
            return True
        self._joint.found.append(some)
        old, new = self._old, self._new
        curves, shown = (old.curve(some), new.curve(some)), (old.quote(some).shown, new.quote(some).shown)
        places = max(it.decimals for it in shown)

        def change(before: NDArray[Any], now: NDArray[Any]) -> NDArray[Any]:
            """Of the total, for the subtotals of both versions."""
            earlier = curves[0].totals(before // old.scale) * 10 ** (places - shown[0].decimals)
            later: NDArray[Any] = curves[1].totals(now // new.scale) * 10 ** (places - shown[1].decimals)
            return later - earlier  # type: ignore[no-any-return]

        with suppress(*TOO_HARD):
            grid = AmountGrid(self._joint.solver, (old.subtotal, new.subtotal), case)
            share = clock.within(clock.left / 2)
            self._joint.found += filter(None, [grid.least(change, share)])
            self._joint.found += filter(None, [grid.least(lambda before, now: -change(before, now), share)])
            return True
        likely = self._joint.extremes(difference, case, clock.within(clock.left / 3))[0]
        ends, has_exact_ends = self._joint.extremes(old.subtotal, case, clock.within(clock.left / 2))
        reach = reach_of(old.subtotal, self._variables)
        low, high = (
            (old.subtotal.at(self._variables, it) for it in ends) if has_exact_ends else (-reach, reach)
        )
        stride = (high - low) // thresholds.MOST_COMPARED_SUBTOTALS + 1
        subtotals = np.arange((high - low) // stride + 1).astype(curves[0].dtype) * stride + low
        is_same = is_level and stride == 1
        for step in {difference.at(self._variables, found) for found in likely}:
            changes = change(subtotals, subtotals + step)
            is_same = is_same and not changes.any()
            self._seek_by_subtotal(case, subtotals, changes, clock)
        self.is_exact = self.is_exact and is_same and bool(likely)
        return is_same and bool(likely)

    def _seek_by_subtotal(
        self, case: Cube, subtotals: NDArray[Any], changes: NDArray[Any], clock: Clock
    ) -> None:
        """Looks between the ends too: a new threshold for free shipping shows only near the old one."""
        for signed in (changes, -changes):
            peak = int(signed.argmax())
            if signed[peak] <= max(0, signed[0], signed[-1]) * 1.01:
                continue
            for floor in (signed[peak], signed[peak] // 2 + 1, 1):
                below = np.flatnonzero(signed < floor)
                first = below[below < peak].max(initial=-1) + 1
                last = below[below > peak].min(initial=len(signed)) - 1
                wanted = between(self._old.subtotal, int(subtotals[first]), int(subtotals[last]))
                with suppress(LeftUndecided):
                    if found := self._joint.solver.solution(case, clock.within(clock.left / 3), wanted):
                        self._joint.found.append(found)
                        break
