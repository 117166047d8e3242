"""Checks solutions against the constraints as their author gave them, with no guard and no solver."""

from collections.abc import Sequence

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Box
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.variables import bits, lowest


def broken_constraint(portfolio: Portfolio, solutions: Sequence[Box]) -> int | None:
    """A constraint that one of the solutions breaks.

    Solutions that agree on a constraint's scope get the same verdict, so one of each group is asked.
    """
    problem, layout, rank = portfolio.problem, portfolio.guard.layout, np.array(portfolio.guard.rank)
    columns = layout.columns(solutions)
    assignments = [memoryview(np.array(layout.positions(solution), np.int32)[rank]) for solution in solutions]
    for number, constraint in enumerate(problem.constraints):
        groups = [(1 << len(solutions)) - 1] if solutions else []
        for variable in constraint.scope:
            offset, size = layout.offsets[rank[variable]], layout.sizes[rank[variable]]
            if size > thresholds.MOST_GROUPED_VALUES:
                groups = [1 << member for group in groups for member in bits(group)]
                break
            groups = [
                alike
                for group in groups
                for column in columns[offset : offset + size]
                if (alike := group & column)
            ]
        if not all(constraint.holds(problem.variables, assignments[lowest(group)]) for group in groups):
            return number
    return None
