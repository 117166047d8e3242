"""Numbers that are worked out from a configuration, and never asked."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from surefoot.model.expression import (
    MONEY_SCALE,
    TOTAL,
    Assignment,
    Expression,
    mentioned,
    quotient,
    reads,
    with_money,
)
from surefoot.model.language.ratios import Ratio, alike, constant
from surefoot.model.ranges import plain, rounded
from surefoot.model.variables import Variable

_MOST_DECIMALS = 6  # that are shown of an output which does not say how many


@dataclass(frozen=True)
class Output:
    """Its exact value is `top / bottom`. It has none unless `when` holds, as in a copy that is not there.

    One that is `money` is in the currency shown. If that can vary, so do its decimals, unless it has its own.
    """

    name: str
    top: Expression
    bottom: Expression = 1
    when: Expression = 1
    label: str = ""
    unit: str = ""
    decimals: int | None = None
    money: bool = False

    @cached_property
    def scope(self) -> tuple[int, ...]:
        return tuple(mentioned(("add", self.top, self.bottom, self.when)))

    @cached_property
    def only_shown(self) -> bool:
        """Whether it reads the total. Then no rule or limit can read it, and only `value` can work it out."""
        return reads(("add", self.top, self.bottom), TOTAL)

    def value(
        self, variables: Sequence[Variable], assignment: Assignment, total: Fraction = Fraction(0)
    ) -> Fraction | None:
        """None where it does not apply, or divides by zero. `total` is in the currency shown."""
        if self.only_shown:
            assignment = with_money(assignment, TOTAL, int(total * MONEY_SCALE))
        return quotient(self.top, self.bottom, self.when, variables, assignment)

    def within(self, least: Fraction | None, most: Fraction | None) -> Expression:
        """The condition that a limit states. Where `when` does not hold, the output meets every limit."""
        value = Ratio(self.top, self.bottom)
        pairs = [(constant(least), value)] if least is not None else []
        pairs += [(value, constant(most))] if most is not None else []
        holds = ("and", 1, *(("le", *alike(pair)[0]) for pair in pairs))
        return holds if self.when == 1 else ("or", ("not", self.when), holds)

    def places(self, of_money: int) -> int:
        """The decimals that replies show. `of_money` are those of the currency shown."""
        if self.decimals is not None:
            return self.decimals
        return of_money if self.money else _MOST_DECIMALS

    def shown(self, value: Fraction, of_money: int) -> int | float:
        """A value as replies have it."""
        return plain(rounded(value, self.places(of_money)))
