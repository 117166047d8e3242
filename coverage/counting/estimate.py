"""An unbiased estimate of the number of solutions, for problems that cannot be counted.

A random walk down the search tree is no uniform sample, so each branch carries the number of branches that it
stands for. If one of three values is followed, and then one of two, a solution found there counts as six.
"""

import random
from collections.abc import Sequence

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.counting.paths import thinned
from surefoot.coverage.solving.pairs import Pairs
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.variables import bits

_Branch = tuple[list[int], int]
"""The domains of a branch of the search tree, and the number of branches that it stands for."""


def estimate_solutions(solvers: Solvers, width: int, rng: random.Random, clock: Clock) -> int:
    """Walks down a search tree with arc consistency, on about `width` branches at a time."""
    propagator = solvers.pairs or solvers.propagator
    root = list(solvers.guard.domains)
    propagator.propagate(root, range(len(root)))
    branches: list[_Branch] = [(root, 1)]
    found = 0
    while branches:
        children: list[_Branch] = []
        for domains, weight in branches:
            clock.check()
            level = _smallest_open(domains)
            if level is None:
                found += weight
                continue
            for position in bits(domains[level]):
                child = domains.copy()
                child[level] = 1 << position
                propagator.propagate(child, [level])
                if all(child):
                    children.append((child, weight))
        branches = _survivors(children, solvers.pairs, width, rng)
    return found


def _smallest_open(domains: list[int]) -> int | None:
    """The level with the fewest values, of those that have several."""
    sizes = list(map(int.bit_count, domains))
    fewest = min((size for size in sizes if size > 1), default=None)
    return None if fewest is None else sizes.index(fewest)


def _survivors(branches: list[_Branch], pairs: Pairs | None, width: int, rng: random.Random) -> list[_Branch]:
    """About `width` of them. One that promises more is likelier to be kept, and then stands for fewer."""
    if pairs and len(branches) > width:
        guesses = _guesses(pairs, [domains for domains, _ in branches])
    else:
        guesses = [1] * len(branches)
    promises = [
        ((domains, guess), weight * guess) for (domains, weight), guess in zip(branches, guesses, strict=True)
    ]
    kept = []
    for (domains, guess), promise in thinned(promises, width, rng):
        # Rounded at random, so that it is right on average.
        weight = (promise + rng.randrange(guess)) // guess
        kept.append((domains, weight))
    return kept


def _guesses(pairs: Pairs, branches: Sequence[list[int]]) -> list[int]:
    """The solutions that arc consistent domains would have if their constraints were independent.

    That is the product of the domains' sizes, times the share of pairs that each constraint allows.
    """
    layout = pairs.layout
    flags = np.array([layout.flags(pairs.box(domains)) for domains in branches], np.float32)  # [branch, bit]
    sizes = np.add.reduceat(flags, layout.offsets, axis=1)  # [branch, level]
    log_sizes = np.log(sizes, dtype=np.float64).clip(0)
    log_guesses = log_sizes.sum(axis=1)  # [branch]
    for level, neighbours in enumerate(pairs.neighbours):
        later = [other for other in neighbours if other > level]
        if not later:
            continue
        own, theirs = layout.slice_of(level), layout.bits_of(later)
        starts = np.cumsum([0, *(layout.sizes[other] for other in later[:-1])])  # [later level] in `theirs`
        supports = flags[:, own] @ pairs.compatible[own, theirs].astype(np.float32)  # [branch, their value]
        allowed = np.add.reduceat(supports * flags[:, theirs], starts, axis=1)  # [branch, later level] pairs
        log_shares = np.log(allowed) - log_sizes[:, later] - log_sizes[:, [level]]
        log_guesses += log_shares.sum(axis=1)
    return list(map(int, np.exp(thresholds.ESTIMATE_TRUST * log_guesses.clip(0))))
