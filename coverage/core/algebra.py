"""Rewrites expressions (see `model/expression.py`) without changing what they mean."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from surefoot.model.expression import (
    CHAINS,
    COMPARISONS,
    DIVISIONS,
    LEAVES,
    ROUNDED,
    Expression,
    apply,
    terms_of,
)
from surefoot.model.language.intervals import Interval, bounds
from surefoot.model.language.powers import outside_domain
from surefoot.model.masks import run
from surefoot.model.ranges import Range
from surefoot.model.variables import Variable

Enclosure = tuple[Expression, Expression]
"""Two expressions between which another one always lies."""

_NEUTRAL = {"add": 0, "mul": 1, "and": 1, "or": 0}
_ABSORBING = {"mul": 0, "and": 0, "or": 1}


def made(op: str, *operands: Expression) -> Expression:
    """An operator on operands that are never undefined, with constants worked out and chains flattened."""
    if op == "if" and isinstance(operands[0], int):
        return operands[1] if operands[0] else operands[2]
    if all(isinstance(operand, int) for operand in operands) and (operands or op not in _NEUTRAL):
        return apply(op, operands) or 0  # type: ignore[arg-type]
    if op not in CHAINS:
        return (op, *operands)
    flat = [inner for operand in operands for inner in operands_of(op, operand)]
    constants = [operand for operand in flat if isinstance(operand, int)]
    rest = [operand for operand in flat if not isinstance(operand, int)]
    constant = CHAINS[op](constants) if constants else _NEUTRAL.get(op)
    if constant is not None and (not rest or constant == _ABSORBING.get(op)):
        return constant
    kept: list[Expression] = [*rest]
    if constant is not None and constant != _NEUTRAL.get(op):
        kept.insert(0, constant)
    return kept[0] if len(kept) == 1 else (op, *kept)


def operands_of(op: str, expression: Expression) -> Sequence[Expression]:
    """The operands of a chain of this operator. Anything else is a chain of one."""
    if isinstance(expression, tuple) and expression[0] == op:
        return expression[1:]
    return (expression,)


def minus(expression: Expression) -> Expression:
    return made("mul", -1, expression)


def is_condition(expression: Expression) -> bool:
    return isinstance(expression, tuple) and expression[0] in ("is", "and", "or", "not", *COMPARISONS)


def negation(condition: Expression) -> Expression:
    """Moved inwards, so that only a leaf is ever under a "not"."""
    match condition:
        case ("not", inner):
            return inner  # type: ignore[no-any-return]
        case ("and" | "or" as op, *operands):
            return made("or" if op == "and" else "and", *map(negation, operands))
        case ("le" | "lt" as op, left, right):
            return ("lt" if op == "le" else "le", right, left)
        case ("eq" | "ne" as op, left, right):
            return ("ne" if op == "eq" else "eq", left, right)
    return made("not", condition)


def normal(expression: Expression) -> Expression:
    """The same value wherever it is defined, and in the form that the other functions here expect.

    Nothing in it is undefined: `a // b < 3` becomes `b != 0 and a // (b or 1) < 3`.
    Negations are moved inwards, and a minus sign is a factor of -1.
    """
    return normal_where_defined(expression)[0]


def normal_where_defined(expression: Expression) -> tuple[Expression, Expression]:
    """The normal form, and the condition under which the original is defined."""
    if isinstance(expression, int) or expression[0] in LEAVES:
        return expression, 1
    op = expression[0]
    operands, defined = map(list, zip(*map(normal_where_defined, expression[1:]), strict=True))
    if op == "if":
        test = made("and", defined[0], operands[0])
        taken_is_defined = 1 if defined[1:] == [1, 1] else made("if", test, *defined[1:])
        return made("if", test, *operands[1:]), taken_is_defined
    if op in COMPARISONS:
        return made("and", *defined, made(op, *operands)), 1
    if op in DIVISIONS:
        defined.append(made("ne", operands[1], 0))
        operands[1] = made("if", defined[-1], operands[1], 1)
    if op in ROUNDED:
        defined.append(negation(normal(outside_domain(op, *operands))))
        operands = [made("if", made("and", *defined), operand, 1) for operand in operands]
    if op == "not":
        return negation(operands[0]), defined[0]
    if op == "neg":
        return minus(operands[0]), defined[0]
    return made(op, *operands), made("and", *defined)


def addends(expression: Expression) -> list[Expression]:
    """Terms that add up to a normal expression. `3 * (a + b)` gives `3 * a` and `3 * b`.

    Of several sums in a product, only the longest is multiplied out.
    """
    match expression:
        case ("add", *terms):
            return [addend for term in terms for addend in addends(term)]
        case ("mul", *factors):
            sums = list(map(addends, factors))
            longest = max(range(len(sums)), key=lambda place: len(sums[place]))
            others = factors[:longest] + factors[longest + 1 :]
            return [made("mul", term, *others) for term in sums[longest]]
        case ("if", test, yes, no) if len(addends(yes)) + len(addends(no)) > 2:
            taken = [made("mul", test, term) for term in addends(yes)]
            return taken + [made("mul", negation(test), term) for term in addends(no)]
    return [expression]


def leaves(expression: Expression) -> Iterator[tuple[Any, ...]]:
    if isinstance(expression, int):
        return
    if expression[0] in LEAVES:
        yield expression
    else:
        for operand in expression[1:]:
            yield from leaves(operand)


def renamed(expression: Expression, numbers: Mapping[int, int]) -> Expression:
    """With each variable under a new number."""
    if isinstance(expression, int):
        return expression
    if expression[0] in LEAVES:
        return (expression[0], numbers[expression[1]], *expression[2:])
    return (expression[0], *(renamed(operand, numbers) for operand in expression[1:]))


def compared_sides(expression: Expression) -> list[Expression]:
    """Both sides of each comparison in it."""
    return [side for term in terms_of(expression) if term[0] in COMPARISONS for side in term[1:]]


def in_order(expression: Expression) -> Expression:
    """With the operands of each chain sorted, so that `a + b` and `b + a` are equal."""
    if isinstance(expression, int) or expression[0] in LEAVES:
        return expression
    operands = list(map(in_order, expression[1:]))
    return (expression[0], *(sorted(operands, key=hash) if expression[0] in CHAINS else operands))


def rounded(top: Expression, bottom: Expression) -> Expression:
    """`top / bottom` as a whole number, a half away from zero. It never falls as `top` rises."""
    if bottom == 1:
        return top
    half = made("div", bottom, 2)
    above, below = (
        made("div", made("add", made("max", 0, side), half), bottom) for side in (top, minus(top))
    )
    return made("add", above, minus(below))


class Extents:
    """Tells the values that normal expressions can take, on some variables."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = variables
        self._known: dict[Expression, Interval] = {}

    def of(self, expression: Expression) -> Interval:
        """No value lies outside."""
        if isinstance(expression, int):
            return expression, expression
        if (found := self._known.get(expression)) is None:
            found = self._known[expression] = self._worked_out(expression)
        return found

    def _worked_out(self, expression: tuple[Any, ...]) -> Interval:
        op = expression[0]
        if op in LEAVES:
            return self.of_leaf(expression, (0, len(self.variables[expression[1]].values) - 1))
        return bounds(op, list(map(self.of, expression[1:])))

    def of_leaf(self, leaf: tuple[Any, ...], positions: Interval) -> Interval:
        """While its variable stays within these positions."""
        first, last = positions
        values: Any = self.variables[leaf[1]].values
        if leaf[0] == "is":
            within = run(first, last + 1)
            return int(leaf[2] & within == within), int(leaf[2] & within != 0)
        if leaf[0] == "of":
            taken = leaf[2][first : last + 1]
        elif isinstance(values, Range):
            last_real = max(first, min(last, values.size - 1))
            taken = [values.scaled(position) for position in (first, last_real, last)]
        else:
            taken = [int(value or 0) for value in values[first : last + 1]]
        return min(taken), max(taken)

    def simplified(self, expression: Expression) -> Expression:
        """Without the steps whose outcome is certain, such as `max(0, x)` where x is never negative."""
        if isinstance(expression, int):
            return expression
        low, high = self.of(expression)
        if low == high:
            return low
        op = expression[0]
        if op in LEAVES:
            return expression
        operands = list(map(self.simplified, expression[1:]))
        if op == "max":
            winner = max(operands, key=self.of)
            operands = [it for it in operands if it is winner or self.of(it)[1] > self.of(winner)[0]]
        return made(op, *operands)

    def enclosure(self, expression: Expression, box: Mapping[int, Interval]) -> Enclosure:
        """Expressions that no longer mention the box's variables, and bound this one all over the box.

        With `height` from 10 to 20, `width * height` lies between `10 * width` and `20 * width`.
        Where the box is one point, both are the same.
        """
        if isinstance(expression, int):
            return expression, expression
        op = expression[0]
        if op in LEAVES:
            inside = expression[1] in box
            return self.of_leaf(expression, box[expression[1]]) if inside else (expression, expression)
        pairs = [self.enclosure(operand, box) for operand in expression[1:]]
        lows, highs = zip(*pairs, strict=True)
        if lows == highs:
            same = made(op, *lows)
            return same, same
        if op in ("add", "min", "max", "and", "or"):
            return made(op, *lows), made(op, *highs)
        if op == "not":
            return made(op, *highs), made(op, *lows)
        if op in COMPARISONS:
            return _compared(op, *pairs)
        if op == "if":
            return _branched(*pairs)
        if op == "abs":
            return made("max", 0, lows[0], minus(highs[0])), made("max", highs[0], minus(lows[0]))
        if op == "mul":
            return self._multiplied(pairs)
        if op == "div" and self.of(lows[1])[0] > 0:
            if lows[1] == highs[1]:
                return made(op, lows[0], lows[1]), made(op, highs[0], lows[1])
            return _corners(op, *pairs)
        return self.of(expression)

    def _multiplied(self, factors: Sequence[Enclosure]) -> Enclosure:
        """Where signs are known, the ends are just products of ends."""
        low, high = factors[0]
        for factor in factors[1:]:
            (ours, our_sign), (theirs, their_sign) = self._unsigned((low, high)), self._unsigned(factor)
            sign = our_sign * their_sign
            if not sign:
                low, high = _corners("mul", (low, high), factor)
                continue
            small, large = (made("mul", sign, a, b) for a, b in zip(ours, theirs, strict=True))
            low, high = (small, large) if sign > 0 else (large, small)
        return low, high

    def _unsigned(self, enclosure: Enclosure) -> tuple[Enclosure, int]:
        """The enclosure of the absolute value, and the sign: 0 if it may be either."""
        low, high = enclosure
        if self.of(low)[0] >= 0:
            return enclosure, 1
        sign = -1 if self.of(high)[1] <= 0 else 0
        return (minus(high), minus(low)), sign


def _compared(op: str, left: Enclosure, right: Enclosure) -> Enclosure:
    """Where a comparison surely holds, and where it may."""
    if op in ("le", "lt"):
        return made(op, left[1], right[0]), made(op, left[0], right[1])
    one_way, other_way = _compared("le", left, right), _compared("le", right, left)
    surely, maybe = (made("and", *both) for both in zip(one_way, other_way, strict=True))
    return (surely, maybe) if op == "eq" else (negation(maybe), negation(surely))


def _branched(test: Enclosure, yes: Enclosure, no: Enclosure) -> Enclosure:
    surely, maybe = test
    if surely == maybe:
        return made("if", surely, yes[0], no[0]), made("if", surely, yes[1], no[1])
    low = made("if", surely, yes[0], made("if", maybe, made("min", yes[0], no[0]), no[0]))
    high = made("if", surely, yes[1], made("if", maybe, made("max", yes[1], no[1]), no[1]))
    return low, high


def _corners(op: str, left: Enclosure, right: Enclosure) -> Enclosure:
    corners = list(dict.fromkeys(made(op, a, b) for a, b in product(left, right)))
    return made("min", *corners), made("max", *corners)
