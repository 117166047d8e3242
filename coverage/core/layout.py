"""Sets of values across all variables, as one integer.

Within `coverage/` a variable is its *level*, its place in the order. A *box* has a bit for each value of
each level: the domains of a BFR are a box, and a solution is a box with one bit a level. With a size (small,
large) at level 0 and a wood (pine, oak, teak) at level 1:

    bit         4     3     2      1      0
    value      teak  oak   pine  large  small         offsets = [0, 2]
    a box       1     1     0      1      0           "large, in oak or teak"

Its *masks*, one for each level, are [0b10, 0b110]. Its *flags* are the same bits as a numpy array.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.model.masks import flags_of, mask_of
from surefoot.model.variables import Variable

_WORD_BITS = 62  # of a mask that numpy can add up in a 64-bit integer
_BOXES_AT_ONCE = 512  # that are spread out into flags together; a multiple of 8

Box = int
Pins = tuple[tuple[int, int], ...]
"""Pairs of level and value position."""


class Layout:
    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = tuple(sizes)
        *self.offsets, self.width = accumulate(sizes, initial=0)  # by level: its lowest bit
        self.full = [(1 << size) - 1 for size in sizes]  # by level: the mask of all its values
        self.everything: Box = (1 << self.width) - 1
        self.level_of = [level for level, size in enumerate(sizes) for _ in range(size)]  # by bit

        # For numpy, which converts all masks that fit a word at once.
        self._offsets = np.array(self.offsets)  # [level]
        self._sizes = np.array(sizes)  # [level]
        self._edges = np.append(self._offsets, self.width)  # [level + 1]
        positions = np.arange(self.width) - self._offsets[self.level_of]
        self._shifts = positions % _WORD_BITS  # [bit] its place in its level's mask, if that fits a word
        self._oversized = [level for level, size in enumerate(sizes) if size > _WORD_BITS]

    def bit(self, level: int, position: int) -> Box:
        return 1 << (self.offsets[level] + position)

    def value(self, bit: int) -> tuple[int, int]:
        """The level and the position of a bit's index."""
        level = self.level_of[bit]
        return level, bit - self.offsets[level]

    def slice_of(self, level: int) -> slice:
        """Where a level's values are, in an array with an entry for each bit."""
        return slice(self.offsets[level], self.offsets[level] + self.sizes[level])

    def mask(self, box: Box, level: int) -> int:
        return (box >> self.offsets[level]) & self.full[level]

    def flags(self, box: Box) -> NDArray[np.bool_]:
        return flags_of(box, self.width)

    def bits_of(self, levels: Sequence[int]) -> NDArray[np.intp]:
        """The index of each value of these levels, rising."""
        chosen = np.zeros(len(self.sizes), np.bool_)
        chosen[list(levels)] = True
        return np.flatnonzero(np.repeat(chosen, self._sizes))

    def indices(self, box: Box) -> list[int]:
        found: list[int] = np.flatnonzero(self.flags(box)).tolist()
        return found

    def masks(self, box: Box) -> list[int]:
        """The mask of each level."""
        return self.masks_of(self.flags(box))

    def masks_of(self, flags: NDArray[np.bool_]) -> list[int]:
        masks: list[int] = np.add.reduceat(flags << self._shifts, self._offsets).tolist()
        for level in self._oversized:
            masks[level] = mask_of(flags[self.slice_of(level)])
        return masks

    def tally(self, flags: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """For each level: how many of its values are flagged, and if any is, the position of the first."""
        flagged = np.flatnonzero(flags)
        starts = flagged.searchsorted(self._edges)  # [level + 1] where its values start in `flagged`
        counts = starts[1:] - starts[:-1]
        firsts = flagged.take(starts[:-1], mode="clip") - self._offsets
        return counts, firsts

    def corner(self, box: Box) -> Box:
        """Each level's first value."""
        _, firsts = self.tally(self.flags(box))
        return self.solution(firsts.tolist())

    def box(self, masks: Sequence[int]) -> Box:
        """The inverse of `masks`."""
        narrow = list(masks)
        for level in self._oversized:
            narrow[level] = 0
        words = np.repeat(np.array(narrow, np.int64), self._sizes)  # [bit] its level's mask
        flags = (words >> self._shifts) & 1
        return mask_of(flags > 0) | sum(masks[level] << self.offsets[level] for level in self._oversized)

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
            outside = self.full[level] & ~mask
            box &= ~(outside << self.offsets[level])
        return box

    def cube(self, box: Box, within: Box) -> tuple[tuple[int, int], ...]:
        """The level and mask of each level at which the box lacks a value of `within`."""
        levels = dict.fromkeys(self.level_of[bit] for bit in self.indices(within & ~box))
        return tuple((level, self.mask(box, level)) for level in levels)

    def columns(self, boxes: Sequence[Box]) -> list[int]:
        """For each value, the set of boxes that hold it, as an integer with a bit for each box."""
        packed = np.zeros((self.width, (len(boxes) + 7) // 8), np.uint8)  # [bit, eight boxes]
        for start in range(0, len(boxes), _BOXES_AT_ONCE):
            stop = start + _BOXES_AT_ONCE
            flags = np.array([self.flags(box) for box in boxes[start:stop]])  # [box, bit]
            packed[:, start // 8 : stop // 8] = np.packbits(flags, axis=0, bitorder="little").T
        return [int.from_bytes(row.tobytes(), "little") for row in packed]


def as_cube(pins: Iterable[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    return tuple((level, 1 << position) for level, position in pins)


def is_long(variable: Variable) -> bool:
    """Whether a form gives only its intervals, and no price for each of its values."""
    return variable.is_range and variable.real_values > thresholds.MOST_LISTED_VALUES
