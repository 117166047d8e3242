"""BFRB (Freuder, Carchrae and Beck, "Satisfaction Guaranteed"): builds one backtrack-free representation.

From the last level upward, each dead end is ruled out, by removing one of its values or by a private
nogood. Both touch only earlier levels, so finished levels stay finished. Arc consistency does remove
values from them, but only values that are in no solution, and a finished level offers none of those.

A seed is a solution, so it is never a dead end, and every dead end has a value outside the seed.
As the seed's values are never removed, the run cannot fail.

Without a seed, removals can lose the last solution. Then the run backs up to the latest removal, and
keeps only those values instead, since every solution has one of them. No solution is passed over, so
the run fails just when there is none.

For a user who looks ahead, only the dead ends that this user would meet cost a removal. The others become
private nogoods, which that user's algorithm keeps without knowing them.
"""

from collections.abc import Iterator

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.layout import Box, Pins, as_cube
from surefoot.coverage.core.options import Consistency
from surefoot.coverage.portfolio.bfr.lookahead import Lookahead
from surefoot.coverage.portfolio.bfr.removal import Removal
from surefoot.coverage.portfolio.records import Bfr
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.constraints import Cube


class NoBfr(Exception):
    """A run without a seed has backed up past its start: no solution has the pins."""


def bfrb(
    solvers: Solvers,
    seed: Box | None,
    removal: Removal,
    clock: Clock,
    *,
    pins: Pins = (),
    allowance: int = 0,
    start: Bfr | None = None,
    consistency: Consistency = "each",
    lookahead: Lookahead | None = None,
) -> Bfr:
    """A BFR that has the seed and is fixed to the pins, which the seed must have.

    Up to `allowance` dead ends become private nogoods, which lose nothing; removal clears the rest.
    With `start`, an unpinned BFR that has the seed, only the levels that the pins change are redone.
    At the deadline, the unfinished levels are fixed to the seed; with no seed, OutOfTime is raised.
    """
    run = _Run(solvers, seed, removal, clock, as_cube(pins), allowance, start, consistency, lookahead)
    try:
        while run.level >= 0:
            if run.clear_level():
                run.move_up()
            else:
                run.back_up()
    except OutOfTime:
        if seed is None:
            raise
        run.exact = False
        run.domains[: run.level + 1] = solvers.layout.masks(seed)[: run.level + 1]
    box = solvers.layout.box(run.domains)
    return Bfr(seed or solvers.solution_in(box, clock), box, pins, tuple(run.nogoods), run.exact)


class _Run:
    def __init__(
        self,
        solvers: Solvers,
        seed: Box | None,
        removal: Removal,
        clock: Clock,
        given: Cube,
        allowance: int,
        start: Bfr | None,
        consistency: Consistency,
        lookahead: Lookahead | None,
    ) -> None:
        self._solvers, self._removal, self._clock, self._given = solvers, removal, clock, given
        self._allowance, self._each, self._lookahead = allowance, consistency == "each", lookahead
        self._finder, self._propagator = solvers.tools(nogoods=allowance > 0 or lookahead is not None)
        self._seed = None if seed is None else solvers.layout.masks(seed)
        self._choices: list[
            tuple[int, list[int], int, tuple[int, int]]
        ] = []  # level, domains, nogoods, removal
        box = start.domains if start else solvers.guard.live
        self.domains, self.exact = solvers.layout.masks(box), start.exact if start else True
        self.nogoods: list[Cube] = []
        self._unfinished = set() if start else set(solvers.guard.unfinished)
        self.level = max((*self._unfinished, *(pinned for pinned, _ in given)), default=-1)
        self._begin(box)
        others = ((at, self.domains[at] & ~mask) for at, mask in given)
        self._remove(tuple(pair for pair in others if pair[1]), consistency != "never")

    def _begin(self, box: Box) -> None:
        layout = self._solvers.layout
        lost = (((at, layout.full[at] & ~mask),) for at, mask in layout.cube(box, self._solvers.guard.live))
        self._finder.begin()
        self._finder.forbid((*lost, *self.nogoods))
        self._removal.begin(box)

    def _remove(self, lost: Cube, propagate: bool) -> None:
        for at, mask in lost:
            self.domains[at] &= ~mask
        changed = [at for at, _ in lost]
        if propagate:
            lost += tuple(self._propagator.propagate(self.domains, changed).items())
        self._unfinished.update([at for at, _ in lost])
        self._finder.forbid((pair,) for pair in lost if pair[0] < self.level)
        self._removal.removed(lost)

    def clear_level(self) -> bool:
        """Rules out the level's dead ends. False if no solution is left, which a seed prevents."""
        if self._seed is None and not all(self.domains):
            return False
        if self.level not in self._unfinished:
            return True
        for dead_end in self._finder.dead_ends(self.level, self.domains, self._clock):
            if self.exact and len(self.nogoods) < self._allowance:
                self._learn(dead_end)
            elif not all(map(self._remove_one_of, self._met(dead_end))):
                return False
        return True

    def _remove_one_of(self, dead_end: Cube) -> bool:
        """False if no solution is left."""
        seed, domains = self._seed, self.domains
        if seed:
            options = [(at, mask) for at, mask in dead_end if not mask & seed[at]]
        elif not (options := [(at, mask) for at, mask in dead_end if domains[at] & ~mask]):
            return False
        self.exact, choice = False, self._removal.choose(options, domains)
        if seed is None:
            self._choices.append((self.level, domains.copy(), len(self.nogoods), choice))
        self._remove((choice,), self._each)
        return seed is not None or all(domains)

    def _met(self, dead_end: Cube) -> Iterator[Cube]:
        """What the user would meet of a dead end. Each must be ruled out before the next is asked for."""
        if self._lookahead and dead_end:
            layout, live = self._solvers.layout, self._solvers.guard.live
            within = layout.cube(layout.box(self.domains), live)
            dead_end = self._solvers.oracle.nogood(dead_end, within, self._clock)
        if not self._lookahead or len(dead_end) < 2:
            yield dead_end
            return
        while met := self._lookahead.met(dead_end, self.domains, self._clock):
            yield met
        self._keep(dead_end)

    def move_up(self) -> None:
        """To the next level that needs work. A pin leaves most levels of a large model untouched."""
        level, unfinished = self.level - 1, self._unfinished
        while level >= 0 and level not in unfinished:
            level -= 1
        self.level = level

    def _learn(self, dead_end: Cube) -> None:
        nogood = self._solvers.oracle.nogood(dead_end, self._given, self._clock)
        if len(nogood) == 1:
            self._remove(nogood, self._each)
        else:
            self._keep(nogood)

    def _keep(self, nogood: Cube) -> None:
        self.nogoods.append(nogood)
        self._finder.forbid((nogood,))
        self._unfinished.add(nogood[-1][0])

    def back_up(self) -> None:
        if not self._choices:
            raise NoBfr
        self.level, self.domains, known, (at, mask) = self._choices.pop()
        del self.nogoods[known:]  # they hold only in the domains that the removal left
        self._begin(self._solvers.layout.box(self.domains))
        self._remove(((at, self.domains[at] & ~mask),), self._each)
