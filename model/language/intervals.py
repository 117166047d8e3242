"""Interval arithmetic: bounds on an operator's value, from bounds on its operands.

With a from 2 to 5 and b from 1 to 3, `a - b` lies from -1 to 4, and `a < b` may be false or true: 0 to 1.
The bounds hold wherever the value is defined. An end may be out of reach, as those of `a - a` are.

Two searches have the same rules in a form of their own, since they need millions of intervals for one form:
the sweeps on numpy's arrays, and the seeds in compiled loops. This module takes about 1 microsecond for an
operator, and they take 10 to 40 nanoseconds.
"""

from collections.abc import Sequence
from functools import reduce

from surefoot.model.expression import CHAINS, COMPARISONS, DIVISIONS, ROUNDED, apply
from surefoot.model.language import rounded

Interval = tuple[int, int]
"""The least and the greatest, both included."""


def bounds(op: str, operands: Sequence[Interval]) -> Interval:
    """A comparison's operands must be defined, and so must the test of an "if"."""
    if op == "mul":
        return reduce(_product, operands)
    if op in CHAINS:  # none of these ever falls as an operand rises
        lows, highs = zip(*operands, strict=True)
        return CHAINS[op](lows), CHAINS[op](highs)
    if op in COMPARISONS:
        return _compared(op, *operands)
    if op == "if":
        (surely, maybe), yes, no = operands
        if surely == maybe:
            return yes if surely else no
        return min(yes[0], no[0]), max(yes[1], no[1])
    if op == "pow":
        return _power(*operands)
    if all(low == high for low, high in operands):
        value = apply(op, [low for low, _ in operands]) or 0
        return value, value
    if op in ROUNDED:
        return rounded.ends(op, operands)
    if op in DIVISIONS:
        return _divided(op, *operands)
    ((low, high),) = operands
    if op == "abs":
        return max(0, low, -high), max(-low, high)
    return (1 - high, 1 - low) if op == "not" else (-high, -low)


def may_be_undefined(op: str, operands: Sequence[Interval]) -> bool:
    """Whether the operator itself may have no value, though its operands have."""
    if op in ROUNDED:
        return rounded.may_be_undefined(op, operands)
    return op in DIVISIONS and operands[1][0] <= 0 <= operands[1][1]


def _product(a: Interval, b: Interval) -> Interval:
    corners = [x * y for x in a for y in b]
    return min(corners), max(corners)


def _compared(op: str, a: Interval, b: Interval) -> Interval:
    """Whether it surely holds, and whether it may."""
    if op in ("lt", "le"):
        return int(COMPARISONS[op](a[1], b[0])), int(COMPARISONS[op](a[0], b[1]))
    surely, maybe = int(a[0] == a[1] == b[0] == b[1]), int(a[0] <= b[1] and b[0] <= a[1])
    return (surely, maybe) if op == "eq" else (1 - maybe, 1 - surely)


def _divided(op: str, top: Interval, bottom: Interval) -> Interval:
    least, most = max(bottom[0], 1), max(bottom[1], 1)
    if op == "div" and bottom[0] >= 0:
        corners = [x // y for x in top for y in (least, most)]
        return min(corners), max(corners)
    if op == "mod" and bottom[0] >= 0:
        wraps = least < most or top[0] // least != top[1] // least
        return (0, most - 1) if wraps else (top[0] % least, top[1] % least)
    reach = max(map(abs, top if op in ("div", "quot") else bottom))
    return -reach, reach


def _power(base: Interval, exponent: Interval) -> Interval:
    """A negative base changes sign with each step of the exponent, so two steps count at each end."""
    least, most = max(exponent[0], 0), max(exponent[1], 0)
    exponents = {least, min(least + 1, most), max(most - 1, least), most}
    bases = {*base, min(max(base[0], 0), base[1])}
    corners = [x**y for x in bases for y in exponents]
    return min(corners), max(corners)
