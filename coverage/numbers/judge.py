"""The judge of a problem whose numbers are computed, and of any problem under limits on its outputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from threading import Lock

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER, Clock
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.core.recent import Bounded, Recent
from surefoot.coverage.core.turn import aside
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.effort import affords, if_affordable
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.verdicts import Granted, Outlook, TooMuchWork
from surefoot.coverage.judging.wishes import unchosen
from surefoot.coverage.numbers.arithmetic.work import TooHard, Work
from surefoot.coverage.numbers.blame import rules_in_the_way
from surefoot.coverage.numbers.plan import Plan, make_plan
from surefoot.coverage.numbers.planning.demands import Limited, demands_of
from surefoot.coverage.numbers.sharing import Inquiry, request_of
from surefoot.coverage.numbers.sweep import FITS, is_long
from surefoot.model.constraints import Cube

_Question = tuple[Pins, Bounds]
_PlanKey = tuple[tuple[Limited, ...], tuple[Cube, ...]]


class NumbersJudge(Judge):
    """It makes a plan for each set of limited outputs and sold-out combinations, on first use."""

    def __init__(self, portfolio: Portfolio, steps: int | None = None, clock: Clock = FOREVER) -> None:
        self.portfolio, self._order, self._clock = portfolio, portfolio.guard.order, clock
        self._steps = steps or thresholds.MOST_STEPS_PER_QUESTION
        self._plans = Bounded[_PlanKey, Plan | TooHard | None](thresholds.KEPT_PLANS)
        self._plain: dict[_PlanKey, Plan | TooHard | None] = {}  # that for no limits, which nothing displaces
        self._planning = Lock()
        kept = min(
            thresholds.KEPT_OUTLOOKS, 4 + thresholds.KEPT_OUTLOOK_CELLS // portfolio.guard.layout.width
        )
        self._outlooks = Recent(self._outlook, kept)
        self._fitting = Recent(self._fits, thresholds.KEPT_OUTLOOKS)
        self._most_kept = Recent(self._granted, thresholds.KEPT_OUTLOOKS)
        self._blamed = Recent(self._rules, thresholds.KEPT_OUTLOOKS)

    def is_long(self, level: int) -> bool:
        return is_long(self.portfolio.problem.variables[self._order[level]])

    def _by_variable(self, pairs: Cube) -> Cube:
        return tuple(self.portfolio.choices(pairs))

    def plan(self, limited: tuple[Limited, ...] = (), excluded: tuple[Cube, ...] = ()) -> Plan | None:
        """None if it is plain that there is no solution. Raises TooHard."""
        key = limited, excluded
        found = self._plans.get(key, self) if limited or excluded else self._plain.get(key, self)
        if isinstance(found, NumbersJudge):
            found = self._planned_for_request(key) if limited or excluded else self._planned_for_all(key)
        if isinstance(found, TooHard):
            raise TooHard(found.cause, found.title)
        return found

    def _planned_for_all(self, key: _PlanKey) -> Plan | TooHard | None:
        with aside(), self._planning:
            if key not in self._plain:
                self._plain[key] = self._planned(key)
        return self._plain[key]

    def _planned_for_request(self, key: _PlanKey) -> Plan | TooHard | None:
        """Anybody can ask for a new one, so the request pays for it, and holds no lock meanwhile."""
        problem = self.portfolio.problem
        size = len(problem.constraints) + len(problem.variables) + len(problem.price_lines) + len(key[1])
        affords(thresholds.STEPS_PER_PLANNED_RULE * size)
        with aside():  # leaves the server's event loop
            pass
        return self._plans.keep(key, self._planned(key))

    def _planned(self, key: _PlanKey) -> Plan | TooHard | None:
        demands = demands_of(self.portfolio.problem, key[0], list(map(self._by_variable, key[1])))
        try:
            return make_plan(demands, self._clock, self.portfolio.leaning)
        except TooHard as refusal:
            return refusal

    @contextmanager
    def _inquiry(
        self, choices: Pins, bounds: Bounds, wishes: Pins = ()
    ) -> Iterator[tuple[Plan, Inquiry] | None]:
        limits: dict[Limited, int] = {}
        for output, least, most in bounds.outputs:
            if least is not None:
                limits[output, False] = max(least, limits.get((output, False), least))
            if most is not None:
                limits[output, True] = min(most, limits.get((output, True), most))
        limited, plan = tuple(sorted(limits)), None
        try:
            if (plan := self.plan(limited, bounds.excluded)) is None:
                yield None
                return
            chosen, ruled_out, wished = map(self._by_variable, (choices, bounds.ruled_out, wishes))
            request = request_of(plan, chosen, ruled_out, wished, [limits[key] for key in limited])
            work = Work(self._steps, self._clock)
            work.spend(10 * len(plan.variables))
            yield plan, Inquiry(plan, request, work)
            work.settle()
        except TooHard as refusal:
            title = refusal.title or (plan.hardest if plan else "")
            raise TooMuchWork(refusal.cause, title) from None

    def _ceiling(self, plan: Plan, limit: int | None) -> int | None:
        """The most that a cost may be, whose total is rounded down."""
        return None if limit is None else min((limit + 1) * plan.scale, plan.never) - 1

    def _units(self, plan: Plan, cost: int) -> int:
        """An estimate that is a little high must still count as a solution."""
        bound = self.portfolio.pricing.bound
        return min(cost // plan.scale, bound) if cost < plan.never else bound + 1

    def fits(self, choices: Pins, bounds: Bounds) -> bool:
        key = tuple(sorted(choices)), bounds
        known = self._outlooks.get(key)
        return known.fits(bounds.limit) if known else self._fitting[key]

    def _limit(self, bounds: Bounds) -> int | None:
        return None if bounds.limit is None or bounds.limit >= self.portfolio.pricing.bound else bounds.limit

    def _fits(self, question: _Question) -> bool:
        with self._inquiry(*question) as asked:
            if asked is None:
                return False
            plan, inquiry = asked
            ceiling = self._ceiling(plan, self._limit(question[1]))
            enough = plan.never - 1 if ceiling is None else ceiling
            return inquiry.least(enough)[0] <= enough

    def least(self, choices: Pins, bounds: Bounds) -> int:
        with self._inquiry(choices, bounds) as asked:
            return self._units(asked[0], asked[1].least()[0]) if asked else self.portfolio.pricing.bound + 1

    def cheapest(self, choices: Pins, bounds: Bounds, wishes: Pins = ()) -> dict[int, int] | None:
        """By level, the cheapest solution that has as many wishes as fit, if there is any.

        The price limit is ignored.
        """
        with self._inquiry(choices, bounds, wishes) as asked:
            if asked is None or (point := asked[1].least()[1]) is None:
                return None
            positions = asked[1].positions(point)
            return {level: positions[index] for level, index in enumerate(self._order)}

    def witness(self, choices: Pins, bounds: Bounds) -> Pins | None:
        with self._inquiry(choices, bounds) as asked:
            if asked is None:
                return None
            plan, inquiry = asked
            ceiling = self._ceiling(plan, self._limit(bounds))
            enough = plan.never - 1 if ceiling is None else ceiling
            cost, point = inquiry.least(enough)
            if point is None or cost > enough:
                return None
            return tuple(enumerate(map(inquiry.positions(point).__getitem__, self._order)))

    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        kept, proved, unlimited = wishes, True, bounds.with_limit(None)
        if not self.fits(choices + wishes, bounds):
            with if_affordable(0.8):
                found = self._most_kept[tuple(sorted(choices)), wishes, unlimited]
                if bounds.limit is None or self.fits(choices + found.kept, bounds):
                    return found
            searched = super().grant(choices, wishes, bounds)
            kept, proved = searched.kept, searched.proved
        return replace(
            self._most_kept[tuple(sorted(choices + kept)), (), unlimited], kept=kept, proved=proved
        )

    def _granted(self, question: tuple[Pins, Pins, Bounds]) -> Granted:
        """With no price limit. The total is that of a real solution, not the plan's estimate."""
        choices, wishes, bounds = question
        with self._inquiry(choices, bounds, wishes) as asked:
            assert asked, "the choices fit"
            _, inquiry = asked
            _, point = inquiry.least()
            assert point, "the choices fit"
            by_variable = inquiry.positions(point)
        pricing, positions = (
            self.portfolio.pricing,
            dict(enumerate(map(by_variable.__getitem__, self._order))),
        )
        kept = tuple(pin for pin in wishes if positions[pin[0]] == pin[1])
        total = pricing.constant + sum(int(pricing.of(level)[positions[level]]) for level in pricing.levels)
        total += sum(int(pricing.amounts(term, positions)) for term in range(len(pricing.terms)))
        priced = () if inquiry.is_exact() else tuple((level, positions[level]) for level in pricing.levels)
        return Granted(kept, total, unchosen(priced, choices + kept))

    def outlook(self, choices: Pins, bounds: Bounds) -> Outlook:
        return self._outlooks[tuple(sorted(choices)), bounds]

    def _outlook(self, question: _Question) -> Outlook:
        pricing, layout, limit = self.portfolio.pricing, self.portfolio.guard.layout, self._limit(question[1])
        totals = np.full(layout.width, pricing.bound + 1, pricing.dtype)
        with self._inquiry(*question) as asked:
            if asked is None:
                return Outlook(totals, pricing.bound + 1, pricing.bound, dict)
            plan, inquiry = asked
            cost, point = inquiry.least()
            found = inquiry.totals(self._order, self._ceiling(plan, limit))
            positions = inquiry.positions(point) if point and self.portfolio.problem.priced else {}
        for level, index in enumerate(self._order):
            own = totals[layout.slice_of(level)]
            if self.is_long(level):
                own[found[index] == FITS] = pricing.bound if limit is None else limit
            else:
                possible = found[index] < plan.never
                own[possible] = np.minimum(found[index][possible] // plan.scale, pricing.bound)
        cheapest = {level: positions[self._order[level]] for level in pricing.levels} if positions else {}
        return Outlook(totals, self._units(plan, cost), pricing.bound, cheapest.copy, inquiry.is_exact())

    def rules(self, choices: Pins, bounds: Bounds) -> tuple[int, ...]:
        return self._blamed[tuple(sorted(choices)), bounds]

    def _rules(self, question: _Question) -> tuple[int, ...]:
        choices, bounds = question
        excluded = list(map(self._by_variable, bounds.excluded))
        given = self._by_variable(choices), self._by_variable(bounds.ruled_out)
        return rules_in_the_way(self.portfolio.problem, *given, excluded, Work(self._steps, self._clock))
