"""Learns the nogoods that rid the guard of dead ends, from the last level upward."""

import time
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from functools import cached_property

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.components import components
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.constraints import Cube

STALL_SECONDS = 10.0  # that a part's first level may take
_PATIENCE = (
    30  # and its last level so many times as much: the further a part has come, the likelier it is to end
)


def default_budget(guard: Guard) -> int:
    """Most products need fewer nogoods than their size, and the hardest seen about four times as many."""
    return 2000 + 5 * guard.size


@dataclass
class Learner:
    """If it `gives_up`, a part is left as it is at a level that stalls, or takes the rest of the budget.

    It is `patient` unless the any-order BFR has every solution anyway.

    `given_up` has that level of each such part. What was learned on it is of no use, and is dropped.
    """

    solvers: Solvers
    budget: int
    gives_up: bool
    patient: bool
    given_up: list[int]
    _at: tuple[int, int, float] = field(
        default=(-1, 0, 0), init=False
    )  # a level, with its nogoods and seconds

    @cached_property
    def _part_of(self) -> dict[int, list[int]]:
        guard = self.solvers.guard
        return {
            level: part.levels
            for part in components(len(guard.order), *guard.checks)
            for level in part.levels
        }

    def learn(self, guard: Guard, clock: Clock) -> tuple[Guard, bool]:
        """The guard with fewer unfinished levels, and whether learning only paused and can go on.

        A nogood from a dead end mentions only earlier levels, so finished levels stay finished. It is
        implied by the problem, so no solution is lost.
        """
        if clock.left <= 0:
            return guard, False
        nogoods, unfinished, paused = list(guard.nogoods), set(guard.unfinished), False
        left = {level for stuck in self.given_up for level in self._part_of[stuck]}
        self.solvers.finder.begin()
        for level in sorted(unfinished, reverse=True):
            if level in left:
                continue
            if self._clear(level, nogoods, clock):
                unfinished.remove(level)
            elif level in self.given_up:
                left.update(self._part_of[level])
            else:
                paused = clock.left > 0 and len(nogoods) < self.budget
                break
            if clock.paused:
                paused = bool(unfinished - left)
                break
        frontier = max(unfinished, default=-1) + 1
        cleared = sum(1 << level for level in range(frontier) if level not in unfinished)
        return replace(guard, nogoods=tuple(nogoods), frontier=frontier, cleared=cleared), paused

    def _clear(self, level: int, nogoods: list[Cube], clock: Clock) -> bool:
        finder, began = self.solvers.finder, time.monotonic()
        _, first, seconds = self._at if self._at[0] == level else (level, len(nogoods), 0)
        part = self._part_of[level]
        cleared = 1 - bisect_right(part, level) / len(part)
        allowed = STALL_SECONDS * (1 + self.patient * _PATIENCE * cleared**2)
        limit = clock.within(allowed - seconds) if self.gives_up else clock
        try:
            for dead_end in finder.dead_ends(level, self.solvers.guard.domains, limit):
                if len(nogoods) >= self.budget and self.gives_up:
                    raise OutOfTime
                if len(nogoods) >= self.budget:
                    return False
                nogoods.append(self.solvers.oracle.nogood(dead_end, (), limit))
                finder.learn(nogoods[-1])
                if clock.paused:
                    self._at = level, first, seconds + time.monotonic() - began
                    return False
        except OutOfTime:
            if clock.left > 0:
                self.given_up.append(level)
                del nogoods[first:]
            return False
        return True
