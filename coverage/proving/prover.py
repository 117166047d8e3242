"""Finds a witness or refutes a query: by the loops if they can, and else by CP-SAT."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.portfolio.seeds.program import Model
from surefoot.coverage.portfolio.seeds.search import Finding, Positions, Query, Searcher, Witness
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.model.problem import Problem

if TYPE_CHECKING:
    from surefoot.coverage.proving.solver import Solver


class Prover:
    """What it cannot settle before a clock's deadline is "unsettled"."""

    def __init__(self, searcher: Searcher) -> None:
        self.searcher = searcher

    @classmethod
    def of(cls, problem: Problem) -> "Prover":
        """With no seeds. Its levels are the variables' indices."""
        return cls(
            Searcher(Model(problem, range(len(problem.variables))), strength=thresholds.WORKER_STRENGTH)
        )

    @cached_property
    def solver(self) -> "Solver":
        from surefoot.coverage.proving.solver import Solver  # it takes a second to load, and is seldom needed

        return Solver(self.searcher)

    def find(self, query: Query, clock: Clock, near: Collection[Positions] = ()) -> Finding:
        found = self.searcher.find(query, near)
        return self.solver.solve(query, clock) if found == "unsettled" else found

    def find_among(self, query: Query, among: Mapping[int, int], clock: Clock) -> Finding:
        """A witness with a value in at least one of these masks, which go by level."""
        return self.solver.solve(query, clock, among)

    def best(self, query: Query, clock: Clock, near: Collection[Positions] = ()) -> Finding:
        """The cheapest witness, or the best for the query's aim. It is `proved` unless time runs out."""
        best = self.searcher.best(query, near)
        best = self.solver.solve(query, clock) if best == "unsettled" else best
        return (
            self.solver.improve(query, best, clock) if isinstance(best, Witness) and not best.proved else best
        )


def prover_of(seeds: Seeds) -> Prover:
    """For a portfolio, with the longer search of a worker or a build."""
    return Prover(seeds.stronger(thresholds.WORKER_STRENGTH))
