"""The total as a function of the subtotal, in one case of the tail.

Take 10% off from 100.00, and then a minimum order of 20.00:

    subtotal    5.00   20.00   99.99   100.00   102.22   102.23
    total      20.00   20.00   99.99    90.00    92.00    92.01

The total *falls* once, after 99.99. The subtotals within a limit of 92.00 are two stretches: up to 92.00, and
from 100.00 to 102.22. There can be billions of subtotals, so both facts are found by halving: interval
arithmetic on the values and on the slopes settles a whole stretch, and a short one is worked out in full.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.pricing import Units
from surefoot.coverage.judging.subtotal.formulas import as_function, formulas_of
from surefoot.coverage.judging.subtotal.trends import trend_of
from surefoot.model.language.arrays import INT64
from surefoot.model.language.intervals import Interval
from surefoot.model.problem import Problem


class Curve:
    """For the subtotals from `-reach` to `reach`. `positions` has one for each variable that the tail reads.

    Subtotals are in the problem's units, and totals in those of the currency shown.
    """

    def __init__(self, problem: Problem, positions: Mapping[int, int], reach: int) -> None:
        self._formulas = formulas_of(problem, positions)
        self._functions = list(map(as_function, self._formulas))
        self.reach = size = reach
        sums = -reach, reach
        for formula in self._formulas:
            trend = trend_of(formula, sums)
            sums, size = trend.values, max(size, trend.size)
        self.bound = max(map(abs, sums))
        """No total is further from 0."""
        self.dtype = np.int64 if size < INT64 else object

    def totals(self, subtotals: Units) -> Units:
        sums = subtotals.astype(self.dtype, copy=False)
        for function in self._functions:
            sums = function(sums)
        return sums

    def total(self, subtotal: int) -> int:
        return int(self.totals(np.array([subtotal], self.dtype))[0])

    @cached_property
    def last_fall(self) -> int | None:
        """The greatest subtotal after which the total may fall, or None if it never does."""
        pending, halvings = [(-self.reach, self.reach)], 0
        while pending:
            low, high = pending.pop()
            _, _, rises = self._over(low, high)
            if rises:
                continue
            if high - low <= thresholds.SHORT_STRETCH:
                totals = self._all(low, high)
                if len(falls := np.flatnonzero(totals[1:] < totals[:-1])):
                    return low + int(falls[-1])
            elif (halvings := halvings + 1) > thresholds.MOST_HALVINGS:
                return high
            else:
                middle = (low + high) // 2
                pending += (low, middle), (middle, high)
        return None

    def within(self, limit: int) -> list[Interval]:
        """The subtotals whose total is at most the limit, in rising order."""
        found: list[Interval] = []
        pending, halvings = [(-self.reach, self.reach)], 0
        while pending:
            low, high = pending.pop()
            least, most, rises = self._over(low, high)
            stretches = []
            if most <= limit:
                stretches = [(low, high)]
            elif least > limit:
                continue
            elif rises or self.last_fall is None:
                last = self._last_within(low, high, limit)
                stretches = [(low, last)] if last >= low else []
            elif high - low <= thresholds.SHORT_STRETCH:
                edges = np.flatnonzero(np.diff(self._all(low, high) <= limit, prepend=False, append=False))
                stretches = [(low + start, low + stop - 1) for start, stop in edges.reshape(-1, 2).tolist()]
            elif (halvings := halvings + 1) <= thresholds.MOST_HALVINGS:
                middle = (low + high) // 2
                pending += (middle + 1, high), (low, middle)
            for first, last in stretches:
                joins = found and found[-1][1] == first - 1
                found.append((found.pop()[0] if joins else first, last))
        return found

    def highest(self, limit: int) -> int:
        """No higher subtotal has a total within the limit. It is below the reach if none has."""
        pending = [(-self.reach, self.reach)]
        for _ in range(thresholds.MOST_HALVINGS):
            if not pending:
                break
            low, high = pending.pop()
            least, most, rises = self._over(low, high)
            if most <= limit or (least <= limit and low == high):
                return high
            if least <= limit and (rises or self.last_fall is None):
                if (last := self._last_within(low, high, limit)) >= low:
                    return last
            elif least <= limit:
                pending += (low, (low + high) // 2), ((low + high) // 2 + 1, high)
        return pending[-1][1] if pending else -self.reach - 1

    def _all(self, low: int, high: int) -> Units:
        return self.totals(np.arange(high - low + 1).astype(self.dtype) + low)

    def _last_within(self, low: int, high: int, limit: int) -> int:
        """Of a stretch on which the total does not fall. One below `low` if none is within the limit."""
        while True:
            stride = (high - low) // thresholds.SHORT_STRETCH + 1
            tries = np.arange((high - low) // stride + 1).astype(self.dtype) * stride + low
            fitting = int(np.count_nonzero(self.totals(tries) <= limit))
            if not fitting:
                return low - 1
            low = int(tries[fitting - 1])
            high = min(high, low + stride - 1)
            if stride == 1:
                return low

    def _over(self, low: int, high: int) -> tuple[int, int, bool]:
        """Bounds on the totals of a stretch, and whether they are proved not to fall."""
        rises = True
        for formula, function in zip(self._formulas, self._functions, strict=True):
            trend = trend_of(formula, (low, high))
            if trend.steps[0] >= 0:
                low, high = map(int, function(np.array([low, high], self.dtype)))
            else:
                (low, high), rises = trend.values, False
        return low, high, rises
