"""Faults of a model that leave it valid, and that only its author can judge."""

from collections.abc import Hashable, Iterator
from contextlib import suppress

from surefoot.model.constraints import Machine, Part
from surefoot.model.errors import InputError
from surefoot.model.problem import Problem
from surefoot.model.rule import Rule
from surefoot.model.table import Table


def idle_rules(problem: Problem) -> Iterator[str]:
    """A warning for each written rule or named forbidden table that no combination of values breaks."""
    rank = range(len(problem.variables))
    for index, constraint in enumerate(problem.constraints):
        if (isinstance(constraint, Rule) and constraint.text) or (
            isinstance(constraint, Table) and not constraint.allowed and constraint.name
        ):
            with suppress(InputError):  # too large to tell in this order
                if not any(_can_refuse(part, problem) for part in constraint.parts(problem.variables, rank)):
                    cause = f"the rule {problem.title(index)!r} can never fail, so it does nothing"
                    yield f"{constraint.place}: {cause}".removeprefix(": ")


def _can_refuse(part: Part, problem: Problem) -> bool:
    variables = problem.variables
    if not isinstance(part, Machine):
        masks: dict[int, int] = {}
        for variable, mask in part:
            masks[variable] = masks.get(variable, mask) & mask
        return all(masks.values())
    seen, pending = set[tuple[int, Hashable]](), [(0, part.start)]
    while pending:
        depth, state = pending.pop()
        arcs = [arc for arc in part.arcs(depth, state) if arc[0]]
        if sum(mask for mask, _ in arcs) != variables[part.variables[depth]].full:
            return True
        following = {(depth + 1, target) for _, target in arcs if depth + 1 < len(part.variables)} - seen
        seen |= following
        pending += following
    return False
