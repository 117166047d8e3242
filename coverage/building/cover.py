"""The cover: BFRs from diverse seeds, until every consistent value is reachable."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from surefoot.coverage.bfr.chooser import Chooser
from surefoot.coverage.bfr.removal import vendor_weights
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.portfolio import Bfr, Portfolio
from surefoot.model.variables import lowest

_PROBED_GAIN = 0.5  # seeds with this share of the best seed's uncovered values are probed too


def cover(portfolio: Portfolio, chooser: Chooser, clock: Clock) -> tuple[Portfolio, bool]:
    """The portfolio with more BFRs, and whether the stage only paused and can go on.

    Each BFR covers a new value, so n×d of them are always enough. Past the deadline the
    seeds alone serve as BFRs, so that no value is lost to a time limit.
    """
    guard, layout, solvers = portfolio.guard, portfolio.guard.layout, chooser.solvers
    if not guard.frontier:
        return replace(portfolio, bfrs=(Bfr(portfolio.witnesses[0], guard.live, exact=True),)), False
    bfrs, witnesses = list(portfolio.bfrs), list(portfolio.witnesses)
    uncovered = portfolio.consistent & ~portfolio.covered
    weights = np.array(vendor_weights(portfolio))
    while uncovered and len(bfrs) < portfolio.bfr_limit:
        if clock.left <= 0:
            seed = max(witnesses, key=lambda witness: (witness & uncovered).bit_count())
            bfrs.append(Bfr(seed, seed))
            uncovered &= ~seed
            continue
        candidates = chooser.targets.unreached() + witnesses
        with suppress(OutOfTime):
            candidates.append(solvers.oracle.solve_towards(uncovered, (), clock) or 0)
        gains = {c: float(weights[layout.flags(c & uncovered)].sum()) for c in candidates if c & uncovered}
        best = max(gains.values())
        seed = farthest([c for c, gain in gains.items() if gain == best], [bfr.seed for bfr in bfrs])
        others = [c for c, gain in gains.items() if c != seed and gain >= best * _PROBED_GAIN]
        chooser.removal.uncovered = uncovered
        bfrs.append(
            bfr := chooser.make([seed, *others], clock, keep=(layout.value(lowest(seed & uncovered)),))
        )
        uncovered &= ~bfr.seed
        with suppress(OutOfTime):  # a value in a domain counts only once a solution of the BFR has it
            within = layout.cube(bfr.domains, guard.live)
            for found, solved in solvers.oracle.sweep(uncovered & bfr.domains, within, clock):
                if solved:
                    witnesses.append(found)
                    uncovered &= ~found
        if clock.paused:
            break
    paused = bool(uncovered) and len(bfrs) < portfolio.bfr_limit
    return replace(portfolio, bfrs=tuple(bfrs), witnesses=tuple(witnesses)), paused


def farthest(candidates: Sequence[Box], seeds: Sequence[Box]) -> Box:
    """The candidate that differs most from the seed nearest to it."""
    return max(candidates, key=lambda c: min(((c ^ seed).bit_count() for seed in seeds), default=0))
