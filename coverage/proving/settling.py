"""Settles the values that a form's survey has left open.

The loops get a longer try first. Then the solver is asked for a witness with any one of the open values. If
there is none, all are refuted at once. If there is one, the loops go on from it, and the solver is asked
again.
"""

from surefoot.coverage.core.clock import Clock
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.portfolio.seeds.loops.records import NONE
from surefoot.coverage.portfolio.seeds.outlooks import Survey
from surefoot.coverage.portfolio.seeds.search import Query, Witness
from surefoot.coverage.proving.prover import Prover


class Settling:
    def __init__(self, prover: Prover, survey: Survey, wanted: Flags) -> None:
        self._prover, self._survey, self._wanted = prover, survey, wanted
        self._model, self._layout = prover.searcher.model, prover.searcher.layout

    def settle(self, clock: Clock) -> None:
        """As many as time allows. One hard value must not take the time of all, so it comes in two rounds."""
        survey, chosen = self._survey, dict(self._survey.choices)
        survey.search(self._wanted & survey.unsettled)
        self._settle(
            [level for level in self._open_levels() if level not in chosen], clock.within(clock.left / 4)
        )
        for rounds_left in (2, 1):
            levels = self._open_levels()
            for done, level in enumerate(levels):
                self._settle([level], clock.within(clock.left / rounds_left / (len(levels) - done) * 2))

    def _open_levels(self) -> list[int]:
        masks = self._layout.masks_of(self._wanted & self._survey.unsettled)
        return [level for level, mask in enumerate(masks) if mask]

    def _settle(self, levels: list[int], clock: Clock) -> None:
        """Settles some unchosen variables, or a chosen one: first at any price, then within the limit."""
        if self._ask(levels, False, clock) and self._survey.bounds.limit is not None:
            self._ask(levels, True, clock)

    def _ask(self, levels: list[int], is_limited: bool, clock: Clock) -> bool:
        """Whether all their wanted values were settled in time."""
        survey, own = self._survey, self._layout.flags(0).copy()
        own[self._layout.bits_of(levels)] = True
        others = tuple(pin for pin in survey.choices if pin[0] not in levels)
        query = Query(others, survey.bounds if is_limited else survey.bounds.with_limit(None))
        while clock.left > 0:
            left = own & self._wanted & survey.unsettled
            if is_limited:
                left &= ~survey.too_dear
            elif survey.bounds.limit is not None:
                left &= ~self._model.long & (survey.totals == survey.never)
            if not left.any():
                return True
            among = {level: mask for level, mask in enumerate(self._layout.masks_of(left)) if mask}
            found = self._prover.find_among(query, among, clock)
            if not isinstance(found, Witness):
                (survey.too_dear if is_limited else survey.impossible)[left] |= found == "refuted"
                return found == "refuted"
            self._follow(
                found, query, [level for level, mask in among.items() if mask >> found.positions[level] & 1]
            )
        return False

    def _follow(self, witness: Witness, query: Query, levels: list[int]) -> None:
        """The witness has a new value at these levels. The loops make each cheaper, or walk its range."""
        survey = self._survey
        only = NONE if len(query.choices) == len(survey.choices) else levels[0]
        survey.take(witness, only)
        for level in levels:
            pin = level, witness.positions[level]
            if self._model.long[self._layout.offsets[level] + pin[1]]:
                survey.walk(level, witness.positions, self._wanted)
            elif self._model.problem.priced:
                cheap = self._prover.searcher.best(
                    Query((*query.choices, pin), query.bounds), [witness.positions]
                )
                if isinstance(cheap, Witness):
                    survey.take(cheap, only)
        survey.is_exact = False
