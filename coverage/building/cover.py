"""The cover: BFRs from diverse seeds, until every consistent value is reachable."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from surefoot.coverage.bfr.chooser import Chooser
from surefoot.coverage.bfr.removal import vendor_weights
from surefoot.coverage.building.values import keep_witness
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
        return seeds_alone(portfolio), False
    if not portfolio.bfrs:  # removal would take a long range value by value
        portfolio = replace(portfolio, bfrs=_spans(portfolio)[: portfolio.bfr_limit])
    bfrs, witnesses, spans = list(portfolio.bfrs), list(portfolio.witnesses), list(portfolio.spans)
    uncovered = portfolio.witnessed & ~portfolio.covered_in_order
    weights = np.array(vendor_weights(portfolio))
    while uncovered and len(bfrs) < portfolio.bfr_limit and clock.left > 0:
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
                    keep_witness(layout, found, witnesses, spans)
                    uncovered &= ~found
        if clock.paused:
            break
    portfolio = replace(portfolio, bfrs=tuple(bfrs), witnesses=tuple(witnesses), spans=tuple(spans))
    if clock.left <= 0:
        return seeds_alone(portfolio), False
    return portfolio, bool(uncovered) and len(bfrs) < portfolio.bfr_limit


def _spans(portfolio: Portfolio) -> tuple[Bfr, ...]:
    guard = portfolio.guard
    return tuple(Bfr(guard.layout.corner(span), span, exact=span == guard.live) for span in portfolio.spans)


def seeds_alone(portfolio: Portfolio) -> Portfolio:
    """Completes the cover at no cost. A lossless guard needs one BFR, and else each witness and span is
    one."""
    guard, bfrs = portfolio.guard, list(portfolio.bfrs)
    if not guard.frontier:
        return replace(portfolio, bfrs=(Bfr(portfolio.witnesses[0], guard.live, exact=True),))
    uncovered = portfolio.witnessed & ~portfolio.covered_in_order
    for bfr in (*_spans(portfolio), *(Bfr(witness, witness) for witness in portfolio.witnesses)):
        if bfr.domains & uncovered and len(bfrs) < portfolio.bfr_limit:
            bfrs.append(bfr)
            uncovered &= ~bfr.domains
    return replace(portfolio, bfrs=tuple(bfrs))


def farthest(candidates: Sequence[Box], seeds: Sequence[Box]) -> Box:
    """The candidate that differs most from the seed nearest to it."""
    return max(candidates, key=lambda c: min(((c ^ seed).bit_count() for seed in seeds), default=0))
