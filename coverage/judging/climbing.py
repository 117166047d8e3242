"""Improves an output step by step, for when the search for its very best is too much work.

Say that a box of 675 x 300 x 200 mm just meets the price limit, and the most litres are wanted. No side can
grow alone. So make the length 275 shorter, and ask for the outlook there: it tells how far each other side
can now go. Move to the best of those boxes if it holds more. Once no such move helps, halve the stride.
"""

from collections.abc import Iterator
from fractions import Fraction

from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.effort import if_affordable
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.nearest import fitting
from surefoot.coverage.judging.outputs import Gauge
from surefoot.coverage.judging.wishes import unchosen
from surefoot.model.masks import bits, lowest

Point = dict[int, int]
"""By level, the positions of what the output reads and the user has not chosen."""


class Climb:
    def __init__(self, judge: Judge, gauge: Gauge, choices: Pins, bounds: Bounds, most: bool) -> None:
        self._judge, self._gauge, self._choices, self._bounds = judge, gauge, choices, bounds
        self._sign = 1 if most else -1
        problem, order = judge.portfolio.problem, judge.portfolio.guard.order
        self._variables = {level: problem.variables[order[level]] for level in gauge.levels}

    def _height(self, point: Point) -> Fraction | float:
        value = self._gauge.value((*self._choices, *point.items()))
        return -float("inf") if value is None else self._sign * value

    def _around(self, point: Point) -> Iterator[Point]:
        """The points that fit, and differ from this one at one level. Of a range, just the two ends."""
        outlook = self._judge.outlook((*self._choices, *point.items()), self._bounds)
        for level in point:
            variable = self._variables[level]
            if mask := fitting(self._judge.portfolio, outlook, level, self._bounds) & variable.present:
                for position in (lowest(mask), mask.bit_length() - 1) if variable.is_range else bits(mask):
                    yield point | {level: position}

    def _strides(self, point: Point, fraction: int) -> Iterator[Point]:
        """The point itself, and then with each range moved by a fraction of its length."""
        yield point
        for level, position in point.items():
            variable = self._variables[level]
            if variable.is_range and (stride := variable.real_values // fraction):
                for moved in (max(position - stride, 0), min(position + stride, variable.real_values - 1)):
                    if moved != position:
                        yield point | {level: moved}

    def from_(self, start: Pins) -> Pins:
        """A point that fits and is no worse than `start`, which fits."""
        best, fraction = dict(unchosen(start, self._choices)), 4
        longest = max((variable.real_values for variable in self._variables.values()), default=0)
        with if_affordable(0.8):
            while fraction <= 4 * longest:
                before = best
                for tried in self._strides(before, fraction):
                    best = max((best, *self._around(tried)), key=self._height)
                if best is before:
                    fraction *= 2
        return tuple(best.items())
