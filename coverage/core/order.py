"""The order of the variables: the owner's for the asked ones, then the hidden ones by min-fill."""

import heapq
from collections.abc import Iterator

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.model.problem import Problem


def variable_order(problem: Problem, clock: Clock) -> tuple[int, ...]:
    """Learning eliminates the last variable first, and links its neighbours with nogoods.

    So the hidden variable that would make the fewest new links goes last.
    """
    hidden = set(range(len(problem.variables))) - set(problem.asked)
    neighbours: dict[int, set[int]] = {variable: set() for variable in hidden}
    for constraint in problem.constraints if hidden else ():
        scope = constraint.scope
        for variable in hidden.intersection(scope):
            neighbours[variable].update(scope)
            neighbours[variable].remove(variable)
    return problem.asked + tuple(variable for variable, _ in min_fill(neighbours, clock))[::-1]


def min_fill(neighbours: dict[int, set[int]], clock: Clock) -> Iterator[tuple[int, set[int]]]:
    """Eliminates the keys one by one, and yields each with its neighbours at that time.

    Neighbours that are no keys stay to the end.
    """

    def cost(variable: int) -> tuple[int, int, int]:
        around = neighbours[variable]
        fill = len(around) ** 2
        if len(around) <= thresholds.COUNTED_DEGREE_IN_QUESTION_ORDER:
            fill = sum(len(around - neighbours[other]) - 1 for other in around if other in neighbours)
        return fill, len(around), -variable

    costs = {variable: cost(variable) for variable in neighbours}
    heap = sorted(costs.values())
    while heap:
        entry = heapq.heappop(heap)
        variable = -entry[2]
        if costs.get(variable) != entry:
            continue
        del costs[variable]
        clock.check()
        around = neighbours.pop(variable)
        yield variable, around
        touched = [other for other in around if other in neighbours]
        for other in touched:
            neighbours[other] |= around
            neighbours[other] -= {other, variable}
        for other in touched:
            costs[other] = cost(other)
            heapq.heappush(heap, costs[other])
