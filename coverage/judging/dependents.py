"""Which answers hang on which: a handle on how the window opens, a module's door on how many there are."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.expression import LEAVES, terms_of
from surefoot.model.problem import Problem
from surefoot.model.rule import Rule


def _reached(starts: Iterable[int], following: Callable[[int], Iterable[int]]) -> set[int]:
    found, waiting = set[int](), list(starts)
    while waiting:
        if (each := waiting.pop()) not in found:
            found.add(each)
            waiting += following(each)
    return found


def _markers(problem: Problem, index: int) -> set[int]:
    """The variables of copies of which a `when` asks only whether they apply.

    That is how the reader asks whether a copy is there. In the second run of a fence, `index > 1` is stored
    as "`run[2].roadside` applies", though the answer to that question decides nothing.
    """
    rule = problem.constraints[problem.when_rules[index]]
    if not problem.parts or not isinstance(rule, Rule):
        return set()
    markers, read = set[int](), {index}
    for term in terms_of(rule.condition):
        if term[0] in LEAVES:
            variable = problem.variables[term[1]]
            is_marker = variable.copy and variable.when and term == ("is", term[1], variable.present)
            (markers if is_marker else read).add(term[1])
    return markers - read


def _reads(problem: Problem, index: int) -> set[int]:
    """What a variable's `when` reads. A marker stands for what decides whether it applies."""
    markers = _markers(problem, index)
    behind = (_reads(problem, marker) for marker in markers)
    return (set(problem.depends_on.get(index, ())) - markers).union(*behind)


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

    reached = {index: _reached(_reads(problem, index), behind) - {index} for index in problem.depends_on}
    return {index: sorted(it for it in reads if not variables[it].hidden) for index, reads in reached.items()}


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
