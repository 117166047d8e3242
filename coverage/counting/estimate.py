"""An unbiased estimate of the number of solutions, for problems that cannot be counted."""

import random
from collections.abc import Sequence

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.counting.paths import thinned
from surefoot.coverage.solving.pairs import Pairs
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.variables import bits


def estimate_solutions(solvers: Solvers, width: int, rng: random.Random, clock: Clock) -> int:
    """Walks down a search tree with arc consistency, on about `width` branches at a time.

    A random walk is no uniform sample, so each branch carries the number of branches that it stands for.
    One that promises more solutions is likelier to be kept, and then stands for fewer.
    """
    propagator = solvers.pairs or solvers.propagator
    root, found = list(solvers.guard.domains), 0
    propagator.propagate(root, range(len(root)))
    branches = [(root, 1)]
    while branches:
        children: list[tuple[list[int], int]] = []
        for domains, weight in branches:
            clock.check()
            sizes = list(map(int.bit_count, domains))
            if not (fewest := min((size for size in sizes if size > 1), default=0)):
                found += weight
                continue
            for position in bits(domains[level := sizes.index(fewest)]):
                child = domains.copy()
                child[level] = 1 << position
                propagator.propagate(child, [level])
                if all(child):
                    children.append((child, weight))
        guided = solvers.pairs if len(children) > width else None
        guesses = _guesses(guided, [child for child, _ in children]) if guided else [1] * len(children)
        weighted = [((child, g), weight * g) for (child, weight), g in zip(children, guesses, strict=True)]
        branches = [(child, (w + rng.randrange(g)) // g) for (child, g), w in thinned(weighted, width, rng)]
    return found


def _guesses(pairs: Pairs, branches: Sequence[list[int]]) -> list[int]:
    """The solutions that arc consistent domains would have if their constraints were independent."""
    layout = pairs.layout
    flags = np.array([layout.flags(pairs.box(domains)) for domains in branches], np.float32)
    sizes = np.log(np.add.reduceat(flags, layout.offsets, 1), dtype=np.float64).clip(0)
    total = sizes.sum(1)
    for level, neighbours in enumerate(pairs.neighbours):
        own = slice(layout.offsets[level], layout.offsets[level] + layout.sizes[level])
        if later := [other for other in neighbours if other > level]:
            theirs, starts = layout.bits_of(later), np.cumsum([0, *(layout.sizes[k] for k in later[:-1])])
            supports = flags[:, own] @ pairs.compatible[own, theirs].astype(np.float32)
            allowed = np.add.reduceat(supports * flags[:, theirs], starts, 1)
            total += (np.log(allowed) - sizes[:, later] - sizes[:, [level]]).sum(1)
    return list(map(int, np.exp(thresholds.ESTIMATE_TRUST * total.clip(0))))
