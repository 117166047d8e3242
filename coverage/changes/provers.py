"""The prover, with CP-SAT set up for proofs about sums of money."""

from functools import cached_property
from typing import TYPE_CHECKING

from surefoot.coverage.proving.prover import Prover

if TYPE_CHECKING:
    from surefoot.coverage.proving.solver import Solver


class ThoroughProver(Prover):
    @cached_property
    def solver(self) -> "Solver":
        from surefoot.coverage.changes.cp_sat import ThoroughSolver  # it takes a second to load

        return ThoroughSolver(self.searcher)
