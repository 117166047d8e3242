"""Answers a session's questions with warm solvers. In a service it runs on a worker."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from surefoot.coverage.advising.proofs import Proofs
from surefoot.coverage.advising.solver_judge import SolverJudge
from surefoot.coverage.advising.step import Stepper
from surefoot.coverage.advising.wide import WideComponents, allowed, possible
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER, Clock, OutOfTime
from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.graph.any_order import AnyOrder
from surefoot.coverage.graph.compiling.compile import compile_diagram, default_links
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds
from surefoot.coverage.judging.effort import Effort, within
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.questions import Answer, LeastTotals, Question, Undecided
from surefoot.coverage.judging.reasons import blamed_by
from surefoot.coverage.judging.verdicts import IMPOSSIBLE, UNKNOWN, NoAnswer, Possible, Reason, Wished
from surefoot.coverage.judging.wishes import fill_in
from surefoot.coverage.online.form import listed_bits
from surefoot.coverage.portfolio.bfr.bfrb import bfrb
from surefoot.coverage.portfolio.bfr.removal import Guided, vendor_weights
from surefoot.coverage.portfolio.bfr.targets import Targets
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.masks import mask_of

_BY_PRICE = ("totals", "cheapest", "grant", "wished")


class Advisor:
    def __init__(self, portfolio: Portfolio, seeds: Seeds | None = None) -> None:
        """`seeds` are the portfolio's, if this process has them already."""
        self._seeds = seeds or Seeds(portfolio)
        self.portfolio, self.layout = portfolio, portfolio.guard.layout
        self.solvers = Solvers(portfolio.guard, portfolio.witnesses)
        self._stored = AnyOrder(portfolio, portfolio.diagram)
        self._wide = WideComponents(self._stored, self.solvers)
        self._stepper = Stepper(portfolio, self.solvers)
        self._pins = portfolio.guard.suits_removal

    @cached_property
    def _removal(self) -> Guided:
        return Guided("least-loss", Targets(self.layout, {}), vendor_weights(self.portfolio))

    @cached_property
    def _whole(self) -> AnyOrder | None:
        """An any-order BFR of every component.

        Solvers are slow at prices, so for those it is worth compiling one that the build was not allowed or
        had no time for.
        """
        portfolio, stored = self.portfolio, self._stored
        if not stored.too_wide:
            return stored
        if not stored.too_wide & portfolio.pricing.levels:
            return None
        budget, clock = default_links(portfolio.guard), FOREVER.within(thresholds.WORKER_COMPILE_SECONDS)
        if portfolio.diagram and portfolio.diagram.budget >= budget and not portfolio.compiled_late:
            return None  # the build has tried this budget
        diagram = compile_diagram(portfolio.guard, portfolio.pricing, budget, clock).diagram
        return None if diagram.too_wide else AnyOrder(portfolio, diagram)

    @cached_property
    def _proofs(self) -> Proofs:
        return Proofs(self._seeds)

    def warm(self) -> None:
        """Makes the solvers, so that the first question does not wait for them."""
        if self.portfolio.computed:
            self._proofs.warm()
            return
        _ = self.solvers.explainer
        if self._stored.too_wide:
            _ = self.solvers.oracle, self.solvers.propagator, self._pins and self.solvers.finder

    def answer(self, question: Question, clock: Clock = FOREVER) -> Answer:
        with suppress(OutOfTime, NoAnswer), within(Effort(thresholds.WORKER_SPARE_STEPS)):
            is_about_causes = self._has_long_arithmetic and question.kind in ("rules", "why")
            if question.by_seeds or self.portfolio.computed or is_about_causes:
                return self._proofs.answer(question, clock.within(thresholds.ANSWER_SECONDS))
            return self._refused_by_arithmetic(question, clock) or self._answer(question, clock)
        return Undecided()

    @cached_property
    def _has_long_arithmetic(self) -> bool:
        """SAT is slow to prove that long, tied ranges have no solution. Arithmetic is quick at it."""
        problem, order = self.portfolio.problem, self.portfolio.guard.order
        wide = (problem.variables[order[level]] for level in self._stored.too_wide)
        is_long = any(each.is_range and each.real_values > thresholds.LONG_DOMAIN for each in wide)
        return is_long and not problem.tail_lines and not problem.exchange

    def _refused_by_arithmetic(self, question: Question, clock: Clock) -> Reason | None:
        """None leaves the question to SAT."""
        if not self._has_long_arithmetic or question.kind in ("totals", "wished"):
            return None
        with suppress(OutOfTime, NoAnswer):
            refusal = replace(question, kind="refusal")
            answer = self._proofs.answer(refusal, clock.within(thresholds.ANSWER_SECONDS / 2))
            return answer if isinstance(answer, Reason) else None
        return None

    def _answer(self, question: Question, clock: Clock) -> Answer:
        kind, given, new = question.kind, question.choices, (question.subject,) if question.subject else ()
        bounds = question.bounds
        by_price = kind in _BY_PRICE or bounds.limit is not None or self.portfolio.pricing.terms
        whole = self._whole if by_price or not self._stored.too_wide else None
        clock = clock.within(thresholds.ANSWER_SECONDS)
        if (stored := self._stored.marking[bounds.excluded]) is None:
            raise NoAnswer
        whole = whole and whole.marking[bounds.excluded]
        referee = whole or SolverJudge(stored, self.solvers, self._wide, clock)
        if kind == "rules":
            return self._named(Reason("excluded", given, unavailable=bounds.unavailable), bounds, clock)
        if kind == "totals":
            if whole:
                return self._totals(whole, question)
            return self._wide.totals(given, bounds.ruled_out, clock)
        if kind == "why" and question.subject:
            reason = referee.why(given, *question.subject, bounds)
            return self._named(reason, bounds, clock, question.subject[0])
        if kind == "wished":
            return self._wished(referee, question)
        if not referee.fits(given + new, bounds):
            return self._named(referee.refusal(given, new, bounds), bounds, clock)
        if kind == "grant":
            return referee.grant(given, question.wishes, bounds)
        cube = allowed(self.solvers.guard, given + new, bounds.ruled_out)
        if kind == "route":
            return self._route(given, new, self.solvers.oracle.solve(cube, clock) or 0, clock)
        if kind == "options":
            asked = (1 << sum(self.layout.sizes[: len(self.portfolio.problem.asked)])) - 1
            return Possible(possible(self.solvers, cube, asked, clock))
        return referee.completion(given, bounds, kind)

    def _wished(self, referee: Judge, question: Question) -> LeastTotals:
        """Of the values that a form lists, as many as time allows."""
        choices, wishes, bounds = question.choices, question.wishes, question.bounds
        offered = referee.outlook(choices, bounds).within(bounds.limit)
        wished = referee.wished(choices, wishes, bounds)
        wished = Wished(np.where(offered, wished.missed, IMPOSSIBLE), wished.totals.copy())
        with suppress(OutOfTime):
            fill_in(referee, wished, listed_bits(self.portfolio), choices, wishes, bounds)
        known = wished.missed != UNKNOWN
        totals, missed = (tuple(each[known].tolist()) for each in (wished.totals, wished.missed))
        return LeastTotals(None, mask_of(known), totals, missed=missed)

    def _named(self, reason: Reason, bounds: Bounds, clock: Clock, subject: int = -1) -> Reason:
        """With the constraints to blame, if any are. The SAT solver knows no sold-out combination."""
        if reason.status == "possible" or reason.least is not None or reason.excluded:
            return reason
        blamed = blamed_by(reason, bounds, subject)
        cube = allowed(self.solvers.guard, reason.choices, blamed.ruled_out)
        clash = self.solvers.explainer.clash(cube, clock.within(clock.left / 2))
        return replace(reason, constraints=clash.constraints)

    def _route(self, given: Pins, new: Pins, solution: Box, clock: Clock) -> Answer:
        if not self._pins:
            return self._stepper.step(given, new, solution, clock)
        allowance = (
            thresholds.STORED_PRIVATE_NOGOODS
            if self.portfolio.guard.frontier
            else thresholds.REQUESTED_PRIVATE_NOGOODS
        )
        _ = self.solvers.finder, self.solvers.propagator  # made before the clock starts
        limit, pins = clock.within(thresholds.PIN_SECONDS), tuple(sorted(given + new))
        return bfrb(self.solvers, solution, self._removal, limit, pins=pins, allowance=allowance)

    def _totals(self, whole: Judge, question: Question) -> LeastTotals:
        """The question has nothing on the other components, so they add just their own least."""
        outlook, stored = whole.outlook(question.choices, question.bounds), self._stored
        flags = outlook.within(None) & self.layout.flags(stored.wide_values)
        rest = stored.least((), UNBOUNDED)
        totals = tuple(np.asarray(outlook.totals[flags] - rest).tolist())
        if not outlook.fits(None):
            return LeastTotals(None, mask_of(flags), totals)
        cheapest = tuple(pin for pin in outlook.cheapest().items() if pin[0] in stored.too_wide)
        return LeastTotals(outlook.least - rest, mask_of(flags), totals, cheapest)
