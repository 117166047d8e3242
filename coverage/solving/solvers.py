"""The warm solvers of one guard, each made when it is first needed."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice

from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.layout import Box
from surefoot.coverage.solving.finder import Finder
from surefoot.coverage.solving.oracle import Oracle
from surefoot.coverage.solving.pairs import Pairs, TooWide
from surefoot.coverage.solving.propagation import Propagator
from surefoot.coverage.solving.reasons import Explainer
from surefoot.model.constraints import Cube


class Solvers:
    def __init__(self, guard: Guard, known: Sequence[Box] = ()) -> None:
        self.guard, self.layout, self._known = guard, guard.layout, known

    @cached_property
    def oracle(self) -> Oracle:
        return Oracle(self.guard, self._known)

    @cached_property
    def finder(self) -> Finder:
        return Finder(self.guard)

    @cached_property
    def propagator(self) -> Propagator:
        return Propagator(self.guard)

    @cached_property
    def explainer(self) -> Explainer:
        return Explainer(self.guard)

    @cached_property
    def pairs(self) -> Pairs | None:
        """The bitsets, if the problem is small and binary."""
        return Pairs.of(self.guard)

    @property
    def quick(self) -> Pairs | None:
        """The bitsets, if they are also the whole of a guard that has dead ends."""
        return self.pairs if self.guard.frontier and not self.guard.nogoods else None

    def propagated(self, cube: Cube) -> list[int]:
        domains = list(self.guard.domains)
        for level, mask in cube:
            domains[level] &= mask
        self.propagator.propagate(domains, (level for level, _ in cube))
        return domains

    def tools(self, nogoods: bool) -> tuple["Finder | QuickFinder", Propagator | Pairs]:
        """The finder and the propagator for one BFR, which may or may not get private nogoods."""
        if not nogoods and (pairs := self.quick):
            return QuickFinder(self, pairs), pairs
        return self.finder, self.propagator

    def finder_within(self, domains: Sequence[int]) -> Finder:
        self.finder.begin()
        lost = enumerate(live & ~left for live, left in zip(self.guard.domains, domains, strict=True))
        self.finder.forbid((pair,) for pair in lost if pair[1])
        return self.finder

    def solution_in(self, box: Box, clock: Clock) -> Box:
        """Of a box that has one."""
        if self.pairs:
            with suppress(TooWide):
                return next(self.pairs.solutions(box))
        return self.oracle.solve(self.layout.cube(box, self.guard.live), clock) or 0

    def safe_after(self, level: int, box: Box, clock: Clock) -> bool:
        """Whether a box has no dead end after a level."""
        if pairs := self.quick:
            with suppress(TooWide):
                return pairs.count(box, level) is not None
        domains = self.layout.masks(box)
        finder = self.finder_within(domains)
        later = range(level + 1, len(domains))
        shrunk = (k for k in later if k in self.guard.unfinished or domains[k] != self.guard.domains[k])
        return not any(list(islice(finder.dead_ends(k, domains, clock), 1)) for k in shrunk)


class QuickFinder:
    """A finder for one BFR on the bitsets, which hands over to SAT if a level has too many parents."""

    def __init__(self, solvers: Solvers, pairs: Pairs) -> None:
        self._solvers, self._pairs = solvers, pairs
        self._slow: Finder | None = None

    def begin(self) -> None:
        self._slow = None

    def forbid(self, nogoods: Iterable[Cube]) -> None:
        if self._slow:
            self._slow.forbid(nogoods)

    def dead_ends(self, level: int, domains: Sequence[int], clock: Clock) -> Iterator[Cube]:
        if not self._slow:
            with suppress(TooWide):
                yield from self._pairs.dead_ends(level, domains, clock)
                return
            self._slow = self._solvers.finder_within(domains)
        yield from self._slow.dead_ends(level, domains, clock)
