"""Starts the build of a problem whose numbers are computed, and not listed.

It finds diverse seeds until each listed value is in one, and settles which values are dead. That is enough
for sessions to start. It also tries once to plan the sweeps (`coverage/sweeps`), which are exact where they
work.
"""

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from surefoot.coverage.building.draft import Unsatisfiable
from surefoot.coverage.building.pace import TooManyChecks, within_checks, within_processor_time
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.core.order import variable_order
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds, limit_at
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.judging.verdicts import Outlook, TooMuchWork
from surefoot.coverage.portfolio.records import Bfr, Limited, Portfolio, n_times_d
from surefoot.coverage.portfolio.seeds.outlooks import Survey
from surefoot.coverage.portfolio.seeds.search import Query, Witness
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.coverage.proving.judge import ProvingJudge
from surefoot.coverage.proving.prover import Prover, prover_of
from surefoot.coverage.solving.reasons import Clash
from surefoot.coverage.sweeps.judge import SweepJudge
from surefoot.model.masks import mask_of
from surefoot.model.problem import Problem


def computed_portfolio(
    problem: Problem, most_bfrs: int | None, clock: Clock, may_sweep: bool = True
) -> Portfolio:
    """Raises Unsatisfiable, and OutOfTime if the deadline comes before any solution is found."""
    guard = compile_guard(replace(problem, constraints=()), clock, variable_order(problem, clock))
    limit = min(most_bfrs or n_times_d(problem), n_times_d(problem))
    portfolio = Portfolio(problem, guard, 0, limit, computed=True, plans=(), warnings=problem.warnings)
    seeds = Seeds(portfolio)
    prover = prover_of(seeds)
    first = _cheap_seed(seeds, prover, clock)
    survey = seeds.begun((), UNBOUNDED, first)
    if may_sweep and (dead := _dead_by_sweeps(portfolio, clock)) is not None:
        portfolio = replace(portfolio, plans=((),))
        survey.impossible |= dead
        survey.totals[~dead] = first.total
    else:
        settle_all(seeds, prover, survey, within_processor_time(clock, thresholds.SEEDED_VALUES_SECONDS))
    portfolio = with_values_of(portfolio, survey)
    most = max(thresholds.LEAST_FIRST_SEEDS, thresholds.MOST_FIRST_SEED_CELLS // len(problem.variables))
    diverse = islice(_diverse(seeds, prover, survey, first, clock), most)
    witnesses = tuple(guard.layout.solution(it.positions) for it in diverse)
    return replace(portfolio, witnesses=witnesses, bfrs=tuple(Bfr(seed, seed) for seed in witnesses[:limit]))


def _cheap_seed(seeds: Seeds, prover: Prover, clock: Clock) -> Witness:
    found = prover.find(Query(), clock)
    if found == "refuted":
        named = ProvingJudge(seeds, prover, clock.within(thresholds.CLASH_SECONDS)).rules((), UNBOUNDED)
        everything = tuple(range(len(seeds.portfolio.problem.constraints)))
        raise Unsatisfiable(seeds.portfolio.problem, Clash(named or everything, minimal=bool(named)))
    if not isinstance(found, Witness):
        raise OutOfTime
    cheap = seeds.searcher.best(Query(), [found.positions])
    return cheap if isinstance(cheap, Witness) else found


def settle_all(seeds: Seeds, prover: Prover, survey: Survey, clock: Clock) -> None:
    """Settles every value of the survey, those of hidden variables too."""
    survey.searcher = prover.searcher
    survey.search(survey.unsettled, descends=False)
    if survey.unsettled.any():
        ProvingJudge(seeds, prover, clock).settle(survey, survey.unsettled)


def with_values_of(portfolio: Portfolio, survey: Survey) -> Portfolio:
    guard = replace(portfolio.guard, live=mask_of(~survey.impossible))
    return replace(portfolio, guard=guard, undecided=mask_of(survey.unsettled))


def _diverse(seeds: Seeds, prover: Prover, survey: Survey, first: Witness, clock: Clock) -> Iterator[Witness]:
    """Each wishes for values that no earlier one has. So they are few, and far apart."""
    model, layout, luck = prover.searcher.model, prover.searcher.layout, random.Random(0)
    possible = survey.totals < survey.never
    unseen, found = possible & ~model.long, first
    yield first
    while clock.left > 0:
        clock.check()
        unseen[np.add(layout.offsets, found.positions)] = False
        if not unseen.any():
            return
        pin, wishes = layout.value(int(unseen.argmax())), []
        for level, variable in enumerate(model.variables):
            left = (possible if model.slots[level].is_long else unseen)[layout.slice_of(level)]
            if len(positions := np.flatnonzero(left[: variable.real_values])):
                wishes.append((level, int(luck.choice(positions))))
        unseen[layout.offsets[pin[0]] + pin[1]] = False
        query = Query((pin,))
        repaired = seeds.closeness.product(query, tuple(wishes), by_price=False)
        next_one = repaired or prover.find(query, clock.within(thresholds.PROOF_SECONDS))
        if isinstance(next_one, Witness):
            yield (found := next_one)


def can_sweep(portfolio: Portfolio, clock: Clock) -> bool:
    with suppress(OutOfTime):
        return _dead_by_sweeps(portfolio, clock) is not None
    return False


def _dead_by_sweeps(portfolio: Portfolio, clock: Clock) -> Flags | None:
    """None unless the sweeps have a plan, and give the first form with half their budget."""
    outlook = _first_form(portfolio, (), UNBOUNDED, clock)
    return None if outlook is None else ~outlook.within(None)


def _first_form(
    portfolio: Portfolio, limited: tuple[Limited, ...], bounds: Bounds, clock: Clock
) -> Outlook | None:
    brief = within_checks(clock, thresholds.MOST_PLANNING_CHECKS)
    judge = SweepJudge(replace(portfolio, plans=(limited,)), thresholds.MOST_STEPS_PER_QUESTION // 2, brief)
    with suppress(TooMuchWork, TooManyChecks):
        return judge.outlook((), bounds)
    return None


def with_plans_for_limits(portfolio: Portfolio, clock: Clock) -> Portfolio:
    """Tries the sweeps under a limit on each end of each output, set where a typical seed has that output."""
    problem, guard, plans = portfolio.problem, portfolio.guard, list(portfolio.plans)
    positions = guard.layout.positions(portfolio.witnesses[len(portfolio.witnesses) // 2])
    assignment = [positions[level] for level in guard.rank]
    outputs = [number for number, output in enumerate(problem.outputs) if plans and not output.only_shown]
    with suppress(OutOfTime):
        for number in outputs[: thresholds.MOST_TRIED_LIMITS]:
            for is_most in (False, True):
                limit = limit_at(problem, number, assignment, most=not is_most)
                is_set = (limit.least, limit.most) != (None, None)
                if is_set and _first_form(portfolio, ((number, is_most),), Bounds(outputs=(limit,)), clock):
                    plans.append(((number, is_most),))
    return replace(portfolio, plans=tuple(plans))
