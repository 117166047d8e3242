"""The share of all solutions that a portfolio reaches."""

import random
import statistics
from contextlib import suppress
from fractions import Fraction

from surefoot.coverage.clock import Clock, OutOfTime
from surefoot.coverage.paths import count_paths, estimate_paths
from surefoot.coverage.portfolio import Portfolio, Solutions
from surefoot.coverage.slices import slice_levels

_EXACT_STEPS = 1_000_000
_SAMPLED_STEPS = 100_000  # for each run
_RUNS = 10
_T_95 = 2.262  # Student's t for ten runs


def measure_share(portfolio: Portfolio, total: int | None, clock: Clock) -> Solutions:
    if portfolio.lossless:
        return Solutions(total, 1.0, "proved")
    with suppress(OutOfTime):
        if total:
            reached = count_paths(portfolio.guard, portfolio.bfrs, _EXACT_STEPS, clock)
            if reached is not None:
                return Solutions(total, reached / total, "exact")
            levels, start = slice_levels(portfolio.guard, portfolio.bfrs)
            width, rng = max(20, _SAMPLED_STEPS // portfolio.guard.layout.width), random.Random(0)
            runs = [
                float(Fraction(estimate_paths(levels, start, width, rng, clock), total)) for _ in range(_RUNS)
            ]
            mean, margin = statistics.fmean(runs), _T_95 * statistics.stdev(runs) / _RUNS**0.5
            low, share, high = (min(1.0, max(0.0, figure)) for figure in (mean - margin, mean, mean + margin))
            return Solutions(total, share, "sampled", (low, high))
    return Solutions(total)
