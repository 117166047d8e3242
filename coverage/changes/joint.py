"""Two versions as one problem, whose configurations are those that both allow, with two prices each.

Its variables are the new version's, followed by the old one's private ones.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from surefoot.coverage.changes.clauses import is_logical
from surefoot.coverage.changes.differences import difference
from surefoot.coverage.changes.pairing import Side
from surefoot.coverage.changes.program import LineName, PriceTerms
from surefoot.coverage.changes.restating import Restating, unordered
from surefoot.coverage.changes.solver import Assignment, Solver, or_undecided, rules_of
from surefoot.coverage.portfolio.seeds.terms import ZERO, Number
from surefoot.model.constraints import Clause
from surefoot.model.expression import MONEY_SCALE, NET, SUBTOTAL, Expression, with_money
from surefoot.model.expression import Assignment as Given
from surefoot.model.pricing.currencies import MOST_PLACES, places
from surefoot.model.pricing.lines import PriceLine
from surefoot.model.pricing.totals import Quote
from surefoot.model.problem import Problem


class Unit(NamedTuple):
    """What a total counts in: the last of a currency's decimals."""

    currency: str
    decimals: int


class VersionPrices:
    """One version's prices, on the joint problem's variables and in the units of both."""

    def __init__(self, problem: Problem, restating: Restating, decimals: int) -> None:
        self.problem, self.restating = problem, restating
        self.scale: int = 10 ** (decimals - problem.decimals)
        self.lines: dict[LineName, PriceLine] = {}
        seen = Counter[str]()
        for line in problem.lines:
            self.lines[line.name, seen[line.name]] = line
            seen[line.name] += 1
        self.included = [name for name, line in self.lines.items() if line.included]

    @cached_property
    def own_prices(self) -> dict[int, tuple[int, ...]]:
        """By joint variable."""
        found = {}
        for index, place in enumerate(self.restating.places):
            if any(units := self.problem.units(index)):
                found[place] = self.restating.table(index, [unit * self.scale for unit in units])
        return found

    def prices_of(self, index: int) -> tuple[int, ...]:
        return self.own_prices.get(index) or (0,) * len(self.restating.target[index].values)

    def formula(self, name: LineName) -> Expression:
        """All that a line's amount depends on, or 0 if there is no such line."""
        if name not in self.lines:
            return 0
        line = self.lines[name].as_formula(self.problem.variables)
        return self.restating.expression(("if", line.when, line.top, line.bottom))

    @cached_property
    def scope(self) -> set[int]:
        """The joint variables that the total depends on."""
        read = {index for line in self.lines.values() for index in line.scope}
        read.update(self.problem.exchange.scope if self.problem.exchange else ())
        return {*self.own_prices, *(self.restating.places[index] for index in read)}

    @cached_property
    def units_shown(self) -> dict[Unit, Expression]:
        """Each unit that totals may be shown in, and the condition that it is the one."""
        problem, say = self.problem, self.restating.expression
        if (exchange := problem.exchange) is None:
            return {Unit(problem.currency, problem.decimals): 1}
        ways = defaultdict[Unit, list[Expression]](list)
        for number, currency in enumerate(exchange.currencies):
            is_picked = ("eq", say(exchange.currency), number)
            if exchange.decimals is None:
                ways[Unit(currency, places(currency))].append(is_picked)
                continue
            for count in range(MOST_PLACES + 1):
                ways[Unit(currency, count)].append(("and", is_picked, ("eq", say(exchange.decimals), count)))
        return {unit: ("or", *own) for unit, own in ways.items()}

    @cached_property
    def exchange(self) -> object:
        """It is equal for two versions that plainly round and convert alike."""
        problem, exchange = self.problem, self.problem.exchange
        if exchange is None:
            return problem.currency, problem.places
        formulas = tuple(map(self.restating.expression, exchange.formulas))
        return problem.currency, problem.places, exchange.currencies, exchange.decimals is None, formulas

    @cached_property
    def tail(self) -> object:
        """Of the lines whose order matters. An included tax may stand anywhere, and reads all above it."""
        in_any_order = 0 if self.problem.included_lines else len(self.problem.price_lines)
        lines = list(self.lines.items())[in_any_order:]
        return [(unordered(self.formula(name)), line.tax, line.included) for name, line in lines]

    def quote(self, found: Assignment) -> Quote:
        return self.problem.quote(self.restating.assignment(found))

    def charged(self, found: Assignment) -> dict[LineName, Fraction]:
        """What each line costs, in the model's own currency."""
        problem, assignment = self.problem, self.restating.assignment(found)
        total = sum(problem.units(i)[at] for i, at in enumerate(assignment) if problem.units(i))
        unit, tax, charged = 10**problem.decimals, 0, {}
        for name, line in self.lines.items():
            given: Given = assignment
            if line.reads_subtotal:
                given = with_money(given, SUBTOTAL, total * MONEY_SCALE // unit)
                given = with_money(given, NET, (total - tax) * MONEY_SCALE // unit)
            units = line.amount(problem, given)
            charged[name] = Fraction(units, unit)
            total += 0 if line.included else units
            tax += units if line.tax else 0
        return charged

    def included_tax(self, found: Assignment) -> Fraction:
        """In the model's own currency."""
        charged = self.charged(found)
        return sum((charged[name] for name in self.included), Fraction(0))


class Joint:
    """`changed` has the numbers of the old rules that the new version lacks."""

    def __init__(self, old: Side, new: Side, changed: Sequence[int]) -> None:
        onto = old.onto(new)
        self.variables, self._common, self._changed = onto.target, new.common, changed
        self.decimals = max(old.problem.decimals, new.problem.decimals)
        self.old = VersionPrices(old.problem, onto, self.decimals)
        self.new = VersionPrices(new.problem, new.narrowing(onto.target), self.decimals)
        self.found: list[Assignment] = []  # every configuration met so far in which some change is large

    @cached_property
    def solver(self) -> Solver:
        old, new = self.old, self.new
        rules = [*new.problem.constraints, *(Clause((pair,)) for pair in self._common)]
        rules += (old.restating.constraint(old.problem.constraints[number]) for number in self._changed)
        by_sat = is_logical(old.problem) and is_logical(new.problem)
        return Solver(rules_of(self.variables, rules), by_sat)

    @cached_property
    def has_same_tail(self) -> bool:
        """Whether equal subtotals plainly give equal totals."""
        return (self.old.tail, self.old.exchange) == (self.new.tail, self.new.exchange)

    @cached_property
    def value_steps(self) -> dict[int, list[int]]:
        """By variable, how much dearer each value is."""
        steps = {}
        for index in sorted({*self.old.own_prices, *self.new.own_prices}):
            before, now = self.old.prices_of(index), self.new.prices_of(index)
            if before != now:
                steps[index] = [after - earlier for earlier, after in zip(before, now, strict=True)]
        return steps

    @cached_property
    def changed_lines(self) -> list[LineName]:
        """Those that are not plainly the same."""
        old, new = self.old, self.new
        names = dict.fromkeys((*new.lines, *old.lines))
        changed = [name for name in names if unordered(old.formula(name)) != unordered(new.formula(name))]
        if self.has_same_tail:
            return changed
        return list(dict.fromkeys((*changed, *new.included)))  # one that has moved reads another subtotal

    @cached_property
    def rate_scope(self) -> set[int]:
        """The variables that either version's exchange reads."""
        exchanges = ((it.restating.places, it.problem.exchange) for it in (self.old, self.new))
        return {own[index] for own, exchange in exchanges if exchange for index in exchange.scope}

    @cached_property
    def _terms(self) -> tuple[PriceTerms, PriceTerms]:
        old, new, translation = self.old, self.new, self.solver.model.translation
        with or_undecided():
            before = PriceTerms(old.problem, old.lines, old.restating, translation)
            return before, PriceTerms(new.problem, new.lines, new.restating, translation, before)

    def line_step(self, name: LineName) -> Number:
        """How much dearer a line is. Raises LeftUndecided."""
        return self._step([name], [name])

    def included_step(self) -> Number:
        """How much more tax the prices include. Raises LeftUndecided."""
        return self._step(self.old.included, self.new.included)

    def _step(self, old_names: Collection[LineName], new_names: Collection[LineName]) -> Number:
        terms, (before, now) = self.solver.model.terms, self._terms
        earlier = terms.add(*(before.amounts.get(name, ZERO) for name in old_names))
        later = terms.add(*(now.amounts.get(name, ZERO) for name in new_names))
        with or_undecided():
            return difference(terms, later.times(self.new.scale), earlier.times(self.old.scale))

    def total_step(self, old_unit: Unit, new_unit: Unit) -> Number:
        """How much higher the total is, where it is shown in these units. Raises LeftUndecided."""
        (before, now), decimals = self._terms, max(old_unit.decimals, new_unit.decimals)
        earlier = before.shown_total.times(10 ** (decimals - old_unit.decimals))
        later = now.shown_total.times(10 ** (decimals - new_unit.decimals))
        with or_undecided():
            return difference(self.solver.model.terms, later, earlier)
