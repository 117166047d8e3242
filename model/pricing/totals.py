"""The price of one configuration, from the definition.

The values' own prices and the *head* lines add up in any order. The *tail* starts at the first line that
reads `subtotal`, and each of its lines sees the sum of all before it. If a line reads `net`, the tax lines
above it belong to the tail too. The exchange comes last, and then its ending.

An included tax adds nothing to the total. It only comes off the net.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

from surefoot.model.expression import (
    MONEY_SCALE,
    NET,
    SUBTOTAL,
    TOTAL,
    Assignment,
    Expression,
    evaluate,
    mentioned,
    quotient,
    with_money,
)
from surefoot.model.pricing.currencies import places
from surefoot.model.pricing.lines import LineOwner, PriceLine
from surefoot.model.ranges import plain, rounded
from surefoot.model.variables import Value, Variable

ENDING_LINE = "rounding"
"""The name of the line that shows what an exchange's ending has added."""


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
    """Formulas on the context: `currency` picks one of the `currencies`, and the rate is `top / bottom`.

    `decimals` stands in for the currency's own. `ending` has the top and the bottom of a formula on `TOTAL`.
    """

    currencies: tuple[str, ...]
    currency: Expression
    top: Expression
    bottom: Expression = 1
    decimals: Expression | None = None
    ending: tuple[Expression, ...] = ()

    @property
    def formulas(self) -> tuple[Expression, ...]:
        return (self.currency, self.top, self.bottom, self.decimals or 0, *self.ending)

    @cached_property
    def scope(self) -> tuple[int, ...]:
        return tuple(mentioned(("add", *self.formulas)))

    def shown(self, variables: Sequence[Variable], context: Assignment) -> Shown:
        currency = self.currencies[evaluate(self.currency, variables, context) or 0]
        rate = quotient(self.top, self.bottom, 1, variables, context)
        own = None if self.decimals is None else evaluate(self.decimals, variables, context)
        return Shown(currency, places(currency) if own is None else own, rate or Fraction(1))

    def ended(self, total: Fraction, variables: Sequence[Variable], context: Assignment) -> Fraction:
        """A total in the currency shown, with its ending. Where that has no value, the total stays."""
        if not self.ending:
            return total
        top, bottom = self.ending
        ended = quotient(top, bottom, 1, variables, with_money(context, TOTAL, int(total * MONEY_SCALE)))
        return total if ended is None else rounded(ended, self.shown(variables, context).decimals)


class Priced(LineOwner, Protocol):
    """What a quote needs of its problem."""

    @property
    def currency(self) -> str: ...
    @property
    def lines(self) -> Sequence[PriceLine]: ...
    @property
    def exchange(self) -> Exchange | None: ...
    def units(self, variable: int) -> Sequence[int]: ...


class QuoteLine(NamedTuple):
    """One line of a quote. A value's own price has its variable's name and that `value`; a line has None."""

    name: str
    value: Value
    amount: Fraction
    tax: bool = False


class Quote(NamedTuple):
    """The `lines` that cost something, which add up to `total`, and the taxes that are `included` in them."""

    lines: list[QuoteLine]
    shown: Shown
    included: Sequence[QuoteLine] = ()

    @property
    def total(self) -> Fraction:
        return self._sum(self.lines)

    @property
    def units(self) -> int:
        """The total, in the smallest units that are shown."""
        return int(self.total * 10**self.shown.decimals)

    @property
    def net(self) -> Fraction:
        return self._sum([line for line in self.lines if not line.tax]) - self._sum(self.included)

    def _sum(self, lines: Sequence[QuoteLine]) -> Fraction:
        """In whole units, since every form has a quote and fractions add up slowly."""
        scale = 10**self.shown.decimals
        return Fraction(
            sum(line.amount.numerator * scale // line.amount.denominator for line in lines), scale
        )


def quote_of(problem: Priced, chosen: Mapping[int, int]) -> Quote:
    """A line counts if all its variables are chosen, and so does the exchange."""
    own, exchange = _in_own_currency(problem, chosen), problem.exchange
    if exchange is None or not all(index in chosen for index in exchange.scope):
        return own
    shown = exchange.shown(problem.variables, chosen)
    converted = _converted(own, shown)
    # Before the first price is known, an ending such as .99 would turn 0 into -0.01.
    if not exchange.ending or not (own.lines or _is_complete(problem, chosen)):
        return converted
    return _with_total(converted, exchange.ended(converted.total, problem.variables, chosen))


def _is_complete(problem: Priced, chosen: Mapping[int, int]) -> bool:
    """Whether all is chosen that the total depends on."""
    priced = (index for index in range(len(problem.variables)) if any(problem.units(index)))
    read = (index for line in problem.lines if not line.included for index in line.scope)
    return all(index in chosen for index in (*priced, *read))


def _in_own_currency(problem: Priced, chosen: Mapping[int, int]) -> Quote:
    variables, scale = problem.variables, 10**problem.decimals
    charges, included = list[QuoteLine](), list[QuoteLine]()
    subtotal = tax = 0
    for index, position in chosen.items():
        if (own := problem.units(index)) and (units := own[position]):
            charges.append(
                QuoteLine(variables[index].name, variables[index].values[position], Fraction(units, scale))
            )
            subtotal += units
    for line in problem.lines:
        if not all(index in chosen for index in line.scope):
            continue
        given: Assignment = chosen
        if line.reads_subtotal:
            given = with_money(given, SUBTOTAL, subtotal * MONEY_SCALE // scale)
        if line.reads_net:
            given = with_money(given, NET, (subtotal - tax) * MONEY_SCALE // scale)
        if units := line.amount(problem, given):
            charge = QuoteLine(line.name, None, Fraction(units, scale), line.tax)
            (included if line.included else charges).append(charge)
            subtotal += 0 if line.included else units
            tax += units if line.tax else 0
    return Quote(charges, Shown(problem.currency, problem.decimals), included)


def _converted(quote: Quote, shown: Shown) -> Quote:
    """The running sums are converted and rounded, and a line is the step between two, so the lines add up.

    The sums run from 0 to the net, and then through the taxes. So the net is a rounded sum too.
    """

    def steps(lines: Sequence[QuoteLine], running: Fraction) -> list[QuoteLine]:
        converted, before = list(lines), rounded(running * shown.rate, shown.decimals)
        for number in sorted(range(len(lines)), key=lambda number: lines[number].tax):
            running += lines[number].amount
            after = rounded(running * shown.rate, shown.decimals)
            converted[number], before = lines[number]._replace(amount=after - before), after
        return [line for line in converted if line.amount]

    included = steps(quote.included, quote.net) if quote.included else []
    return Quote(steps(quote.lines, Fraction(0)), shown, included)


def _with_total(quote: Quote, total: Fraction) -> Quote:
    """Each tax keeps its share of the total, and one more line has the rest of the difference."""
    factor = total / quote.total if quote.total else 1

    def shared(lines: Sequence[QuoteLine]) -> list[QuoteLine]:
        scaled = (
            line._replace(amount=rounded(line.amount * factor, quote.shown.decimals)) if line.tax else line
            for line in lines
        )
        return [line for line in scaled if line.amount]

    ended = Quote(shared(quote.lines), quote.shown, shared(quote.included))
    if rest := total - ended.total:
        ended.lines.append(QuoteLine(ENDING_LINE, None, rest))
    return ended
