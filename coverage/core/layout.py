"""Sets of values across all variables, as one integer.

Within `coverage/` a variable is its *level*, its place in the order. A *box* has a bit for each value of
each level: the domains of a BFR are a box, and a solution is a box with one bit a level.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.model.masks import flags_of, mask_of

LONG = thresholds.LONG_DOMAIN

Box = int
Pins = tuple[tuple[int, int], ...]
"""Pairs of level and value position."""


class Layout:
    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = tuple(sizes)
        *self.offsets, self.width = accumulate(sizes, initial=0)
        self.full = [(1 << size) - 1 for size in sizes]
        self.everything: Box = (1 << self.width) - 1
        self.level_of = [level for level, size in enumerate(sizes) for _ in range(size)]
        self._offsets, self._repeats = np.array(self.offsets), np.array(sizes)
        self._edges = np.append(self._offsets, self.width)
        self._shifts = (np.arange(self.width) - self._offsets[self.level_of]) % 62
        self._wide = [level for level, size in enumerate(sizes) if size > 62]

    def bit(self, level: int, position: int) -> Box:
        return 1 << self.offsets[level] + position

    def value(self, bit: int) -> tuple[int, int]:
        """The level and the position of a bit's index."""
        level = self.level_of[bit]
        return level, bit - self.offsets[level]

    def slice_of(self, level: int) -> slice:
        """Where a level's values are, in an array with an entry for each bit."""
        return slice(self.offsets[level], self.offsets[level] + self.sizes[level])

    span = slice_of

    def mask(self, box: Box, level: int) -> int:
        return box >> self.offsets[level] & self.full[level]

    def flags(self, box: Box) -> NDArray[np.bool_]:
        return flags_of(box, self.width)

    def bits_of(self, levels: Sequence[int]) -> NDArray[np.intp]:
        """The index of each value of these levels, rising."""
        chosen = np.zeros(len(self.sizes), np.bool_)
        chosen[list(levels)] = True
        return np.flatnonzero(np.repeat(chosen, self._repeats))

    def indices(self, box: Box) -> list[int]:
        found: list[int] = np.flatnonzero(self.flags(box)).tolist()
        return found

    def masks(self, box: Box) -> list[int]:
        """The mask of each level."""
        return self.masks_of(self.flags(box))

    def masks_of(self, flags: NDArray[np.bool_]) -> list[int]:
        masks: list[int] = np.add.reduceat(flags << self._shifts, self._offsets).tolist()
        for level in self._wide:
            masks[level] = mask_of(flags[self.slice_of(level)])
        return masks

    def tally(self, flags: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """For each level: how many of its values are flagged, and if any is, the position of the first."""
        flagged = np.flatnonzero(flags)
        starts = flagged.searchsorted(self._edges)
        return starts[1:] - starts[:-1], flagged.take(starts[:-1], mode="clip") - self._offsets

    def corner(self, box: Box) -> Box:
        """Each level's first value."""
        return self.solution(self.tally(self.flags(box))[1].tolist())

    def box(self, masks: Sequence[int]) -> Box:
        """The inverse of `masks`."""
        narrow = list(masks)
        for level in self._wide:
            narrow[level] = 0
        flags = np.repeat(np.array(narrow, np.int64), self._repeats) >> self._shifts & 1
        return mask_of(flags > 0) | sum(masks[level] << self.offsets[level] for level in self._wide)

    def positions(self, solution: Box) -> list[int]:
        """The value of each level."""
        found: list[int] = (np.flatnonzero(self.flags(solution)) - self._offsets).tolist()
        return found

    def solution(self, positions: Sequence[int]) -> Box:
        flags = np.zeros(self.width, np.bool_)
        flags[self._offsets + positions] = True
        return mask_of(flags)

    def narrowed(self, box: Box, cube: Iterable[tuple[int, int]]) -> Box:
        """The box without the values that lie outside these pairs of level and mask."""
        for level, mask in cube:
            box &= ~((self.full[level] & ~mask) << self.offsets[level])
        return box

    def cube(self, box: Box, within: Box) -> tuple[tuple[int, int], ...]:
        """The level and mask of each level at which the box lacks a value of `within`."""
        levels = dict.fromkeys(self.level_of[bit] for bit in self.indices(within & ~box))
        return tuple((level, self.mask(box, level)) for level in levels)

    def columns(self, boxes: Sequence[Box]) -> list[int]:
        """For each value, the set of boxes that hold it, as an integer with a bit for each box."""
        packed = np.zeros((self.width, (len(boxes) + 7) // 8), np.uint8)
        for start in range(0, len(boxes), 512):
            block = np.array([self.flags(box) for box in boxes[start : start + 512]])
            packed[:, start // 8 : start // 8 + 64] = np.packbits(block, axis=0, bitorder="little").T
        return [int.from_bytes(row.tobytes(), "little") for row in packed]


def as_cube(pins: Iterable[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    return tuple((level, 1 << position) for level, position in pins)
