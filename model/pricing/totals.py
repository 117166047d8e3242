"""The price of one configuration, from the definition.

The values' own prices and the *head* lines add up in any order. The *tail* starts at the first line that
reads `subtotal`, and each of its lines sees the sum of all before it. The exchange comes last.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from surefoot.model.expression import (
    MONEY_SCALE,
    SUBTOTAL,
    Assignment,
    Expression,
    evaluate,
    mentioned,
    quotient,
    with_money,
)
from surefoot.model.pricing.currencies import places
from surefoot.model.ranges import plain, rounded
from surefoot.model.variables import Value, Variable

if TYPE_CHECKING:
    from surefoot.model.problem import Problem


class Shown(NamedTuple):
    """The currency that prices are shown in. The model's own has the `rate` 1."""

    currency: str
    decimals: int
    rate: Fraction = Fraction(1)

    def money(self, units: int) -> int | float:
        """Its smallest units as the number that JSON shows."""
        return plain(Fraction(int(units), 10**self.decimals))


@dataclass(frozen=True)
class Exchange:
    """Formulas on the context: `currency` picks one of the `currencies`, and the rate is `top / bottom`."""

    currencies: tuple[str, ...]
    currency: Expression
    top: Expression
    bottom: Expression = 1

    @cached_property
    def scope(self) -> tuple[int, ...]:
        return tuple(mentioned(("add", self.currency, self.top, self.bottom)))

    def shown(self, variables: Sequence[Variable], context: Assignment) -> Shown:
        currency = self.currencies[evaluate(self.currency, variables, context) or 0]
        rate = quotient(self.top, self.bottom, 1, variables, context)
        return Shown(currency, places(currency), rate or Fraction(1))


class QuoteLine(NamedTuple):
    """One line of a quote. A value's own price has its variable's name and that `value`; a line has None."""

    name: str
    value: Value
    amount: Fraction
    tax: bool = False


class Quote(NamedTuple):
    """The `lines` that cost something. They add up to `total`, and without those of tax to `net`."""

    lines: list[QuoteLine]
    shown: Shown

    @property
    def total(self) -> Fraction:
        return self._sum(self.lines)

    @property
    def net(self) -> Fraction:
        return self._sum([line for line in self.lines if not line.tax])

    def _sum(self, lines: list[QuoteLine]) -> Fraction:
        """In whole units, since every form has a quote and fractions add up slowly."""
        scale = 10**self.shown.decimals
        return Fraction(
            sum(line.amount.numerator * scale // line.amount.denominator for line in lines), scale
        )


def quote_of(problem: "Problem", chosen: Mapping[int, int]) -> Quote:
    """A line counts if all its variables are chosen, and so does the exchange."""
    variables, scale = problem.variables, 10**problem.decimals
    charges, subtotal = [], 0
    for index, position in chosen.items():
        if (own := problem.units(index)) and (units := own[position]):
            charges.append(
                QuoteLine(variables[index].name, variables[index].values[position], Fraction(units, scale))
            )
            subtotal += units
    for line in (*problem.price_lines, *problem.tail_lines):
        if not all(index in chosen for index in line.scope):
            continue
        given = (
            with_money(chosen, SUBTOTAL, subtotal * MONEY_SCALE // scale) if line.reads_subtotal else chosen
        )
        if units := line.amount(problem, given):
            charges.append(QuoteLine(line.name, None, Fraction(units, scale), line.tax))
            subtotal += units
    if problem.exchange is None or not all(index in chosen for index in problem.exchange.scope):
        return Quote(charges, Shown(problem.currency, problem.decimals))
    shown = problem.shown(chosen)
    return Quote(_exchanged(charges, shown), shown)


def _exchanged(charges: list[QuoteLine], shown: Shown) -> list[QuoteLine]:
    """The running sums are converted and rounded, and a line is the step between two, so the lines add up.

    Tax is summed last, which makes the net a rounded sum too.
    """
    converted, running, before = list(charges), Fraction(0), Fraction(0)
    for number in sorted(range(len(charges)), key=lambda number: charges[number].tax):
        running += charges[number].amount
        after = rounded(running * shown.rate, shown.decimals)
        converted[number], before = charges[number]._replace(amount=after - before), after
    return [charge for charge in converted if charge.amount]
