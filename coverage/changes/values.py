"""Finds which values occur in some configuration. The loops survey them all, and CP-SAT settles the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import gcd

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds
from surefoot.coverage.portfolio.seeds.outlooks import Survey
from surefoot.coverage.portfolio.seeds.search import Query, Searcher, Witness
from surefoot.coverage.proving.prover import Prover
from surefoot.model.constraints import Constraint, Cube
from surefoot.model.expression import evaluate, replaced
from surefoot.model.masks import bits
from surefoot.model.problem import Problem
from surefoot.model.rule import Rule

Numbers = dict[int, tuple[int, ...]]
"""By variable, a number for each position."""


def possible_values(
    problem: Problem, among: Sequence[int], known: Iterable[Sequence[int]], clock: Clock
) -> list[int]:
    """Of a mask for each variable. At least one configuration is `known`. Raises OutOfTime."""
    prover, tables = Prover.of(problem), Numbers()
    model, layout = prover.searcher.model, prover.searcher.layout
    survey, wanted = Survey(prover.searcher, (), UNBOUNDED), layout.flags(layout.box(among))
    for found in known:
        survey.take(Witness(tuple(found), 0))
    survey.search(wanted)
    survey.searcher = Searcher(model)  # each walk below gets only a request's steps
    while (left := wanted & survey.unsettled).any():
        masks = layout.masks_of(left)
        _, index = min((mask.bit_count(), index) for index, mask in enumerate(masks) if mask)
        dead = tuple(pair for pair in enumerate(layout.masks_of(survey.impossible)) if pair[1])
        if (coarser := _with_common_factor(problem, dead)).keys() != tables.keys():
            tables = coarser
            rules = tuple(_reading(tables, constraint) for constraint in problem.constraints)
            prover = Prover.of(replace(problem, constraints=rules))
        finding = prover.find_among(Query(bounds=Bounds(dead)), {index: masks[index]}, clock)
        if finding == "unsettled":
            raise OutOfTime
        if isinstance(finding, Witness):
            survey.take(finding)
            if masks[index].bit_count() > thresholds.MOST_LISTED_VALUES:
                survey.walk(index, finding.positions, wanted)
        else:
            survey.impossible[layout.slice_of(index)] |= left[layout.slice_of(index)]
    return layout.masks_of(wanted & ~survey.impossible)


def _with_common_factor(problem: Problem, dead: Cube) -> Numbers:
    """The numbers of the short ranges whose live values have a common factor. A dead value gets 0.

    If five prices can only be multiples of 10, so can their sum. CP-SAT does not see that without its
    presolve, but a program draws the factor out of such tables.
    """
    tables = {}
    for index, mask in dead:
        variable = problem.variables[index]
        if variable.is_range and len(variable.values) <= thresholds.LONG_DOMAIN:
            numbers = [0] * len(variable.values)
            for position in bits(variable.present & ~mask):
                numbers[position] = evaluate(("var", index), problem.variables, {index: position}) or 0
            if gcd(*numbers) > 1:
                tables[index] = tuple(numbers)
    return tables


def _reading(tables: Numbers, constraint: Constraint) -> Constraint:
    """It means the same wherever no variable has a dead value."""
    if not isinstance(constraint, Rule):
        return constraint
    condition = constraint.condition
    for index in tables.keys() & constraint.scope:
        condition = replaced(condition, ("var", index), ("of", index, tables[index]))
    return replace(constraint, condition=condition)
