"""Faults of a model that leave it valid, and that only its author can judge."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from math import prod

from surefoot.model.constraints import Constraint, Machine, Part
from surefoot.model.errors import InputError, shortened
from surefoot.model.language.arrays import Formula
from surefoot.model.pricing.lines import TableLine, example
from surefoot.model.problem import Problem
from surefoot.model.ranges import plain
from surefoot.model.rule import Rule
from surefoot.model.table import Table

_WIDE = 64  # values of a range
_MOST_COMBINATIONS = 10_000_000  # of the wide ranges in a rule, past which only its bounds are looked at


def idle_rules(problem: Problem) -> Iterator[str]:
    """A warning for each written rule or named forbidden table that no combination of values breaks.

    A part's rule is idle only if it is so in every copy.
    """
    copies = defaultdict[Hashable, list[int]](list)
    for index, constraint in enumerate(problem.constraints):
        text = constraint.text if isinstance(constraint, Rule) else ""
        if text or (isinstance(constraint, Table) and not constraint.allowed and constraint.name):
            copies[(constraint.place, constraint.name, text) if constraint.copy else index].append(index)
    for indices in copies.values():
        if all(_is_idle(problem.constraints[index], problem) for index in indices):
            constraint = problem.constraints[indices[0]]
            title = problem.title(indices[0]).removesuffix(f" ({constraint.copy})")
            cause = f"the rule {title!r} can never fail, so it does nothing"
            yield f"{constraint.place}: {cause}".removeprefix(": ")


def _is_idle(constraint: Constraint, problem: Problem) -> bool:
    variables = problem.variables
    sizes = [size for index in constraint.scope if (size := len(variables[index].values)) > _WIDE]
    if isinstance(constraint, Rule) and prod(sizes) > _MOST_COMBINATIONS:
        return Formula(constraint.condition, variables).low > 0
    with suppress(InputError):  # too large to tell in this order
        return not any(
            _can_refuse(part, problem) for part in constraint.parts(variables, range(len(variables)))
        )
    return False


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


def may_be_negative(problem: Problem) -> bool:
    """False if it is plain from the least of each price that no total is below 0."""
    if problem.tail_lines:
        return True
    least = sum(min(problem.units(index), default=0) for index in range(len(problem.variables)))
    for line in problem.price_lines:
        if isinstance(line, TableLine):
            least -= line.bound(problem) * (min(line.prices, default=0) < 0)
        else:
            least += Formula(line.as_formula(problem.variables).in_units(problem), problem.variables).low
    return least < 0


def negative_total(problem: Problem, positions: Mapping[int, int]) -> str:
    """The warning for a configuration that costs less than nothing. `positions` has all that prices read."""
    quote, variables = problem.quote(positions), problem.variables
    shown = {i: at for i, at in sorted(positions.items()) if variables[i].values[at] not in (None, False)}
    where = f" with {shortened(example(variables, shown))}" if shown else ""
    amount = f"{plain(quote.total):.{quote.shown.decimals}f} {quote.shown.currency}".strip()
    return f"the total can be negative: it is {amount}{where}"
