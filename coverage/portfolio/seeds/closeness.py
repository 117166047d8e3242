"""The product that is closest to some wishes, and the same for each option of a form.

It is either the *nearest*, in which all that gives way moves as little as it can, or the cheapest of those
that keep the wishes. `loops/nearest.py` has the search.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.portfolio.seeds.loops import jobs, records
from surefoot.coverage.portfolio.seeds.loops.records import FOUND, NONE, Ints
from surefoot.coverage.portfolio.seeds.search import Positions, Query, Searcher, Targets, Witness


class Prospect(NamedTuple):
    """What a click on an option leads to: the price, and the wishes that move, each with its new position."""

    total: int
    changes: Pins


class Closeness:
    def __init__(self, searcher: Searcher, turns: Ints) -> None:
        self._searcher, self._turns, model = searcher, turns, searcher.model
        counts = {part.count for part in model.problem.parts}
        self._is_count = np.array([index in counts for index in model.order])
        self._is_hidden = np.array([variable.hidden for variable in model.variables])
        self._is_firm = np.array([variable.firm for variable in model.variables])

    def _targets(self, wishes: Pins, by_price: bool) -> tuple[Targets, Ints]:
        """With the point to start from. What has no target starts as in the nearest seed."""
        wished = np.full(len(self._turns), NONE)
        wished[[level for level, _ in wishes]] = [position for _, position in wishes]
        is_wished, is_free = wished != NONE, self._is_hidden | by_price
        ranks = np.where(
            is_free, records.HIDDEN, np.where(self._is_count, records.DEFAULT_COUNT, records.DEFAULT)
        )
        ranks[is_wished] = records.WISHED
        ranks[is_wished & self._is_count & (not by_price)] = records.WISHED_COUNT
        ranks[self._is_firm & (not by_price)] = records.FIRM
        unwished = np.where(
            is_free, self._searcher.point(self._searcher.nearest_seeds(wishes)[0]), self._searcher.defaults
        )
        return Targets(wished, ranks, self._turns), np.where(is_wished, wished, unwished)

    def product(
        self, query: Query, wishes: Pins, by_price: bool, witness: Positions | None = None
    ) -> Witness | None:
        """None if no repair succeeds. Then it takes a `witness` of the query, and goes on from that."""
        searcher, (targets, start) = self._searcher, self._targets(wishes, by_price)
        job, goal = jobs.NEAREST_FROM_WITNESS if witness else jobs.NEAREST, searcher.model.total
        starts = [np.where(np.less(witness, searcher.model.sizes), witness, start) if witness else start]
        outcome = searcher.run(job, query, starts, 0, goal=goal, by_price=by_price, targets=targets)
        found = searcher.finding(outcome._replace(is_exact=False), query, goal)
        if isinstance(found, Witness):
            return found
        return searcher.checked(witness, query) if witness else None

    def options(self, query: Query, wishes: Pins, by_price: bool, wanted: Flags) -> dict[int, Prospect]:
        """By bit, what `product` gives with that value chosen. It lacks those that took too long."""
        searcher, (targets, start) = self._searcher, self._targets(wishes, by_price)
        outcome = searcher.run(
            jobs.OPTIONS,
            query,
            [start],
            searcher.steps(thresholds.OPTIONS_STEPS),
            goal=searcher.model.total,
            by_price=by_price,
            targets=targets,
            wanted=wanted,
            rows=thresholds.MOST_CHANGES,
        )
        changes = defaultdict(list)
        for bit, level, position in outcome.rows.tolist():
            if level != searcher.layout.level_of[bit] and level not in dict(query.choices):
                changes[bit].append((level, position))
        bits = np.flatnonzero(outcome.findings.status == FOUND)
        totals = zip(bits.tolist(), outcome.findings.totals[bits].tolist(), strict=True)
        return {bit: Prospect(int(total), tuple(sorted(changes[bit]))) for bit, total in totals}
