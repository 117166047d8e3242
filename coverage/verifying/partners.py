"""Checks the cheapest partners that a diagram stores, by pricing every pair of a block's two measures.

        height   1   2   3
    width 1      5   4   -      The partner of width 1 must be height 2, and that of height 1 width 2.
    width 2      3   6   7      "-" is a pair that the block lacks.

It takes no shortcut and uses none of the code that chose the partners, so a fault there shows here.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.diagram import Block, Charge, Diagram, numbers_of, rectangles_of
from surefoot.coverage.core.pricing import Pricing, Units

_NO_PARTNER = -1


def has_cheapest_partners(diagram: Diagram, pricing: Pricing) -> bool:
    by_measures = defaultdict[tuple[int, ...], list[Block]](list)
    for block in diagram.blocks:
        if len(block.levels) == 2:
            by_measures[block.levels].append(block)
    return all(_are_right(blocks, diagram.shapes, pricing) for blocks in by_measures.values())


def _are_right(blocks: list[Block], shapes: Sequence[bytes], pricing: Pricing) -> bool:
    """For blocks on the same measures. Their grids are priced a band of rows at a time."""
    rows, columns = (len(pricing.of(level)) for level in blocks[0].levels)
    claims = [_Claim(block, rows, pricing) for block in blocks]
    if not all(claim.is_well_formed(rows, columns) for claim in claims):
        return False
    rectangles = {block.shape: rectangles_of(shapes[block.shape]) for block in blocks}
    height = max(1, thresholds.PRICE_CELLS_AT_ONCE // columns)
    for top in range(0, rows, height):
        band = _Band(blocks[0].levels, range(top, min(top + height, rows)), rectangles, pricing)
        if not all(claim.holds_in(band) for claim in claims):
            return False
    return all(claim.holds_for_columns() for claim in claims)


class _Band:
    """Some rows of the grid. Blocks share what it has worked out for a shape or a charge."""

    def __init__(
        self, levels: tuple[int, ...], rows: range, shapes: dict[int, NDArray[np.intp]], pricing: Pricing
    ) -> None:
        self.rows, self._shapes, self._pricing = rows, shapes, pricing
        first, second = levels
        self._positions = {first: np.array(rows)[:, None], second: np.arange(len(pricing.of(second)))}
        self._own = pricing.of(first)[self._positions[first]] + pricing.of(second)
        self._lacking: dict[int, NDArray[np.bool_]] = {}
        self._charges: dict[Charge, Units] = {}

    def prices(self, block: Block, never: int) -> Units:
        """The price of each pair, or `never` where the block lacks it."""
        total: Units = self._own.copy()
        for charge in block.charges:
            if charge not in self._charges:
                term, pins = charge
                self._charges[charge] = self._pricing.amounts(term, dict(pins) | self._positions)
            total += self._charges[charge]
        total[self._outside(block.shape)] = never
        return total

    def _outside(self, shape: int) -> NDArray[np.bool_]:
        if shape not in self._lacking:
            top, rectangles = self.rows.start, self._shapes[shape]
            here = rectangles[(rectangles[:, 0] < self.rows.stop) & (rectangles[:, 1] >= top)]
            outside = self._lacking[shape] = np.ones(self._own.shape, np.bool_)
            for low, high, left, right in here.tolist():
                outside[max(low - top, 0) : high + 1 - top, left : right + 1] = False
        return self._lacking[shape]


class _Claim:
    """One block's stored partners. A row is judged within its band, and a column once all bands are seen."""

    def __init__(self, block: Block, rows: int, pricing: Pricing) -> None:
        self._block, self._never = block, pricing.bound + 1
        self._of_rows, self._of_columns = np.split(numbers_of(block.partners), [rows])
        self._least = np.full(len(self._of_columns), self._never, pricing.dtype)  # of each column so far
        self._claimed = self._least.copy()  # each column's price with its stored partner

    def is_well_formed(self, rows: int, columns: int) -> bool:
        sides = ((self._of_rows, rows, columns), (self._of_columns, columns, rows))
        return all(
            len(partners) == size and partners.min() >= _NO_PARTNER and partners.max() < others
            for partners, size, others in sides
        )

    def holds_in(self, band: _Band) -> bool:
        top, stop = band.rows.start, band.rows.stop
        grid = band.prices(self._block, self._never)
        self._least = np.minimum(self._least, grid.min(axis=0))
        columns = np.flatnonzero((self._of_columns >= top) & (self._of_columns < stop))
        self._claimed[columns] = grid[self._of_columns[columns] - top, columns]
        partners = self._of_rows[top:stop]
        return self._agree(partners, grid[np.arange(len(grid)), partners], grid.min(axis=1))

    def holds_for_columns(self) -> bool:
        return self._agree(self._of_columns, self._claimed, self._least)

    def _agree(self, partners: NDArray[np.intp], claimed: Units, least: Units) -> bool:
        """A value has no partner just if it is in no pair, and else none is cheaper than its own."""
        alone = partners == _NO_PARTNER
        return bool((alone == (least == self._never)).all() and (claimed == least)[~alone].all())
