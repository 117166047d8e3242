"""A portfolio's any-order BFR, ready for questions. It judges the components that it has, and no others."""

from contextlib import suppress
from functools import cached_property
from itertools import chain

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.diagram import Diagram
from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.recent import Recent, outlooks_to_keep
from surefoot.coverage.core.turn import aside
from surefoot.coverage.graph.passes import Pass, Passes
from surefoot.coverage.graph.repairs import missed_levels, repairs
from surefoot.coverage.graph.sold_out import Marks, TooTangled, marked
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.effort import Remembered, Results, if_affordable
from surefoot.coverage.judging.general import GeneralJudge
from surefoot.coverage.judging.questions import LeastTotals
from surefoot.coverage.judging.reasons import without
from surefoot.coverage.judging.repairs import repair_in_order
from surefoot.coverage.judging.verdicts import IMPOSSIBLE, UNKNOWN, Granted, Outlook, Repairs, Wished
from surefoot.coverage.judging.wishes import cheapest_of, in_order
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.constraints import Cube
from surefoot.model.masks import flags_of, mask_of


class AnyOrder(GeneralJudge):
    """`too_wide` has the levels that it lacks. Its totals include the problem's constant prices.

    It heeds only those sold-out combinations that it has `marks` for.
    """

    def __init__(self, portfolio: Portfolio, diagram: Diagram | None, marks: Marks | None = None) -> None:
        self.portfolio, self.layout, self.pricing = portfolio, portfolio.guard.layout, portfolio.pricing
        levels = range(len(self.layout.sizes))
        wide = (level for component in diagram.too_wide for level in component) if diagram else levels
        self.too_wide = frozenset(level for level in wide if level in levels)
        self._diagram = diagram if diagram and diagram.root else None
        cells = 2 * self.layout.width + (4 * len(diagram.nodes) + len(diagram.leaves) if diagram else 0)
        kept = outlooks_to_keep(cells, thresholds.KEPT_OUTLOOKS)
        self._outlooks = Remembered(self._outlook, kept)
        self.answered = Results[tuple[Pins, Cube], LeastTotals](kept)
        """What workers have lately said of the wide components, by the choices and the stock in them."""
        self.marks = marks or {}
        self._marks_out = Recent(self._marks_of, thresholds.KEPT_STOCKS)
        self.marking = Recent(self._marking, thresholds.KEPT_MARKINGS)
        """For some combinations, the same graph with marks for them, or None if it cannot have those."""

    def can_mark(self, combination: Cube) -> bool:
        """A block keeps its measures as rectangles, which have no place for a mark."""
        if self._passes is None:
            return False
        return not any(
            level in self.too_wide or level in self._passes.measure_levels for level, _ in combination
        )

    def _marking(self, combinations: tuple[Cube, ...]) -> "AnyOrder | None":
        if not combinations:
            return self
        if self._diagram and all(map(self.can_mark, combinations)):
            with aside(), suppress(TooTangled):
                return AnyOrder(self.portfolio, *marked(self._diagram, len(self.layout.sizes), combinations))
        return None

    def _marks_of(self, sold_out: tuple[Cube, ...]) -> Cube:
        return tuple(chain.from_iterable(map(self.marks.__getitem__, sold_out)))

    def _out_of_stock(self, bounds: Bounds) -> Cube:
        """The values that are ruled out, and the marks of the sold-out combinations."""
        return bounds.ruled_out + self._marks_out[bounds.excluded] if bounds.excluded else bounds.ruled_out

    @cached_property
    def _passes(self) -> Passes | None:
        return Passes(self._diagram, self.layout, self.pricing) if self._diagram else None

    @property
    def outlook_steps(self) -> int:
        return 2 * self._passes.steps if self._passes else 0

    @cached_property
    def wide_values(self) -> Box:
        flags = np.zeros(self.layout.width, np.bool_)
        flags[self.layout.bits_of(list(self.too_wide))] = True
        return mask_of(flags)

    @cached_property
    def untouched(self) -> LeastTotals | None:
        """What a worker would say of the wide components before any choice, if the build has settled that."""
        portfolio = self.portfolio
        if self.too_wide & self.pricing.levels or (
            portfolio.guard.live & ~portfolio.consistent & self.wide_values
        ):
            return None
        return LeastTotals(0, portfolio.consistent & self.wide_values)

    def _up(self, passes: Passes, choices: Pins, unavailable: Cube) -> Pass:
        chosen = {
            level: (position, passes.penalty) for level, position in choices if level not in self.too_wide
        }
        return passes.up(chosen, unavailable)

    def least(self, choices: Pins, bounds: Bounds) -> int:
        """Above the pricing's bound if there is no solution."""
        passes = self._passes
        return self.pricing.constant + (
            self._up(passes, choices, self._out_of_stock(bounds)).cost if passes else 0
        )

    def fits(self, choices: Pins, bounds: Bounds) -> bool:
        return self.least(choices, bounds) <= self._limit(bounds)

    def _limit(self, bounds: Bounds) -> int:
        return self.pricing.bound if bounds.limit is None else min(bounds.limit, self.pricing.bound)

    def outlook(self, choices: Pins, bounds: Bounds) -> Outlook:
        """A click and its form ask for the same one, and so do all sessions at their start."""
        return self._outlooks[tuple(sorted(choices)), self._out_of_stock(bounds)]

    def _outlook(self, key: tuple[Pins, Cube]) -> Outlook:
        pricing = self.pricing
        if (passes := self._passes) is None:
            return Outlook(
                np.full(self.layout.width, pricing.bound + 1, pricing.dtype),
                pricing.constant,
                pricing.bound,
                dict,
            )
        up = self._up(passes, *key)
        totals = passes.totals(up)
        if pricing.constant:
            totals += pricing.constant
        return Outlook(totals, up.cost + pricing.constant, pricing.bound, lambda: passes.cheapest(up))

    def repairs(self, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
        others, keep = (tuple(pin for pin in pins if pin[0] not in self.too_wide) for pins in (others, keep))
        if self._passes is None:
            return ()
        with if_affordable(0.5):
            if not self._drops_many(self._passes, others, keep, bounds):
                return tuple(sorted(self._smallest_repairs(self._passes, others, keep, bounds)))
        if not self.fits(keep, bounds):
            return ()
        kept, total = self._most_kept(self._passes, keep, others, self._out_of_stock(bounds))
        if total > self._limit(bounds):
            return repair_in_order(self, others, keep, bounds)
        return (tuple(sorted(level for level, _ in without(others, dict(kept)))),)

    def _drops_many(self, passes: Passes, others: Pins, keep: Pins, bounds: Bounds) -> bool:
        """Whether one smallest repair will do. With no limit on the price, a single pass finds one."""
        if bounds.limit is not None or len(others) <= thresholds.MANY_DROPPED:
            return False
        up = self._up_with_wishes(passes, keep, others, self._out_of_stock(bounds))
        return passes.missed(up.cost) > thresholds.MANY_DROPPED

    def _smallest_repairs(self, passes: Passes, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
        limit = min(self._limit(bounds) - self.pricing.constant, self.pricing.bound)
        return repairs(passes, others, keep, self._out_of_stock(bounds), limit)

    def _up_with_wishes(self, passes: Passes, choices: Pins, wishes: Pins, unavailable: Cube) -> Pass:
        """To miss a wish costs more than any price, and to miss a choice more than all wishes."""
        penalties = {level: (position, passes.penalty) for level, position in wishes}
        penalties |= {level: (position, passes.never) for level, position in choices}
        return passes.up(penalties, unavailable)

    def _most_kept(self, passes: Passes, choices: Pins, wishes: Pins, unavailable: Cube) -> tuple[Pins, int]:
        """The wishes to keep and their total, with no limit on it."""
        up = self._up_with_wishes(passes, choices, wishes, unavailable)
        missed = missed_levels(passes, up, unavailable)
        return without(wishes, missed), up.cost - len(missed) * passes.penalty + self.pricing.constant

    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        """Only for a graph that has every component, as is `wished`."""
        if (passes := self._passes) is None:
            return super().grant(choices, wishes, bounds)
        kept, total = self._most_kept(passes, choices, wishes, self._out_of_stock(bounds))
        if total <= self._limit(bounds):
            return Granted(kept, total)
        with if_affordable(0.5):
            cheapest = self._smallest_repairs(passes, wishes, choices, bounds)[:1]
            return cheapest_of(self, choices, wishes, bounds, cheapest)
        return in_order(self, choices, wishes, bounds)

    def wished(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Wished:
        """Each value's cost from the two passes is so many penalties, and a price."""
        if (passes := self._passes) is None:
            return super().wished(choices, wishes, bounds)
        costs = passes.totals(self._up_with_wishes(passes, choices, wishes, self._out_of_stock(bounds)))
        penalties = (costs + self.pricing.bound) // passes.penalty
        totals = costs - penalties * passes.penalty + self.pricing.constant
        missed = penalties.astype(np.int64)
        missed[totals > self._limit(bounds)] = UNKNOWN
        missed[penalties > len(wishes)] = IMPOSSIBLE
        for level in passes.measure_levels:  # a block's totals take every penalty for a choice's
            missed[self.layout.slice_of(level)] = UNKNOWN
        return Wished(missed, totals)

    def outlook_with(self, theirs: LeastTotals, choices: Pins, bounds: Bounds) -> Outlook:
        """The whole problem's outlook, given the totals of the wide components.

        Components are independent, so each side adds its least to the other side's totals.
        """
        own = self.outlook(choices, bounds)
        never = own.bound + 1
        totals = np.full_like(own.totals, never)
        if theirs.least is not None:
            np.add(own.totals, theirs.least, out=totals, where=own.totals < never)
        if own.least < never:
            prices = np.array(theirs.totals or 0, totals.dtype)
            totals[flags_of(theirs.possible, self.layout.width)] = prices + own.least
        least = own.least + theirs.least if own.least < never and theirs.least is not None else never
        return Outlook(totals, least, own.bound, lambda: own.cheapest() | dict(theirs.cheapest))
