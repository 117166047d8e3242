"""A portfolio's seeds, made ready to serve. One serves all requests of a process."""

from collections.abc import Sequence

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.core.recent import Recent, once, outlooks_to_keep
from surefoot.coverage.core.turn import aside
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.completion import turns
from surefoot.coverage.judging.effort import Remembered
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.portfolio.seeds.closeness import Closeness
from surefoot.coverage.portfolio.seeds.loops.records import NONE
from surefoot.coverage.portfolio.seeds.outlooks import Stretch, Survey
from surefoot.coverage.portfolio.seeds.program import Model
from surefoot.coverage.portfolio.seeds.search import Finding, Query, Searcher, Witness
from surefoot.model.constraints import Cube


class Seeds:
    """`found` and `surveys` keep what the loops have lately worked out, without any worker's help."""

    def __init__(
        self, portfolio: Portfolio, model: Model | None = None, sold_out: Sequence[Cube] = ()
    ) -> None:
        self.portfolio, self._model, self._sold_out = portfolio, model, sold_out
        self._by_stock = Recent[tuple[Cube, ...], Seeds](
            lambda cubes: Seeds(portfolio, sold_out=cubes), thresholds.KEPT_STOCK_PROGRAMS
        )
        kept = outlooks_to_keep(portfolio.guard.layout.width, thresholds.KEPT_OUTLOOKS)
        self.found = Remembered[Query, Finding](
            lambda query: self.searcher.find(query), thresholds.KEPT_OUTLOOKS
        )
        self.surveys = Remembered(self._survey, kept)

    def under(self, excluded: tuple[Cube, ...]) -> "Seeds":
        """Seeds whose program has a rule for each of some combinations that are sold out.

        Every program has those of the SKU tables. A bill can spell too many SKUs for that.
        """
        is_known = not self.portfolio.problem.bill_lines or set(excluded) <= set(self._sold_out)
        return self if is_known else self._by_stock[excluded]

    @once
    def searcher(self) -> Searcher:
        return self.stronger(1)

    def stronger(self, strength: int) -> Searcher:
        portfolio = self.portfolio
        with aside():
            self._model = self._model or Model(portfolio.problem, portfolio.guard.order, self._sold_out)
            seeds = map(portfolio.guard.layout.positions, portfolio.witnesses[: thresholds.MOST_ROUTED_SEEDS])
            return Searcher(self._model, list(seeds), portfolio.guard.live, strength)

    @once
    def turns(self) -> list[int]:
        return turns(self.portfolio)

    @once
    def closeness(self) -> Closeness:
        return Closeness(self.searcher, np.array(self.turns))

    def begun(self, choices: Pins, bounds: Bounds, witness: Witness | None) -> Survey:
        """A survey that knows a witness of the choices, or else that they are refuted."""
        survey = Survey(self.searcher, choices, bounds)
        if witness is None:
            survey.refute_choices(by_price=bounds.limit is not None)
            free = self.found[Query(choices, bounds.with_limit(None))] if bounds.limit is not None else None
            if free == "refuted":
                survey.refute_choices(by_price=False)
            witness = free if isinstance(free, Witness) else None
        if witness:
            survey.take(witness)
        return survey

    def _survey(self, key: tuple[Pins, Bounds, Witness | None]) -> Survey:
        survey = self.begun(*key)
        survey.search(self.searcher.model.asked)
        return survey

    def offer(self, choices: Pins, bounds: Bounds, witness: Witness, pin: tuple[int, int]) -> Finding:
        """Runs the choices' survey again, to get the witness that it had for one more value."""
        survey = self.begun(tuple(sorted(choices)), bounds, witness)
        survey.stretches = [Stretch(witness.positions, NONE, 0, 0)]
        survey.search(self.searcher.model.asked)
        level, position = pin
        for stretch in survey.stretches:
            positions = list(stretch.positions)
            if stretch.level == level and stretch.first <= position <= stretch.last:
                positions[level] = position
            if positions[level] == position and (
                found := self.searcher.checked(positions, Query((*choices, pin), bounds))
            ):
                return found
        bit = survey.searcher.layout.offsets[level] + position
        return "refuted" if survey.impossible[bit] or survey.too_dear[bit] else "unsettled"
