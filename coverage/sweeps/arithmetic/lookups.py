"""The leaves of an expression on boxes: which values a run of positions has, and which positions a value."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from surefoot.model.language.arrays import INT64
from surefoot.model.masks import flags_of
from surefoot.model.ranges import Range
from surefoot.model.variables import Variable

Ends = tuple[Any, Any]
"""The least and the greatest, as arrays with an entry for each box."""


def floor_log2(lengths: Any) -> Any:
    return np.frexp(lengths)[1] - 1


class LeafLookup:
    """A table with an entry for each position."""

    def __init__(self, variable: int, table: Any) -> None:
        self.variable, self._table = variable, table

    def ends(self, positions: Ends, dtype: Any) -> Ends:
        first, last = positions
        if first is last:
            value = self._table[first].astype(dtype, copy=False)
            return value, value
        # Two runs whose length is a power of two cover any run: 3 to 9 is 3 to 6 with 6 to 9.
        power = floor_log2(last - first + 1)
        second = last + 1 - np.left_shift(1, power)
        least, most = self._runs
        low = np.minimum(least[power, first], least[power, second])
        high = np.maximum(most[power, first], most[power, second])
        return low.astype(dtype, copy=False), high.astype(dtype, copy=False)

    @cached_property
    def _runs(self) -> tuple[Any, Any]:
        """Row k has, for each position, the least or the greatest of the 2**k entries from there on."""
        least, most = [self._table], [self._table]
        for power in range(len(self._table).bit_length() - 1):
            least.append(np.minimum(least[-1], np.roll(least[-1], -(1 << power))))
            most.append(np.maximum(most[-1], np.roll(most[-1], -(1 << power))))
        return np.array(least), np.array(most)

    def narrowed(self, positions: Ends, wanted: Any) -> Ends:
        """Without positions that cannot give what is wanted. The first may then be past the last."""
        return positions


class _InMask(LeafLookup):
    """Whether the position is in a mask."""

    @cached_property
    def _before(self) -> Any:
        """How many members come before each position."""
        return np.concatenate([[0], np.cumsum(self._table)])

    @cached_property
    def _members(self) -> Any:
        """Their positions, and then one past the end."""
        return np.append(np.flatnonzero(self._table), len(self._table))

    def ends(self, positions: Ends, dtype: Any) -> Ends:
        first, last = positions
        if first is last:
            value = self._table[first]
            return value, value
        members = self._before[last + 1] - self._before[first]
        return members > last - first, members > 0

    def narrowed(self, positions: Ends, wanted: Any) -> Ends:
        first, last = positions
        next_member = self._members[self._before[first]]
        last_member = np.minimum(self._members[self._before[last + 1] - 1], last)
        return np.where(wanted, next_member, first), np.where(wanted, last_member, last)


class _Number(LeafLookup):
    """A range's number. No box has both real values and the position at which the range does not apply."""

    def __init__(self, variable: int, values: Range) -> None:
        super().__init__(variable, None)
        self._range = values

    def at(self, positions: Any, dtype: Any) -> Any:
        values = self._range
        found = positions.astype(dtype, copy=False) * values.step + values.start
        return np.where(positions < values.size, found, 0) if values.optional else found

    def ends(self, positions: Ends, dtype: Any) -> Ends:
        first, last = positions
        low = self.at(first, dtype)
        return low, low if first is last else self.at(last, dtype)

    def narrowed(self, positions: Ends, wanted: Any) -> Ends:
        (first, last), values = positions, self._range
        least, most = wanted
        first_wanted = -((values.start - least) // values.step)  # rounded up
        last_wanted = (most - values.start) // values.step
        low = np.maximum(first, np.minimum(first_wanted, values.size))
        high = np.minimum(last, np.maximum(last_wanted, -1))
        is_real = first < values.size
        low = np.where(high < 0, 1, low)  # an empty run, whose ends are still positions
        low, high = np.where(is_real, low, first), np.where(is_real, np.maximum(high, 0), last)
        return low.astype(np.intp, copy=False), high.astype(np.intp, copy=False)


def lookup_of(leaf: tuple[Any, ...], variables: Sequence[Variable]) -> LeafLookup:
    kind, index = leaf[:2]
    variable = variables[index]
    if kind == "is":
        return _InMask(index, flags_of(leaf[2] & variable.full, len(variable.values)))
    if kind == "var" and isinstance(variable.values, Range):
        return _Number(index, variable.values)
    return LeafLookup(index, table_of(leaf, variable))


def table_of(leaf: tuple[Any, ...], variable: Variable) -> Any:
    """A leaf's value at each position."""
    size = len(variable.values)
    if leaf[0] == "is":
        return flags_of(leaf[2] & variable.full, size)
    if leaf[0] == "var" and isinstance(variable.values, Range):
        return _Number(leaf[1], variable.values).at(np.arange(size), np.int64)
    entries = leaf[2] if leaf[0] == "of" else [int(value or 0) for value in variable.values]
    return np.array(entries, np.int64 if max(map(abs, entries)) < INT64 else object)
