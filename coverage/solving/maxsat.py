"""PySAT's MaxSAT solver (RC2), made to heed a clock. It raises OutOfTime."""

from collections.abc import Sequence
from typing import Any

from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import WCNF

from surefoot.coverage.core.clock import Clock
from surefoot.coverage.solving.sat import short_call


class MaxSat(RC2):  # type: ignore[misc]
    """RC2 would make SAT calls of any length, during which neither a clock nor Ctrl-C is heeded."""

    def __init__(self, formula: WCNF, clock: Clock, **options: Any) -> None:
        self._clock, self._is_minimising = clock, False
        super().__init__(formula, **options)

    def minimize_core(self) -> None:
        """RC2 bounds these calls itself, and does without the answers that take longer."""
        self._is_minimising = True
        try:
            super().minimize_core()
        finally:
            self._is_minimising = False

    def _call_oracle(self, assumptions: Sequence[int] = (), expect_interrupt: bool = False) -> bool | None:
        answer: bool | None = None
        if self._is_minimising:
            self._clock.check()
            answer = self.oracle.solve_limited(assumptions)
        else:
            while answer is None:
                answer = short_call(self.oracle, assumptions, self._clock)
        return answer


class StratifiedMaxSat(MaxSat, RC2Stratified):  # type: ignore[misc]
    """It takes the heaviest soft clauses first."""
