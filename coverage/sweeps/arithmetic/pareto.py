"""Adds and prunes large fronts of single outcomes, with numpy. `fronts.py` explains the words."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.judging.effort import Effort
from surefoot.coverage.sweeps.arithmetic.lookups import floor_log2

Outcomes = NDArray[np.int64]
"""A row for the cost and one for each sum, and a column for each outcome."""


def all_sums(ours: Outcomes, theirs: Outcomes) -> Outcomes:
    return (ours[:, :, None] + theirs[:, None, :]).reshape(len(ours), -1)


def unbeaten(outcomes: Outcomes, strict: Sequence[int], work: Effort) -> Outcomes:
    """The outcomes that no other one beats, each once."""
    if outcomes.shape[1] < 2:
        return outcomes
    varies = outcomes.min(axis=1) < outcomes.max(axis=1)
    fixed = [place for place in strict if varies[place]]
    loose = [place for place in range(1, len(outcomes)) if varies[place] and place not in strict]
    work.spend(outcomes.size // 20)
    if not fixed and loose:
        outcomes = outcomes[:, ~_beaten_on_a_grid(outcomes, loose)]
    # In this order only an earlier outcome can beat a later one.
    outcomes = outcomes[:, np.lexsort(outcomes[[0, *loose, *fixed]])]
    is_new = np.append(True, (np.diff(outcomes[[*loose, *fixed]]) != 0).any(axis=0))
    outcomes = outcomes[:, is_new]
    if not loose:
        return outcomes
    if not fixed and len(loose) == 1:
        costs = outcomes[0]
        return outcomes[:, np.append(True, costs[1:] < np.minimum.accumulate(costs)[:-1])]
    # To be equal in a strict sum is to be no larger in it, and no larger in its negative.
    return outcomes[:, _one_by_one(np.vstack([outcomes[[0, *loose, *fixed]], -outcomes[fixed]]), work)]


def _beaten_on_a_grid(outcomes: Outcomes, loose: list[int]) -> NDArray[np.bool_]:
    """Finds most beaten outcomes at once: those with a cheaper one in a cell that is lower in every sum."""
    side = max(2, int(outcomes.shape[1] ** (1 / len(loose))))
    cells, lower_cells = [], []
    for amounts in outcomes[loose]:
        offsets = amounts - amounts.min()
        width = int(offsets.max()) // side + 1
        cells.append(offsets // width + 1)
        lower_cells.append((offsets + 1) // width)  # the last cell with no larger amount
    # For each cell its least cost, and then the least in all cells up to it.
    cheapest = np.full([int(own.max()) + 1 for own in cells], np.iinfo(np.int64).max)
    np.minimum.at(cheapest.reshape(-1), np.ravel_multi_index(cells, cheapest.shape), outcomes[0])
    for axis in range(len(loose)):
        np.minimum.accumulate(cheapest, axis=axis, out=cheapest)
    beaten: NDArray[np.bool_] = cheapest[tuple(lower_cells)] < outcomes[0]
    return beaten


def _one_by_one(keys: Outcomes, work: Effort) -> NDArray[np.intp]:
    """The columns for which no earlier one is at most as large in every row."""
    kept = np.zeros(0, np.intp)
    for start in range(0, keys.shape[1], thresholds.OUTCOMES_AT_ONCE):
        new = np.arange(start, min(start + thresholds.OUTCOMES_AT_ONCE, keys.shape[1]))
        rivals = np.concatenate([kept, new])
        work.spend(len(rivals) * len(new) * len(keys) // 1500)
        beats = rivals[None, :] < new[:, None]
        for row in keys:
            beats &= row[rivals][None, :] <= row[new][:, None]
        kept = np.concatenate([kept, new[~beats.any(axis=1)]])
    return kept


def worth_adding(ours: NDArray[np.int64], theirs: NDArray[np.int64]) -> list[list[int]]:
    """The pairs of segments whose sum may have an outcome that no other pair beats.

    Each side has four rows: where each segment begins and ends along the one sum that varies, and its least
    and greatest cost. All have every amount in between. A pair is useless if all along it, other pairs cost
    less at their dearest than it does at its cheapest.
    """
    first, last, least, most = all_sums(ours, theirs)
    edges, numbers = np.unique(np.concatenate([first, last + 1]), return_inverse=True)
    start, stop = numbers[: len(first)], numbers[len(first) :]  # by pair, its stretches between edges
    # The stretches of a pair are covered by two runs whose length is a power of two.
    power = floor_log2(stop - start)
    second = stop - np.left_shift(1, power)
    # By power of two and first stretch, a cost at which some pair has all amounts of that run.
    sure = np.full((int(power.max()) + 1, len(edges)), np.iinfo(np.int64).max)
    for begin in (start, second):
        np.minimum.at(sure.reshape(-1), power * len(edges) + begin, most)
    for row in range(len(sure) - 1, 0, -1):  # hand each run's cost down to its halves
        half = 1 << row - 1
        np.minimum(sure[row - 1], sure[row], out=sure[row - 1])
        np.minimum(sure[row - 1, half:], sure[row, :-half], out=sure[row - 1, half:])
    for row in range(1, len(sure)):  # and gather the worst of each run again
        half = 1 << row - 1
        np.maximum(sure[row - 1, :-half], sure[row - 1, half:], out=sure[row, :-half])
    useful = least <= np.maximum(sure[power, start], sure[power, second])
    pairs: list[list[int]] = np.argwhere(useful.reshape(ours.shape[1], -1)).tolist()
    return pairs
