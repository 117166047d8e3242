"""The next question by solver calls alone, for a model on which a BFR on request would cost much and keep
little."""

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.layout import Box, Pins, as_cube
from surefoot.coverage.core.recent import Bounded
from surefoot.coverage.judging.verdicts import Possible
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.solving.solvers import Solvers


class Stepper:
    def __init__(self, portfolio: Portfolio, solvers: Solvers) -> None:
        self._solvers, self._domains = solvers, portfolio.guard.domains
        self._absent = [portfolio.problem.variables[index].absent for index in portfolio.problem.asked]
        self._settled = Bounded[frozenset[tuple[int, int]], int](thresholds.KEPT_SESSIONS)

    def step(self, earlier: Pins, new: Pins, solution: Box, clock: Clock) -> Possible:
        """`solution` has all the choices."""
        layout, chosen = self._solvers.layout, dict(earlier + new)
        cube, masks, first_open = as_cube(chosen.items()), layout.masks(solution), None
        start, batch = self._settled.get(frozenset(earlier), 0), 1
        levels = [
            k for k in range(start, len(self._absent)) if k not in chosen and self._domains[k] != masks[k]
        ]
        while levels:
            # One call shows that a whole run of questions is implied, and such runs are long.
            if batch > 1 and self._solvers.oracle.holds(
                cube, tuple((k, masks[k]) for k in levels[:batch]), clock
            ):
                levels, batch = levels[batch:], 2 * batch
            elif batch > 1:
                batch //= 4
            else:
                level, absent = levels[0], self._absent[levels.pop(0)]
                others = self._solvers.oracle.possible(
                    level, self._domains[level] & ~masks[level], cube, clock
                )
                masks[level], batch = masks[level] | others, 4
                first_open = level if others and first_open is None else first_open
                if others and (absent is None or not masks[level] >> absent & 1):
                    break
        self._settled.keep(frozenset(chosen.items()), start if first_open is None else first_open)
        return Possible(layout.box(masks))
