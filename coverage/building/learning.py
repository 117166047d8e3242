"""Learns the nogoods that rid the guard of dead ends, from the last level upward."""

import time
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property

from surefoot.coverage.building.draft import Draft
from surefoot.coverage.building.step import LevelInHand, Step, Tools
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.components import components
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.constraints import Cube


def default_budget(guard: Guard) -> int:
    """Most products need fewer nogoods than their size, and the hardest seen about four times as many."""
    return thresholds.BASE_NOGOODS + thresholds.NOGOODS_PER_SIZE * guard.size


def learn(draft: Draft, tools: Tools, clock: Clock) -> Step:
    portfolio, by_default = draft.portfolio, draft.options.nogoods is None
    learner = Learner(
        tools.solvers,
        portfolio.budget,
        gives_up=by_default,
        patient=not portfolio.any_order,
        given_up=list(draft.given_up),
        in_hand=tools.learning,
    )
    guard, paused = learner.learn(portfolio.guard, clock)
    tools.learning = learner.in_hand
    draft = replace(draft, portfolio=replace(portfolio, guard=guard), given_up=tuple(learner.given_up))
    if paused or not guard.frontier or not portfolio.budget:
        return Step(draft, paused)
    return Step(draft.having(_unfinished(draft, tools.solvers, clock)))


def _unfinished(draft: Draft, solvers: Solvers, clock: Clock) -> Portfolio:
    """The portfolio of a build whose learning has ended short of the first level."""
    portfolio, guard = draft.portfolio, draft.portfolio.guard
    if clock.left <= 0:
        cause = "the time limit"
    else:
        cause = "a lack of progress" if draft.given_up else f"the budget of {portfolio.budget} nogoods"
    warnings = [f"{cause} ended learning with {len(guard.unfinished)} levels to go"]
    # Nogoods rule out the bitsets, whose many more tries reach more solutions than a few levels do.
    cleared_few = len(guard.unfinished) > len(guard.order) * thresholds.BURDEN_UNFINISHED_SHARE
    if cleared_few and draft.options.nogoods is None and solvers.pairs is not None:
        portfolio = replace(portfolio, guard=replace(guard, nogoods=(), frontier=len(guard.order), cleared=0))
        warnings.append("the nogoods cleared too few levels to be worth keeping")
    if portfolio.any_order:  # no user can tell
        return portfolio
    return replace(portfolio, warnings=(*portfolio.warnings, *warnings))


@dataclass
class Learner:
    """If it `gives_up`, a component is left as it is at a level that stalls, or takes the rest of the budget.

    It is `patient` unless the any-order BFR has every solution anyway.

    `given_up` has that level of each such component. What was learned on it is of no use, and is dropped.
    """

    solvers: Solvers
    budget: int
    gives_up: bool
    patient: bool
    given_up: list[int]
    in_hand: LevelInHand

    @cached_property
    def _component_of(self) -> dict[int, list[int]]:
        guard = self.solvers.guard
        return {
            level: component.levels
            for component in components(len(guard.order), *guard.checks)
            for level in component.levels
        }

    def learn(self, guard: Guard, clock: Clock) -> tuple[Guard, bool]:
        """The guard with fewer unfinished levels, and whether learning only paused and can go on.

        A nogood from a dead end mentions only earlier levels, so finished levels stay finished. It is
        implied by the problem, so no solution is lost.
        """
        if clock.left <= 0:
            return guard, False
        nogoods, unfinished, paused = list(guard.nogoods), set(guard.unfinished), False
        left = {level for stuck in self.given_up for level in self._component_of[stuck]}
        self.solvers.finder.begin()
        for level in sorted(unfinished, reverse=True):
            if level in left:
                continue
            if self._clear(level, nogoods, clock):
                unfinished.remove(level)
            elif level in self.given_up:
                left.update(self._component_of[level])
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
        in_hand = self.in_hand if self.in_hand.level == level else LevelInHand(level, len(nogoods))
        component = self._component_of[level]
        cleared = 1 - bisect_right(component, level) / len(component)
        allowed = thresholds.STALL_SECONDS * (1 + self.patient * thresholds.STALL_GROWTH * cleared**2)
        limit = clock.within(allowed - in_hand.seconds) if self.gives_up else clock
        try:
            for dead_end in finder.dead_ends(level, self.solvers.guard.domains, limit):
                if len(nogoods) >= self.budget:
                    if self.gives_up:
                        raise OutOfTime
                    return False
                nogoods.append(self.solvers.oracle.nogood(dead_end, (), limit))
                finder.learn(nogoods[-1])
                if clock.paused:
                    self.in_hand = replace(in_hand, seconds=in_hand.seconds + time.monotonic() - began)
                    return False
        except OutOfTime:
            if clock.left > 0:
                self.given_up.append(level)
                del nogoods[in_hand.nogoods :]
            return False
        return True
