"""Sums of money as functions of a configuration, which can be added and subtracted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from surefoot.coverage.changes.restating import Restating
from surefoot.coverage.numbers.arithmetic.algebra import made, minus, normal
from surefoot.coverage.numbers.planning.demands import ChargeFormula, charge_of
from surefoot.model.expression import Expression, evaluate
from surefoot.model.pricing.lines import PriceLine
from surefoot.model.problem import Problem
from surefoot.model.variables import Variable


@dataclass(frozen=True)
class LineAmount:
    """Units of money, said twice: `terms` add up to it, and so do the `charges`, which a plan takes."""

    terms: tuple[Expression, ...] = ()
    charges: tuple[ChargeFormula, ...] = ()

    @property
    def expression(self) -> Expression:
        return ("add", 0, *self.terms)

    def at(self, variables: Sequence[Variable], assignment: Sequence[int]) -> int:
        return evaluate(self.expression, variables, assignment) or 0

    def __neg__(self) -> "LineAmount":
        charges = (replace(charge, top=minus(charge.top)) for charge in self.charges)
        return LineAmount(tuple(map(minus, self.terms)), tuple(charges))

    def times(self, factor: int) -> "LineAmount":
        """In units that are so much smaller."""
        terms = (made("mul", factor, term) for term in self.terms)
        return LineAmount(tuple(terms), tuple(replace(it, unit=it.unit * factor) for it in self.charges))

    def restated(self, restating: Restating) -> "LineAmount":
        say = restating.expression
        charges = (replace(c, top=say(c.top), bottom=say(c.bottom), when=say(c.when)) for c in self.charges)
        return LineAmount(tuple(map(say, self.terms)), tuple(charges))


def added(amounts: Iterable[LineAmount]) -> LineAmount:
    amounts = list(amounts)
    terms = (term for amount in amounts for term in amount.terms)
    return LineAmount(tuple(terms), tuple(charge for amount in amounts for charge in amount.charges))


def of_values(index: int, units: Sequence[int]) -> LineAmount:
    """So much for each position of a variable."""
    if not any(units):
        return LineAmount()
    term = ("of", index, tuple(units))
    return LineAmount((term,), (ChargeFormula("a value's price", term),))


def of_line(problem: Problem, line: PriceLine) -> LineAmount:
    """Of a line that does not read the subtotal."""
    term = normal(line.as_formula(problem.variables).in_units(problem))
    return LineAmount((term,), tuple(charge_of(problem, summand) for summand in line.summands(problem)))


def subtotal(problem: Problem) -> LineAmount:
    """The values' own prices, and the lines above the first that reads the subtotal."""
    own = (of_values(index, problem.units(index)) for index in range(len(problem.variables)))
    return added((*own, *(of_line(problem, line) for line in problem.price_lines)))
