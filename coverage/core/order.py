"""The order of the variables: the owner's for the asked ones, then the hidden ones by min-fill."""

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.elimination import graph_of, min_fill
from surefoot.model.masks import bits
from surefoot.model.problem import Problem


def variable_order(problem: Problem, clock: Clock) -> tuple[int, ...]:
    """Learning eliminates the last variable first, and links its neighbours with nogoods.

    So the hidden variable that would make the fewest new links goes last.
    """
    count = len(problem.variables)
    hidden = set(range(count)) - set(problem.asked)
    if not hidden:
        return problem.asked
    scopes = (constraint.scope for constraint in problem.constraints)
    graph = graph_of(count, (scope for scope in scopes if not hidden.isdisjoint(scope)))
    hidden_set = sum(1 << variable for variable in hidden)

    def fill(variable: int) -> int:
        """The links that its hidden neighbours would gain."""
        around = graph[variable]
        degree = around.bit_count()
        if degree > thresholds.COUNTED_DEGREE_IN_QUESTION_ORDER:
            return degree**2
        return sum([degree - 1 - (around & graph[other]).bit_count() for other in bits(around & hidden_set)])

    elimination = min_fill(graph, hidden_set, fill, clock)
    return problem.asked + tuple(variable for variable, _ in reversed(elimination))
