"""What counting tells of an all-different, and a SAT solver cannot see in a lifetime."""

import math
from itertools import pairwise

from surefoot.model.constraints import AllDifferent
from surefoot.model.problem import Problem


def _domains(problem: Problem, constraint: AllDifferent) -> list[set[object]]:
    """A variable that need not apply can always step aside, so it has a value of its own."""
    variables = (problem.variables[member] for member in constraint.members)
    return [{v.name if value is None else (type(value), value) for value in v.values} for v in variables]


def _matches_all(domains: list[set[object]]) -> bool:
    """Whether each can have a value of its own: a bipartite matching, by shortest augmenting paths."""
    owners: dict[object, int] = {}
    for start in range(len(domains)):
        came_from: dict[object, tuple[int, object]] = {}
        queue: list[tuple[int, object]] = [(start, None)]
        for member, through in queue:
            new = domains[member] - came_from.keys()
            came_from |= dict.fromkeys(new, (member, through))
            if (free := next((value for value in new if value not in owners), None)) is not None:
                break
            queue += ((owners[value], value) for value in new)
        else:
            return False
        while free is not None:
            owners[free], free = came_from[free]
    return True


def overcrowded(problem: Problem) -> int | None:
    """An all-different with too few values for some of its variables."""
    for number, constraint in enumerate(problem.constraints):
        if isinstance(constraint, AllDifferent) and not _matches_all(_domains(problem, constraint)):
            return number
    return None


def arrangements(problem: Problem, constraint: AllDifferent) -> int | None:
    """The solutions of an all-different alone, if each domain lies within the next larger."""
    domains = sorted(_domains(problem, constraint), key=len)
    if not all(smaller <= larger for smaller, larger in pairwise(domains)):
        return None
    return math.prod(max(0, len(domain) - taken) for taken, domain in enumerate(domains))
