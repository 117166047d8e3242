"""The later stages of a computed portfolio: boxes around its seeds, seeds for demand, and sampled clicks.

Where interval arithmetic shows that every rule holds in a whole box around a seed, that box is the seed's
BFR. One box may cover every height from 1800 to 2600. Widths that must add up to a wall leave no room for a
box, so there each value needs a seed of its own.
"""

import random
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from surefoot.coverage.building.computed import settle_all, with_plans_for_limits, with_values_of
from surefoot.coverage.building.draft import Draft
from surefoot.coverage.building.pace import within_processor_time
from surefoot.coverage.building.step import Step, Tools
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.core.layout import Box
from surefoot.coverage.counting.count import count_solutions
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.effort import Effort, if_affordable, within
from surefoot.coverage.judging.questions import nobody
from surefoot.coverage.judging.verdicts import NoAnswer, NoSolver
from surefoot.coverage.online.context import read_context
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.portfolio.records import Bfr, Clicks, Portfolio, Solutions
from surefoot.coverage.portfolio.seeds.loops.records import NONE
from surefoot.coverage.portfolio.seeds.outlooks import Stretch, Survey
from surefoot.coverage.portfolio.seeds.search import Query, Searcher, Witness
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.coverage.proving.prover import prover_of
from surefoot.model.errors import InputError
from surefoot.model.masks import run


class _Cover:
    """Takes the BFRs that add a value, while there is room."""

    def __init__(self, portfolio: Portfolio, searcher: Searcher) -> None:
        self._searcher, self._layout, self._live = searcher, searcher.layout, portfolio.guard.live
        self._room = min(portfolio.bfr_limit, max(thresholds.MOST_COVER_BITS // self._layout.width, 1))
        self.bfrs, self.covered = list[Bfr](), np.zeros(self._layout.width, np.bool_)

    def _add(self, seed: Box, domains: Box) -> None:
        if len(self.bfrs) < self._room:
            self.bfrs.append(Bfr(seed, domains & self._live))
            self.covered |= self._layout.flags(domains)

    def add_seed(self, seed: Box) -> None:
        self._add(seed, self._searcher.grown(tuple(self._layout.positions(seed))))

    def _is_new(self, stretch: Stretch) -> bool:
        offsets, (positions, level, first, last) = self._layout.offsets, stretch
        if level != NONE and not self.covered[offsets[level] + first : offsets[level] + last + 1].all():
            return True
        return not self.covered[np.add(offsets, positions)].all()

    def add_stretches(self, stretches: Iterable[Stretch]) -> None:
        for stretch in stretches:
            if len(self.bfrs) == self._room:
                return
            if self._is_new(stretch):
                seed, (_, level, first, last) = self._layout.solution(stretch.positions), stretch
                if len(self.bfrs) < thresholds.MOST_GROWN_BOXES:
                    self.add_seed(seed)
                if self._is_new(stretch):
                    self._add(
                        seed,
                        seed | (0 if level == NONE else run(first, last + 1) << self._layout.offsets[level]),
                    )


def cover(draft: Draft, tools: Tools, clock: Clock) -> Step:
    """It also has another go at the values that were left undecided."""
    portfolio, seeds = draft.portfolio, Seeds(draft.portfolio)
    prover, limit = prover_of(seeds), within_processor_time(clock, thresholds.LOSSY_SECONDS)
    found = _Cover(portfolio, prover.searcher)
    for seed in portfolio.witnesses:
        found.add_seed(seed)
    survey = Survey(prover.searcher, (), Bounds())
    survey.take(Witness(tuple(portfolio.guard.layout.positions(portfolio.witnesses[0])), 0))
    survey.totals[found.covered], survey.stretches = 0, []
    with suppress(OutOfTime):
        limit.check()
        settle_all(seeds, prover, survey, limit)
    found.add_stretches(survey.stretches)
    survey.totals[portfolio.guard.layout.flags(portfolio.consistent)] = 0
    survey.impossible |= ~portfolio.guard.layout.flags(portfolio.guard.live)
    portfolio = replace(with_values_of(portfolio, survey), bfrs=tuple(found.bfrs))
    return Step(draft.having(with_plans_for_limits(portfolio, clock)))


def serve_demand(draft: Draft, tools: Tools, clock: Clock) -> Step:
    """Past orders, and choices that often needed a worker, become seeds. Requests are then routed to them."""
    portfolio, layout = draft.portfolio, draft.portfolio.guard.layout
    prover = prover_of(Seeds(portfolio))
    found = (
        prover.find(Query(pins), clock.within(thresholds.PROOF_SECONDS))
        for pins in draft.wishes
        if clock.left > 0
    )
    wanted = [layout.solution(it.positions) for it in found if isinstance(it, Witness)]
    wanted += (order.solution for order in draft.wanted)
    witnesses = tuple(dict.fromkeys((*portfolio.witnesses, *wanted)))
    witnesses = witnesses[: max(thresholds.MOST_ROUTED_SEEDS, len(portfolio.witnesses))]
    new = witnesses[len(portfolio.witnesses) :][: max(portfolio.bfr_limit - len(portfolio.bfrs), 0)]
    bfrs = (Bfr(seed, prover.searcher.grown(tuple(layout.positions(seed)))) for seed in new)
    return Step(draft.having(replace(portfolio, witnesses=witnesses, bfrs=(*portfolio.bfrs, *bfrs))))


def count(draft: Draft, tools: Tools, clock: Clock) -> Step:
    """An order is reached if the API finds a witness of it with no worker."""
    portfolio, engine = draft.portfolio, Engine(draft.portfolio)
    if portfolio.demand:
        judge, limit = engine.judge(Bounds(), nobody), clock.within(clock.left / 3)
        reached = sum(
            order.times for order in draft.wanted if limit.left > 0 and judge.fits(order.pins, Bounds())
        )
        portfolio = replace(portfolio, demand=replace(portfolio.demand, reached=reached))
    solutions = Solutions(quick_count(portfolio, clock))
    return Step(draft.having(replace(portfolio, solutions=solutions, clicks=_sampled_clicks(engine, clock))))


def quick_count(portfolio: Portfolio, clock: Clock) -> int | None:
    """By listing the rules after all, if that is quick. The prices need not be."""
    clock = within_processor_time(clock, thresholds.QUICK_COUNT_SECONDS)
    with suppress(InputError, OutOfTime):
        whole = replace(
            compile_guard(portfolio.problem, clock, portfolio.guard.order), live=portfolio.guard.live
        )
        return count_solutions(portfolio.problem, whole, clock)
    return None


def _sampled_clicks(engine: Engine, clock: Clock) -> Clicks | None:
    """Random walks over offered values. A click needs no worker if nothing in its form is on request."""
    portfolio, luck, layout = engine.portfolio, random.Random(0), engine.portfolio.guard.layout
    bounds, asked = Bounds(context=read_context(portfolio, {}).ruled_out), len(portfolio.problem.asked)
    chosen, settled = dict[int, int](), list[bool]()
    with within(Effort(thresholds.SAMPLED_CLICK_STEPS)), if_affordable():
        while len(settled) < thresholds.SAMPLED_CLICKS and clock.left > 0:
            try:
                outlook = engine.judge(bounds, nobody).outlook(tuple(chosen.items()), bounds)
            except (NoSolver, NoAnswer):
                settled.append(False)
                chosen.clear()
                continue
            settled.append(not engine.forms.has_unsettled(outlook))
            offered = outlook.within(None)
            options = {
                level: np.flatnonzero(offered[layout.slice_of(level)][: portfolio.pricing.usable(level)])
                for level in range(asked)
                if level not in chosen
            }
            if len(chosen) < thresholds.CLICKS_PER_WALK and (
                levels := [k for k, own in options.items() if len(own) > 1]
            ):
                level = luck.choice(levels)
                chosen[level] = int(luck.choice(options[level]))
            else:
                chosen.clear()
    return Clicks(len(settled), sum(settled)) if settled else None
