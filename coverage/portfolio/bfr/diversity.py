"""Diverse seeds: each BFR gets its own, far from the others.

Say the seeds so far are (red, small) and (red, large), and a BFR is pinned to `large`. The solver is steered
to the values that the fewest seeds have, so it finds (blue, large) if that is a solution.
"""

import random
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER, Clock, OutOfTime
from surefoot.coverage.core.layout import Box
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.constraints import Cube


def farthest(candidates: Sequence[Box], seeds: Iterable[Box]) -> Box:
    """The candidate that differs most from the seed nearest to it."""
    seeds = list(seeds)
    return max(candidates, key=lambda c: min(((c ^ seed).bit_count() for seed in seeds), default=0))


class SeedPicker:
    """The seeds that are taken. Workers that make BFRs side by side differ in their `salt`."""

    def __init__(self, solvers: Solvers, taken: Iterable[Box], salt: int = 0) -> None:
        self._solvers, self._layout = solvers, solvers.layout
        self._random = np.random.default_rng(random.Random(salt).getrandbits(32))
        self._taken = set[Box]()
        self._uses = np.where(self._layout.flags(solvers.guard.live), 0.0, np.inf)  # of each value
        for seed in taken:
            self.take(seed)

    def take(self, seed: Box) -> None:
        self._taken.add(seed)
        self._uses += self._layout.flags(seed)

    def fresh(self, cube: Cube, clock: Clock) -> Box | None:
        """A solution in the cube, far from the seeds. Past the deadline, any solution in it."""
        oracle, found = self._solvers.oracle, list[Box]()
        with suppress(OutOfTime):
            for _ in range(thresholds.SEED_TRIES):
                if (solution := oracle.solve_towards(self._rarest(), cube, clock)) is None:
                    return None
                found.append(solution)
            if self._taken.issuperset(found):
                found += self._untaken(cube, found[0], clock)
        return farthest(found, self._taken) if found else oracle.solve(cube, FOREVER)

    def _rarest(self) -> Box:
        """For each level, one of the values that the fewest seeds have."""
        layout = self._layout
        scores = self._uses + self._random.random(layout.width)
        least = np.repeat(np.minimum.reduceat(scores, layout.offsets), layout.sizes)
        return layout.box(layout.masks_of(scores == least))

    def _untaken(self, cube: Cube, seed: Box, clock: Clock) -> list[Box]:
        """A solution in the cube that is no seed yet, if there is one.

        Every solution but a given one differs from it first at some level. So each seed that is met splits
        what is left of the cube into one piece for each level.
        """
        domains, pieces = self._solvers.guard.domains, [(cube, seed)]
        while pieces:
            piece, seed = pieces.pop()
            masks = dict(piece)
            for level, value in enumerate(self._layout.masks(seed)):
                if others := masks.get(level, domains[level]) & ~value:
                    rest = tuple((masks | {level: others}).items())
                    if (solution := self._solvers.oracle.solve(rest, clock)) in self._taken:
                        pieces.append((rest, solution))
                    elif solution is not None:
                        return [solution]
                    masks[level] = value
        return []
