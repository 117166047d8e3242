"""Chooses each BFR of a portfolio for the solutions that it adds: by its seed, by probing and by put-back."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, repeat

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.options import Options
from surefoot.coverage.portfolio.bfr.bfrb import bfrb
from surefoot.coverage.portfolio.bfr.removal import removal_for
from surefoot.coverage.portfolio.bfr.targets import Targets
from surefoot.coverage.portfolio.records import Bfr
from surefoot.coverage.solving.pairs import TooWide
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.variables import bits


def probe(bfrs: Iterable[Bfr], score: Callable[[Bfr], tuple[float, ...]], patience: int, clock: Clock) -> Bfr:
    """The best of the BFRs that come before so many in a row are no better."""
    tries = iter(bfrs)
    best = next(tries)
    if not patience or best.exact:
        return best
    most, left = score(best), patience
    with suppress(OutOfTime):
        while left and clock.left > 0 and (bfr := next(tries, None)):
            left -= 1
            if (points := score(bfr)) > most:
                best, most, left = bfr, points, patience
    return best


def seeds_to_try(seeds: Iterable[Box], options: Options) -> Iterable[Box | None]:
    """Without a seed, only the random heuristic can give another BFR on a second try."""
    if options.seeded:
        return seeds
    return repeat(None) if options.heuristic == "random" else [None]


class Chooser:
    """`wanted` has the target solutions with their weights, and `weights` those of the values."""

    def __init__(
        self, solvers: Solvers, options: Options, weights: Sequence[float], wanted: Mapping[Box, int]
    ) -> None:
        self.solvers, self.options, self._rng = solvers, options, random.Random(0)
        self.targets = Targets(solvers.layout, wanted)
        self.removal = removal_for(options.heuristic, solvers.guard, self.targets, weights)

    def make(
        self,
        seeds: Sequence[Box],
        clock: Clock,
        *,
        pins: Pins = (),
        allowance: int = 0,
        start: Bfr | None = None,
        keep: Pins = (),
    ) -> Bfr:
        """A BFR, whose solutions then count as reached. The first seed is tried first, the rest at random.

        Without seeds in the options, the first serves only at the deadline, and the BFR is fixed to `keep`.
        """
        options, patience = self.options, self.options.patience
        if patience is None:
            patience = thresholds.BITSET_PATIENCE if self.solvers.quick else 0

        def build(seed: Box | None) -> Bfr:
            fixed = keep if seed is None and keep else pins
            try:
                bfr = bfrb(
                    self.solvers,
                    seed,
                    self.removal,
                    clock,
                    pins=fixed,
                    allowance=allowance,
                    start=start,
                    consistency=options.arc_consistency,
                )
            except OutOfTime:
                return Bfr(seeds[0], seeds[0], pins)
            return bfr if fixed is pins else replace(bfr, pins=pins, exact=False)

        bfr = probe(map(build, seeds_to_try(self._shuffled(seeds), options)), self._score, patience, clock)
        if options.put_back and self.solvers.guard.frontier and not bfr.exact:
            bfr = self._put_back(bfr, clock)
        self.targets.reached(bfr.domains)
        return bfr

    def _shuffled(self, seeds: Sequence[Box]) -> Iterator[Box]:
        yield seeds[0]
        rest = list(seeds[1:])
        while rest:
            yield rest.pop(self._rng.randrange(len(rest)))

    def _score(self, bfr: Bfr) -> tuple[float, float]:
        """The weight that it adds, then its solutions, or failing a count the size of its box."""
        added = self.targets.weight(self.targets.inside(bfr.domains, self.targets.open))
        if self.solvers.pairs:
            with suppress(TooWide):
                return added, math.log(self.solvers.pairs.count(bfr.domains) or 1)
        return added, sum(math.log(mask.bit_count()) for mask in self.solvers.layout.masks(bfr.domains))

    def _put_back(self, bfr: Bfr, clock: Clock) -> Bfr:
        """A removal may have been for a dead end that a later removal rules out too."""
        layout, box = self.solvers.layout, bfr.domains
        free = layout.narrowed(self.solvers.guard.live, ((level, 0) for level, _ in bfr.pins))
        tries = None if self.solvers.quick else thresholds.PUT_BACK_WORK // len(layout.sizes)
        with suppress(OutOfTime):
            for values in islice(self._candidates(box, free & ~box), tries):
                clock.check()
                new = layout.cube(layout.everything & ~values | box, layout.everything)
                # Only a prefix with a new value can be a new dead end, and only after that value's level.
                fresh = ((at, layout.narrowed(box | values, ((at, ~old),))) for at, old in new)
                if all(self.solvers.safe_after(at, narrowed, clock) for at, narrowed in fresh):
                    box |= values
        return replace(bfr, domains=box)

    def _candidates(self, box: Box, removed: Box) -> Iterator[Box]:
        """First what unreached targets lack, the most gain first; then each other value that has a chance."""
        gains = Counter[Box]()
        for solution in self.targets.unreached():
            missing = solution & ~box
            if missing.bit_count() <= thresholds.MOST_PUT_BACK_TOGETHER and not missing & ~removed:
                gains[missing] += self.targets.weights[solution]
        gains.pop(0, None)
        yield from sorted(gains, key=lambda missing: (missing.bit_count(), -gains[missing]))
        layout, propagator = self.solvers.layout, self.solvers.tools(nogoods=False)[1]
        masks = layout.masks(box)
        for bit in islice(bits(removed), thresholds.PUT_BACK_WORK):
            if 1 << bit in gains:
                continue
            domains, (level, position) = masks.copy(), layout.value(bit)
            domains[level] = 1 << position
            propagator.propagate(domains, [level])
            if all(domains):
                yield 1 << bit
