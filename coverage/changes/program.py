"""A problem's program, with what a diff or a test adds to it: rules to break, and another version's prices.

Equal terms are one node. So the prices that two versions share cancel out of their difference, and the search
sees only what has changed.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from surefoot.coverage.changes.differences import difference
from surefoot.coverage.changes.restating import Restated, Restating
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.portfolio.seeds.loops.records import NONE
from surefoot.coverage.portfolio.seeds.program import Aim, Model
from surefoot.coverage.portfolio.seeds.terms import ZERO, Number
from surefoot.coverage.portfolio.seeds.translation import Translation
from surefoot.model.constraints import Constraint, Part
from surefoot.model.expression import MONEY_SCALE, NET, SUBTOTAL, evaluate
from surefoot.model.pricing.lines import PriceLine
from surefoot.model.problem import Problem
from surefoot.model.table import Table
from surefoot.model.variables import Variable

LineName = tuple[str, int]
"""A line's name, and how many lines above it have that name too."""


@dataclass(frozen=True)
class Broken(Constraint):
    """At least one of a group of constraints is broken. It is never stored."""

    group: tuple[Constraint, ...]

    @property
    def scope(self) -> tuple[int, ...]:
        return tuple({index: None for constraint in self.group for index in constraint.scope})

    def holds(self, variables: Sequence[Variable], assignment: Sequence[int]) -> bool:
        return not all(constraint.holds(variables, assignment) for constraint in self.group)

    def parts(self, variables: Sequence[Variable], rank: Sequence[int]) -> Iterator[Part]:
        raise NotImplementedError("it is only ever part of a program")


def is_long_table(constraint: Constraint) -> bool:
    return isinstance(constraint, Table) and len(constraint.rows) > thresholds.MOST_TRANSLATED_ROWS


def as_diagram(constraint: Constraint, variables: Sequence[Variable]) -> Constraint:
    """A long table in a form that is translated as a decision diagram, and not row by row.

    The tables of Renault big have over 200,000 rows, and as diagrams some 2,300 arcs.
    """
    if not is_long_table(constraint):
        return constraint
    unmoved = Restating(variables, variables, range(len(variables)), [None] * len(variables))
    return Restated(constraint, unmoved, name=constraint.name)


class GrowingModel(Model):
    """Its levels are the variables' indices. Nodes are only added, so each keeps its number."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, range(len(problem.variables)))
        self.translation = self._translation
        self._broken: dict[tuple[int, ...], int] = {}  # by the ids of a group, which `problem` keeps alive

    def breaking(self, group: Sequence[Constraint]) -> int:
        """The number of a further constraint, which says that one of these is broken."""
        if (key := tuple(map(id, group))) not in self._broken:
            all_hold = self.terms.all(
                *(self.translation.constraint(as_diagram(it, self.variables)) for it in group)
            )
            self._broken[key] = len(self.rules)
            self.rules.append([self.terms.node(self.terms.negation(all_hold))])
            self.problem = replace(
                self.problem, constraints=(*self.problem.constraints, Broken(tuple(group)))
            )
        return self._broken[key]

    def lowering(self, amount: Number) -> Aim:
        """The aim of making an amount least. It is no constant."""
        return Aim(self.terms.node(Number(0, 1 if amount.factor > 0 else -1, amount.node)), NONE)

    def pack(self) -> None:
        """Makes the nodes that were added known to the loops."""
        if len(self.program.nodes) < len(self.terms.terms):
            self.program, self.entries = self._packed()


class _Prices(Translation, ABC):
    """Translates a problem's prices into the nodes of another translation. `_leaf` reads its variables."""

    def __init__(self, problem: Problem, host: Translation) -> None:
        super().__init__(replace(problem, constraints=()), range(len(problem.variables)))
        self.terms, self._host = host.terms, host

    @abstractmethod
    def _leaf(self, leaf: tuple[Any, ...]) -> Number: ...

    def takes(self, index: int, mask: int) -> Number:
        return self._leaf(("is", index, mask))

    def _present(self, index: int) -> Number:
        return self.takes(index, self._variables[index].present)

    def _entry(self, index: int, table: Sequence[int]) -> Number:
        return self._leaf(("of", index, table))

    def _own_value(self, index: int) -> Number:
        return self._leaf(("var", index))


class PinnedPrices(_Prices):
    """Prices in which the chosen variables are constants. With the height chosen, an area is linear.

    `floor` is a configuration that is known to have the least subtotal with these choices.
    """

    def __init__(self, problem: Problem, host: Translation, pins: Pins, floor: Sequence[int] | None) -> None:
        super().__init__(problem, host)
        self._pins, self._floor = dict(pins), floor

    def _head(self) -> Number:
        if self._floor is None:
            return super()._head()
        problem, floor = self._problem, self._floor
        own = sum(units[at] for index, at in enumerate(floor) if (units := problem.units(index)))
        least = own + sum(line.amount(problem, floor) for line in problem.price_lines)
        return self.terms.most(Number(least), super()._head())

    def _leaf(self, leaf: tuple[Any, ...]) -> Number:
        if leaf[1] in self._pins:
            return Number(evaluate(leaf, self._variables, self._pins) or 0)
        return self._host.value(leaf).number


class PriceTerms(_Prices):
    """One version's prices as nodes of the joint problem's program. `amounts` has each of its `lines`.

    Each amount is stated as an `earlier` version's plus their difference, and so is the subtotal. So the
    lines that follow, such as a tax, differ only by what that difference adds to them.
    """

    def __init__(
        self,
        problem: Problem,
        lines: Mapping[LineName, PriceLine],
        restating: Restating,
        joint: Translation,
        earlier: "PriceTerms | None" = None,
    ) -> None:
        super().__init__(problem, joint)
        self._restating, self._earlier = restating, earlier
        self._names = {id(line): name for name, line in lines.items()}
        self.amounts: dict[LineName, Number] = {}
        self.head = ZERO
        self.shown_total = self.total()
        if problem.included_lines:
            self._add_included_taxes(lines)

    def _add_included_taxes(self, lines: Mapping[LineName, PriceLine]) -> None:
        """The total does not need their amounts."""
        terms, scale = self.terms, MONEY_SCALE // 10**self._problem.decimals
        in_head = (self.amounts[self._names[id(line)]] for line in self._problem.price_lines)
        subtotal = net = difference(terms, self.head, terms.add(*in_head))
        for name, line in lines.items():
            self._set_money({SUBTOTAL: subtotal.times(scale), NET: net.times(scale)})
            amount = self.amounts[name] if name in self.amounts else self._amount(line)
            if line.included:
                net = terms.minus(net, amount)
            else:
                subtotal = terms.add(subtotal, amount)
                net = net if line.tax else terms.add(net, amount)

    def _leaf(self, leaf: tuple[Any, ...]) -> Number:
        return self._host.value(self._restating.expression(leaf)).number

    def _amount(self, line: PriceLine) -> Number:
        name, amount = self._names[id(line)], super()._amount(line)
        if self._earlier and name in self._earlier.amounts:
            amount = self._starting_from(self._earlier.amounts[name], amount)
        self.amounts[name] = amount
        return amount

    def _head(self) -> Number:
        head = super()._head()
        self.head = self._starting_from(self._earlier.head, head) if self._earlier else head
        return self.head

    def _starting_from(self, earlier: Number, number: Number) -> Number:
        return self.terms.add(earlier, difference(self.terms, number, earlier))
