"""The judge that sweeps: exact in what fits, for the computed problems that the build could plan."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from threading import Lock
from typing import NamedTuple, TypeVar

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER, Clock
from surefoot.coverage.core.layout import Pins, is_long
from surefoot.coverage.core.recent import once, outlooks_to_keep
from surefoot.coverage.core.turn import aside
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.effort import (
    Effort,
    Results,
    Unaffordable,
    current_effort,
    spend,
)
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.judging.general import GeneralJudge
from surefoot.coverage.judging.verdicts import Granted, Outlook, TooMuchWork
from surefoot.coverage.judging.wishes import unchosen
from surefoot.coverage.portfolio.records import Limited, Portfolio
from surefoot.coverage.sweeps.plan import Plan, make_plan
from surefoot.coverage.sweeps.planning.demands import demands_of
from surefoot.coverage.sweeps.planning.refusal import TooHard
from surefoot.coverage.sweeps.sharing import Inquiry, request_of
from surefoot.coverage.sweeps.sweep import FITS
from surefoot.model.constraints import Cube

T = TypeVar("T")


class _Question(NamedTuple):
    choices: Pins
    bounds: Bounds
    wishes: Pins = ()


_Reading = Callable[[_Question, Inquiry | None], T]
"""Reads an answer off the sweeps. It gets no inquiry if it is plain that the model has no solution."""


class SweepJudge(GeneralJudge):
    """It serves the sets of limited outputs that the build has planned for, and makes each plan on first use.

    Any other question, and one that takes more than its `steps`, raises TooMuchWork.
    """

    def __init__(self, portfolio: Portfolio, steps: int | None = None, clock: Clock = FOREVER) -> None:
        self.portfolio, self._order, self._clock = portfolio, portfolio.guard.order, clock
        self._steps = steps or thresholds.MOST_STEPS_PER_QUESTION
        self._plans: dict[tuple[Limited, ...], Plan | TooHard | None] = {}
        self._planning = Lock()
        kept = outlooks_to_keep(portfolio.guard.layout.width, thresholds.KEPT_SWEPT_ANSWERS)
        self._outlooks = Results[_Question, Outlook | None](kept)
        self._fitting = Results[_Question, bool | None](thresholds.KEPT_SWEPT_ANSWERS)
        self._leasts = Results[_Question, int | None](thresholds.KEPT_SWEPT_ANSWERS)
        self._most_kept = Results[_Question, Granted | None](thresholds.KEPT_SWEPT_ANSWERS)

    def is_long(self, level: int) -> bool:
        return is_long(self.portfolio.problem.variables[self._order[level]])

    def _by_variable(self, pairs: Cube) -> Cube:
        return tuple(self.portfolio.choices(pairs))

    def plan(self, limited: tuple[Limited, ...] = ()) -> Plan | None:
        """None if it is plain that there is no solution. Raises TooHard."""
        if limited not in self._plans:
            with aside(), self._planning:
                if limited not in self._plans:
                    self._plans[limited] = self._planned(limited)
        if isinstance(found := self._plans[limited], TooHard):
            raise TooHard(found.cause, found.title)
        return found

    def _planned(self, limited: tuple[Limited, ...]) -> Plan | TooHard | None:
        try:
            return make_plan(demands_of(self.portfolio.problem, limited), self._clock, self.portfolio.leaning)
        except TooHard as refusal:
            return refusal

    def serves(self, bounds: Bounds) -> bool:
        return not bounds.excluded and tuple(sorted(bounds.tightest_ends())) in self.portfolio.plans

    def _answer(self, known: Results[_Question, T | None], read: _Reading[T], question: _Question) -> T:
        """Raises TooMuchWork, as it will whenever this question is asked."""
        question = question._replace(choices=tuple(sorted(question.choices)))
        if (found := known.recall(question, lambda: self._within_budget(read, question))) is None:
            raise TooMuchWork
        return found

    def _within_budget(self, read: _Reading[T], question: _Question) -> T | None:
        """Each question has the same budget, however much is left of its request's."""
        if not self.serves(question.bounds):
            return None
        limits = question.bounds.tightest_ends()
        limited = tuple(sorted(limits))
        try:
            plan = self.plan(limited)
        except TooHard:
            return None
        if plan is None:
            return read(question, None)
        chosen, ruled_out, wished = map(
            self._by_variable, (question.choices, question.bounds.ruled_out, question.wishes)
        )
        request = request_of(plan, chosen, ruled_out, wished, [limits[key] for key in limited])
        work = Effort(limit=self._steps, clock=self._clock)

        def inquire() -> T:
            work.spend(10 * len(plan.variables))
            return read(question, Inquiry(plan, request, work))

        try:
            found, receipt = work.work_out(inquire, hash((read, question)))
        except Unaffordable:
            spend(self._steps)
            return None
        if effort := current_effort.get():
            effort.pay(receipt)
        return found

    @once
    def _allowance(self) -> int:
        """In units, the most by which lines that are not rounded yet can make a total too high."""
        problem, plan = self.portfolio.problem, None
        with suppress(TooHard):
            plan = self.plan()
        measures = {member.measures[0] for member in plan.members if member.family.rounds} if plan else set()
        summands = [summand for line in problem.price_lines for summand in line.summands(problem)]
        if plan and not plan.unrounded and self.portfolio.plans == ((),):
            summands = [summand for summand in summands if not measures.isdisjoint(summand.scope)]
        elif plan and plan.unrounded:
            # One may be charged in pieces.
            summands += [summand for summand in summands for _ in summand.scope]
        minor_unit: int = 10 ** max(problem.decimals - problem.places, 0)
        return len(summands) * minor_unit

    def estimates(self, bounds: Bounds) -> bool:
        try:
            plan = self.plan(tuple(sorted(bounds.tightest_ends())) if self.serves(bounds) else ())
        except TooHard:
            return True
        return plan is not None and (plan.unrounded or any(member.family.rounds for member in plan.members))

    def _hopeful(self, bounds: Bounds) -> Bounds:
        """Whatever is over these bounds by an estimate is over the given ones for sure."""
        is_estimated = bounds.limit is not None and self.estimates(bounds)
        return bounds.with_limit((bounds.limit or 0) + self._allowance) if is_estimated else bounds

    def clashes(self, choices: Pins, bounds: Bounds) -> bool:
        return not self.fits(choices, self._hopeful(bounds))

    def hopes(self, choices: Pins, bounds: Bounds) -> Flags:
        outlook = self.outlook(choices, bounds)
        return (
            outlook.within(bounds.limit) if outlook.exact else super().hopes(choices, self._hopeful(bounds))
        )

    def _ceiling(self, plan: Plan, limit: int | None) -> int | None:
        """The most that a cost may be, whose total is rounded down."""
        return None if limit is None else min((limit + 1) * plan.scale, plan.never) - 1

    def _units(self, plan: Plan, cost: int) -> int:
        """An estimate that is a little high must still count as a solution."""
        bound = self.portfolio.pricing.bound
        return min(cost // plan.scale, bound) if cost < plan.never else bound + 1

    def fits(self, choices: Pins, bounds: Bounds) -> bool:
        return self._answer(self._fitting, self._fits, _Question(choices, bounds))

    def _limit(self, bounds: Bounds) -> int | None:
        return None if bounds.limit is None or bounds.limit >= self.portfolio.pricing.bound else bounds.limit

    def _fits(self, question: _Question, inquiry: Inquiry | None) -> bool:
        if inquiry is None:
            return False
        ceiling = self._ceiling(inquiry.plan, self._limit(question.bounds))
        enough = inquiry.plan.never - 1 if ceiling is None else ceiling
        return inquiry.least(enough)[0] <= enough

    def least(self, choices: Pins, bounds: Bounds) -> int:
        return self._answer(self._leasts, self._least, _Question(choices, bounds))

    def _least(self, question: _Question, inquiry: Inquiry | None) -> int:
        return self._units(inquiry.plan, inquiry.least()[0]) if inquiry else self.portfolio.pricing.bound + 1

    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        kept, proved, unlimited = wishes, True, bounds.with_limit(None)
        if not self.fits(choices + wishes, bounds):
            found = self._answer(self._most_kept, self._granted, _Question(choices, unlimited, wishes))
            if bounds.limit is None or self.fits(choices + found.kept, bounds):
                return found
            searched = super().grant(choices, wishes, bounds)
            kept, proved = searched.kept, searched.proved
        priced = self._answer(self._most_kept, self._granted, _Question(choices + kept, unlimited))
        return replace(priced, kept=kept, proved=proved)

    def _granted(self, question: _Question, inquiry: Inquiry | None) -> Granted:
        """With no price limit. The total is that of a real solution, not the plan's estimate."""
        choices, _, wishes = question
        assert inquiry, "the choices fit"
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
        return self._answer(self._outlooks, self._outlook, _Question(choices, bounds))

    def _outlook(self, question: _Question, inquiry: Inquiry | None) -> Outlook:
        pricing, layout = self.portfolio.pricing, self.portfolio.guard.layout
        totals = np.full(layout.width, pricing.bound + 1, pricing.dtype)
        if inquiry is None:
            return Outlook(totals, pricing.bound + 1, pricing.bound, dict)
        plan, limit = inquiry.plan, self._limit(question.bounds)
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
