"""Finds the rows of a table that some values match, also for whole arrays of values."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_EXPANSION
from surefoot.model.masks import Partition

_DENSE = 1 << 22  # entries of a layer's array


class RowIndex:
    """An automaton that reads one column a layer. A state is the rows that still match, and state 0 has none.

    `matches` has the rows of each last state.
    """

    def __init__(self, rows: Sequence[Sequence[int]], sizes: Sequence[int]) -> None:
        self.partitions = [Partition((row[n] for row in rows), size) for n, size in enumerate(sizes)]
        self._layers: list[tuple[Any, Any]] = []
        states: list[tuple[int, ...]] = [(), tuple(range(len(rows)))]
        work = 0
        for column, partition in enumerate(self.partitions):
            following: dict[tuple[int, ...], int] = {(): 0}
            moves, inside = dict[int, int](), partition.inside
            for number, state in enumerate(states):
                by_class = defaultdict(list)
                for row in state:
                    work += len(labels := inside[rows[row][column]])
                    if work > MAX_EXPANSION:
                        raise InputError(f"written out, the table has more than {MAX_EXPANSION:,} cells")
                    for label in labels:
                        by_class[label].append(row)
                for label, kept in by_class.items():
                    moves[number * partition.size + label] = following.setdefault(tuple(kept), len(following))
            self._layers.append(_layer(moves, len(states) * partition.size))
            states = list(following)
        self.matches = states

    def state(self, positions: Sequence[Any]) -> Any:
        """The last state, for a position or an array of positions in each column."""
        state: Any = 1
        for position, partition, (keys, targets) in zip(
            positions, self.partitions, self._layers, strict=True
        ):
            key = state * partition.size + partition.labels[position]
            if keys is None:
                state = targets[key]
            else:
                found = np.searchsorted(keys, key)
                state = targets[found] * (keys[found] == key)
        return state


def _layer(moves: dict[int, int], size: int) -> tuple[Any, Any]:
    """The target of every key, or where that is too much, the sorted keys that have one and their targets."""
    if size <= _DENSE:
        targets = np.zeros(size, np.intp)
        targets[list(moves)] = list(moves.values())
        return None, targets
    keys = sorted(moves)
    return np.array([*keys, size]), np.array([*map(moves.__getitem__, keys), 0])
