"""The least subtotal of a logical problem (see `clauses.py`) that has prices on very many variables.

With a random price on each value, CP-SAT proves the least total of neither automotive01 nor Renault big in
30 s. MaxSAT takes 1.5 s for the first, and does not finish the second in 10 s. A plan of `coverage/sweeps`,
which compiles the tables to a graph, takes 2 s for that.
"""

import numpy as np

from surefoot.coverage.changes.clauses import Clauses
from surefoot.coverage.changes.program import is_long_table
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.components import whole
from surefoot.coverage.judging.effort import Effort
from surefoot.coverage.solving.cheapest import Optimiser
from surefoot.coverage.sweeps.plan import make_plan
from surefoot.coverage.sweeps.planning.demands import demands_of
from surefoot.coverage.sweeps.planning.refusal import TooHard
from surefoot.coverage.sweeps.sharing import Inquiry, request_of
from surefoot.model.constraints import Cube
from surefoot.model.errors import InputError
from surefoot.model.problem import Problem


def with_least_subtotal(problem: Problem, clauses: Clauses, within: Cube, clock: Clock) -> list[int] | None:
    """Of the configurations in a cube, which has some. None if it is not proved in time."""
    try:
        if problem.price_lines or any(map(is_long_table, problem.constraints)):
            return _by_graph(problem, within, clock)
        return _by_max_sat(problem, clauses, within, clock)
    except (TooHard, OutOfTime, InputError):
        return None


def _by_max_sat(problem: Problem, clauses: Clauses, within: Cube, clock: Clock) -> list[int] | None:
    units = enumerate(map(problem.units, range(len(problem.variables))))
    prices = {index: np.array(own, object) for index, own in units if len(set(own)) > 1}
    if not prices:  # all cost the same, and MaxSAT needs something to weigh
        return clauses.solution(within, clock, (), ())
    guard = clauses.guard(clock)
    return guard.layout.positions(Optimiser(guard, whole(guard), prices).cheapest(within, clock))


def _by_graph(problem: Problem, within: Cube, clock: Clock) -> list[int] | None:
    if (plan := make_plan(demands_of(problem), clock)) is None:
        return None
    ruled_out = tuple((index, problem.variables[index].full & ~mask) for index, mask in within)
    inquiry = Inquiry(plan, request_of(plan, (), ruled_out), Effort(clock=clock))
    if (point := inquiry.least()[1]) is None or not inquiry.is_exact():
        return None
    positions = inquiry.positions(point)
    return [int(positions[index]) for index in range(len(problem.variables))]
