"""Seeks the configurations in which an amount changes most between two versions: a line's, or the total."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from surefoot.coverage.changes.clauses import Breaking
from surefoot.coverage.changes.joint import Joint
from surefoot.coverage.changes.solver import Assignment, Least, LeftUndecided
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.portfolio.seeds.terms import Number
from surefoot.model.constraints import Clause
from surefoot.model.rule import Rule


def extremes(
    joint: Joint, step: Number, differs: Callable[[Assignment], bool], clock: Clock, breaking: Breaking = ()
) -> list[Least]:
    """Where a step is least, and where it is greatest. Raises LeftUndecided.

    Once a configuration `differs`, only the size of the change is in doubt, and its proof gets little time.
    Until then it gets all, since it decides whether anything has changed.
    """
    solver = joint.solver
    if (some := solver.solution((), clock, breaking)) is None:
        return []
    ends = [Least(some, False), Least(some, False)]
    for is_brief in (True, False):
        for side, amount in enumerate((step, step.times(-1))):
            if ends[side].proved or (not is_brief and any(differs(it.assignment) for it in ends)):
                continue
            share = clock.within(clock.left / (2 - side))
            share = share.within(thresholds.PROOF_SECONDS) if is_brief else share
            ends[side] = solver.least(amount, ends[side].assignment, share, breaking)
    joint.found += (end.assignment for end in ends)
    return ends


def seek_totals(joint: Joint, clock: Clock) -> bool:
    """Adds the largest rise and fall in each currency to `joint.found`. Returns whether that is proved."""

    def differs(found: Assignment) -> bool:
        return joint.old.quote(found).total != joint.new.quote(found).total

    if found := _ends_of_own_prices(joint, clock.within(clock.left / 2)):
        joint.found += found
        return True
    pairs, is_exact = list(product(joint.old.units_shown, joint.new.units_shown)), True
    for done, (before, now) in enumerate(pairs):
        conditions = (joint.old.units_shown[before], joint.new.units_shown[now])
        shown = [[Rule(("not", condition))] for condition in conditions if condition != 1]
        try:
            share = clock.within(clock.left / min(2, len(pairs) - done))
            ends = extremes(joint, joint.total_step(before, now), differs, share, shown)
            is_exact &= all(end.proved for end in ends)
        except LeftUndecided:
            is_exact = False
    return is_exact


def _ends_of_own_prices(joint: Joint, clock: Clock) -> list[Assignment] | None:
    """If only values' own prices differ, their steps are a subtotal. A logical problem has a way for that."""
    sides, solver = (joint.old, joint.new), joint.solver
    if joint.changed_lines or not joint.has_same_tail:
        return None
    if any(side.problem.tail_lines or side.problem.exchange for side in sides):
        return None
    ends = []
    for sign in (1, -1):
        variables = list(solver.problem.variables)
        for index, steps in joint.value_steps.items():
            variables[index] = replace(variables[index], prices=tuple(sign * step for step in steps))
        priced = replace(solver.problem, variables=tuple(variables))
        if (end := solver.with_least_subtotal(priced, (), clock)) is None:
            return None
        ends.append(end)
    return ends


def changes_included_tax(joint: Joint, clock: Clock) -> bool:
    """Whether the tax that prices include ever differs, and so the net. Raises LeftUndecided."""

    def differs(found: Assignment) -> bool:
        return joint.old.included_tax(found) != joint.new.included_tax(found)

    if not (joint.old.included or joint.new.included):
        return False
    ends = extremes(joint, joint.included_step(), differs, clock)
    if any(differs(end.assignment) for end in ends):
        return True
    if not all(end.proved for end in ends):
        raise LeftUndecided
    return False


def in_each_context(joint: Joint, clock: Clock) -> Iterator[Assignment]:
    """A configuration for each mix of the values that the exchange rates read. Raises LeftUndecided."""
    seen: list[list[Clause]] = []
    while found := joint.solver.solution((), clock, seen):
        yield found
        seen.append([Clause(((index, 1 << found[index]),)) for index in joint.rate_scope])
