"""The machine of a sum that must stay within a bound, where each term depends on one variable.

A state is the *slack*: what the later terms may still add. Slacks that admit the same totals are one state
(Abío et al., *A New Look at BDDs for Pseudo-Boolean Constraints*), so each is cut down to the greatest total
that fits, wherever the totals of the later terms are few enough to list.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.model import limits
from surefoot.model.constraints import Machine
from surefoot.model.errors import InputError
from surefoot.model.language.arrays import INT64, Formula
from surefoot.model.language.nodes import NEVER, Node, operands
from surefoot.model.masks import joined, mask_of, run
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
        terms = np.unique(layer.table)
        least, most = least + int(terms[0]), most + int(terms[-1])
        if (room := room - len(terms) * len(totals)) >= 0:
            totals = np.unique(terms[:, None] + totals)
    _check_size(layers, slack, [variables[index] for index in order])
    return Machine(order, slack, lambda depth, state: layers[depth].arcs(state))


class _Layer:
    """`table` has this variable's term. The later ones add from `least` to `most`: one of the `totals`."""

    def __init__(self, table: NDArray[np.int64]) -> None:
        self.table, self.least, self.most = table, 0, 0
        self.totals: NDArray[np.int64] | None = None
        self.terms = table.tolist() if len(table) <= _FEW else None
        self._rising, self._falling = np.all(table[1:] >= table[:-1]), np.all(table[1:] <= table[:-1])
        self._sorted = table if self._rising else table[::-1].copy()

    def cut(self, slacks: Any) -> Any:
        """The state for each slack. One below `least` stands for those that nothing fits."""
        if self.totals is None:
            return np.clip(slacks, self.least - 1, self.most)
        fitting = np.searchsorted(self.totals, slacks, "right")
        return np.where(fitting, self.totals[fitting - 1], self.least - 1)

    def arcs(self, slack: int) -> Iterator[tuple[int, int]]:
        if self.terms is not None:
            for position, term in enumerate(self.terms):
                if (left := min(slack - term, self.most)) >= self.least:
                    totals: Any = self.totals
                    yield (
                        1 << position,
                        left if totals is None else int(totals[bisect_right(totals, left) - 1]),
                    )
        elif self.least < self.most:
            states = self.cut(slack - self.table)
            starts = [0, *((states[1:] != states[:-1]).nonzero()[0] + 1).tolist()]
            spans = defaultdict(list)
            for state, start, stop in zip(
                states[starts].tolist(), starts, [*starts[1:], len(states)], strict=True
            ):
                if state >= self.least:
                    spans[state].append((start, stop))
            yield from ((joined(own), state) for state, own in spans.items())
        elif self._rising or self._falling:
            count, size = int(self._sorted.searchsorted(slack - self.least, "right")), len(self.table)
            yield run(0, count) if self._rising else run(size - count, size), self.least
        else:
            yield mask_of(self.table <= slack - self.least), self.least


def _check_size(layers: list[_Layer], slack: int, variables: list[Variable]) -> None:
    """Counts the arcs on arrays, so that too many are refused before any is made."""
    states, arcs, size = np.array([slack]), 0, 0
    for layer in layers:
        if layer.least == layer.most:
            break
        terms, reached = np.unique(layer.table), []
        stride = max(_TOTALS // len(terms), 1)
        cells = len(states) * len(layer.table)
        for start in range(0, len(states), stride):
            after = layer.cut(states[start : start + stride, None] - terms)
            new = after >= layer.least
            new[:, 1:] &= after[:, 1:] != after[:, :-1]
            count = int(new.sum())
            arcs, size = arcs + count, size + count * len(layer.table) // 16
            if arcs > limits.MAX_AUTOMATON or size > limits.MAX_MASKS or cells > limits.MAX_GRID // 10:
                ranges = [v.name for v in variables if v.is_range and len(v.values) > _FEW]
                raise InputError(
                    f"it ties too many wide ranges together: {', '.join(ranges[:8])}; take larger steps"
                    if len(ranges) > 1
                    else "its sum has too many running totals; round its numbers, or split it"
                )
            reached.append(np.unique(after[new]))
        states = np.unique(np.concatenate(reached)) if reached else states
