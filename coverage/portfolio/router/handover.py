"""Where a session goes next: by the ordered BFRs if they can settle it, and else by the judge."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds
from surefoot.coverage.judging.judge import Judge, Tier
from surefoot.coverage.judging.verdicts import Possible
from surefoot.coverage.portfolio.records import Bfr
from surefoot.coverage.portfolio.router.router import PUT_OFF, OnDemand, Route, Router, trail_of
from surefoot.model.masks import lowest, mask_of


def stands(router: Router, route: Route, judge_is_quick: bool) -> bool:
    """Whether an ordered route serves as well as the judge could without a wait."""
    if router.texts and any(level < route.level and level not in route.chosen for level in router.texts):
        return False  # it may have skipped a text, knowing only its length
    if route.complete or not route.offered:
        return route.complete
    absent = router.absent[route.level]
    if absent is not None and route.possible >> absent & 1:
        return False  # a question that may not apply is put off, and the ordered BFRs cannot do that
    return route.offered == route.possible or not judge_is_quick


@dataclass(slots=True)
class Handover:
    """With `for_form`, an outlook is needed anyway, so the judge is never asked for a shortcut."""

    router: Router
    judge: Judge
    for_form: bool = False

    def route(self, kept: Pins, new: Pins, bounds: Bounds, extra: Bfr | None) -> tuple[Route, Bfr | None]:
        """The route, and the BFR from outside the portfolio that the session now has. Raises Refused."""
        choices, router = kept + new, self.router
        if bounds is UNBOUNDED and router.knows_all_rules:
            route = self._in_order(choices, extra)
            if stands(router, route, self.judge.quick):
                return route, extra
            shortcut = None if route.served or self.for_form else self.judge.shortcut(kept, new)
            if isinstance(shortcut, Possible):
                flags = router.layout.flags(shortcut.values)
                return self._within(flags, choices, self.judge.tier(choices, bounds)), None
            if shortcut and stands(router, route := self._in_order(choices, shortcut), self.judge.quick):
                return route, shortcut
        return self._judged(kept, new, bounds), extra

    def _in_order(self, choices: Pins, extra: Bfr | None) -> Route:
        return self.router.route(choices, OnDemand(extra, self.router.layout) if extra else None)

    def _judged(self, kept: Pins, new: Pins, bounds: Bounds) -> Route:
        choices, layout = kept + new, self.router.layout
        self.judge.check(kept, new, bounds)
        outlook = self.judge.known_outlook(choices, bounds) or self.judge.outlook(choices, bounds)
        route = self._within(outlook.hoped_for(bounds.limit), choices, self.judge.tier(choices, bounds))
        if outlook.unsettled is not None and outlook.unsettled[: sum(layout.sizes[: route.level + 1])].any():
            # A worker is waited for only up to the next question.
            outlook = self.judge.outlook(choices, bounds)
            route = self._within(outlook.hoped_for(bounds.limit), choices, self.judge.tier(choices, bounds))
        if outlook.unsettled is not None and not route.complete:
            route.unsettled = route.offered & mask_of(outlook.unsettled[layout.slice_of(route.level)])
            route.offered &= ~route.unsettled
        has_hidden = self.router.asked < len(layout.sizes)
        if route.complete and has_hidden:
            solution = self.judge.completion(choices, bounds, "default").solution
            route.trail = trail_of(layout.positions(solution))
        elif not route.complete and bounds.limit is not None:
            route.possible = mask_of(outlook.within(None)[layout.slice_of(route.level)])
        return route

    def _needs_writing(self, level: int, position: int) -> bool:
        """Whether a text of this length has any character, so that it is open even if the length is not."""
        portfolio = self.router.portfolio
        return bool(portfolio.problem.variables[portfolio.guard.order[level]].values[position])

    def _within(self, possible: NDArray[np.bool_], choices: Pins, tier: Tier) -> Route:
        """The route where these values are possible, each beside the other choices.

        A question that may yet turn out not to apply is put off, while there is any other.
        """
        layout, absent = self.router.layout, self.router.absent
        counts, firsts = layout.tally(possible)
        for level in self.router.texts:
            if self._needs_writing(level, int(firsts[level])):
                counts[level] += 1
        for level, position in choices:
            counts[level], firsts[level] = 1, position
        open_levels = np.flatnonzero(counts[: self.router.asked] > 1).tolist()
        if not open_levels:
            return Route(level=len(counts), trail=trail_of(firsts.tolist()), tier=tier, complete=True)

        def surely_applies(level: int) -> bool:
            position = absent[level]
            return position is None or not possible[layout.offsets[level] + position]

        level = next(filter(surely_applies, open_levels), open_levels[0])
        offered = mask_of(possible[layout.slice_of(level)][: absent[level]])
        trail = trail_of(np.where(counts[:level] > 1, PUT_OFF, firsts[:level]).tolist())
        return Route(level=level, trail=trail, tier=tier, possible=offered, offered=offered)


def walk_defaults(router: Router, route: Route, choices: Pins) -> tuple[Box, bool]:
    """Finishes an ordered route with offered values, and tells whether no judge could keep more defaults.

    None could if each answer was the best possible one, and no default was lost after an answer that was
    not a default.
    """
    sure, free_from = router.completes_in_order, router.asked
    while not route.complete:
        default = router.defaults[route.level]
        if default is None or not route.possible >> default & 1:
            default, free_from = lowest(route.possible), min(free_from, route.level + 1)
        if not route.offered >> default & 1:
            default, sure = lowest(route.offered), False
        route = router.answer(route, default)
    values, chosen = route.prefix, dict(choices)
    late = (level for level in range(free_from, len(values)) if level not in chosen)
    sure &= all(router.defaults[level] in (None, values[level]) for level in late)
    return router.layout.solution(values), sure
