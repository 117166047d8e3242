"""The blocks' share of a pass. Blocks on the same measures are rows of one array.

A window has a block for each kind of glass, on its width and height. With neither chosen, a width costs what
it does with its cheapest height, which the build has stored. Once a height is chosen, the price of every
width beside it is worked out: one *line* of the grid. So no click looks at the whole grid.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.diagram import Diagram, numbers_of, rectangles_of
from surefoot.coverage.core.partners import Partners
from surefoot.coverage.core.pricing import Pricing, Units
from surefoot.coverage.core.recent import Recent

Penalties = Mapping[int, tuple[int, int]]
"""By level: the chosen position, and what it costs to take another."""


def _covered(size: int, intervals: NDArray[np.intp]) -> NDArray[np.bool_]:
    flags = np.zeros(size, np.bool_)
    for low, high in intervals.tolist():
        flags[low : high + 1] = True
    return flags


class Measures:
    """`numbers` are the blocks' in the diagram. `usable` lacks what is out of stock, and `never` is its cost.

    A *side* is the place of a measure in `levels`.
    """

    def __init__(
        self,
        diagram: Diagram,
        pricing: Pricing,
        numbers: Sequence[int],
        usable: Mapping[int, NDArray[np.bool_]],
        never: int,
    ) -> None:
        blocks = [diagram.blocks[number] for number in numbers]
        self.ends = np.array(numbers) + len(diagram.leaves)
        self.levels, self._pricing, self._never = blocks[0].levels, pricing, never
        self._usable = [usable[level] for level in self.levels]
        self._prices = Partners(pricing, diagram.shapes.__getitem__, usable.__getitem__)
        shapes = {shape: row for row, shape in enumerate(dict.fromkeys(block.shape for block in blocks))}
        # Each shape has four rows: where its rectangles begin and end on the one side, and on the other.
        self._shapes = [rectangles_of(diagram.shapes[shape]).T.copy() for shape in shapes]
        self._charges = list(dict.fromkeys(charge for block in blocks for charge in block.charges))
        rows = {charge: row for row, charge in enumerate(self._charges, len(shapes))}
        widest, nothing = max(len(block.charges) for block in blocks), len(shapes) + len(rows)
        self._summands = np.array(  # the rows of a line that make up each block
            [
                [shapes[b.shape], *map(rows.get, b.charges), *[nothing] * (widest - len(b.charges))]
                for b in blocks
            ]
        )
        cells = (nothing + 1) * max(map(len, self._usable))
        self._lines = Recent(
            self._line, min(thresholds.KEPT_MEASURE_LINES, 2 + thresholds.KEPT_MEASURE_CELLS // cells)
        )
        # `_least` has, for each side, the least price of each block and value. `_partners` has where that is.
        self._partners: list[list[NDArray[np.intp]]] = []
        if len(self.levels) == 1:
            self._least = [self._across(0, 0, slice(None), slice(None))]
        else:
            whole = all(flags.all() for flags in self._usable)
            found = (numbers_of(b.partners) if whole else self._prices.of(b) for b in blocks)
            self._partners = [np.split(partners, [len(self._usable[0])]) for partners in found]
            self._least = [np.empty((len(blocks), len(flags)), pricing.dtype) for flags in self._usable]
            for row, (block, (seconds, firsts)) in enumerate(zip(blocks, self._partners, strict=True)):
                pairs = (np.arange(len(seconds)), seconds.clip(0)), (firsts.clip(0), np.arange(len(firsts)))
                for least, pair, partners in zip(self._least, pairs, (seconds, firsts), strict=True):
                    least[row] = np.where(partners < 0, never, self._prices.price(block, pair))
        self._cheapest = self._least[0].min(1)

    def _line(self, key: tuple[int, int]) -> Units:
        """For each value of a side beside one of the other: a row for each shape, each charge, and none."""
        side, other = key
        size, two = len(self._usable[side]), len(self.levels) == 2
        own = self._pricing.of(self.levels[side])
        usable = self._usable[side] & (self._usable[1 - side][other] if two else True)
        own = own + self._pricing.of(self.levels[1 - side])[other] if two else own
        line = np.zeros((len(self._shapes) + len(self._charges) + 1, size), self._pricing.dtype)
        line[: len(self._shapes)] = self._never
        for row, shape in enumerate(self._shapes):
            ours, theirs = (shape[2:], shape[:2]) if side else (shape[:2], shape[2:])
            beside = (theirs[0] <= other) & (other <= theirs[1])
            np.copyto(line[row], own, where=usable & _covered(size, _joined(ours[:, beside])))
        positions = [np.arange(size) if place == side else other for place in range(len(self.levels))]
        for row, charge in enumerate(self._charges, len(self._shapes)):
            line[row] = self._prices.charged(self.levels, charge, positions)
        return line

    def _across(self, side: int, other: int, rows: slice | NDArray[np.intp], values: slice | int) -> Units:
        line, summands = self._lines[side, other][:, values], self._summands[rows]
        total: Units = line[summands[:, 0]]
        for column in range(1, summands.shape[1]):
            total += line[summands[:, column]]
        return total

    def costs(self, chosen: Penalties) -> Units:
        """The least cost of each block."""
        picks = [(side, *chosen[level]) for side, level in enumerate(self.levels) if level in chosen]
        penalty = sum(pick[2] for pick in picks)
        least: Units = self._cheapest + penalty
        for side, position, own in picks:
            least = np.minimum(least, self._least[side][:, position] + (penalty - own))
        if len(picks) == 2:
            least = np.minimum(least, self._across(0, picks[1][1], slice(None), picks[0][1]))
        return least

    def totals(self, side: int, outside: Units, chosen: Penalties) -> Units | None:
        """The least total with each value of a side, given the cost of all else beside each block."""
        rows = np.flatnonzero(outside <= self._pricing.bound)
        if not rows.size:
            return None
        other = chosen.get(self.levels[1 - side]) if len(self.levels) == 2 else None
        own = self._across(side, other[0], rows, slice(None)) if other else self._least[side][rows]
        own += outside[rows, None]
        found: Units = own.min(0)
        return found

    def cheapest(self, end: int, chosen: Penalties) -> dict[int, int]:
        """The positions that cost least in one block, which has the choices."""
        row, levels = int(np.searchsorted(self.ends, end)), self.levels
        side = int(levels[0] not in chosen and levels[-1] in chosen)
        position = chosen[levels[side]][0] if levels[side] in chosen else int(self._least[0][row].argmin())
        found = {levels[side]: position}
        if len(levels) == 2:
            other = levels[1 - side]
            found[other] = chosen[other][0] if other in chosen else int(self._partners[row][side][position])
        return found


def _joined(intervals: NDArray[np.intp]) -> NDArray[np.intp]:
    """From a row of first and a row of last positions, pairs in which neighbours are one."""
    firsts, lasts = intervals
    if len(firsts) < 2:
        return intervals.T
    gaps = np.flatnonzero(firsts[1:] != lasts[:-1] + 1)
    return np.stack([firsts[np.append(0, gaps + 1)], lasts[np.append(gaps, -1)]], 1)
