"""The machine of a condition.

It steps by *classes* of values that the condition cannot tell apart. A state is the residual of the
condition. At a *wide* variable, one of many classes, the residual is instead evaluated on the grid of all
variables that are left, and from there on a state is that truth table, packed into bytes.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.model import limits
from surefoot.model.constraints import Machine
from surefoot.model.errors import InputError
from surefoot.model.expression import Expression, mentioned
from surefoot.model.language.arrays import Formula, labels_of
from surefoot.model.language.linear import linear_machine
from surefoot.model.language.nodes import Node
from surefoot.model.masks import joined, lowest, mask_of
from surefoot.model.variables import Variable

_WIDE = 32  # classes
_TABLE = 1 << 15  # cells of a truth table
_CHUNK = 1 << 18  # cells that are evaluated at once
_RANGE_STEP = 8  # arcs that a residual costs in a rule on a wide range, so that a refusal comes soon


def machine(condition: Expression, variables: Sequence[Variable], rank: Sequence[int]) -> Machine:
    """The machine of a condition that mentions at least one variable."""
    order = tuple(sorted(mentioned(condition), key=rank.__getitem__))
    formula = Formula(condition, variables, rank)
    stepper = _Stepper(formula, [_Classes(formula, index, variables[index], rank[index]) for index in order])
    found = linear_machine(formula, order, variables) or Machine(order, formula.root, stepper.arcs)
    return Machine(order, found.start, lambda depth, state: stepper.paid(found.arcs(depth, state)))


def satisfying(condition: Expression, variable: int, variables: Sequence[Variable]) -> int:
    """The mask of the values at which a condition on that one variable holds."""
    truth = Formula(condition, variables).at({variable: slice(None)})
    return mask_of(np.broadcast_to(np.not_equal(truth, 0), len(variables[variable].values)))


def find_example(condition: Expression, variables: Sequence[Variable]) -> dict[int, int] | None:
    """A position for each of its variables at which a condition holds, or None if it never does."""
    if not mentioned(condition):
        return {} if Formula(condition, variables).at({}) else None
    found = machine(condition, variables, range(len(variables)))
    seen: set[tuple[int, Hashable]] = set()
    path, pending = list[int](), [iter(found.arcs(0, found.start))]
    while pending:
        del path[len(pending) - 1 :]
        if (arc := next(pending[-1], None)) is None:
            pending.pop()
        elif arc[0] and (key := (len(pending), arc[1])) not in seen:
            seen.add(key)
            path.append(lowest(arc[0]))
            if len(path) == len(found.variables):
                return dict(zip(found.variables, path, strict=True))
            pending.append(iter(found.arcs(*key)))
    return None


class _Classes:
    def __init__(self, formula: Formula, index: int, variable: Variable, rank: int) -> None:
        self.index, self.variable, self.rank = index, variable, rank
        self._labels = labels_of(formula.tables(index), len(variable.values))
        self.size = int(self._labels.max()) + 1
        self.wide = self.size > _WIDE

    @cached_property
    def firsts(self) -> NDArray[np.intp]:
        """One position of each class."""
        return np.searchsorted(np.maximum.accumulate(self._labels), np.arange(self.size))

    @cached_property
    def each(self) -> list[tuple[int, int]]:
        """One position and the mask of each class."""
        return [(first, self.mask([(n, n + 1)])) for n, first in enumerate(self.firsts.tolist())]

    def mask(self, spans: list[tuple[int, int]]) -> int:
        """The values in some runs of classes."""
        if self.size == len(self._labels):
            return joined(spans)
        chosen = np.zeros(self.size, np.bool_)
        for start, stop in spans:
            chosen[start:stop] = True
        return mask_of(chosen[self._labels])


class _Stepper:
    def __init__(self, formula: Formula, levels: list[_Classes]) -> None:
        self._formula, self._levels = formula, levels
        self._cells, self._steps, self._bytes = limits.MAX_GRID, limits.MAX_AUTOMATON, limits.MAX_MASKS
        self._ranges = [level for level in levels if level.wide and level.variable.is_range]
        self._residuals: dict[int, set[Node]] = defaultdict(set, {0: {formula.root}})
        self._by_grid: dict[int, bool] = {}
        self._layouts: dict[int, tuple[list[_Classes], list[int], int]] = {}
        if prod(sorted(level.size for level in self._ranges)[-2:]) > limits.MAX_GRID:
            raise self._refusal()

    def _refusal(self) -> InputError:
        if len(self._ranges) < 2:
            return InputError("it has too many combinations to tell apart; split it, or change the order")
        names = ", ".join(f"{level.variable.name} ({level.size:,} values)" for level in self._ranges[:8])
        return InputError(f"it ties too many wide ranges together: {names}; take larger steps, or split it")

    def _spend(self, steps: int = 0, cells: int = 0) -> None:
        self._steps, self._cells = self._steps - steps, self._cells - cells
        if self._steps < 0 or self._cells < 0:
            raise self._refusal()

    def paid(self, arcs: Iterable[tuple[int, Hashable]]) -> Iterator[tuple[int, Hashable]]:
        for arc in arcs:
            self._bytes -= arc[0].bit_length() >> 3
            if self._bytes < 0:
                raise self._refusal()
            yield arc

    def arcs(self, depth: int, state: Node | bytes) -> Iterable[tuple[int, Hashable]]:
        level = self._levels[depth]
        if isinstance(state, bytes):
            _, shape, axis = self._layout(depth)
            truth = np.unpackbits(np.frombuffer(state, np.uint8), count=prod(shape)).view(np.bool_)
            return self._grouped(level, [truth.reshape(shape)], axis)
        if state.first != level.rank:
            self._residuals[depth + 1].add(state)
            return [(level.variable.full, state)] if state.high else []
        if level.wide and self._takes_grid(depth):
            return self._grouped(level, self._grid(depth, state), self._layout(depth)[2])
        return self._stepped(depth, state)

    def _takes_grid(self, depth: int) -> bool:
        """Decided once for a layer, whose residuals are then known. So too many are refused at once."""
        if depth not in self._by_grid:
            level, later = self._levels[depth], self._levels[depth + 1 :]
            steps = sum(node.first == level.rank for node in self._residuals[depth]) * level.size
            table = prod(other.size for other in later)
            small = table <= _TABLE and sum(other.wide for other in later) <= 1
            if level.size * self._step_cost() > self._steps:  # a larger table is the only way left
                small = table <= _CHUNK
            self._by_grid[depth] = small and steps * table <= self._cells
            if not self._by_grid[depth] and steps * self._step_cost() > self._steps:
                raise self._refusal()
        return self._by_grid[depth]

    def _step_cost(self) -> int:
        return _RANGE_STEP if self._ranges else 1

    def _stepped(self, depth: int, state: Node) -> Iterator[tuple[int, Node]]:
        level, assign = self._levels[depth], self._formula.nodes.assign
        self._spend(steps=level.size * self._step_cost())
        if not level.wide:
            for position, mask in level.each:
                if (rest := assign(state, level.rank, position)).high:
                    self._residuals[depth + 1].add(rest)
                    yield mask, rest
            return
        spans: dict[Node, list[tuple[int, int]]] = defaultdict(list)
        for number, position in enumerate(level.firsts.tolist()):
            if (rest := assign(state, level.rank, position)).high:
                spans[rest].append((number, number + 1))
        self._residuals[depth + 1].update(spans)
        yield from ((level.mask(own), rest) for rest, own in spans.items())

    def _layout(self, depth: int) -> tuple[list[_Classes], list[int], int]:
        """The variables left, as axes with the longest inside, their sizes, and this one's axis."""
        if depth not in self._layouts:
            axes = sorted(self._levels[depth:], key=lambda level: level.size)
            self._layouts[depth] = axes, [level.size for level in axes], axes.index(self._levels[depth])
        return self._layouts[depth]

    def _grid(self, depth: int, state: Node) -> Iterator[NDArray[np.bool_]]:
        """The residual's truth table, in chunks along this variable's axis."""
        axes, shape, axis = self._layout(depth)
        self._spend(cells=prod(shape) * (20 if self._formula.huge and self._ranges else 1))
        stride = max(_CHUNK * shape[axis] // prod(shape), 1)
        for start in range(0, shape[axis], stride):
            own = [level.firsts for level in axes]
            own[axis] = own[axis][start : start + stride]
            positions = {
                level.index: firsts.reshape(-1, *[1] * (len(axes) - 1 - n))
                for n, (level, firsts) in enumerate(zip(axes, own, strict=True))
            }
            truth = np.asarray(self._formula.at(positions, state)).astype(np.bool_, copy=False)
            sizes = tuple(map(len, own))
            yield truth if truth.shape == sizes else np.broadcast_to(truth, sizes)

    def _grouped(self, level: _Classes, chunks: Iterable[Any], axis: int) -> Iterator[tuple[int, bytes]]:
        """An arc for each distinct slice of a truth table. Equal neighbours are found on whole arrays."""
        spans: dict[bytes, list[tuple[int, int]]] = defaultdict(list)
        offset = 0
        for chunk in chunks:
            truth = chunk.transpose(axis, *range(axis), *range(axis + 1, chunk.ndim))
            changes = truth[1:] != truth[:-1]
            if truth.ndim > 1:
                changes = changes.any(axis=tuple(range(1, truth.ndim)))
            starts = [0, *(changes.nonzero()[0] + 1).tolist()]
            self._spend(steps=len(starts))
            packed = np.packbits(truth[starts].reshape(len(starts), -1), axis=1)
            data, width = packed.tobytes(), packed.shape[1]
            nothing = bytes(width)
            for n, (start, stop) in enumerate(zip(starts, [*starts[1:], len(truth)], strict=True)):
                if (rest := data[n * width : (n + 1) * width]) != nothing:
                    spans[rest].append((offset + start, offset + stop))
            offset += len(truth)
        return ((level.mask(own), rest) for rest, own in spans.items())
