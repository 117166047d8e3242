"""The total as a function of the subtotal, in one case of the tail.

Take 10% off from 100.00, and then a minimum order of 20.00:

    subtotal    5.00   20.00   99.99   100.00   102.22   102.23
    total      20.00   20.00   99.99    90.00    92.00    92.01

The total *falls* once, after 99.99. The subtotals within a limit of 92.00 are two stretches: up to 92.00, and
from 100.00 to 102.22. There can be billions of subtotals, so both facts are found by halving: interval
arithmetic on the values and on the slopes settles a whole stretch, and a short one is worked out in full.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.pricing import Units
from surefoot.model.expression import (
    CHAINS,
    COMPARISONS,
    MONEY,
    MONEY_SCALE,
    NET,
    ROUNDED,
    SUBTOTAL,
    TOTAL,
    Expression,
    apply,
    evaluate,
)
from surefoot.model.language import rounded
from surefoot.model.language.arrays import INT64
from surefoot.model.language.nodes import Node, bounds, may_be_undefined
from surefoot.model.language.powers import outside_domain
from surefoot.model.language.ratios import common_factor
from surefoot.model.pricing.lines import PriceLine
from surefoot.model.pricing.tail import runs
from surefoot.model.problem import Problem
from surefoot.model.variables import Variable

Stretch = tuple[int, int]
"""The subtotals from one to another, both included."""
_Money = Mapping[Expression, Expression]
"""What each of `MONEY` is, in terms of the running sum."""


class Curve:
    """For the subtotals from `-reach` to `reach`. `positions` has one for each variable that the tail reads.

    Subtotals are in the problem's units, and totals in those of the currency shown.
    """

    def __init__(self, problem: Problem, positions: Mapping[int, int], reach: int) -> None:
        # Each step leads from one running sum, `SUBTOTAL`, to the next.
        self._steps = _steps_of(problem, positions)
        self._functions = list(map(_on_arrays, self._steps))
        self.reach, sizes = reach, [reach]
        low, high = -reach, reach
        for step in self._steps:
            low, high, _, _ = _trend(step, low, high, sizes)
        self.bound = max(-low, high)
        """No total is further from 0."""
        self.dtype = np.int64 if max(sizes) < INT64 else object

    def totals(self, subtotals: Units) -> Units:
        sums = subtotals.astype(self.dtype, copy=False)
        for function in self._functions:
            sums = function(sums)
        return sums

    def total(self, subtotal: int) -> int:
        return int(self.totals(np.array([subtotal], self.dtype))[0])

    @cached_property
    def last_fall(self) -> int | None:
        """The greatest subtotal after which the total may fall, or None if it never does."""
        pending, halvings = [(-self.reach, self.reach)], 0
        while pending:
            low, high = pending.pop()
            _, _, rises = self._over(low, high)
            if rises:
                continue
            if high - low <= thresholds.SHORT_STRETCH:
                totals = self._all(low, high)
                if len(falls := np.flatnonzero(totals[1:] < totals[:-1])):
                    return low + int(falls[-1])
            elif (halvings := halvings + 1) > thresholds.MOST_HALVINGS:
                return high
            else:
                middle = (low + high) // 2
                pending += (low, middle), (middle, high)
        return None

    def within(self, limit: int) -> list[Stretch]:
        """The subtotals whose total is at most the limit, in rising order."""
        found: list[Stretch] = []
        pending, halvings = [(-self.reach, self.reach)], 0
        while pending:
            low, high = pending.pop()
            least, most, rises = self._over(low, high)
            stretches = []
            if most <= limit:
                stretches = [(low, high)]
            elif least > limit:
                continue
            elif rises or self.last_fall is None:
                stretches = [(low, last)] if (last := self._last_within(low, high, limit)) >= low else []
            elif high - low <= thresholds.SHORT_STRETCH:
                edges = np.flatnonzero(np.diff(self._all(low, high) <= limit, prepend=False, append=False))
                stretches = [(low + start, low + stop - 1) for start, stop in edges.reshape(-1, 2).tolist()]
            elif (halvings := halvings + 1) <= thresholds.MOST_HALVINGS:
                middle = (low + high) // 2
                pending += (middle + 1, high), (low, middle)
            for first, last in stretches:
                joins = found and found[-1][1] == first - 1
                found.append((found.pop()[0] if joins else first, last))
        return found

    def highest(self, limit: int) -> int:
        """No higher subtotal has a total within the limit. It is below the reach if none has."""
        pending = [(-self.reach, self.reach)]
        for _ in range(thresholds.MOST_HALVINGS):
            if not pending:
                break
            low, high = pending.pop()
            least, most, rises = self._over(low, high)
            if most <= limit or (least <= limit and low == high):
                return high
            if least <= limit and (rises or self.last_fall is None):
                if (last := self._last_within(low, high, limit)) >= low:
                    return last
            elif least <= limit:
                pending += (low, (low + high) // 2), ((low + high) // 2 + 1, high)
        return pending[-1][1] if pending else -self.reach - 1

    def _all(self, low: int, high: int) -> Units:
        return self.totals(np.arange(high - low + 1).astype(self.dtype) + low)

    def _last_within(self, low: int, high: int, limit: int) -> int:
        """Of a stretch on which the total does not fall. One below `low` if none is within the limit."""
        while True:
            stride = (high - low) // thresholds.SHORT_STRETCH + 1
            tries = np.arange((high - low) // stride + 1).astype(self.dtype) * stride + low
            fitting = int(np.count_nonzero(self.totals(tries) <= limit))
            if not fitting:
                return low - 1
            low = int(tries[fitting - 1])
            high = min(high, low + stride - 1)
            if stride == 1:
                return low

    def _over(self, low: int, high: int) -> tuple[int, int, bool]:
        """Bounds on the totals of a stretch, and whether they are proved not to fall."""
        rises = True
        for step, function in zip(self._steps, self._functions, strict=True):
            trend = _trend(step, low, high, [])
            if trend.least_step >= 0:
                low, high = map(int, function(np.array([low, high], self.dtype)))
            else:
                low, high, rises = trend.low, trend.high, False
        return low, high, rises


def _steps_of(problem: Problem, positions: Mapping[int, int]) -> list[Expression]:
    steps = [_after(run, problem, positions) for run in runs(problem)]
    shown = problem.shown(positions)
    rate = shown.rate * 10**shown.decimals / 10**problem.decimals
    steps.append(_rounded(_folded("mul", rate.numerator, SUBTOTAL), rate.denominator))
    if problem.exchange and problem.exchange.ending:
        money: _Money = {TOTAL: _folded("mul", MONEY_SCALE // 10**shown.decimals, SUBTOTAL)}
        formulas = (_given(part, problem.variables, positions, money) for part in problem.exchange.ending)
        ended, has_value = _in_places(shown.decimals, *formulas)
        steps.append(_folded("if", has_value, ended, SUBTOTAL))
    return [step for step in steps if step != SUBTOTAL]


def _after(run: Sequence[PriceLine], problem: Problem, positions: Mapping[int, int]) -> Expression:
    """The running sum after some lines. No tax stands above them if they read the net."""
    variables, scale = problem.variables, MONEY_SCALE // 10**problem.decimals
    subtotal: Expression = SUBTOTAL
    net: Expression = SUBTOTAL
    for line in (line.as_formula(variables) for line in run):
        money: _Money = {SUBTOTAL: _folded("mul", scale, subtotal), NET: _folded("mul", scale, net)}
        top, bottom, (when, _) = (
            _given(part, variables, positions, money) for part in (line.top, line.bottom, line.when)
        )
        amount, has_value = _in_places(problem.places, top, bottom)
        units = _folded("mul", amount, 10 ** (problem.decimals - problem.places))
        units = _folded("if", _folded("and", when, has_value), units, 0)
        if line.included:
            net = _folded("add", net, _folded("neg", units))
        else:
            subtotal = _folded("add", subtotal, units)
            net = net if line.tax else _folded("add", net, units)
    return subtotal


def _in_places(places: int, *sides: tuple[Expression, Expression]) -> tuple[Expression, Expression]:
    """A quotient in units of its last place, and where it has a value. `_given` gives its two sides."""
    (top, has_top), (bottom, has_bottom) = sides
    amount = _rounded(_folded("mul", top, 10**places), _folded("max", bottom, 1))
    return amount, _folded("and", has_top, has_bottom, _folded("ne", bottom, 0))


def _rounded(top: Expression, bottom: Expression) -> Expression:
    """A half goes away from zero."""
    if isinstance(bottom, int) and common_factor(top, ()) % bottom == 0:
        return top if bottom == 1 else _folded("div", top, bottom)
    nudged = _folded("add", _folded("mul", 2, top), bottom, _folded("neg", _folded("lt", top, 0)))
    return _folded("div", nudged, _folded("mul", 2, bottom))


def _given(
    expression: Expression, variables: Sequence[Variable], positions: Mapping[int, int], money: _Money
) -> tuple[Expression, Expression]:
    """With the values put in: an expression that never divides by zero, and where it is defined."""
    if isinstance(expression, int):
        return expression, 1
    if expression in MONEY:
        return money[expression], 1
    op, *operands = expression
    if op in ("var", "is", "of"):
        return evaluate(expression, variables, positions) or 0, 1
    values, defined = map(list, zip(*(_given(o, variables, positions, money) for o in operands), strict=True))
    if op == "if":
        return _folded(op, *values), _folded(op, values[0], *defined[1:])
    if op in COMPARISONS:
        return _folded("and", _folded(op, *values), *defined), 1
    if op in ("div", "mod"):
        defined.append(_folded("ne", values[1], 0))
        values[1] = _folded("if", defined[-1], values[1], 1)
    if op in ROUNDED:
        defined.append(_has_value(op, values))
    return _folded(op, *values), _folded("and", *defined)


def _has_value(op: str, operands: Sequence[Expression]) -> Expression:
    """The condition that the operands of a rounded function lie in its domain. Elsewhere it counts as 0."""
    constants = [operand for operand in operands if isinstance(operand, int)]
    if len(constants) == len(operands):
        return int(apply(op, constants) is not None)
    return _given(("not", outside_domain(op, *operands)), (), {}, {SUBTOTAL: SUBTOTAL})[0]


_NEUTRAL = {"add": 0, "mul": 1, "and": 1, "or": 0}
_DECISIVE = {"mul": 0, "and": 0, "or": 1}


def _folded(op: str, *operands: Expression) -> Expression:
    """An operator on its operands, with all that is constant worked out."""
    if op == "if" and isinstance(operands[0], int):
        return operands[1 if operands[0] else 2]
    constants = [operand for operand in operands if isinstance(operand, int)]
    if len(constants) == len(operands):
        return apply(op, constants) or 0
    if op not in CHAINS:
        return (op, *operands)
    terms: list[Expression] = []
    for operand in operands:
        terms += operand[1:] if isinstance(operand, tuple) and operand[0] == op else [operand]
    constants = [term for term in terms if isinstance(term, int)]
    rest: list[Expression] = [term for term in terms if not isinstance(term, int)]
    if constants and (constant := CHAINS[op](constants)) != _NEUTRAL.get(op):
        if constant == _DECISIVE.get(op):
            return constant
        rest.append(constant)
    return rest[0] if len(rest) == 1 else (op, *rest)


_OPERATORS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "mul": operator.mul,
    "min": np.minimum,
    "max": np.maximum,
    "and": np.minimum,
    "or": np.maximum,
    "div": operator.floordiv,
    "mod": operator.mod,
    "pow": operator.pow,
    "neg": operator.neg,
    "abs": abs,
    "not": lambda a: 1 - a,
}


def _on_arrays(expression: Expression) -> Callable[[Units], Any]:
    """An expression as a function of an array of subtotals. All arrays in it have that array's type."""
    if isinstance(expression, int):
        return lambda sums: expression
    if expression == SUBTOTAL:
        return lambda sums: sums
    op, operands = expression[0], [_on_arrays(operand) for operand in expression[1:]]
    first, last = operands[0], operands[-1]
    if op == "if":
        return lambda sums: (test := first(sums)) * operands[1](sums) + (1 - test) * last(sums)
    if op in COMPARISONS:
        compare: Callable[[Any, Any], Any] = COMPARISONS[op]
        return lambda sums: compare(first(sums), last(sums)).astype(np.int64).astype(sums.dtype, copy=False)
    if op in ROUNDED:
        return lambda sums: rounded.on_arrays(op, [operand(sums) for operand in operands], sums.dtype)[0]
    function = _OPERATORS[op]
    if len(operands) == 1:
        return lambda sums: function(first(sums))
    if len(operands) == 2:
        return lambda sums: function(first(sums), last(sums))
    return lambda sums: reduce(function, [operand(sums) for operand in operands])


class _Trend(NamedTuple):
    """Bounds on an expression over a stretch, and on its step from one subtotal to the next."""

    low: int
    high: int
    least_step: int
    most_step: int

    @classmethod
    def between(cls, low: int, high: int) -> "_Trend":
        return cls(low, high, low - high, high - low)

    def negated(self) -> "_Trend":
        return _Trend(-self.high, -self.low, -self.most_step, -self.least_step)


def _trend(expression: Expression, low: int, high: int, sizes: list[int]) -> _Trend:
    """`sizes` gathers how far from 0 each term on the way can be."""
    if isinstance(expression, int):
        trend = _Trend.between(expression, expression)
    elif expression == SUBTOTAL:
        trend = _Trend(low, high, 1, 1)
    else:
        op, (trend, *others) = expression[0], (_trend(term, low, high, sizes) for term in expression[1:])
        if op == "if":
            yes, no = others
            either = _Trend.between(min(yes.low, no.low), max(yes.high, no.high))
            trend = yes if trend.low else either if trend.high else no
        elif op in (*ROUNDED, "pow"):
            trend = _of_function(op, trend, others)
        elif others:
            for other in others:
                trend = _of_two(op, trend, other)
                sizes.append(max(-trend.low, trend.high))
        elif op == "abs":
            trend = _greater(_greater(trend, trend.negated()), _Trend.between(0, 0))
        else:
            start = 1 if op == "not" else 0  # `not a` is 1 - a, and `neg a` is 0 - a
            trend = _of_two("add", trend.negated(), _Trend.between(start, start))
    sizes.append(max(-trend.low, trend.high))
    return trend


def _of_function(op: str, first: _Trend, others: Sequence[_Trend]) -> _Trend:
    """A root or a power rises with its first operand, if that is not negative and the others are fixed."""
    args = [Node("trend", (), 0, it.low, it.high) for it in (first, *others)]
    low, high = bounds(op, args)
    if may_be_undefined(op, args):
        return _Trend.between(min(low, 0), max(high, 0))
    fixed = all(0 < it.low == it.high for it in others)
    rises = op in ("sqrt", "power", "pow", "atan") and fixed and min(first.low, first.least_step) >= 0
    return _Trend(low, high, 0, high - low) if rises else _Trend.between(low, high)


def _of_two(op: str, a: _Trend, b: _Trend) -> _Trend:
    if op == "add":
        return _Trend(*map(operator.add, a, b))
    if op == "mul":  # a'b' - ab = (a' - a) b' + a (b' - b)
        one, other = _products(a[2:], b[:2]), _products(a[:2], b[2:])
        return _Trend(*_products(a[:2], b[:2]), one[0] + other[0], one[1] + other[1])
    if op in ("max", "or"):
        return _greater(a, b)
    if op in ("min", "and"):
        return _greater(a.negated(), b.negated()).negated()
    if op in ("eq", "ne"):
        surely, maybe = a.low == a.high == b.low == b.high, a.low <= b.high and b.low <= a.high
        return _Trend.between(*((int(surely), int(maybe)) if op == "eq" else (1 - maybe, 1 - surely)))
    if op in COMPARISONS:
        return _Trend.between(int(COMPARISONS[op](a.high, b.low)), int(COMPARISONS[op](a.low, b.high)))
    return _quotient(a, b) if op == "div" else _remainder(a, b)


def _products(a: Sequence[int], b: Sequence[int]) -> tuple[int, int]:
    corners = [x * y for x in a for y in b]
    return min(corners), max(corners)


def _greater(a: _Trend, b: _Trend) -> _Trend:
    if a.low >= b.high or b.low >= a.high:
        return a if a.low >= b.high else b
    steps = min(a.least_step, b.least_step), max(a.most_step, b.most_step)
    return _Trend(max(a.low, b.low), max(a.high, b.high), *steps)


def _quotient(a: _Trend, b: _Trend) -> _Trend:
    if b.low <= 0:
        size = max(-a.low, a.high)
        return _Trend.between(-size, size)
    corners = [x // y for x in a[:2] for y in b[:2]]
    if b.low < b.high or min(corners) == max(corners):
        return _Trend.between(min(corners), max(corners))
    return _Trend(min(corners), max(corners), a.least_step // b.low, -(-a.most_step // b.low))


def _remainder(a: _Trend, b: _Trend) -> _Trend:
    if b.low <= 0 or b.low < b.high:
        size = max(-b.low, b.high)
        return _Trend.between(-size, size)
    if a.low // b.low == a.high // b.low:
        return a._replace(low=a.low % b.low, high=a.high % b.low)
    whole = _Trend.between(0, b.low - 1)
    return whole._replace(most_step=a.most_step) if a.least_step >= 0 else whole
