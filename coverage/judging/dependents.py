"""Which answers hang on which: a handle on how the window opens, a module's door on how many there are."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.problem import Problem


def _reached(starts: Iterable[int], following: Callable[[int], Iterable[int]]) -> set[int]:
    found, waiting = set[int](), list(starts)
    while waiting:
        if (each := waiting.pop()) not in found:
            found.add(each)
            waiting += following(each)
    return found


def conditions(problem: Problem) -> dict[int, list[int]]:
    """By the index of each conditional variable, those that decide whether it applies.

    A hidden one that a `when` reads stands for those that the rules tie it to, or for the question that
    picks it.
    """
    variables, indices = problem.variables, problem.names.indices
    tied: dict[int, set[int]] = defaultdict(set)
    if any(variables[index].hidden for reads in problem.depends_on.values() for index in reads):
        for scope in (each.scope for each in problem.constraints if not each.name.startswith("when ")):
            for index in scope:
                if variables[index].hidden:
                    tied[index].update(scope)

    def behind(index: int) -> Iterable[int]:
        variable = variables[index]
        if variable.context or not variable.hidden:
            return ()
        if above := variable.asked_by or variable.parent:
            return [indices[above]]
        return (*tied[index], *problem.depends_on.get(index, ()))

    return {
        index: sorted(other for other in _reached(reads, behind) - {index} if not variables[other].hidden)
        for index, reads in problem.depends_on.items()
    }


class Dependents:
    """By level. In a feature model, a feature also hangs on the one above it."""

    def __init__(self, portfolio: Portfolio) -> None:
        problem, rank = portfolio.problem, portfolio.guard.rank
        indices = problem.names.indices
        self._above: dict[int, list[int]] = defaultdict(list)
        self.parents: dict[int, tuple[int, int]] = {}
        """For each feature, the level of the one above, and its position for being selected."""
        for index, reads in conditions(problem).items():
            self._above[rank[index]] += (rank[other] for other in reads)
        for index, variable in enumerate(problem.variables):
            names = (variable.parent, variable.asked_by)
            self._above[rank[index]] += (rank[indices[name]] for name in names if name in indices)
            parent = indices.get(variable.parent)
            if parent is not None and (selected := problem.variables[parent].find(True)) is not None:
                self.parents[rank[index]] = rank[parent], selected

    def among(self, levels: Iterable[int]) -> dict[int, set[int]]:
        """For each level that some of these hang on, directly or not: which."""
        found: dict[int, set[int]] = defaultdict(set)
        for level in levels:
            for above in _reached(self._above[level], self._above.__getitem__) - {level}:
                found[above].add(level)
        return dict(found)
