"""Solutions that guide the removals of a lossy build towards what its BFRs do not reach yet."""

import math
import random
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.layout import Box, as_cube
from surefoot.coverage.solving.encoding import encode
from surefoot.coverage.solving.pairs import TooWide
from surefoot.coverage.solving.sat import Sat
from surefoot.coverage.solving.solvers import Solvers


def sample_solutions(solvers: Solvers, clock: Clock) -> tuple[Box, ...]:
    """All solutions if there are few, else distinct ones from searches that start at random values.

    The sample is not uniform. It only steers the build; no reported figure rests on it.
    """
    layout, rng = solvers.layout, random.Random(0)
    if clock.left <= 0:
        return ()
    if solvers.pairs:
        with suppress(TooWide):
            listed = list(
                islice(solvers.pairs.solutions(solvers.guard.live), thresholds.MOST_LISTED_SOLUTIONS + 1)
            )
            if len(listed) <= thresholds.MOST_LISTED_SOLUTIONS:
                return tuple(rng.sample(listed, len(listed)))
    encoding = encode(solvers.guard)
    sat, found = Sat(encoding), list[Box]()
    with suppress(OutOfTime):
        most = min(thresholds.MOST_SAMPLED_SOLUTIONS, thresholds.MOST_SAMPLED_BITS // layout.width)
        while len(found) < most:
            start = layout.solution([rng.randrange(size) for size in layout.sizes])
            sat.prefer([-literal for literal in encoding.of(layout.everything & ~start)] + encoding.of(start))
            if not sat.solve([], clock):
                break
            found.append(encoding.solution(sat.model()))
            encoding.clauses.append(encoding.forbid(as_cube(enumerate(layout.positions(found[-1])))))
    return tuple(found)


def weighed(sample: Sequence[Box], weights: Sequence[float]) -> dict[Box, int]:
    """Each solution with a whole weight, in proportion to the product of its values' weights."""
    special = [(1 << bit, weight) for bit, weight in enumerate(weights) if weight != 1]
    products = (math.prod(weight for value, weight in special if solution & value) for solution in sample)
    pairs = zip(
        sample,
        (
            round(min(thresholds.MOST_SOLUTION_WEIGHT, 1 + thresholds.PLAIN_SOLUTION_WEIGHT * product))
            for product in products
        ),
        strict=True,
    )
    return dict(sorted(pairs, key=lambda pair: -pair[1]))
