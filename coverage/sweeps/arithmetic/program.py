"""Interval arithmetic on many boxes at once.

A *box* gives each variable a run of positions. With a from 2 to 5 and b from 1 to 9, going *forward* shows
that `a + b` lies from 3 to 14. Going *backward* from the rule `a + b <= 6` then cuts b down to at most 4.
(That is HC4, from Benhamou, Goualard, Granvilliers and Puget, "Revising Hull and Box Consistency".)

Each end is an array with an entry for each box. Where both ends are one and the same array, the value is
known, and is worked out only once.
"""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from surefoot.coverage.core.algebra import Extents, is_condition, made, minus, operands_of
from surefoot.coverage.sweeps.arithmetic.lookups import Ends, LeafLookup, lookup_of
from surefoot.model.expression import CHAINS, COMPARISONS, LEAVES, Expression, mentioned
from surefoot.model.language.arrays import INT64, UFUNCS
from surefoot.model.variables import Variable

_EXACT: dict[str, Callable[..., Any]] = {
    **UFUNCS,
    **COMPARISONS,
    "add": operator.add,
    "mul": operator.mul,
    "and": np.logical_and,
    "or": np.logical_or,
}
_RISING = ("add", "min", "max", "and", "or")  # operators whose value never falls as an operand rises


class _Operation(NamedTuple):
    """`op` is an expression's operator, a "leaf", a "constant", a constant "truth", or a condition's "count".

    That last is 1 where the condition holds, and else 0.
    """

    op: str
    operands: tuple[int, ...]  # the rows of earlier operations
    extent: tuple[int, int]  # the least and the greatest value in any box
    lookup: LeafLookup | None = None  # of a leaf


class Program:
    """Some normal expressions, as a list of operations that they share, each in a *row* of its own.

    A condition's ends are booleans: whether it surely holds in a box, and whether it may.
    """

    def __init__(
        self, rule: Expression, numbers: Sequence[Expression], variables: Sequence[Variable]
    ) -> None:
        self._extents = Extents(variables)
        self._operations: list[_Operation] = []
        self._rows: dict[tuple[Expression, bool], int] = {}
        self._rule = self._row(rule, condition=True)
        self._numbers = [self._row(number, condition=False) for number in numbers]
        conjuncts = operands_of("and", rule)
        self._conjuncts = [(self._row(it, condition=True), list(mentioned(it))) for it in conjuncts]
        self._read_by_first = list(mentioned(numbers[0])) if numbers else []
        largest = max(abs(end) for operation in self._operations for end in operation.extent)
        self.dtype = np.int64 if largest < INT64 // 4 else object

    def __len__(self) -> int:
        return len(self._operations)

    def _row(self, expression: Expression, condition: bool) -> int:
        """The row of the operation that gives an expression, as booleans or as integers."""
        if (expression, condition) not in self._rows:
            self._operations.append(self._new_operation(expression, condition))
            self._rows[expression, condition] = len(self._operations) - 1
        return self._rows[expression, condition]

    def _new_operation(self, expression: Expression, condition: bool) -> _Operation:
        extent = self._extents.of(expression)
        if isinstance(expression, int):
            return _Operation("truth" if condition else "constant", (), extent)
        if is_condition(expression) and not condition:
            return _Operation("count", (self._row(expression, True),), extent)
        if condition and not is_condition(expression):
            return self._new_operation(("lt", 0, expression), True)
        op, *operands = expression
        if op in LEAVES:
            return _Operation("leaf", (), extent, lookup_of(expression, self._extents.variables))
        if op == "mul" and isinstance(operands[0], int) and operands[0] < 0:
            op, operands = "neg", [minus(expression)]
        elif op == "mul":
            operands = [operands[0], made("mul", *operands[1:])]
        is_logical = op in ("and", "or", "not")
        are_conditions = [is_logical] * len(operands)
        if op == "if":
            are_conditions[0] = True
        return _Operation(op, tuple(map(self._row, operands, are_conditions)), extent)

    def values(self, positions: Sequence[Any]) -> tuple[Any, list[Any]]:
        """Whether the rule holds, and each number, at arrays of positions."""
        ends = self._forward([(position, position) for position in positions])
        return ends[self._rule][0], [ends[row][0] for row in self._numbers]

    def at_fault(self, points: Any) -> Any:
        """By variable and point, whether a conjunct that fails reads it, or else the first number."""
        ends, flags = (
            self._forward([(positions, positions) for positions in points]),
            np.zeros(points.shape, np.bool_),
        )
        for row, scope in self._conjuncts:
            flags[scope] |= ~ends[row][0]
        flags[self._read_by_first] |= ends[self._rule][0]
        return flags

    def worst(self, box: Sequence[Ends]) -> tuple[Any, Any]:
        """Whether the rule holds all over each box, and the most that the first number can be."""
        ends = self._forward(box)
        return ends[self._rule][0], ends[self._numbers[0]][1]

    def narrowed(self, box: Sequence[Ends], ceiling: Any) -> tuple[list[Ends], Any, Any]:
        """Cuts off positions at which the rule fails, or the first number is above the ceiling.

        Returns the boxes, whether anything may be left of each, and a floor under the number.
        """
        ends, box = self._forward(box), list(box)
        floor, most = ends[self._numbers[0]]
        alive = ends[self._rule][1] & (floor <= ceiling)
        wanted: dict[int, Any] = {self._rule: True}  # by row; see `_backward`
        if np.any(most > ceiling):
            wanted[self._numbers[0]] = floor, np.maximum(floor, np.minimum(most, ceiling))
        for row in range(len(ends) - 1, -1, -1):
            if row not in wanted or ends[row][0] is ends[row][1]:
                continue
            operation = self._operations[row]
            if operation.lookup:
                variable = operation.lookup.variable
                first, last = operation.lookup.narrowed(box[variable], wanted[row])
                alive = alive & (first <= last)
                box[variable] = np.minimum(first, last), last  # an empty run must still have positions
            else:
                self._backward(operation, ends, wanted[row], wanted)
        return box, alive, floor

    def _forward(self, box: Sequence[Ends]) -> list[Ends]:
        ends: list[Ends] = []
        for operation in self._operations:
            operands = [ends[row] for row in operation.operands]
            if operation.lookup:
                ends.append(operation.lookup.ends(box[operation.lookup.variable], self.dtype))
            elif not operands:
                value = np.array([operation.extent[0]], np.bool_ if operation.op == "truth" else self.dtype)
                ends.append((value, value))
            elif all(low is high for low, high in operands):
                value = self._exact(operation.op, [low for low, _ in operands])
                ends.append((value, value))
            else:
                ends.append(self._enclosed(operation, operands))
        return ends

    def _exact(self, op: str, operands: list[Any]) -> Any:
        if op == "count":
            return operands[0].astype(np.int64).astype(self.dtype, copy=False)
        if op == "if":
            return np.where(*operands)
        return reduce(_EXACT[op], operands) if op in CHAINS else _EXACT[op](*operands)

    def _is_unsigned(self, operation: _Operation) -> bool:
        return all(self._operations[row].extent[0] >= 0 for row in operation.operands)

    def _enclosed(self, operation: _Operation, operands: list[Ends]) -> Ends:
        op = operation.op
        lows, highs = [low for low, _ in operands], [high for _, high in operands]
        if op in _RISING or op == "count" or (op == "mul" and self._is_unsigned(operation)):
            return self._exact(op, lows), self._exact(op, highs)
        if op in ("neg", "not"):
            return self._exact(op, highs), self._exact(op, lows)
        if op in ("le", "lt"):
            return _EXACT[op](highs[0], lows[1]), _EXACT[op](lows[0], highs[1])
        if op in ("eq", "ne"):
            surely = (highs[0] <= lows[1]) & (highs[1] <= lows[0])
            maybe = (lows[0] <= highs[1]) & (lows[1] <= highs[0])
            return (surely, maybe) if op == "eq" else (~maybe, ~surely)
        if op == "if":
            (surely, maybe), (yes_low, yes_high), (no_low, no_high) = operands
            low = np.where(surely, yes_low, np.where(maybe, np.minimum(yes_low, no_low), no_low))
            high = np.where(surely, yes_high, np.where(maybe, np.maximum(yes_high, no_high), no_high))
            return low, high
        if op == "abs":
            return np.maximum(0, np.maximum(lows[0], -highs[0])), np.maximum(highs[0], -lows[0])
        if op == "div" and self._is_unsigned(operation):
            return lows[0] // np.maximum(highs[1], 1), highs[0] // np.maximum(lows[1], 1)
        if op == "mul" or (op in ("div", "quot") and self._operations[operation.operands[1]].extent[0] > 0):
            corners = [_EXACT[op](a, b) for a in operands[0] for b in operands[1]]
            return reduce(np.minimum, corners), reduce(np.maximum, corners)
        return self._known_at_points(operation, lows, highs)

    def _known_at_points(self, operation: _Operation, lows: list[Any], highs: list[Any]) -> Ends:
        """For remainders, powers and signed divisors, which follow no simple law within a box."""
        is_point = (lows[0] == highs[0]) & (lows[1] == highs[1])
        value = self._exact(operation.op, [lows[0], np.where(is_point, lows[1], 1)])
        least, most = (np.array([end], self.dtype) for end in operation.extent)
        return np.where(is_point, value, least), np.where(is_point, value, most)

    def _backward(self, operation: _Operation, ends: list[Ends], want: Any, wanted: dict[int, Any]) -> None:
        """Hands what is wanted of an operation on to its operands.

        Of a condition that is the boxes in which it must hold. Of a number it is an interval.
        """

        def hold(operand: int, where: Any) -> None:
            wanted[operand] = wanted[operand] | where if operand in wanted else where

        def within(operand: int, low: Any = None, high: Any = None, where: Any = True) -> None:
            least, most = wanted.get(operand, ends[operand])
            if ends[operand][0] is not ends[operand][1]:
                if low is not None:
                    least = _where(where, np.maximum(least, low), least)
                if high is not None:
                    most = _where(where, np.minimum(most, high), most)
                wanted[operand] = least, most

        op, first, last = operation.op, operation.operands[0], operation.operands[-1]
        if op == "and":
            for operand in operation.operands:
                hold(operand, want)
        elif op == "or":
            only_one_may = sum(ends[operand][1].astype(np.int64) for operand in operation.operands) == 1
            for operand in operation.operands:
                hold(operand, want & only_one_may & ends[operand][1])
        elif op in ("le", "lt", "eq"):
            gap = int(op == "lt")
            for smaller, larger in [(first, last), (last, first)] if op == "eq" else [(first, last)]:
                within(smaller, high=ends[larger][1] - gap, where=want)
                within(larger, low=ends[smaller][0] + gap, where=want)
        elif op == "add":
            room_below = sum(ends[operand][1] for operand in operation.operands) - want[0]
            room_above = want[1] - sum(ends[operand][0] for operand in operation.operands)
            for operand in operation.operands:
                within(operand, ends[operand][1] - room_below, ends[operand][0] + room_above)
        elif op == "neg":
            within(first, -want[1], -want[0])
        elif op == "mul" and self._is_unsigned(operation):
            for operand, (least, most) in ((first, ends[last]), (last, ends[first])):
                if ends[operand][0] is not ends[operand][1]:
                    within(operand, low=-(-want[0] // np.maximum(most, 1)))
                    within(operand, high=want[1] // np.maximum(least, 1), where=least > 0)
        elif op == "div" and ends[last][0] is ends[last][1] and self._operations[last].extent[0] > 0:
            within(first, want[0] * ends[last][0], (want[1] + 1) * ends[last][0] - 1)
        elif op == "min":
            for operand in operation.operands:
                within(operand, low=want[0])
        elif op == "max":
            for operand in operation.operands:
                within(operand, high=want[1])
        elif op == "if":
            test, yes, no = operation.operands
            surely, maybe = ends[test]
            within(yes, want[0], want[1], where=surely)
            within(no, want[0], want[1], where=~maybe)


def _where(flags: Any, yes: Any, no: Any) -> Any:
    return yes if flags is True else np.where(flags, yes, no)
