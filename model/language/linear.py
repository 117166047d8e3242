"""The machine of a sum that must stay within a bound, where each term depends on one variable.

A state is the *slack*: what the later terms may still add. Slacks that admit the same totals are one state
(Abío et al., *A New Look at BDDs for Pseudo-Boolean Constraints*), so each is cut down to the greatest total
that fits, wherever the totals of the later terms are few enough to list.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.model import limits
from surefoot.model.constraints import Machine
from surefoot.model.errors import InputError
from surefoot.model.language.arrays import INT64, Formula
from surefoot.model.language.nodes import NEVER, Node, operands
from surefoot.model.masks import joined, run
from surefoot.model.variables import Variable

_TOTALS = 1 << 21  # sums that are formed to list the totals, in all layers together
_FEW = 16  # values that Python steps through sooner than numpy does


def linear_machine(formula: Formula, order: tuple[int, ...], variables: Sequence[Variable]) -> Machine | None:
    """None for another form. The sum may be one option of a clause: each other one then buys all slack."""
    root = formula.root
    options = operands(root) if root.op == "or" else [root]
    sums = [option for option in options if option.op != "leaf"]
    if len(sums) != 1 or (root := sums[0]).op not in ("le", "lt") or formula.huge:
        return None
    tables = {index: np.zeros(len(variables[index].values), np.int64) for index in order}
    slack, reach = -(root.op == "lt"), 0
    pending: list[tuple[Node, int]] = [(root.args[0], 1), (root.args[1], -1)]
    while pending:
        node, factor = pending.pop()
        if node.partial or (reach := reach + abs(factor) * max(-node.low, node.high, 1)) >= INT64:
            return None
        if node.op == "leaf":
            tables[node.args[0]] += factor * node.args[1]
        elif node.first == NEVER:
            slack -= factor * node.low
        elif node.op in ("add", "neg"):
            pending += ((arg, -factor if node.op == "neg" else factor) for arg in operands(node))
        elif node.op == "mul" and node.args[0].first == NEVER:
            pending.append((node.args[1], factor * node.args[0].low))
        else:
            return None
    if (reach + 1) * (len(options) + 1) >= INT64:
        return None
    for escape in (option for option in options if option.op == "leaf"):
        tables[escape.args[0]] -= (reach + 1) * (escape.args[1] != 0)
    layers = [_Layer(tables[index]) for index in order]
    totals, room = np.zeros(1, np.int64), _TOTALS
    least = most = 0
    for layer in reversed(layers):
        layer.least, layer.most, layer.totals = least, most, totals if room >= 0 else None
        terms = layer.terms
        least, most = least + int(terms[0]), most + int(terms[-1])
        if (room := room - len(terms) * len(totals)) >= 0:
            totals = np.unique(terms[:, None] + totals)
    _check_size(layers, slack, [variables[index] for index in order])
    return Machine(order, slack, lambda depth, state: layers[depth].arcs(state))


class _Layer:
    """`table` has this variable's term. The later ones add from `least` to `most`: one of the `totals`."""

    def __init__(self, table: NDArray[np.int64]) -> None:
        self.table, self.terms, self.least, self.most = table, np.unique(table), 0, 0
        self.totals: NDArray[np.int64] | None = None
        head = table[:-1]  # the last position may be the absent one
        self._rising, self._falling = np.all(head[1:] >= head[:-1]), np.all(head[1:] <= head[:-1])
        self._sorted = head if self._rising else head[::-1].copy()

    @property
    def by_totals(self) -> bool:
        """Whether it is quicker to search the terms for each total than to go through them."""
        few = self.totals is not None and len(self.totals) < len(self.table) > _FEW
        return few and bool(self._rising or self._falling)

    def cut(self, slacks: Any) -> Any:
        """The state for each slack. One below `least` stands for those that nothing fits."""
        if self.totals is None:
            return np.clip(slacks, self.least - 1, self.most)
        fitting = np.searchsorted(self.totals, slacks, "right")
        return np.where(fitting, self.totals[fitting - 1], self.least - 1)

    def targets(self, slacks: NDArray[np.int64]) -> NDArray[np.int64]:
        """The state at the end of each arc, of some states together."""
        if self.totals is not None and self.by_totals:
            fitting = np.searchsorted(self.terms, slacks[:, None] - self.totals, "right")
            reached: NDArray[np.int64] = self.totals[np.diff(fitting, append=0).nonzero()[1]]
            return reached
        after: NDArray[np.int64] = self.cut(slacks[:, None] - self.terms)
        return np.asarray(after[np.diff(after, append=self.least - 1) != 0], np.int64)

    def arcs(self, slack: int) -> Iterable[tuple[int, int]]:
        if len(self.table) <= _FEW:
            return self._each(slack, range(len(self.table)))
        if self.totals is not None and self.by_totals:
            counts, size = self._sorted.searchsorted(slack - self.totals, "right"), len(self._sorted)
            ends, masks = [*counts.tolist(), 0], {}
            for n, total in enumerate(self.totals.tolist()):
                if (stop := ends[n]) > (start := ends[n + 1]):
                    masks[total] = run(start, stop) if self._rising else run(size - stop, size - start)
            for mask, state in self._each(slack, [size]):
                masks[state] = masks.get(state, 0) | mask
            return zip(masks.values(), masks, strict=True)
        states, spans = self.cut(slack - self.table), defaultdict(list)
        edges = [0, *((states[1:] != states[:-1]).nonzero()[0] + 1).tolist(), len(states)]
        for state, span in zip(states[edges[:-1]].tolist(), pairwise(edges), strict=True):
            if state >= self.least:
                spans[state].append(span)
        return ((joined(own), state) for state, own in spans.items())

    def _each(self, slack: int, positions: Iterable[int]) -> Iterator[tuple[int, int]]:
        totals = self.totals
        for position in positions:
            if (left := min(slack - int(self.table[position]), self.most)) >= self.least:
                yield (
                    1 << position,
                    left if totals is None else int(totals[totals.searchsorted(left, "right") - 1]),
                )


def _check_size(layers: list[_Layer], slack: int, variables: list[Variable]) -> None:
    """Counts the arcs on arrays, so that too many are refused before any is made."""
    states, arcs, size = np.array([slack]), 0, 0
    for layer in layers:
        width = len(layer.totals) if layer.totals is not None and layer.by_totals else len(layer.table)
        stride, reached = max(_TOTALS // width, 1), [states[:0]]
        for start in range(0, len(states), stride):
            targets = layer.targets(states[start : start + stride])
            arcs, size = arcs + len(targets), size + len(targets) * len(layer.table) // 16
            if (
                arcs > limits.MAX_AUTOMATON
                or size > limits.MAX_MASKS
                or len(states) * width > limits.MAX_GRID // 10
            ):
                ranges = [v.name for v in variables if v.is_range and len(v.values) > _FEW]
                raise InputError(
                    f"it ties too many wide ranges together: {', '.join(ranges[:8])}; take larger steps"
                    if len(ranges) > 1
                    else "its sum has too many running totals; round its numbers, or split it"
                )
            reached.append(np.unique(targets))
        states = np.unique(np.concatenate(reached))
