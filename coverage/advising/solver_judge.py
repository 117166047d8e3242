"""A judge of the whole problem: the any-order BFR for its components, and solvers for the rest."""

import math
from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.advising.wide import WideComponents, allowed
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.graph.any_order import AnyOrder
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.completion import by_defaults, is_in_order, turns
from surefoot.coverage.judging.general import GeneralJudge
from surefoot.coverage.judging.repairs import first_repairs, kept_in_order, repair_in_order
from surefoot.coverage.judging.verdicts import Completion, Granted, Outlook, Repairs
from surefoot.coverage.judging.wishes import cheapest_of
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.constraints import Cube
from surefoot.model.masks import bits


class SolverJudge(GeneralJudge):
    """Lives for one question. Its methods raise OutOfTime."""

    def __init__(self, any_order: AnyOrder, solvers: Solvers, wide: WideComponents, clock: Clock) -> None:
        self.portfolio, self._any_order = any_order.portfolio, any_order
        self._solvers, self._wide, self._clock = solvers, wide, clock

    def _own(self, pairs: Pins) -> Pins:
        return tuple(pair for pair in pairs if pair[0] in self._any_order.too_wide)

    def _cube(self, choices: Pins, bounds: Bounds) -> Cube:
        return allowed(self._solvers.guard, self._own(choices), self._own(bounds.ruled_out))

    def fits(self, choices: Pins, bounds: Bounds) -> bool:
        cube = allowed(self._solvers.guard, choices, bounds.ruled_out)
        if self._solvers.oracle.solve(cube, self._clock) is None:
            return False
        if bounds.excluded and not self._any_order.fits(choices, bounds.with_limit(None)):
            return False
        return bounds.limit is None or self.least(choices, bounds) <= bounds.limit

    def least(self, choices: Pins, bounds: Bounds) -> int:
        wide = self._wide.cheapest(self._cube(choices, bounds), self._clock)[0]
        return self._any_order.least(choices, bounds) + wide

    def outlook(self, choices: Pins, bounds: Bounds) -> Outlook:
        theirs = self._wide.totals(self._own(choices), self._own(bounds.ruled_out), self._clock)
        return self._any_order.outlook_with(theirs, choices, bounds)

    def repairs(self, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
        if not self.fits(keep, bounds):
            return ()
        found, _ = first_repairs(
            self._hurried(thresholds.REPAIR_SECONDS), others, keep, bounds, thresholds.MOST_REPAIRS
        )
        return found or repair_in_order(self._hurried(thresholds.REPAIR_SECONDS), others, keep, bounds)

    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        most = None if self.portfolio.problem.priced else 1
        found, ended = first_repairs(self._hurried(thresholds.REPAIR_SECONDS), wishes, choices, bounds, most)
        if not found:
            kept = kept_in_order(self._hurried(thresholds.REPAIR_SECONDS), wishes, choices, bounds)
            return Granted(kept, self.least(choices + kept, bounds), proved=False)
        return replace(cheapest_of(self, choices, wishes, bounds, found), proved=ended)

    def _preferences(self) -> list[tuple[int, int]]:
        """Position -1 stands for a level's first possible value."""
        variables = [self.portfolio.problem.variables[index] for index in self.portfolio.guard.order]
        defaults = {level: each.default for level, each in enumerate(variables) if each.default is not None}
        wanted = [(level, default) for level, default in defaults.items() if variables[level].absent is None]
        for level in turns(self.portfolio):
            wanted += [(level, defaults[level]), (level, -1)] if level in defaults else [(level, -1)]
        return list(self._own(tuple(wanted)))

    def _whole(self, wide: Box, choices: Pins, bounds: Bounds, by_price: bool) -> Box:
        """A solution of the wide components, with the best of the others."""
        layout = self._solvers.layout
        limit = self._any_order.least(choices, bounds) if by_price else None
        fixed = tuple(map(layout.value, layout.indices(wide)))
        return by_defaults(self._any_order, choices + fixed, bounds.with_limit(limit))

    def _hurried(self, seconds: float = math.inf) -> "SolverJudge":
        clock = self._clock.within(min(seconds, self._clock.left / 2))
        return SolverJudge(self._any_order, self._solvers, self._wide, clock)

    def completion(self, choices: Pins, bounds: Bounds, prefer: str) -> Completion:
        """Of choices that fit. Past the deadline it is within the bounds, but not `proved` the best."""
        if is_in_order(self.portfolio):
            return self._by_preferences(choices, bounds, prefer)
        with suppress(OutOfTime):
            return GeneralJudge.completion(self._hurried(), choices, bounds, prefer)
        return replace(self._by_preferences(choices, bounds, prefer), proved=False)

    def _by_preferences(self, choices: Pins, bounds: Bounds, prefer: str) -> Completion:
        """By solver calls that need no outlook."""
        clock, cube, layout = self._clock, self._cube(choices, bounds), self._solvers.layout
        by_price, wanted, proved = prefer == "cheapest", self._preferences(), True
        some = (self._solvers.oracle.solve(cube, clock) or 0) & self._any_order.wide_values
        if bounds.limit is not None and not by_price:
            hurried = self._hurried()
            with suppress(OutOfTime):
                plain = hurried._by_preferences(choices, bounds.with_limit(None), prefer)
                if hurried.fits(tuple(enumerate(layout.positions(plain.solution))), bounds):
                    return plain
                return Completion(by_defaults(hurried, choices, bounds), prefer, True)
            by_price, proved = True, False
        if by_price:
            try:
                cube += self._wide.cheapest(cube, clock.within(clock.left * thresholds.CHEAPEST_SHARE))[1]
            except OutOfTime:
                if bounds.limit is not None:
                    raise
                proved, wanted = False, self._cheap_first() + wanted
        try:
            some = self._wide.first(cube, wanted, clock)
        except OutOfTime:
            if bounds.limit is not None:
                raise
            proved = False
        return Completion(self._whole(some, choices, bounds, by_price), prefer, proved)

    def _cheap_first(self) -> list[tuple[int, int]]:
        """The values by price, first for the levels whose prices differ most."""
        prices, domains = self._wide.prices, self._solvers.guard.domains
        levels = sorted(
            (k for k in prices if k < len(domains)), key=lambda k: prices[k].min() - prices[k].max()
        )
        return [
            (k, position) for k in levels for position in sorted(bits(domains[k]), key=prices[k].__getitem__)
        ]
