"""Tables of allowed or forbidden combinations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from surefoot.model.constraints import Constraint, Machine, Part
from surefoot.model.masks import Partition
from surefoot.model.variables import Variable

Row = tuple[int, ...]


@dataclass(frozen=True)
class Table(Constraint):
    """Each cell of a row is a mask, so it may hold one value, several or all."""

    kind = "table"
    columns: tuple[int, ...]
    rows: tuple[Row, ...]
    allowed: bool = True

    @property
    def scope(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(self.columns))

    @cached_property
    def _lookup(self) -> tuple[frozenset[Row], list[Row]]:
        """The rows of single values, which one look-up finds, and the others."""
        wide = [row for row in self.rows if max(map(int.bit_count, row), default=0) > 1]
        return frozenset(self.rows), wide

    def holds(self, variables: Sequence[Variable], assignment: Sequence[int]) -> bool:
        taken = tuple(1 << assignment[column] for column in self.columns)
        rows, wide = self._lookup
        listed = taken in rows or any(all(map(int.__and__, row, taken)) for row in wide)
        return listed == self.allowed

    def parts(self, variables: Sequence[Variable], rank: Sequence[int]) -> Iterator[Part]:
        order = tuple(sorted(self.scope, key=rank.__getitem__))
        cells = [self._cells(variable) for variable in order]
        if not order or not self.rows:
            if bool(self.rows) != self.allowed:
                yield ()
        elif self.allowed:
            yield _trie(order, cells, [len(variables[variable].values) for variable in order])
        else:
            # Rows that differ only in their last cell make one cube.
            endings: dict[Row, int] = defaultdict(int)
            for row in zip(*cells, strict=True):
                endings[row[:-1]] |= row[-1]
            for start, ending in endings.items():
                yield tuple(zip(order, (*start, ending), strict=True))

    def _cells(self, variable: int) -> list[int]:
        """A variable's cell in each row. If it heads two columns, it must fit both."""
        first, *others = (i for i, column in enumerate(self.columns) if column == variable)
        cells = [row[first] for row in self.rows]
        for other in others:
            cells = [cell & row[other] for cell, row in zip(cells, self.rows, strict=True)]
        return cells


def _trie(order: tuple[int, ...], cells: list[list[int]], sizes: list[int]) -> Machine:
    """A state is the set of row endings that are still open. Equal endings share one number."""
    endings: list[list[tuple[list[int], int]]] = []
    partitions = [Partition(column, size) for column, size in zip(cells, sizes, strict=True)]
    numbers = [0] * len(cells[0])
    for column, partition in zip(reversed(cells), reversed(partitions), strict=True):
        known: dict[tuple[int, int], int] = {}
        numbers = [known.setdefault(pair, len(known)) for pair in zip(column, numbers, strict=True)]
        endings.append([(partition.inside[cell], rest) for cell, rest in known])
    endings.reverse()

    def arcs(depth: int, state: frozenset[int]) -> Iterator[tuple[int, frozenset[int]]]:
        by_class: dict[int, list[int]] = defaultdict(list)
        for labels, rest in map(endings[depth].__getitem__, state):
            for label in labels:
                by_class[label].append(rest)
        masks = partitions[depth].masks
        for label, rests in by_class.items():
            yield masks[label], frozenset(rests)

    return Machine(order, frozenset(numbers), arcs)
