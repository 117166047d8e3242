"""The share of all solutions that a portfolio reaches."""

import random
import statistics
from contextlib import suppress
from fractions import Fraction

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.counting.estimate import estimate_solutions
from surefoot.coverage.counting.paths import count_paths, estimate_paths
from surefoot.coverage.portfolio.records import Portfolio, Solutions
from surefoot.coverage.portfolio.router.slices import slice_levels
from surefoot.coverage.solving.solvers import Solvers

Figure = tuple[Fraction, Fraction]
"""A number, and the margin of its 95% interval."""


def share_reached(portfolio: Portfolio, total: int | None, clock: Clock) -> Solutions:
    """Exact if both the solutions and those reached are counted. An estimated total is not reported."""
    if portfolio.lossless or portfolio.any_order:
        return Solutions(total, 1.0, "proved")
    with suppress(OutOfTime):
        clock.check()
        count = count_paths(portfolio.guard, portfolio.bfrs, thresholds.EXACT_SHARE_STEPS, clock)
        if count is not None and total:
            return Solutions(total, count / total, "exact")
        reached, margin = _estimate_reached(portfolio, clock) if count is None else (count, 0)
        whole, doubt = (total, 0) if total else _estimate_total(portfolio, clock)
        if doubt < thresholds.MOST_ESTIMATE_DOUBT * whole:
            low = _share(reached - margin, whole + doubt)
            high = _share(reached + margin, whole - doubt)
            return Solutions(total, _share(reached, whole), "sampled", (low, high))
    return Solutions(total)


def _share(reached: Fraction | int, whole: Fraction | int) -> float:
    """Counts can be too large for a float, so they are divided as fractions."""
    return min(1.0, max(0.0, float(Fraction(reached, whole))))


def _figure(runs: list[int]) -> Figure:
    mean = Fraction(sum(runs), len(runs))
    spread = statistics.stdev(float(run / mean) for run in runs) if mean else 0
    return mean, mean * Fraction(thresholds.ESTIMATE_T_95 * spread / len(runs) ** 0.5)


def _estimate_reached(portfolio: Portfolio, clock: Clock) -> Figure:
    levels, start = slice_levels(portfolio.guard, portfolio.bfrs)
    affordable = thresholds.SAMPLED_SHARE_STEPS // portfolio.guard.layout.width
    width = max(thresholds.LEAST_SAMPLED_PREFIXES, affordable)
    rng = random.Random(0)
    return _figure(
        [estimate_paths(levels, start, width, rng, clock) for _ in range(thresholds.ESTIMATE_RUNS)]
    )


def _estimate_total(portfolio: Portfolio, clock: Clock) -> Figure:
    """The widest estimate that ends in time, or 0."""
    solvers = Solvers(portfolio.guard)
    rng = random.Random(0)
    found = Fraction(0), Fraction(0)
    with suppress(OutOfTime):
        for width in thresholds.ESTIMATE_WIDTHS:
            found = _figure(
                [estimate_solutions(solvers, width, rng, clock) for _ in range(thresholds.ESTIMATE_RUNS)]
            )
    return found
