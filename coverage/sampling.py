"""Solutions that guide the removals of a lossy build towards what its BFRs do not reach yet."""

import math
import random
from collections.abc import Sequence
from contextlib import suppress

from surefoot.coverage.clock import Clock, OutOfTime
from surefoot.coverage.encoding import encode
from surefoot.coverage.guard import Guard
from surefoot.coverage.layout import Box, as_cube
from surefoot.coverage.sat import Sat

_MOST_SOLUTIONS = 5_000
_MOST_VALUES = 1_000_000  # the number of solutions times the values of the problem
_PLAIN_WEIGHT = 8
MOST_WEIGHT = 4096


def sample_solutions(guard: Guard, clock: Clock) -> tuple[Box, ...]:
    """All solutions if there are few, else distinct ones from searches that start at random values.

    The sample is not uniform. It only steers the build; no reported figure rests on it.
    """
    layout, encoding, rng = guard.layout, encode(guard), random.Random(0)
    sat, found = Sat(encoding), list[Box]()
    with suppress(OutOfTime):
        while len(found) < min(_MOST_SOLUTIONS, _MOST_VALUES // layout.width):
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
        sample, (round(min(MOST_WEIGHT, 1 + _PLAIN_WEIGHT * product)) for product in products), strict=True
    )
    return dict(sorted(pairs, key=lambda pair: -pair[1]))
