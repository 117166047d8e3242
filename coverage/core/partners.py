"""Prices within a block, and the cheapest partner of each value of its two measures."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.diagram import Block, Charge, rectangles_of
from surefoot.coverage.core.pricing import Pricing, Units

Positions = NDArray[np.intp]


class Partners:
    """Most prices rise with each measure, and then a value's cheapest partner is its first one.

    That is checked on the whole grid, once for each charge. Other blocks are searched cell by cell.
    `usable` has a flag for each value of a level, and `spend` is told of the cells before they are visited.
    """

    def __init__(
        self,
        pricing: Pricing,
        shapes: Callable[[int], bytes],
        usable: Callable[[int], NDArray[np.bool_]],
        spend: Callable[[int], None] = lambda cells: None,
    ) -> None:
        self._pricing, self._shapes, self._usable, self._spend = pricing, shapes, usable, spend
        self._rising: dict[tuple[tuple[int, ...], Charge], bool] = {}
        self._firsts: dict[tuple[tuple[int, ...], int], Positions] = {}

    def charged(self, levels: Sequence[int], charge: Charge, positions: Sequence[Any]) -> Units:
        return self._pricing.amounts(charge[0], dict(charge[1]) | dict(zip(levels, positions, strict=True)))

    def price(self, block: Block, positions: Sequence[Any]) -> Units:
        """Of the block's own values and charges, at positions that broadcast."""
        total: Any = sum(self._pricing.of(k)[at] for k, at in zip(block.levels, positions, strict=True))
        for charge in block.charges:
            total = total + self.charged(block.levels, charge, positions)
        return np.asarray(total)

    def of(self, block: Block) -> Positions:
        """As `Block.partners` has them."""
        rectangles, (first, second) = rectangles_of(self._shapes(block.shape)), block.levels
        ends = [self._pricing.usable(level) for level in block.levels]
        if (
            rectangles[:, 1].max() < ends[0]
            and rectangles[:, 3].max() < ends[1]
            and all(
                (np.diff(self._pricing.of(k)[:end]) >= 0).all()
                for k, end in zip(block.levels, ends, strict=True)
            )
            and all(self._rises(block.levels, charge, ends) for charge in block.charges)
        ):
            if (key := (block.levels, block.shape)) not in self._firsts:
                sides = (first, second, rectangles), (second, first, rectangles[:, [2, 3, 0, 1]])
                self._firsts[key] = np.concatenate([self._first_partners(*side) for side in sides])
            return self._firsts[key]
        return self._searched(block, rectangles)

    def _rises(self, levels: tuple[int, ...], charge: Charge, ends: list[int]) -> bool:
        if (key := (levels, charge)) not in self._rising:
            scope = self._pricing.scopes[charge[0]]
            rows, columns = (np.arange(end if k in scope else 1) for k, end in zip(levels, ends, strict=True))
            self._spend(len(rows) * len(columns))
            step, self._rising[key] = max(8, thresholds.PRICE_CELLS_AT_ONCE // len(columns)), True
            for start in range(0, len(rows), step):
                some = rows[start : start + step + 1, None]
                grid = np.broadcast_to(
                    self.charged(levels, charge, (some, columns)), (len(some), len(columns))
                )
                if (grid[1:] < grid[:-1]).any() or (grid[:, 1:] < grid[:, :-1]).any():
                    self._rising[key] = False
                    break
        return self._rising[key]

    def _first_partners(self, level: int, other: int, rectangles: Positions) -> Positions:
        none = len(self._usable(other))
        usable = np.append(np.flatnonzero(self._usable(other)), none)
        firsts, partners = (
            usable[np.searchsorted(usable, rectangles[:, 2])],
            np.full(len(self._usable(level)), -1),
        )
        kept = np.flatnonzero(firsts <= rectangles[:, 3])
        kept = kept[np.argsort(-firsts[kept], kind="stable")]
        for (low, high), partner in zip(rectangles[kept, :2].tolist(), firsts[kept].tolist(), strict=True):
            partners[low : high + 1] = partner
        return np.where(self._usable(level), partners, -1)

    def _searched(self, block: Block, rectangles: Positions) -> Positions:
        usable_rows, usable_columns = map(self._usable, block.levels)
        (top, _, left, _), (_, bottom, _, right) = (
            rectangles.min(0).tolist(),
            (rectangles.max(0) + 1).tolist(),
        )
        self._spend((bottom - top) * (right - left) * (1 + len(block.charges)))
        of_rows, of_columns = np.full(len(usable_rows), -1), np.full(len(usable_columns), -1)
        columns, never = np.arange(left, right), self._pricing.bound + 1
        least, step = (
            np.full(len(columns), never, self._pricing.dtype),
            max(1, thresholds.PRICE_CELLS_AT_ONCE // len(columns)),
        )
        for start in range(top, bottom, step):
            rows = np.arange(start, min(start + step, bottom))
            valid = np.zeros((len(rows), len(columns)), np.bool_)
            for low, high, first, last in rectangles[
                (rectangles[:, 0] <= rows[-1]) & (rectangles[:, 1] >= start)
            ].tolist():
                valid[max(low - start, 0) : high + 1 - start, first - left : last + 1 - left] = True
            valid &= usable_rows[rows, None] & usable_columns[columns]
            grid = np.where(valid, self.price(block, (rows[:, None], columns)), never)
            of_rows[rows] = np.where(valid.any(1), left + grid.argmin(1), -1)
            if (better := np.flatnonzero(grid.min(0) < least)).size:
                of_columns[left + better] = start + (cheaper := grid[:, better]).argmin(0)
                least[better] = cheaper.min(0)
        return np.concatenate([of_rows, of_columns])
