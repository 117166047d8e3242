"""Builds the nodes of a program, in exact arithmetic. Equal nodes are one, and constants are folded.

A number is kept as `constant + factor * node` for as long as possible, so common factors cancel:
`(300 * width) // 1200` becomes `width // 4`, and `25 * seats <= 2010` becomes `seats <= 80`. That keeps the
numbers small, and tells narrowing that the sum of some multiples of 5 is never 7.

A negation is moved down to the comparisons, so that every condition can say how far it is from true.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil, floor, gcd
from typing import NamedTuple

from surefoot.coverage.portfolio.seeds.loops import intervals
from surefoot.coverage.portfolio.seeds.loops.records import (
    ALL,
    AMONG,
    ANY,
    IF,
    LEAST,
    NONE,
    OUTSIDE,
    PRODUCT,
    QUOTIENT,
    REMAINDER,
    SUM,
    TABLE,
    TAN,
    VARIABLE,
    WITHIN,
)
from surefoot.model.errors import InputError

_FAN_IN = 8  # operands of one node, so that a change in a sum of hundreds costs a few steps


class Term(NamedTuple):
    """A node. `data` has a table's entries, a comparison's two ends (None is open), or a variable's level."""

    op: int
    operands: tuple[int, ...] = ()
    factors: tuple[int, ...] = ()
    constant: int = 0
    data: tuple[int | None, ...] = ()


class Number(NamedTuple):
    """`constant + factor * node`. A condition is a constant, or a node that is one with the factor 1."""

    constant: int
    factor: int = 0
    node: int = NONE

    def times(self, factor: int) -> "Number":
        return Number(self.constant * factor, self.factor * factor, self.node) if factor else ZERO

    def plus(self, constant: int) -> "Number":
        return Number(self.constant + constant, self.factor, self.node)

    def divided(self, divisor: int) -> "Number":
        """The divisor divides the factor. The constant is rounded down."""
        return Number(self.constant // divisor, self.factor // divisor, self.node)

    @property
    def common_factor(self) -> int:
        return gcd(self.constant, self.factor)


ZERO, ONE = Number(0), Number(1)


class TooManyDigits(InputError):
    """The loops bound each node with floats, and the product of two bounds must still be one."""


class Terms:
    """The first nodes are the variables' positions. `lows` and `highs` bound each node's values."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.terms = [Term(VARIABLE, data=(level,)) for level in range(len(sizes))]
        self.lows, self.highs = [0] * len(sizes), [size - 1 for size in sizes]
        self._numbers: dict[Term, int] = {}
        self._negations: dict[int, Number] = {}

    def _made(self, term: Term, low: int, high: int) -> Number:
        return Number(low) if low == high else Number(0, 1, self._stored(term, low, high))

    def _stored(self, term: Term, low: int, high: int) -> int:
        if max(-low, high) > intervals.LARGEST:
            raise TooManyDigits(
                "its exact numbers can have more than 140 digits; round a part that reads one variable, "
                "as in round(1000000 * 1.005 ^ months) / 1000000"
            )
        if term not in self._numbers:
            self._numbers[term] = len(self.terms)
            self.terms.append(term)
            self.lows.append(low)
            self.highs.append(high)
        return self._numbers[term]

    def ends(self, number: Number) -> tuple[int, int]:
        if not number.factor:
            return number.constant, number.constant
        first = number.constant + number.factor * self.lows[number.node]
        last = number.constant + number.factor * self.highs[number.node]
        return min(first, last), max(first, last)

    def node(self, number: Number) -> int:
        """A node that has just this value."""
        if number.factor == 1 and not number.constant:
            return number.node
        operands, factors = ((number.node,), (number.factor,)) if number.factor else ((), ())
        return self._stored(Term(SUM, operands, factors, number.constant), *self.ends(number))

    def _of(self, op: int, operands: Iterable[Number], low: int, high: int) -> Number:
        return self._made(Term(op, tuple(map(self.node, operands))), low, high)

    def position(self, level: int) -> Number:
        return Number(0, 1, level) if self.highs[level] else ZERO

    def table(self, level: int, entries: Sequence[int]) -> Number:
        low, high = min(entries), max(entries)
        if low == high:
            return Number(low)
        common = gcd(*entries)
        term = Term(TABLE, (level,), data=tuple(entry // common for entry in entries))
        return self._made(term, low // common, high // common).times(common)

    def among(self, level: int, flags: Sequence[bool]) -> Number:
        return self._made(Term(AMONG, (level,), data=tuple(map(int, flags))), min(flags), max(flags))

    def add(self, *numbers: Number) -> Number:
        factors: dict[int, int] = {}
        for number in numbers:
            factors[number.node] = factors.get(number.node, 0) + number.factor
        addends = [Number(0, factor, node) for node, factor in sorted(factors.items()) if factor]
        while len(addends) > 1:
            addends = [self._sum(addends[at : at + _FAN_IN]) for at in range(0, len(addends), _FAN_IN)]
        return (addends[0] if addends else ZERO).plus(sum(number.constant for number in numbers))

    def _sum(self, addends: list[Number]) -> Number:
        if len(addends) == 1:
            return addends[0]
        common = gcd(*(addend.factor for addend in addends)) * (1 if addends[0].factor > 0 else -1)
        addends = [addend.divided(common) for addend in addends]
        lows, highs = zip(*map(self.ends, addends), strict=True)
        term = Term(SUM, tuple(it.node for it in addends), tuple(it.factor for it in addends))
        return self._made(term, sum(lows), sum(highs)).times(common)

    def minus(self, first: Number, second: Number) -> Number:
        return self.add(first, second.times(-1))

    def multiply(self, first: Number, second: Number) -> Number:
        for one, other in ((first, second), (second, first)):
            if not one.factor:
                return other.times(one.constant)
        for one, other in ((first, second), (second, first)):
            if self.terms[one.node].op >= AMONG:
                yes, no = other.times(one.constant + one.factor), other.times(one.constant)
                return self.choose(Number(0, 1, one.node), yes, no)
        scales = [it.common_factor * (1 if it.factor > 0 else -1) for it in (first, second)]
        first, second = sorted((first.divided(scales[0]), second.divided(scales[1])))
        corners = [a * b for a in self.ends(first) for b in self.ends(second)]
        low = max(min(corners), 0) if first == second else min(corners)
        return self._of(PRODUCT, (first, second), low, max(corners)).times(scales[0] * scales[1])

    def quotient(self, top: Number, bottom: Number) -> Number:
        """Rounded down. The bottom is always above 0."""
        common = gcd(top.factor, bottom.common_factor)
        top, bottom = top.divided(common), bottom.divided(common)
        if bottom == ONE or top == bottom:
            return top if bottom == ONE else ONE
        corners = [a // b for a in self.ends(top) for b in self.ends(bottom)]
        return self._of(QUOTIENT, (top, bottom), min(corners), max(corners))

    def remainder(self, top: Number, bottom: Number) -> Number:
        """The bottom is always above 0."""
        if not (top.factor or bottom.factor):
            return Number(top.constant % bottom.constant)
        return self._of(REMAINDER, (top, bottom), 0, self.ends(bottom)[1] - 1)

    def rounded(self, top: Number, bottom: Number) -> Number:
        """The nearest whole number to the quotient, where a half goes away from zero."""
        common = gcd(top.common_factor, bottom.common_factor) or 1  # cancelled, to keep the numbers small
        top, bottom = top.divided(common), bottom.divided(common)
        is_negative = self.within(top, None, -1)
        return self.quotient(self.add(top.times(2), bottom, is_negative.times(-1)), bottom.times(2))

    def least(self, *numbers: Number) -> Number:
        lowest = min(numbers, key=lambda number: self.ends(number)[1])
        high = self.ends(lowest)[1]
        rivals = sorted({lowest, *(number for number in numbers if self.ends(number)[0] < high)})
        if len(rivals) == 1:
            return lowest
        common = gcd(*(number.common_factor for number in rivals))
        signs = tuple(-1 if number.factor < 0 else 1 for number in rivals)
        nodes = (self.node(it.divided(common * sign)) for it, sign in zip(rivals, signs, strict=True))
        low = min(self.ends(number)[0] for number in rivals)
        if len(rivals) == 2 and rivals[0] == rivals[1].times(-1):
            high = min(high, 0)
        return self._made(Term(LEAST, tuple(nodes), signs), low // common, high // common).times(common)

    def most(self, *numbers: Number) -> Number:
        return self.least(*(number.times(-1) for number in numbers)).times(-1)

    def size(self, number: Number) -> Number:
        return self.most(number, number.times(-1))

    def choose(self, condition: Number, yes: Number, no: Number) -> Number:
        if not condition.factor or yes == no:
            return yes if condition.constant or yes == no else no
        if not (yes.factor or no.factor):
            return condition.times(yes.constant - no.constant).plus(no.constant)
        common = gcd(yes.common_factor, no.common_factor)
        yes, no = yes.divided(common), no.divided(common)
        ends = (*self.ends(yes), *self.ends(no))
        return self._of(IF, (condition, yes, no), min(ends), max(ends)).times(common)

    def function(self, op: int, *operands: Number) -> Number:
        """Of a top and a bottom, and for a power of a second such pair. Each bottom is always above 0."""
        low, high = intervals.function(op, *self._ratio(*operands[:2]), *self._ratio(*operands[-2:]))
        if op == TAN:  # a defined angle is at least 1 / bottom degrees from a pole
            steepest = 6e7 * self.ends(operands[1])[1]
            low, high = max(low, -steepest), min(high, steepest)
        return self._of(op, operands, int(low), int(high))

    def _ratio(self, top: Number, bottom: Number) -> tuple[float, float]:
        corners = [Fraction(a, b) for a in self.ends(top) for b in self.ends(bottom)]
        return intervals.below(float(min(corners))), intervals.above(float(max(corners)))

    def within(self, number: Number, least: int | None, most: int | None) -> Number:
        """The condition that a number lies between two ends. None leaves an end open."""
        low, high = self.ends(number)
        least = low if least is None else max(least, low)
        most = high if most is None else min(most, high)
        if least > most or (least, most) == (low, high):
            return Number(int(least <= most))
        first, last = sorted(Fraction(end - number.constant, number.factor) for end in (least, most))
        return self._between(number.node, ceil(first), floor(last))

    def _between(self, node: int, least: int, most: int) -> Number:
        term = self.terms[node]
        if least > most:
            return ZERO
        if term.op >= AMONG:
            return Number(0, 1, node) if least else self.negation(Number(0, 1, node))
        if term.op == TABLE:
            return self.among(term.operands[0], [least <= (entry or 0) <= most for entry in term.data])
        ends = least if least > self.lows[node] else None, most if most < self.highs[node] else None
        return self._made(Term(WITHIN, (node,), data=ends), 0, 1)

    def limit(self, node: int, key: int) -> Number:
        """A condition whose ends each request sets. It is shared with none that has another key."""
        return self._made(Term(WITHIN, (node,), constant=key + 1, data=(None, None)), 0, 1)

    def is_condition(self, number: Number) -> bool:
        """Whether it is a node that is one."""
        return number.factor == 1 and not number.constant and self.terms[number.node].op >= AMONG

    def truth(self, number: Number) -> Number:
        """The condition that a number is not 0."""
        return number if self.is_condition(number) else self.negation(self.within(number, 0, 0))

    def negation(self, condition: Number) -> Number:
        if not condition.factor:
            return Number(1 - condition.constant)
        if condition.node not in self._negations:
            self._negations[condition.node] = opposite = self._opposite(self.terms[condition.node])
            self._negations.setdefault(opposite.node, condition)
        return self._negations[condition.node]

    def _opposite(self, term: Term) -> Number:
        if term.op == AMONG:
            return self.among(term.operands[0], [not flag for flag in term.data])
        if term.op in (ALL, ANY):
            opposites = [self.negation(Number(0, 1, node)) for node in term.operands]
            return self._joined(ANY if term.op == ALL else ALL, opposites)
        least, most = term.data
        if least is None and most is not None:
            return self._made(term._replace(data=(most + 1, None)), 0, 1)
        if most is None and least is not None:
            return self._made(term._replace(data=(None, least - 1)), 0, 1)
        return self._made(term._replace(op=OUTSIDE if term.op == WITHIN else WITHIN), 0, 1)

    def all(self, *conditions: Number) -> Number:
        return self._joined(ALL, conditions)

    def any(self, *conditions: Number) -> Number:
        return self._joined(ANY, conditions)

    def _joined(self, op: int, conditions: Sequence[Number]) -> Number:
        deciding = ZERO if op == ALL else ONE
        if deciding in conditions:
            return deciding
        nodes = sorted({condition.node for condition in conditions if condition.factor})
        while len(nodes) > 1:
            groups = (tuple(nodes[at : at + _FAN_IN]) for at in range(0, len(nodes), _FAN_IN))
            nodes = [self._stored(Term(op, group), 0, 1) if len(group) > 1 else group[0] for group in groups]
        return Number(0, 1, nodes[0]) if nodes else self.negation(deciding)
