"""What can be said of an output before all is chosen: whether it applies, and its cheap bounds."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.recent import Bounded
from surefoot.coverage.judging.bounds import OutputLimit, steps_of
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.language import nodes
from surefoot.model.language.arrays import Formula
from surefoot.model.language.nodes import Node


def _extent(node: Node, possible: Callable[[int], Flags]) -> Node:
    """A node with the `low` and `high` that are left, by interval arithmetic.

    If a is 2 or 5 and b is 1 or 3, a - b lies from -1 to 4. No rule is seen, so an end may be out of reach.
    """
    if node.op == "leaf":
        left = node.args[1][possible(node.args[0])]
        return replace(node, low=int(left.min()), high=int(left.max()))
    if not node.args:
        return node

    args = tuple(_extent(operand, possible) for operand in nodes.operands(node))
    if node.op == "if" and args[0].low == args[0].high and not args[0].partial:
        return args[1] if args[0].low else args[2]  # so the other branch cannot make it undefined
    return nodes.bounded(node.op, args, node.first)


class Gauge:
    """One output that does not read the total. It is limited in `steps` to its unit."""

    def __init__(self, portfolio: Portfolio, index: int) -> None:
        self.index, self.output, self._guard = index, portfolio.problem.outputs[index], portfolio.guard
        formulas = self.output.top, self.output.bottom, self.output.when
        self._top, self._bottom, self._when = (Formula(f, portfolio.problem.variables).root for f in formulas)
        self.steps = steps_of(self.output)
        self._extents = Bounded[tuple[Node, tuple[bytes, ...]], Node](thresholds.KEPT_EXTENTS)

    def limit(self, least: Fraction | None = None, most: Fraction | None = None) -> OutputLimit:
        """Rounded inwards, so that whatever keeps to it keeps to the numbers given."""

        return OutputLimit(
            self.index,
            None if least is None else math.ceil(least * self.steps),
            None if most is None else math.floor(most * self.steps),
        )

    def _within(self, node: Node, possible: Flags) -> Node:
        layout, rank = self._guard.layout, self._guard.rank
        if not node.args:
            return node
        left = {index: possible[layout.slice_of(rank[index])] for index in self.output.scope}
        key = node, tuple(np.packbits(flags).tobytes() for flags in left.values())
        return self._extents.get(key) or self._extents.keep(key, _extent(node, left.__getitem__))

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
