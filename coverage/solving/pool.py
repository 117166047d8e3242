"""The latest known solutions, bit-sliced, so that most "yes" answers need no solver.

Each value has a row, with a bit for each known solution that has it. If "large" has 0b110 and "oak" 0b011,
one AND shows that the solution in slot 1 has both.
"""

from collections.abc import Sequence

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Box, Layout
from surefoot.coverage.portfolio.records import union
from surefoot.model.constraints import Cube
from surefoot.model.masks import flags_of, mask_of
from surefoot.model.variables import bits

_BYTES = thresholds.POOL_SOLUTIONS // 8  # of a row, which has a bit for each slot


class Pool:
    """Holds solutions of some levels. When it is full, a new one takes the slot of the oldest."""

    def __init__(self, layout: Layout, levels: Sequence[int]) -> None:
        self.layout = layout
        self.solutions: list[Box] = []
        levels = [level for level in levels if layout.sizes[level] <= thresholds.LONG_DOMAIN]
        self._bits = layout.bits_of(levels)
        self._first_row = dict(
            zip(
                levels, np.searchsorted(self._bits, [layout.offsets[k] for k in levels]).tolist(), strict=True
            )
        )
        self._bytes = bytearray(len(self._bits) * _BYTES)
        self._rows = np.frombuffer(self._bytes, np.uint8).reshape(-1, _BYTES)
        self._added = 0

    def add(self, solution: Box) -> int:
        """Returns its slot."""
        slot = self._added % thresholds.POOL_SOLUTIONS
        self._added += 1
        changed = solution ^ self.solutions[slot] if slot < len(self.solutions) else solution
        byte, bit = divmod(slot, 8)
        self._rows[np.flatnonzero(self.layout.flags(changed)[self._bits]), byte] ^= 1 << bit
        self.solutions[slot : slot + 1] = [solution]
        return slot

    def _block(self, level: int) -> np.ndarray:
        first = self._first_row[level]
        return self._rows[first : first + self.layout.sizes[level]]

    def _with(self, level: int, mask: int) -> int:
        """The slots of the solutions that have a value in the mask. A long domain has no rows."""
        if level not in self._first_row:
            values = mask << self.layout.offsets[level]
            return sum(1 << slot for slot, solution in enumerate(self.solutions) if solution & values)
        if mask.bit_count() <= 1:
            start = (self._first_row[level] + mask.bit_length() - 1) * _BYTES
            return int.from_bytes(self._bytes[start : start + _BYTES], "little") if mask else 0
        if mask.bit_count() > thresholds.POOL_FEW_VALUES:
            rows = self._block(level)[flags_of(mask, self.layout.sizes[level])]
            return int.from_bytes(np.bitwise_or.reduce(rows.view(np.uint64)).tobytes(), "little")
        return sum(self._with(level, 1 << position) for position in bits(mask))

    def inside(self, cube: Cube) -> int:
        """The known solutions in a cube, as a set of slots."""
        found = (1 << len(self.solutions)) - 1
        for level, mask in cube:
            if not (found := found & self._with(level, mask)):
                break
        return found

    def values(self, slots: int, level: int) -> int:
        """The values that these solutions take at a level."""
        if level not in self._first_row:
            return self.layout.mask(union(self.solutions[slot] for slot in bits(slots)), level)
        taken = self._block(level).view(np.uint64) & np.frombuffer(
            slots.to_bytes(_BYTES, "little"), np.uint64
        )
        return mask_of(np.bitwise_or.reduce(taken, axis=1) != 0)
