"""Which of a dead end's values to remove."""

import random
from collections.abc import Iterable, Sequence

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.options import Heuristic
from surefoot.coverage.portfolio.bfr.targets import Targets
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.variables import bits


class Removal:
    uncovered: Box = 0  # the values that no BFR reaches yet

    def begin(self, domains: Box) -> None:
        """A BFR starts from these domains, or has backed up to them."""

    def choose(self, options: Sequence[tuple[int, int]], domains: Sequence[int]) -> tuple[int, int]:
        """One of these pairs of level and mask. Removing any of them rules the dead end out."""
        raise NotImplementedError

    def removed(self, values: Iterable[tuple[int, int]]) -> None:
        """These pairs of level and mask have left the domains, by choice or by propagation."""


class PublishedRemoval(Removal):
    """The five heuristics of the paper. Ties go to the first level."""

    def __init__(self, heuristic: Heuristic, guard: Guard) -> None:
        self._heuristic, self._rng = heuristic, random.Random(0)
        self._degrees = degrees(guard) if heuristic.endswith("deg") else []

    def choose(self, options: Sequence[tuple[int, int]], domains: Sequence[int]) -> tuple[int, int]:
        if self._heuristic == "random":
            return self._rng.choice(options)
        pick = min if self._heuristic.startswith("min") else max
        if self._degrees:
            return pick(options, key=lambda option: self._degrees[option[0]])
        return pick(options, key=lambda option: domains[option[0]].bit_count())


class Guided(Removal):
    """Keeps the most weight of target solutions, then the largest weighted share of a domain.

    `least-loss` counts only the targets that no BFR has reached, and `least-used` counts them all.
    """

    def __init__(self, heuristic: Heuristic, targets: Targets, weights: Sequence[float]) -> None:
        self._targets, self._weights, self._all = targets, weights, heuristic == "least-used"
        self._plain = all(weight == 1 for weight in weights)
        self._kept = 0

    def begin(self, domains: Box) -> None:
        self._kept = self._targets.inside(domains, self._targets.all if self._all else self._targets.open)

    def removed(self, values: Iterable[tuple[int, int]]) -> None:
        for level, mask in values if self._kept else ():
            self._kept &= ~self._targets.using(level, mask)

    def _worth(self, level: int, mask: int) -> float:
        layout = self._targets.layout
        offset, uncovered = layout.offsets[level], layout.mask(self.uncovered, level)
        if self._plain:
            return mask.bit_count() + (thresholds.UNCOVERED_VALUE_WEIGHT - 1) * (mask & uncovered).bit_count()
        return sum(
            self._weights[offset + p] * (thresholds.UNCOVERED_VALUE_WEIGHT if uncovered >> p & 1 else 1)
            for p in bits(mask)
        )

    def choose(self, options: Sequence[tuple[int, int]], domains: Sequence[int]) -> tuple[int, int]:
        if self._kept:
            losses = [self._targets.weight(self._targets.using(*option) & self._kept) for option in options]
            least = min(losses)
            options = [option for option, loss in zip(options, losses, strict=True) if loss == least]
        return min(options, key=lambda o: self._worth(*o) / (self._worth(o[0], domains[o[0]]) or 1))


def is_guided(heuristic: Heuristic) -> bool:
    return heuristic in ("least-loss", "least-used")


def removal_for(heuristic: Heuristic, guard: Guard, targets: Targets, weights: Sequence[float]) -> Removal:
    return Guided(heuristic, targets, weights) if is_guided(heuristic) else PublishedRemoval(heuristic, guard)


def degrees(guard: Guard) -> list[int]:
    """For each level, how many others share a constraint with it."""
    around = [1 << level for level in range(len(guard.order))]
    scopes = {tuple(level for level, _ in cube) for cube in guard.cubes}
    for scope in scopes | {automaton.levels for automaton in guard.automata}:
        members = sum(1 << level for level in scope)
        for level in scope:
            around[level] |= members
    return [members.bit_count() - 1 for members in around]


def vendor_weights(portfolio: Portfolio) -> list[float]:
    """The owner's weight of each value, by its bit."""
    variables = (portfolio.problem.variables[index] for index in portfolio.guard.order)
    return [weight for variable in variables for weight in variable.weights or [1] * len(variable.values)]
