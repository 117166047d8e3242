"""What can be said of an output before all is chosen: its cheap bounds, and its least and greatest value."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.judging.bounds import Bounds, OutputLimit, is_on_grid, steps_of
from surefoot.coverage.judging.effort import if_affordable, spend
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.judging.verdicts import NoAnswer
from surefoot.model.expression import CHAINS, apply
from surefoot.model.language import nodes
from surefoot.model.language.arrays import Formula
from surefoot.model.language.nodes import Node

FARTHEST = 1 << 61  # a limit's end, so that it stays a machine integer


def _extent(node: Node, possible: Callable[[int], Flags]) -> Node:
    """A node with the `low` and `high` that are left, by interval arithmetic.

    If a is 2 or 5 and b is 1 or 3, a - b lies from -1 to 4. No rule is seen, so an end may be out of reach.
    """
    if node.op == "leaf":
        left = node.args[1][possible(node.args[0])]
        return replace(node, low=int(left.min()), high=int(left.max()))
    if not node.args:
        return node

    def combined(*args: Node) -> Node:
        if node.op == "if" and args[0].low == args[0].high and not args[0].partial:
            return args[1] if args[0].low else args[2]
        partial = nodes.may_be_undefined(node.op, args) or any(arg.partial for arg in args)
        if not partial and all(arg.low == arg.high for arg in args):
            low = high = apply(node.op, [arg.low for arg in args]) or 0
        else:
            low, high = nodes.bounds(node.op, args)
        return Node(node.op, args, node.first, low, high, partial)

    args = [_extent(operand, possible) for operand in nodes.operands(node)]
    return reduce(combined, args) if node.op in CHAINS else combined(*args)


class Optimum(NamedTuple):
    """The tightest `limit` that was met, and whether it is `proved` that no tighter one can be.

    `pins` has what the output reads in a solution that meets it, if the judge gave one.
    """

    limit: OutputLimit
    proved: bool
    pins: Pins


class Gauge:
    """One output that does not read the total. It is limited in `steps` to its unit."""

    def __init__(self, portfolio: Portfolio, index: int) -> None:
        self.index, self.output, self._guard = index, portfolio.problem.outputs[index], portfolio.guard
        self._variables = portfolio.problem.variables
        formulas = self.output.top, self.output.bottom, self.output.when
        self._top, self._bottom, self._when = (Formula(f, portfolio.problem.variables).root for f in formulas)
        self.levels = {self._guard.rank[index] for index in self.output.scope}
        self.on_grid, self.steps = is_on_grid(self.output), steps_of(self.output)

    def limit(self, least: Fraction | None = None, most: Fraction | None = None) -> OutputLimit:
        """Rounded inwards, so that whatever keeps to it keeps to the numbers given."""

        def held(steps: int) -> int:
            return max(-FARTHEST, min(steps, FARTHEST))

        return OutputLimit(
            self.index,
            None if least is None else held(math.ceil(least * self.steps)),
            None if most is None else held(math.floor(most * self.steps)),
        )

    def _within(self, node: Node, possible: Flags) -> Node:
        layout, rank = self._guard.layout, self._guard.rank
        return _extent(node, lambda variable: possible[layout.slice_of(rank[variable])])

    def applies(self, possible: Flags) -> bool | None:
        """None while that is open."""
        when = self._within(self._when, possible)
        return bool(when.low) if when.low == when.high else None

    def ends(self, possible: Flags) -> tuple[Fraction, Fraction] | None:
        """No value is outside these two. None if it may divide by zero."""
        top, bottom = self._within(self._top, possible), self._within(self._bottom, possible)
        if top.partial or bottom.partial or bottom.low <= 0 <= bottom.high:
            return None
        corners = [Fraction(a, b) for a in (top.low, top.high) for b in (bottom.low, bottom.high)]
        return min(corners), max(corners)

    def best(
        self, witness: Callable[[Bounds], Pins | None], possible: Flags, bounds: Bounds, most: bool
    ) -> Optimum:
        """The output's least value, or its most, by bisection. `witness` is a judge's, for some choices.

        The cheap bound is tried first, since a plain sum often reaches it. Each solution tightens the limit
        to its own value. After a leap that may be the best already, so the next try is just past it.
        Tries near the best are the hardest. One that is too much work ends the search, without proof.
        """
        sign, found = -1 if most else 1, Pins()

        def at_most(steps: int) -> OutputLimit:
            """On the output, or for the most on its negative."""
            end = Fraction(sign * steps, self.steps)
            return self.limit(least=end) if most else self.limit(most=end)

        far = Fraction(FARTHEST, self.steps)
        low, high = sorted(sign * end * self.steps for end in self.ends(possible) or (-far, far))
        too_tight, enough = math.ceil(low) - 1, math.ceil(high)
        tried, is_halving = too_tight + 1, False
        while enough - too_tight > 1:
            solution, answered = None, False
            with if_affordable(thresholds.OPTIMUM_TRY_SHARE), suppress(NoAnswer):
                spend(1)
                solution, answered = witness(replace(bounds, outputs=(*bounds.outputs, at_most(tried)))), True
            if not answered:
                break
            if solution is None:
                too_tight = tried
            else:
                found, value = solution, self.value(solution)
                enough = tried if value is None else min(tried, math.ceil(sign * value * self.steps))
            has_leapt = tried - enough > (enough - too_tight) // 8 and enough < tried
            is_halving = not (is_halving and has_leapt)
            tried = (too_tight + enough) // 2 if is_halving else enough - 1
        return Optimum(
            at_most(enough), enough - too_tight <= 1, tuple(pin for pin in found if pin[0] in self.levels)
        )

    def value(self, solution: Pins) -> Fraction | None:
        """None if there are no pins, or it has no value there."""
        positions = {self._guard.order[level]: position for level, position in solution}
        return self.output.value(self._variables, positions, Fraction(0)) if positions else None
