"""Names the rules behind a refusal, by making plans with fewer of them."""

from collections.abc import Sequence
from contextlib import suppress

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.reasons import minimal
from surefoot.coverage.numbers.arithmetic.work import TooHard, Work
from surefoot.coverage.numbers.plan import make_plan
from surefoot.coverage.numbers.planning.demands import rules_alone
from surefoot.coverage.numbers.sharing import Inquiry, request_of
from surefoot.model.constraints import Cube
from surefoot.model.problem import Problem


def rules_in_the_way(
    problem: Problem, choices: Pins, ruled_out: Cube, excluded: Sequence[Cube], work: Work
) -> tuple[int, ...]:
    """Constraints that leave the choices no solution, each of them needed. Empty if that is too much work.

    All is by variable. The rules that only say when a question applies are named just if no other is to
    blame.
    """
    chosen, numbers = dict(choices), range(len(problem.constraints))
    scopes = [set(constraint.scope) for constraint in problem.constraints]
    assignment = [chosen.get(index, 0) for index in range(len(problem.variables))]
    for number, constraint in enumerate(problem.constraints):
        if scopes[number] <= chosen.keys() and not constraint.holds(problem.variables, assignment):
            return (number,)

    def clash(some: Sequence[int]) -> bool:
        work.spend(thresholds.STEPS_PER_PLANNED_RULE * (len(some) + len(problem.variables)))
        if (plan := make_plan(rules_alone(problem, some, excluded), FOREVER)) is None:
            return True
        _, point = Inquiry(plan, request_of(plan, choices, ruled_out), work).least(enough=plan.never - 1)
        return point is None

    nearest_first = sorted(numbers, key=lambda number: -len(scopes[number] & chosen.keys()))
    conditions = set(problem.when_rules.values())
    given = tuple(number for number in nearest_first if number in conditions)
    others = [number for number in nearest_first if number not in given]
    with suppress(TooHard):
        return tuple(sorted(minimal(others, lambda some: clash(given + some)) or minimal(given, clash)))
    return ()
