"""`a ^ b`, roots and angles as expressions, each with the condition under which it has no value."""

from collections.abc import Sequence
from fractions import Fraction
from math import log10
from typing import NamedTuple

from surefoot.model.errors import InputError
from surefoot.model.expression import MONEY, ROUNDED_SCALE, Expression, reads_money, replaced
from surefoot.model.language import openness, ratios
from surefoot.model.language.arrays import Formula
from surefoot.model.language.ratios import Ratio, times
from surefoot.model.language.rounded import Ends, fraction_ends
from surefoot.model.limits import MAX_EXACT_DIGITS, MAX_POWER_DIGITS
from surefoot.model.variables import Variable

PI = ratios.constant(Fraction("3.141592654"))

_ANY_MONEY = Variable("money", (-(10**15), 0, 1, 10**15))  # stands in where the size of a power is judged


class Partial(NamedTuple):
    """A number that is `undefined` where that condition holds."""

    number: Ratio
    undefined: Expression = 0


def function_of(function: str, *operands: Ratio) -> Partial:
    """One of the `ROUNDED` operators."""
    sides = [side for operand in operands for side in operand]
    return Partial(Ratio((function, *sides), ROUNDED_SCALE), outside_domain(function, *sides))


def outside_domain(op: str, top: Expression, bottom: Expression, *exponent: Expression) -> Expression:
    """The condition that a `ROUNDED` operator has no value on these operands."""
    if op == "sqrt":
        return ("lt", top, 0)
    if op == "tan":
        return ("eq", ("mod", top, times(180, bottom)), times(90, bottom))
    if op in ("asin", "acos"):
        return ("lt", bottom, ("abs", top))
    if op == "power":
        return ("or", ("lt", top, 0), ("and", ("eq", top, 0), ("le", exponent[0], 0)))
    return 0


def power(base: Ratio, exponent: Ratio, variables: Sequence[Variable]) -> Partial:
    """It is exact if the exponent is always whole. Raises InputError if it may be absurdly large."""
    if reads_money(("add", *exponent)):
        raise InputError("an exponent cannot read the subtotal or the total")
    base_ends, exponent_ends = ([_ends(side, variables) for side in it] for it in (base, exponent))
    least, most = fraction_ends(*exponent_ends)
    _check_size(base_ends[0], base_ends[1], least, most)
    whole = _as_whole(exponent, least, most, variables)
    if whole is None:
        return function_of("power", base, exponent)
    largest = max(abs(end) for ends in base_ends for end in ends)
    if max(-least, most) * log10(max(largest, 2)) > MAX_EXACT_DIGITS:
        raise InputError(f"the exact power may need over {MAX_EXACT_DIGITS:,} digits; lower the exponent")
    if least >= 0:
        return Partial(_raised(base, whole))
    is_zero = ("eq", base.top, 0)
    if isinstance(whole, int):
        return Partial(_raised(ratios.inverse(base), -whole), is_zero)
    is_negative = ("lt", whole, 0)
    below = _raised(ratios.inverse(base), ("max", 0, ("neg", whole)))
    above = _raised(base, ("max", 0, whole))
    number = Ratio(*(("if", is_negative, *sides) for sides in zip(below, above, strict=True)))
    return Partial(number, ("and", is_negative, is_zero))


def _ends(expression: Expression, variables: Sequence[Variable]) -> Ends:
    if reads_money(expression):
        stand_in = ("var", len(variables))
        for money in MONEY:
            expression = replaced(expression, money, stand_in)
        variables = [*variables, _ANY_MONEY]
    roots = [Formula(way, variables).root for way in openness.ways(expression)]
    return min(root.low for root in roots), max(root.high for root in roots)


def _check_size(top: Ends, bottom: Ends, least: Fraction, most: Fraction) -> None:
    """`least` and `most` are the ends of the exponent."""
    if max(-least, most) > 10**MAX_POWER_DIGITS:
        raise InputError(f"the exponent may have more than {MAX_POWER_DIGITS} digits")
    sizes = max(top[0], -top[1], 1), max(-top[0], top[1], 1)
    logarithms = [log10(size) - log10(max(below, 1)) for size in sizes for below in bottom]
    if max(exponent * it for exponent in (least, most) for it in logarithms) > MAX_POWER_DIGITS:
        raise InputError(f"the power may have more than {MAX_POWER_DIGITS} digits; lower the exponent")


def _as_whole(
    exponent: Ratio, least: Fraction, most: Fraction, variables: Sequence[Variable]
) -> Expression | None:
    """The exponent as an integer expression, if it can be seen to be always whole."""
    top, bottom = exponent
    if least == most and not any(Formula(way, variables).partial for way in openness.ways(top)):
        return int(least) if least.denominator == 1 else None
    if bottom == 1:
        return top
    if isinstance(bottom, int) and ratios.common_factor(top, variables) % bottom == 0:
        return ("div", top, bottom)
    return None


def _raised(base: Ratio, exponent: Expression) -> Ratio:
    """The exponent is never negative."""
    top, bottom = (
        side**exponent if isinstance(side, int) and isinstance(exponent, int) else ("pow", side, exponent)
        for side in base
    )
    return Ratio(top, 1 if base.bottom == 1 else bottom)
