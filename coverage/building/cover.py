"""The cover: BFRs from diverse seeds, until every consistent value is reachable."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from surefoot.coverage.building.draft import Draft
from surefoot.coverage.building.step import Step, Tools
from surefoot.coverage.building.values import keep_witness, settle
from surefoot.coverage.building.witness_cover import seeds_alone, span_bfrs
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.portfolio.bfr.chooser import Chooser
from surefoot.coverage.portfolio.bfr.diversity import farthest
from surefoot.coverage.portfolio.bfr.removal import vendor_weights
from surefoot.coverage.portfolio.bfr.sampling import sample_solutions
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.variables import lowest


def sample(draft: Draft, tools: Tools, clock: Clock) -> Step:
    """Finds what the cover of a guard with dead ends needs: a witness of each value, and solutions to aim
    for."""
    portfolio = draft.portfolio
    if not portfolio.guard.frontier:
        return Step(draft)
    if portfolio.consistent & ~portfolio.witnessed:  # the values were read off the graph
        portfolio, paused = settle(portfolio, tools.solvers, clock)
        draft = draft.having(portfolio)
        if paused:
            return Step(draft, paused=True)
    if draft.removes:
        draft = replace(
            draft, sample=sample_solutions(tools.solvers, clock.within(thresholds.SAMPLE_SECONDS))
        )
    return Step(draft)


def cover(draft: Draft, tools: Tools, clock: Clock) -> Step:
    if draft.removes:
        portfolio, paused = _by_removal(draft.portfolio, tools.chooser, clock)
    else:
        portfolio, paused = seeds_alone(draft.portfolio), False
    if not paused and (lost := (portfolio.consistent & ~portfolio.covered).bit_count()):
        portfolio = portfolio.warning(f"max_bfrs left {lost} consistent values outside the cover")
    return Step(draft.having(portfolio), paused)


def _by_removal(portfolio: Portfolio, chooser: Chooser, clock: Clock) -> tuple[Portfolio, bool]:
    """The portfolio with more BFRs, and whether the stage only paused and can go on.

    Each BFR covers a new value, so n×d of them are always enough. Past the deadline the
    seeds alone serve as BFRs, so that no value is lost to a time limit.
    """
    guard, layout, solvers = portfolio.guard, portfolio.guard.layout, chooser.solvers
    if not guard.frontier:
        return seeds_alone(portfolio), False
    if not portfolio.bfrs:  # removal would take a long range value by value
        portfolio = replace(portfolio, bfrs=span_bfrs(portfolio)[: portfolio.bfr_limit])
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
        others = [c for c, gain in gains.items() if c != seed and gain >= best * thresholds.PROBED_GAIN_SHARE]
        chooser.removal.uncovered = uncovered
        new_value = layout.value(lowest(seed & uncovered))
        bfr = chooser.make([seed, *others], clock, keep=(new_value,))
        bfrs.append(bfr)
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
