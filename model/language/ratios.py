"""Exact arithmetic on fractions, written out as expressions over integers."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm, prod
from typing import NamedTuple

from surefoot.model.expression import Expression
from surefoot.model.ranges import Range
from surefoot.model.variables import Variable


class Ratio(NamedTuple):
    """`top / bottom`. Where `top` is defined, `bottom` is above 0."""

    top: Expression
    bottom: Expression = 1


def constant(number: Fraction | int) -> Ratio:
    return Ratio(number.numerator, number.denominator)


def times(*factors: Expression) -> Expression:
    known = prod(factor for factor in factors if isinstance(factor, int))
    rest = [factor for factor in factors if not isinstance(factor, int)]
    terms: list[Expression] = [known, *rest] if known != 1 or not rest else [*rest]
    return terms[0] if len(terms) == 1 else ("mul", *terms)


def alike(ratios: Sequence[Ratio]) -> tuple[list[Expression], Expression]:
    """The tops over one bottom."""
    known = lcm(*(bottom for _, bottom in ratios if isinstance(bottom, int)))
    others = dict.fromkeys(bottom for _, bottom in ratios if not isinstance(bottom, int))
    tops = [
        times(top, known // bottom if isinstance(bottom, int) else known, *(b for b in others if b != bottom))
        for top, bottom in ratios
    ]
    return tops, times(known, *others)


def combined(op: str, ratios: Sequence[Ratio]) -> Ratio:
    """For "add", "min", "max" and "mod", which scale with their operands."""
    tops, bottom = alike(ratios)
    return Ratio((op, *tops), bottom)


def negated(ratio: Ratio) -> Ratio:
    return Ratio(-ratio.top if isinstance(ratio.top, int) else ("neg", ratio.top), ratio.bottom)


def product(ratios: Sequence[Ratio]) -> Ratio:
    return Ratio(times(*(top for top, _ in ratios)), times(*(bottom for _, bottom in ratios)))


def inverse(ratio: Ratio) -> Ratio:
    """The sign moves to the top, as a quotient that is undefined for 0."""
    top, bottom = ratio
    if isinstance(top, int) and top:
        return Ratio(times(bottom, 1 if top > 0 else -1), abs(top))
    return Ratio(times(bottom, ("div", ("abs", top), top)), ("abs", top))


def floor_quotient(a: Ratio, b: Ratio) -> Ratio:
    return Ratio(("div", times(a.top, b.bottom), times(b.top, a.bottom)))


def whole(function: str, ratio: Ratio) -> Ratio:
    """The "floor", the "ceil", or the "round", which takes a half away from zero."""
    top, bottom = ratio
    if function == "floor":
        return Ratio(("div", top, bottom))
    if function == "ceil":
        return Ratio(("neg", ("div", ("neg", top), bottom)))
    size = ("div", ("add", ("abs", top), ("div", bottom, 2)), bottom)
    return Ratio(("mul", size, ("max", -1, ("min", 1, top))))


def addends(expression: Expression) -> list[Expression]:
    """Terms that add up to an expression. A product with one sum in it is multiplied out."""
    match expression:
        case ("add", *terms):
            return [addend for term in terms for addend in addends(term)]
        case ("neg", term):
            return [("neg", addend) for addend in addends(term)]
        case ("mul", *factors):
            split = list(map(addends, factors))
            if len(sums := [n for n, terms in enumerate(split) if len(terms) > 1]) == 1:
                return [times(term, *factors[: sums[0]], *factors[sums[0] + 1 :]) for term in split[sums[0]]]
    return [expression]


def common_factor(expression: Expression, variables: Sequence[Variable]) -> int:
    """A number that divides every value of an expression."""
    match expression:
        case int():
            return abs(expression)
        case ("of", _, table):
            return gcd(*table)
        case ("var", index):
            values = variables[index].values
            if isinstance(values, Range):
                return gcd(values.start, values.step)
            return gcd(*(int(value or 0) for value in values))
        case ("mul", *factors):
            return prod(common_factor(factor, variables) for factor in factors)
        case ("add" | "neg" | "abs" | "min" | "max" | "mod", *terms) | ("if", _, *terms):
            return gcd(*(common_factor(term, variables) for term in terms))
    return 1
