"""Two versions as one problem, whose configurations are those that both allow, with two prices each.

Its variables are the new version's, followed by the old one's private ones.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.changes.amounts import LineAmount, of_line, subtotal
from surefoot.coverage.changes.cases import reach_of
from surefoot.coverage.changes.extremes import least
from surefoot.coverage.changes.pairing import Side
from surefoot.coverage.changes.restating import Restating, unordered
from surefoot.coverage.changes.solver import Assignment, LeftUndecided, Solver, rules_of
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.judging.curves import Curve
from surefoot.coverage.numbers.triage import is_better_computed
from surefoot.model.constraints import Clause, Cube
from surefoot.model.expression import MONEY_SCALE, SUBTOTAL, Expression, with_money
from surefoot.model.pricing.lines import PriceLine
from surefoot.model.pricing.tail import classes
from surefoot.model.pricing.totals import Quote
from surefoot.model.problem import Problem

LineName = tuple[str, int]
"""A line's name, and how many lines above it have that name too."""


class VersionPrices:
    """One version's prices, on the joint problem's variables and in the units of both."""

    def __init__(self, problem: Problem, restating: Restating, decimals: int) -> None:
        self.problem, self.restating = problem, restating
        self.scale: int = 10 ** (decimals - problem.decimals)
        self.lines: dict[LineName, PriceLine] = {}
        seen = Counter[str]()
        for line in (*problem.price_lines, *problem.tail_lines):
            self.lines[line.name, seen[line.name]] = line
            seen[line.name] += 1
        names = list(self.lines)
        self.head, self.tail = names[: len(problem.price_lines)], names[len(problem.price_lines) :]

    def _joint(self, amount: LineAmount) -> LineAmount:
        return amount.restated(self.restating).times(self.scale)

    @cached_property
    def subtotal(self) -> LineAmount:
        return self._joint(subtotal(self.problem))

    @cached_property
    def amounts(self) -> dict[LineName, LineAmount]:
        return {name: self._joint(of_line(self.problem, self.lines[name])) for name in self.head}

    @cached_property
    def own_prices(self) -> dict[int, tuple[int, ...]]:
        """By joint variable."""
        found = {}
        for index, place in enumerate(self.restating.places):
            if any(units := self.problem.units(index)):
                found[place] = self.restating.table(index, [unit * self.scale for unit in units])
        return found

    def formula(self, name: LineName) -> Expression:
        """All that a line's amount depends on, or 0 if there is no such line."""
        if name not in self.lines:
            return 0
        line = self.lines[name].as_formula(self.problem.variables)
        return self.restating.expression(("if", line.when, line.top, line.bottom))

    @cached_property
    def classes(self) -> dict[int, NDArray[Any]]:
        """Of the tail and the exchange, by joint variable."""
        own = classes(self.problem).items()
        return {self.restating.places[i]: np.array(self.restating.table(i, it.tolist())) for i, it in own}

    def curve(self, found: Assignment) -> Curve:
        """Of the case that a configuration is in."""
        reach = reach_of(self.subtotal, self.restating.target) // self.scale + 1
        return Curve(self.problem, dict(enumerate(self.restating.assignment(found))), reach)

    def quote(self, found: Assignment) -> Quote:
        return self.problem.quote(self.restating.assignment(found))

    def charged(self, found: Assignment) -> dict[LineName, Fraction]:
        """What each line costs, in the model's own currency."""
        problem, assignment = self.problem, self.restating.assignment(found)
        total = sum(problem.units(i)[at] for i, at in enumerate(assignment) if problem.units(i))
        unit, charged = 10**problem.decimals, {}
        for name, line in self.lines.items():
            given = (
                with_money(assignment, SUBTOTAL, total * MONEY_SCALE // unit) if name in self.tail else None
            )
            units = line.amount(problem, given or assignment)
            charged[name], total = Fraction(units, unit), total + units
        return charged


class Joint:
    """`changed` has the numbers of the old rules that the new version lacks."""

    def __init__(self, old: Side, new: Side, changed: Sequence[int]) -> None:
        onto = old.onto(new)
        self.variables, self.common, self._changed = onto.target, new.common, changed
        self.decimals = max(old.problem.decimals, new.problem.decimals)
        self.old = VersionPrices(old.problem, onto, self.decimals)
        self.new = VersionPrices(new.problem, new.narrowing(onto.target), self.decimals)
        self.found: list[Assignment] = []  # every configuration met so far in which some change is large

    @cached_property
    def solver(self) -> Solver:
        old, new = self.old, self.new
        rules = [*new.problem.constraints, *(Clause((pair,)) for pair in self.common)]
        rules += (old.restating.constraint(old.problem.constraints[number]) for number in self._changed)
        computed = is_better_computed(old.problem) or is_better_computed(new.problem)
        return Solver(rules_of(self.variables, rules), computed=computed)

    @cached_property
    def has_same_tail(self) -> bool:
        """Whether equal subtotals plainly give equal totals."""

        def essence(side: VersionPrices) -> object:
            problem, exchange = side.problem, side.problem.exchange
            rate = exchange and side.restating.expression(
                ("if", exchange.currency, exchange.top, exchange.bottom)
            )
            return (
                [unordered(side.formula(name)) for name in side.tail],
                rate,
                exchange and exchange.currencies,
                problem.currency,
            )

        return essence(self.old) == essence(self.new)

    def extremes(self, amount: LineAmount, within: Cube, clock: Clock) -> tuple[list[Assignment], bool]:
        """Where an amount is least and greatest, and whether that is certain."""
        found, is_exact = [], True
        for signed, share in ((amount, 2), (-amount, 1)):
            try:
                best = least(self.solver, signed, within, clock.within(clock.left / share))
            except LeftUndecided:
                is_exact = False
                continue
            if best:
                found.append(best.assignment)
                is_exact = is_exact and not best.slack
        self.found += found
        return found, is_exact
