"""The seeds' judge as a worker has it: whatever the loops leave open goes to the solver."""

from collections.abc import Collection

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.portfolio.seeds.judge import SeedJudge
from surefoot.coverage.portfolio.seeds.outlooks import Survey
from surefoot.coverage.portfolio.seeds.search import Finding, Positions, Query
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.coverage.proving.prover import Prover
from surefoot.coverage.proving.settling import Settling


class ProvingJudge(SeedJudge):
    """It lives for one question. Past the clock's deadline, it settles only what the loops can."""

    def __init__(self, seeds: Seeds, prover: Prover, clock: Clock) -> None:
        super().__init__(seeds)
        self._prover, self._clock = prover, clock

    def _half(self) -> Clock:
        """One search must leave time for the others."""
        return self._clock.within(self._clock.left / 2)

    def _find(self, query: Query, near: Collection[Positions] = ()) -> Finding:
        found = super()._find(query, near)
        if found == "unsettled":
            found = self._decided.keep(query, self._prover.find(query, self._half(), near))
        return found

    def _decide(self, query: Query) -> Finding:
        return self._prover.find(query, self._clock)

    def _best(self, query: Query, near: Collection[Positions] = ()) -> Finding:
        return self._prover.best(query, self._half().within(thresholds.PROOF_SECONDS), near)

    def settle(self, survey: Survey, wanted: Flags) -> None:
        survey.searcher = self._prover.searcher
        Settling(self._prover, survey, wanted).settle(self._clock)
