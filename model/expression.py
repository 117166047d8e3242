"""Integer expressions, as nested tuples, and their value under a full assignment.

An expression is an integer, `(operator, *operands)`, or a leaf on variable i:

- `("var", i)`: its value, if it has integers or booleans; for a range, the value without its decimal point.
  It is 0 where the variable does not apply.
- `("is", i, mask)`: whether it takes a value in the mask.
- `("of", i, table)`: the table's entry for its position.

`SUBTOTAL`, `NET` and `TOTAL` stand for money. Price lines read the first two. An exchange's ending, and
outputs that are only shown, read the last. `evaluate` takes them from an assignment that `with_money` made.

Conditions are 0 or 1. Division by zero is undefined, and a comparison with an undefined side is false.
`div` and `mod` round down; `quot` and `rem` round towards zero. The exponent of `pow` is never negative.

The `ROUNDED` operators take fractions, and give millionths (see `language/rounded.py`). They are written
`("sqrt", top, bottom)` and `("power", top, bottom, exponent_top, exponent_bottom)`. Outside their domain they
are undefined.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, cast

from surefoot.model.errors import InputError
from surefoot.model.language import rounded
from surefoot.model.limits import MAX_TERMS
from surefoot.model.ranges import Range
from surefoot.model.variables import Variable

Expression = int | tuple[Any, ...]

Assignment = Sequence[int] | Mapping[int, int]
"""A position for each variable, or for each one that is read."""

LEAVES = ("var", "is", "of")

SUBTOTAL, NET, TOTAL = ("subtotal",), ("net",), ("total",)
MONEY = (SUBTOTAL, NET, TOTAL)
MONEY_SCALE = 10_000
"""Money counts in this fraction of the currency, since none has a smaller unit."""

CHAINS: dict[str, Callable[[Sequence[int]], int]] = {
    "add": sum,
    "mul": math.prod,
    "min": min,
    "max": max,
    "and": min,
    "or": max,
}
"""Operators that take any number of operands, in any order."""

COMPARISONS: dict[str, Callable[[int, int], bool]] = {
    "eq": operator.eq,
    "ne": operator.ne,
    "lt": operator.lt,
    "le": operator.le,
}

FUNCTIONS: dict[str, Callable[..., int | None]] = {
    "not": lambda a: 1 - a,
    "neg": operator.neg,
    "abs": abs,
    "div": lambda a, b: a // b if b else None,
    "mod": lambda a, b: a % b if b else None,
    "quot": lambda a, b: abs(a) // abs(b) * (1 if a * b > 0 else -1) if b else None,
    "rem": lambda a, b: abs(a) % abs(b) * (1 if a > 0 else -1) if b else None,
    "pow": pow,
    **rounded.DEFINITIONS,
}

DIVISIONS = ("div", "mod", "quot", "rem")

ROUNDED = tuple(rounded.DEFINITIONS)
ROUNDED_SCALE = rounded.SCALE


def apply(op: str, operands: Sequence[int | None]) -> int | None:
    """The value of an operator, where None is undefined."""
    if op == "if":
        return operands[1 if operands[0] else 2]
    known = [operand for operand in operands if operand is not None]
    if len(known) < len(operands):
        return 0 if op in COMPARISONS else None
    if op in CHAINS:
        return CHAINS[op](known)
    return int(COMPARISONS[op](*known)) if op in COMPARISONS else FUNCTIONS[op](*known)


def evaluate(expression: Expression, variables: Sequence[Variable], assignment: Assignment) -> int | None:
    if isinstance(expression, int):
        return expression
    op, *operands = expression
    if op == "var":
        values, position = variables[operands[0]].values, int(assignment[operands[0]])
        return values.scaled(position) if type(values) is Range else int(values[position] or 0)
    if op == "of":
        return int(operands[1][assignment[operands[0]]])
    if op == "is":
        return int(operands[1] >> int(assignment[operands[0]]) & 1)
    if op in ("subtotal", "net", "total"):
        return cast(Mapping[Expression, int], assignment)[expression]
    return apply(op, [evaluate(operand, variables, assignment) for operand in operands])


def quotient(
    top: Expression,
    bottom: Expression,
    when: Expression,
    variables: Sequence[Variable],
    assignment: Assignment,
) -> Fraction | None:
    """`top / bottom`. None where that is undefined, or `when` does not hold."""
    if not evaluate(when, variables, assignment):
        return None
    above, below = evaluate(top, variables, assignment), evaluate(bottom, variables, assignment)
    return Fraction(above, below) if above is not None and below else None


def just_when(first: Expression, second: Expression) -> Expression:
    """That two conditions both hold, or neither does."""
    return ("and", ("or", ("not", first), second), ("or", first, ("not", second)))


def terms_of(expression: Expression) -> Iterator[tuple[Any, ...]]:
    """The expression and all within it, but for plain integers."""
    pending = [expression]
    while pending:
        if not isinstance(term := pending.pop(), int):
            yield term
            if term[0] not in LEAVES:
                pending += term[1:]


def reads(expression: Expression, money: Expression) -> bool:
    return any(term == money for term in terms_of(expression))


def reads_money(expression: Expression) -> bool:
    return any(term in MONEY for term in terms_of(expression))


def replaced(expression: Expression, old: Expression, new: Expression) -> Expression:
    if expression == old:
        return new
    if isinstance(expression, int) or expression[0] in LEAVES:
        return expression
    return (expression[0], *(replaced(operand, old, new) for operand in expression[1:]))


def with_money(assignment: Assignment, money: Expression, scaled: int) -> Assignment:
    """The same assignment, in which one of `MONEY` is `scaled / MONEY_SCALE`."""
    positions: dict[Any, int] = dict(assignment if isinstance(assignment, Mapping) else enumerate(assignment))
    positions[money] = scaled
    return positions


def mentioned(expression: Expression) -> dict[int, None]:
    """The variables in an expression, as the keys of a dict, in the order of their first mention."""
    if isinstance(expression, int):
        return {}
    if expression[0] in LEAVES:
        return {expression[1]: None}
    return {variable: None for operand in expression[1:] for variable in mentioned(operand)}


def checked_size(expression: Expression, deepest: int = MAX_TERMS) -> int:
    """The number of terms. An operand that is shared counts each time, so a short text can be too large."""
    size, level = 1, [expression]
    for _ in range(deepest):
        inner = [term for term in level if not isinstance(term, int) and term[0] not in LEAVES]
        if not inner:
            return size
        if (size := size + sum(map(len, inner)) - len(inner)) > MAX_TERMS:
            raise InputError(f"written out, the expression has more than {MAX_TERMS:,} terms")
        level = [operand for term in inner for operand in term[1:]]
    raise InputError(f"written out, the expression is nested more than {deepest} deep")
