"""Says the same thing on other variables.

Let one version have the colours (red, blue), and the other (green, blue, red). The first one's "not red" is
the mask 0b10. On the second's variable it is 0b010: blue has moved, and green is in no mask, since the first
version knows nothing of it.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.model.constraints import Clause, Constraint, Cube, Machine, Part
from surefoot.model.expression import CHAINS, LEAVES, Expression
from surefoot.model.masks import flags_of, mask_of
from surefoot.model.ranges import Range
from surefoot.model.rule import Rule
from surefoot.model.table import Table
from surefoot.model.variables import Variable

Origins = NDArray[np.intp]
"""For each position of a target variable, the source's position with that value, or -1."""


class Restating:
    """Source variable i becomes target variable `places[i]`. Where its `origins` are None, no value moves."""

    def __init__(
        self,
        source: Sequence[Variable],
        target: Sequence[Variable],
        places: Sequence[int],
        origins: Sequence[Origins | None],
    ) -> None:
        self.source, self.target, self.places, self.origins = source, target, places, origins
        self._masks: dict[tuple[int, int], int] = {}

    def mask(self, index: int, mask: int) -> int:
        if (origins := self.origins[index]) is None:
            return mask
        if (index, mask) not in self._masks:
            flags = flags_of(mask, len(self.source[index].values))
            self._masks[index, mask] = mask_of(flags[origins] & (origins >= 0))
        return self._masks[index, mask]

    def cube(self, cube: Cube) -> Cube:
        return tuple((self.places[index], self.mask(index, mask)) for index, mask in cube)

    def table(self, index: int, entries: Sequence[int]) -> tuple[int, ...]:
        """An entry for each target position. It is 0 for a value that the source lacks."""
        if (origins := self.origins[index]) is None:
            return tuple(entries)
        return tuple(entries[origin] if origin >= 0 else 0 for origin in origins.tolist())

    def assignment(self, target: Sequence[int]) -> list[int]:
        """The source's positions in an assignment of the target. A value that the source lacks is -1."""
        pairs = zip(self.places, self.origins, strict=True)
        return [target[place] if origins is None else int(origins[target[place]]) for place, origins in pairs]

    def expression(self, expression: Expression) -> Expression:
        if isinstance(expression, int):
            return expression
        op = expression[0]
        if op not in LEAVES:
            return (op, *map(self.expression, expression[1:]))
        index = expression[1]
        if op == "is":
            return ("is", self.places[index], self.mask(index, expression[2]))
        if op == "of":
            return ("of", self.places[index], self.table(index, expression[2]))
        return self._number(index)

    def _number(self, index: int) -> Expression:
        """A range's number lacks its decimal point, so it depends on the range's places."""
        ours: Any = self.source[index].values
        theirs: Any = self.target[self.places[index]].values
        leaf = ("var", self.places[index])
        if isinstance(ours, Range) and isinstance(theirs, Range):
            if ours.places == theirs.places:
                return leaf
            op = "mul" if ours.places > theirs.places else "div"
            return (op, leaf, 10 ** abs(ours.places - theirs.places))
        if ours == theirs and self.origins[index] is None:
            return leaf
        if isinstance(ours, Range):
            numbers = [ours.scaled(position) for position in range(len(ours))]
        else:
            numbers = [int(value or 0) for value in ours]
        return ("of", self.places[index], self.table(index, numbers))

    def constraint(self, constraint: Constraint) -> Constraint:
        """It means the same wherever the target takes values that the source has."""
        match constraint:
            case Rule():
                return replace(constraint, condition=self.expression(constraint.condition))
            case Clause():
                return replace(constraint, literals=self.cube(constraint.literals))
            case Table():
                columns = tuple(self.places[index] for index in constraint.columns)
                return replace(
                    constraint, columns=columns, rows=self.rows(constraint.columns, constraint.rows)
                )
        return Restated(constraint, self, name=constraint.name, place=constraint.place)

    def rows(self, columns: Sequence[int], rows: tuple[tuple[int, ...], ...]) -> tuple[tuple[int, ...], ...]:
        """Without those that no target value matches."""
        if all(self.origins[index] is None for index in columns):
            return rows
        moved = (tuple(map(self.mask, columns, row)) for row in rows)
        return tuple(row for row in moved if all(row))


@dataclass(frozen=True)
class Restated(Constraint):
    """A constraint of any kind, seen from the target's variables. It is never stored."""

    original: Constraint
    restating: Restating = field(compare=False)

    @property
    def scope(self) -> tuple[int, ...]:
        return tuple(self.restating.places[index] for index in self.original.scope)

    def holds(self, variables: Sequence[Variable], assignment: Sequence[int]) -> bool:
        return self.original.holds(self.restating.source, self.restating.assignment(assignment))

    def parts(self, variables: Sequence[Variable], rank: Sequence[int]) -> Iterator[Part]:
        restating = self.restating
        ranks = _Ranks(rank, restating.places)
        for piece in self.original.parts(restating.source, ranks):
            yield self._machine(piece) if isinstance(piece, Machine) else restating.cube(piece)

    def _machine(self, machine: Machine) -> Machine:
        def arcs(depth: int, state: Hashable) -> Iterable[tuple[int, Hashable]]:
            for mask, following in machine.arcs(depth, state):
                if moved := self.restating.mask(machine.variables[depth], mask):
                    yield moved, following

        places = tuple(self.restating.places[index] for index in machine.variables)
        return Machine(places, machine.start, arcs)


Restated.kind = "restated"  # set afterwards, so that it is not among the kinds that can be stored


class _Ranks(Sequence[int]):
    """Of the source's variables. A list would be made anew for each of many constraints."""

    def __init__(self, rank: Sequence[int], places: Sequence[int]) -> None:
        self._rank, self._places = rank, places

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: Any) -> Any:
        return self._rank[self._places[index]]


def unordered(expression: Expression) -> Hashable:
    """Equal for expressions that differ only in the order or the brackets of sums, products and the like."""
    if isinstance(expression, int) or expression[0] in LEAVES:
        return expression
    op, pending = expression[0], list(expression[1:])
    if op not in (*CHAINS, "eq", "ne"):
        return op, *map(unordered, pending)
    operands = Counter[Hashable]()
    while pending:
        operand = pending.pop()
        if op in CHAINS and isinstance(operand, tuple) and operand[0] == op:
            pending += operand[1:]
        else:
            operands[unordered(operand)] += 1
    return op, frozenset(operands.items())


def essence(constraint: Constraint) -> Hashable:
    """Two constraints on the same variables that have the same essence mean the same."""
    match constraint:
        case Rule():
            return unordered(constraint.condition)
        case Clause():
            return "clause", frozenset(constraint.literals)
        case Table():
            return "table", constraint.allowed, constraint.columns, frozenset(constraint.rows)
        case Restated(original=original, restating=restating):
            return _essence_of_other_kind(original, restating)
    raise TypeError(f"a {constraint.kind} must be restated first")


def _essence_of_other_kind(original: Constraint, restating: Restating) -> Hashable:
    """Its fields, with the target's numbers for its variables, and where each value has gone."""
    fields: dict[str, Any] = {"name": "", "message": "", "place": "", "copy": ""}
    for name in ("parent", "question", "children", "members", "sequence"):
        if (own := getattr(original, name, None)) is not None:
            is_one = isinstance(own, int)
            fields[name] = restating.places[own] if is_one else tuple(restating.places[i] for i in own)
    values = []
    for index in original.scope:
        origins = restating.origins[index]
        moves = None if origins is None else origins.tobytes()
        values.append((restating.places[index], restating.source[index].values, moves))
    return replace(original, **fields), tuple(values)
