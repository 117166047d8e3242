"""Proves that a formula never falls over an interval of running sums, by interval arithmetic on its steps.

A *step* is what the formula gains as the sum s grows by 1. That of s is 1, and that of `-s // 10` is -1 or 0.
So that of `s + -s // 10` is 0 or 1, and this formula never falls.
"""

from collections.abc import Sequence
from typing import NamedTuple

from surefoot.coverage.judging.subtotal.formulas import SUM
from surefoot.model.expression import CHAINS, Expression
from surefoot.model.language.intervals import Interval, bounds, may_be_undefined

_RISING_FUNCTIONS = ("sqrt", "power", "pow", "atan")


class Trend(NamedTuple):
    """`size` is how far from 0 any term on the way can be."""

    values: Interval
    steps: Interval
    size: int


def trend_of(formula: Expression, sums: Interval) -> Trend:
    if isinstance(formula, int):
        return Trend((formula, formula), (0, 0), abs(formula))
    if formula == SUM:
        return Trend(sums, (1, 1), max(map(abs, sums)))
    op, operands = formula[0], [trend_of(operand, sums) for operand in formula[1:]]
    if op not in CHAINS:
        return _applied(op, operands)
    found, *others = operands
    for other in others:
        found = _applied(op, [found, other])
    return found


def _applied(op: str, operands: Sequence[Trend]) -> Trend:
    values = [operand.values for operand in operands]
    low, high = bounds(op, values)
    steps = _steps(op, operands, high - low)
    if may_be_undefined(op, values):  # the normal form keeps clear of that, but the bounds cannot tell
        low, high, steps = min(low, 0), max(high, 0), None
    least, most = steps or (low - high, high - low)
    size = max(-low, high, *(operand.size for operand in operands))
    return Trend((low, high), (0, 0) if low == high else (least, most), size)


def _steps(op: str, operands: Sequence[Trend], spread: int) -> Interval | None:
    """None if no more is known than that each step lies within the `spread` of the values."""
    a, b = operands[0], operands[-1]
    is_fixed = all(0 < other.values[0] == other.values[1] for other in operands[1:])
    match op:
        case "add":
            return bounds("add", [a.steps, b.steps])
        case "mul":  # a'b' - ab = (a' - a) b' + a (b' - b)
            return bounds("add", [bounds("mul", [a.steps, b.values]), bounds("mul", [a.values, b.steps])])
        case "max" | "or" | "min" | "and":
            lower, higher = sorted((a, b))
            if lower.values[1] <= higher.values[0]:  # the same one is taken all along
                return (higher if op in ("max", "or") else lower).steps
            return _either(a.steps, b.steps)
        case "abs":
            rising, falling = a.steps, bounds("neg", [a.steps])
            return rising if a.values[0] >= 0 else falling if a.values[1] <= 0 else _either(rising, falling)
        case "if" if a.values[0] == a.values[1]:
            return operands[1 if a.values[0] else 2].steps
        case "div" if is_fixed:
            return a.steps[0] // b.values[0], -(-a.steps[1] // b.values[0])
        case "mod" if is_fixed and a.values[0] // b.values[0] == a.values[1] // b.values[0]:
            return a.steps
        case "mod" if is_fixed and a.steps[0] >= 0:
            return -spread, a.steps[1]
    rises = op in _RISING_FUNCTIONS and is_fixed and min(a.values[0], a.steps[0]) >= 0
    return (0, spread) if rises else None


def _either(one: Interval, other: Interval) -> Interval:
    return min(one[0], other[0]), max(one[1], other[1])
