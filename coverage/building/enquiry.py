"""Whether choices have a solution, and which rules are to blame if not, for listed and computed models."""

from dataclasses import replace
from typing import Protocol

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.layout import Box, Pins, as_cube
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.reasons import minimal
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.portfolio.seeds.search import Query, Witness
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.coverage.proving.judge import ProvingJudge
from surefoot.coverage.proving.prover import prover_of
from surefoot.coverage.solving.reasons import Clash
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.constraints import Cube
from surefoot.model.variables import bits


class Enquiry(Protocol):
    def solution(self, choices: Pins, clock: Clock) -> Box | None:
        """One that has the choices. Raises OutOfTime."""

    def fewest(self, choices: Pins, clock: Clock) -> Pins:
        """Of choices that have no solution, some that have none and are all needed. Raises OutOfTime."""

    def clash(self, cube: Cube, clock: Clock) -> Clash:
        """The rules that leave a cube no solution."""


def enquiry(portfolio: Portfolio, solvers: Solvers) -> Enquiry:
    """The guard of a computed portfolio lacks rules, so its solvers are of no use."""
    return _Proving(portfolio) if portfolio.computed else _Solving(solvers)


class _Solving:
    def __init__(self, solvers: Solvers) -> None:
        self._solvers = solvers

    def solution(self, choices: Pins, clock: Clock) -> Box | None:
        return self._solvers.oracle.solve(as_cube(choices), clock)

    def fewest(self, choices: Pins, clock: Clock) -> Pins:
        cube = self._solvers.oracle.minimal(as_cube(choices), (), clock)
        return tuple((level, position) for level, mask in cube for position in bits(mask))

    def clash(self, cube: Cube, clock: Clock) -> Clash:
        return self._solvers.explainer.clash(cube, clock)


class _Proving:
    def __init__(self, portfolio: Portfolio) -> None:
        self._layout = portfolio.guard.layout
        self._seeds = Seeds(replace(portfolio, guard=replace(portfolio.guard, live=self._layout.everything)))
        self._prover = prover_of(self._seeds)

    def solution(self, choices: Pins, clock: Clock) -> Box | None:
        clock.check()
        if (found := self._prover.find(Query(choices), clock)) == "unsettled":
            raise OutOfTime
        return self._layout.solution(found.positions) if isinstance(found, Witness) else None

    def fewest(self, choices: Pins, clock: Clock) -> Pins:
        return minimal(choices, lambda some: self.solution(some, clock) is None)

    def clash(self, cube: Cube, clock: Clock) -> Clash:
        outside = tuple((level, self._layout.full[level] & ~mask) for level, mask in cube)
        named = ProvingJudge(self._seeds, self._prover, clock).rules((), Bounds(outside))
        return Clash(named, minimal=bool(named) and clock.left > 0)
