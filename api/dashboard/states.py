"""The state of each value, and how values are listed so that a range is never spelled out."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.api.monitoring.status import required_noes
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.variables import Variable

STATES = ("dead", "undecided", "uncovered", "covered", "required")
DEAD, UNDECIDED, UNCOVERED, COVERED, REQUIRED = range(5)
_MOST_RUNS = 20  # of one range in one state

Positions = NDArray[np.intp]
States = NDArray[np.intp]


def value_states(portfolio: Portfolio) -> Iterator[tuple[Variable, States]]:
    """Each variable in the order of the questions, with an index into STATES for each of its values."""
    layout = portfolio.guard.layout
    boxes = portfolio.guard.live, portfolio.consistent, portfolio.covered
    states = np.sum([layout.flags(box) for box in boxes], axis=0)
    states[layout.flags(required_noes(portfolio))] = REQUIRED
    for level, index in enumerate(portfolio.guard.order):
        variable = portfolio.problem.variables[index]
        yield variable, states[layout.slice_of(level)][: variable.real_values]


def stretches(variable: Variable, states: States, among: NDArray[np.bool_] | None = None) -> list[Positions]:
    """Listed values one by one. Of a range: each run in one state, or all in that state if it has many."""
    wanted = np.ones(len(states), np.bool_) if among is None else among
    if not variable.is_range:
        return list(np.flatnonzero(wanted)[:, None])
    found: list[Positions] = []
    for state in np.unique(states[wanted]):
        positions = np.flatnonzero(wanted & (states == state))
        gaps = np.flatnonzero(np.diff(positions) > 1) + 1
        found += np.split(positions, gaps) if len(gaps) < _MOST_RUNS else [positions]
    return sorted(found, key=lambda positions: int(positions[0]))


def stretch_view(variable: Variable, positions: Positions) -> dict[str, Any]:
    """One `value`, or `count` of them from it `to` another, which if `scattered` have others between them."""
    first, last = int(positions[0]), int(positions[-1])
    view = {"value": variable.values[first]}
    if last == first:
        return view
    count = len(positions)
    return view | {"to": variable.values[last], "count": count, "scattered": count <= last - first}
