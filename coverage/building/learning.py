"""Learns the nogoods that rid the guard of dead ends, from the last level upward."""

from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.solving.finder import Finder
from surefoot.coverage.solving.oracle import Oracle


def default_budget(guard: Guard) -> int:
    """Most products need fewer nogoods than their size, and the hardest seen about four times as many."""
    return 2000 + 5 * guard.size


def learn(guard: Guard, finder: Finder, oracle: Oracle, budget: int, clock: Clock) -> tuple[Guard, bool]:
    """The guard with its frontier moved up, and whether learning only paused and can go on.

    A nogood from a dead end mentions only earlier levels, so finished levels stay finished. It is
    implied by the problem, so no solution is lost.
    """
    nogoods, frontier = list(guard.nogoods), guard.frontier

    def result(paused: bool) -> tuple[Guard, bool]:
        return replace(guard, nogoods=tuple(nogoods), frontier=frontier), paused

    finder.begin()
    with suppress(OutOfTime):
        while frontier:
            for dead_end in finder.dead_ends(frontier - 1, guard.domains, clock):
                if len(nogoods) >= budget:
                    return result(False)
                nogoods.append(oracle.nogood(dead_end, (), clock))
                finder.learn(nogoods[-1])
                if clock.paused:
                    return result(True)
            frontier -= 1
            if clock.paused:
                return result(frontier > 0)
    return result(False)
