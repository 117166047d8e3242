"""Finds the configuration in which an amount is least. Three methods take turns, as each has its limits.

- On a *grid*: the amount is worked out for all combinations of the variables that it reads, and the solver is
  asked for the least one. If that is impossible, all that are impossible for the same reason are struck out.
  This suits an amount on few variables, however large the problem is.
- By a plan of `coverage/numbers`, which suits any amount, as long as the rules can be compiled.
- By MaxSAT, for prices of single values in a problem that is too wide to compile.
"""

from collections.abc import Callable, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.changes.amounts import LineAmount
from surefoot.coverage.changes.solver import Assignment, Breaking, LeftUndecided, Solver, first_answer
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.components import whole
from surefoot.coverage.core.guard import meet
from surefoot.coverage.judging.reasons import minimal
from surefoot.coverage.numbers.arithmetic.work import TooHard
from surefoot.coverage.solving.cheapest import Optimiser
from surefoot.model.constraints import Cube
from surefoot.model.expression import mentioned
from surefoot.model.language.arrays import Formula, labels_of
from surefoot.model.masks import flags_of, mask_of

_MOST_AXES = 30  # of a grid; numpy has a limit


class Minimum(NamedTuple):
    """A configuration, and the most by which another may have a lower amount, because of rounding."""

    assignment: Assignment
    slack: int = 0


def least(
    solver: Solver, amount: LineAmount, within: Cube, clock: Clock, breaking: Breaking = ()
) -> Minimum | None:
    """None if there is no configuration. Raises LeftUndecided."""
    if (some := solver.solution(within, clock, breaking)) is None:
        return None
    if not mentioned(amount.expression):
        return Minimum(some)
    grid = AmountGrid(solver, [amount], within)

    def on_grid(own: Clock, strikes: int | None = None) -> Minimum | None:
        found = grid.least(lambda units: units, own, breaking, strikes)
        return None if found is None else Minimum(found)

    def by_plan(own: Clock) -> Minimum | None:
        return _by_plan(solver, amount, meet(within), own, breaking)

    def by_max_sat(own: Clock) -> Minimum | None:
        return _by_max_sat(solver, amount, meet(within), own, breaking)

    if not solver.computed:
        return first_answer((on_grid, by_plan, by_max_sat), clock)
    found = first_answer((lambda own: on_grid(own, thresholds.FEW_STRIKES), by_plan, on_grid), clock)
    if found and found.slack and grid.cells <= thresholds.MOST_AMOUNT_CELLS:
        return first_answer((on_grid, lambda _: found), clock)
    return found


def _by_plan(
    solver: Solver, amount: LineAmount, within: Cube, clock: Clock, breaking: Breaking
) -> Minimum | None:
    asked = solver.computing.inquiry(within, clock, breaking, charges=amount.charges)
    if asked is None or (found := solver.computing.cheapest(asked)) is None:
        return None
    rounded = (charge.unit for charge in amount.charges if charge.bottom != 1)
    return Minimum(found, 0 if asked[1].is_exact() else sum(rounded))


def _by_max_sat(
    solver: Solver, amount: LineAmount, within: Cube, clock: Clock, breaking: Breaking
) -> Minimum:
    """Only for a cube that has a solution."""
    variables, prices = solver.problem.variables, dict[int, Any]()
    if breaking or any(len(mentioned(term)) > 1 for term in amount.terms):
        raise TooHard("it is no sum of single values' prices")
    for term in amount.terms:
        for index in mentioned(term):
            positions = np.arange(len(variables[index].values))
            units = np.broadcast_to(Formula(term, variables).at({index: positions}), positions.shape)
            prices[index] = prices.get(index, 0) + units.astype(object)
    guard = solver.listing.guard(clock)
    return Minimum(guard.layout.positions(Optimiser(guard, whole(guard), prices).cheapest(within, clock)))


class AmountGrid:
    """It has an axis for each variable that some amounts read, with one value of each class that they tell
    apart."""

    def __init__(self, solver: Solver, amounts: Sequence[LineAmount], within: Cube) -> None:
        variables, masks = solver.problem.variables, dict(meet(within))
        self._solver, self._within = solver, within
        self._formulas = [Formula(amount.expression, variables) for amount in amounts]
        self._labels: dict[int, NDArray[np.intp]] = {}  # by variable: the class of each position
        self._firsts: dict[int, NDArray[np.intp]] = {}  # by variable: a position of each class in the cube
        scopes = [mentioned(amount.expression) for amount in amounts]
        for index in {index: None for scope in scopes for index in scope}:
            size = len(variables[index].values)
            readers = (
                formula for formula, scope in zip(self._formulas, scopes, strict=True) if index in scope
            )
            labels = labels_of([table for formula in readers for table in formula.tables(index)], size)
            allowed = np.flatnonzero(flags_of(masks.get(index, variables[index].full), size))
            self._labels[index] = labels
            self._firsts[index] = allowed[np.unique(labels[allowed], return_index=True)[1]]
        self._axes = [index for index, firsts in self._firsts.items() if len(firsts) != 1]
        self._shape = tuple(len(self._firsts[index]) for index in self._axes)
        self.cells = prod(self._shape)

    def _values(self, formula: Formula) -> NDArray[Any]:
        positions: dict[int, Any] = {index: int(own[0]) for index, own in self._firsts.items() if len(own)}
        positions |= zip(self._axes, np.ix_(*(self._firsts[index] for index in self._axes)), strict=True)
        return np.broadcast_to(formula.at(positions), self._shape).ravel()

    def least(
        self,
        cost: Callable[..., NDArray[Any]],
        clock: Clock,
        breaking: Breaking = (),
        strikes: int | None = None,
    ) -> Assignment | None:
        """`cost` gets an array for each amount. Raises TooHard."""
        if self.cells > thresholds.MOST_AMOUNT_CELLS or len(self._axes) > _MOST_AXES:
            raise TooHard("the grid is too large")
        if not self.cells:
            return None
        costs = cost(*map(self._values, self._formulas))
        is_open = np.ones(self._shape, np.bool_)
        for _ in range(thresholds.MOST_STRIKES if strikes is None else strikes):
            if not len(cells := np.flatnonzero(is_open)):
                return None
            places = np.unravel_index(cells[costs[cells].argmin()], self._shape)
            cell = tuple(enumerate(map(int, places)))
            if found := self._solution(cell, clock, breaking):
                return found
            reason = dict(minimal(cell, lambda some: not self._solution(some, clock, breaking)))
            is_open[tuple(reason.get(axis, slice(None)) for axis in range(len(self._axes)))] = False
        raise TooHard("too much of the grid is impossible")

    def _solution(
        self, cell: Sequence[tuple[int, int]], clock: Clock, breaking: Breaking
    ) -> Assignment | None:
        """`cell` pairs some axes with a place on each."""
        cube = []
        for axis, place in cell:
            index = self._axes[axis]
            labels = self._labels[index]
            cube.append((index, mask_of(labels == labels[self._firsts[index][place]])))
        try:
            return self._solver.solution((*self._within, *cube), clock, breaking)
        except LeftUndecided:
            raise TooHard("the solver gave up") from None
