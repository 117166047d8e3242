"""The tail as a chain of formulas, each of which leads from one running sum to the next.

Take 10% off from 100.00, and then a minimum order of 20.00. In cents, with s for the running sum:

    s + (-s / 10 rounded, if s >= 10000, else 0)        and then        s + max(0, 2000 - s)

The formulas are in normal form (`core/algebra.py`), so none is ever undefined.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from surefoot.coverage.core.algebra import made, minus, normal_where_defined, rounded
from surefoot.coverage.core.pricing import Units
from surefoot.model.expression import (
    COMPARISONS,
    LEAVES,
    MONEY,
    MONEY_SCALE,
    NET,
    ROUNDED,
    SUBTOTAL,
    TOTAL,
    Expression,
    evaluate,
)
from surefoot.model.language.arrays import UFUNCS
from surefoot.model.language.rounded import on_arrays
from surefoot.model.pricing.lines import PriceLine
from surefoot.model.pricing.tail import stages
from surefoot.model.problem import Problem

SUM = ("var", 0)
"""The running sum, which is the only variable of these formulas."""

_Money = Mapping[Expression, Expression]
"""What each of `MONEY` is, in terms of the running sum."""
_Partial = tuple[Expression, Expression]
"""A formula, and the condition under which the original has a value."""


def formulas_of(problem: Problem, positions: Mapping[int, int]) -> list[Expression]:
    """`positions` has one for each variable that the tail reads."""
    formulas = [_after(lines, problem, positions) for lines in stages(problem)]
    shown = problem.shown(positions)
    rate = shown.rate * 10**shown.decimals / 10**problem.decimals
    formulas.append(rounded(made("mul", rate.numerator, SUM), rate.denominator))
    if problem.exchange and problem.exchange.ending:
        money: _Money = {TOTAL: made("mul", MONEY_SCALE // 10**shown.decimals, SUM)}
        top, bottom = (_given(side, problem, positions, money) for side in problem.exchange.ending)
        ended, has_value = _in_places(shown.decimals, top, bottom)
        formulas.append(made("if", has_value, ended, SUM))
    return [formula for formula in formulas if formula != SUM]


def _after(lines: Sequence[PriceLine], problem: Problem, positions: Mapping[int, int]) -> Expression:
    """The running sum after some lines. No tax stands above them if they read the net."""
    scale = MONEY_SCALE // 10**problem.decimals
    subtotal: Expression = SUM
    net: Expression = SUM
    for line in (line.as_formula(problem.variables) for line in lines):
        money: _Money = {SUBTOTAL: made("mul", scale, subtotal), NET: made("mul", scale, net)}
        top, bottom, (when, _) = (
            _given(it, problem, positions, money) for it in (line.top, line.bottom, line.when)
        )
        amount, has_value = _in_places(problem.places, top, bottom)
        units = made("mul", amount, 10 ** (problem.decimals - problem.places))
        units = made("if", made("and", when, has_value), units, 0)
        if line.included:
            net = made("add", net, minus(units))
        else:
            subtotal = made("add", subtotal, units)
            net = net if line.tax else made("add", net, units)
    return subtotal


def _in_places(places: int, above: _Partial, below: _Partial) -> _Partial:
    """A quotient, in units of its last place."""
    (top, has_top), (bottom, has_bottom) = above, below
    amount = rounded(made("mul", top, 10**places), made("max", bottom, 1))
    return amount, made("and", has_top, has_bottom, made("ne", bottom, 0))


def _given(expression: Expression, problem: Problem, positions: Mapping[int, int], money: _Money) -> _Partial:
    """With the variables' values put in, and the running sum in place of money."""

    def put_in(term: Expression) -> Expression:
        if isinstance(term, int) or term in MONEY:
            return money.get(term, term)
        if term[0] in LEAVES:
            return evaluate(term, problem.variables, positions) or 0
        return (term[0], *map(put_in, term[1:]))

    return normal_where_defined(put_in(expression))


_OPERATORS: dict[str, Callable[..., Any]] = {**UFUNCS, "pow": operator.pow, "not": lambda a: 1 - a}
"""These keep the type of an array of integers, also of Python's own."""


def as_function(formula: Expression) -> Callable[[Units], Any]:
    """Of an array of running sums.

    The model's `Formula` needs a table of each variable's values, and there can be billions of sums.
    """
    if isinstance(formula, int):
        return lambda sums: formula
    if formula == SUM:
        return lambda sums: sums
    op, operands = formula[0], list(map(as_function, formula[1:]))
    first, last = operands[0], operands[-1]
    if op == "if":
        return lambda sums: (test := first(sums)) * operands[1](sums) + (1 - test) * last(sums)
    if op in COMPARISONS:
        compare: Callable[[Any, Any], Any] = COMPARISONS[op]
        return lambda sums: compare(first(sums), last(sums)).astype(np.int64).astype(sums.dtype, copy=False)
    if op in ROUNDED:
        return lambda sums: on_arrays(op, [operand(sums) for operand in operands], sums.dtype)[0]
    function = _OPERATORS[op]
    if len(operands) == 1:
        return lambda sums: function(first(sums))
    if len(operands) == 2:
        return lambda sums: function(first(sums), last(sums))
    return lambda sums: reduce(function, [operand(sums) for operand in operands])
