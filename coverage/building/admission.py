"""Which models are built, and in which way. `check` and every build pass through here before anything is
published, so they refuse the same models.

A model's numbers are *listed* in the guard and the graph, or *computed* for each form (`computed.py`). It is
refused only if neither way can serve it. `opening` settles what the model's text and its rules can tell.
`admit` settles the prices of a listed model, which takes its dead values.
"""

import math
import time
from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.building.computed import computed_portfolio
from surefoot.coverage.building.draft import Unsatisfiable
from surefoot.coverage.building.graph import allowed_links, with_graph
from surefoot.coverage.building.learning import default_budget
from surefoot.coverage.building.pace import within_processor_time
from surefoot.coverage.changes.expectations import FailedTests, run_tests
from surefoot.coverage.compiling.amounts import with_amounts
from surefoot.coverage.compiling.compile import NoSolution, check_measures, compile_diagram, default_links
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.core.options import Options
from surefoot.coverage.core.portfolio import Portfolio, n_times_d
from surefoot.coverage.numbers.triage import has_arithmetic, is_better_computed
from surefoot.coverage.solving.matching import overcrowded
from surefoot.coverage.solving.reasons import Clash
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.errors import InputError
from surefoot.model.problem import Problem


class _TooSlow(Exception):
    """Unlike OutOfTime, nothing on the way catches it."""


def opening(problem: Problem, options: Options, clock: Clock) -> Portfolio:
    """A finished portfolio if it is `computed`, and else one with just its guard.

    Raises InputError for a model that cannot be served, and Unsatisfiable.
    """
    if (crowded := overcrowded(problem)) is not None:
        raise Unsatisfiable(problem, Clash((crowded,)))
    if _is_computed_first(problem, options):
        try:
            return computed_portfolio(problem, options.max_bfrs, clock)
        except InputError:
            if (listed := _quickly_listed(problem, options, clock)) is None:
                raise
            return listed
    try:
        return _listed(problem, options, clock)
    except InputError:
        if not has_arithmetic(problem):
            raise
    return computed_portfolio(problem, options.max_bfrs, clock)


def tested(portfolio: Portfolio, clock: Clock) -> Portfolio:
    """Raises FailedTests unless the model is shown to pass its own tests.

    A model with no solution is left to the stage "values", which names the rules to blame.
    """
    problem = portfolio.problem
    verdicts = run_tests(problem, clock)
    if verdicts.failures and not portfolio.computed and not Solvers(portfolio.guard).oracle.solve((), clock):
        return portfolio
    if verdicts.failures or verdicts.undecided:
        raise FailedTests(verdicts, len(problem.tests))
    return portfolio


def admit(portfolio: Portfolio, options: Options, clock: Clock) -> Portfolio:
    """Raises InputError for prices that no form could work out. A graph that it took to tell is kept."""
    try:
        return _with_listed_prices(portfolio, options, clock)
    except InputError:
        if (computed := computed_instead(portfolio.problem, options, clock)) is None:
            raise
        return computed


def computed_instead(problem: Problem, options: Options, clock: Clock) -> Portfolio | None:
    """For a model on which listing has failed. None if computing fails too, or has already."""
    if has_arithmetic(problem) and not _is_computed_first(problem, options):
        with suppress(InputError, OutOfTime):
            return computed_portfolio(problem, options.max_bfrs, clock)
    return None


def _is_computed_first(problem: Problem, options: Options) -> bool:
    return not options.asks_for_listing and is_better_computed(problem)


def _listed(problem: Problem, options: Options, clock: Clock) -> Portfolio:
    guard = compile_guard(problem, clock)
    budget = default_budget(guard) if options.nogoods is None else options.nogoods
    limit = min(n_times_d(problem), options.max_bfrs or n_times_d(problem))
    return Portfolio(problem, guard, budget, limit, warnings=problem.warnings)


def _quickly_listed(problem: Problem, options: Options, clock: Clock) -> Portfolio | None:
    """For a model whose text says that listing would be slow. None if that turns out true."""
    ends = time.thread_time() + thresholds.BRIEF_LISTING_SECONDS

    def watch() -> None:
        if clock.watch:
            clock.watch()
        if time.thread_time() > ends:
            raise _TooSlow

    brief = replace(clock, watch=watch)
    with suppress(InputError, _TooSlow, MemoryError):
        portfolio = _listed(problem, options, brief)
        with suppress(NoSolution):  # the stage "values" will name the rules to blame
            _with_listed_prices(portfolio, options, brief)
        return portfolio
    return None


def _with_listed_prices(portfolio: Portfolio, options: Options, clock: Clock) -> Portfolio:
    if portfolio.any_order or not portfolio.pricing.terms:
        return portfolio
    guard, pricing = portfolio.guard, portfolio.pricing
    if not with_amounts(guard, pricing, replace(clock, deadline=math.inf)).charged:
        return portfolio
    # Only a graph can price a measure. What a lower budget leaves out, a worker compiles for itself.
    allowed = allowed_links(portfolio, options)
    links = max(allowed, default_links(guard))
    compiled = compile_diagram(
        guard, pricing, links, within_processor_time(clock, thresholds.COMPILE_SECONDS)
    )
    if compiled.late and clock.left <= 0:  # the owner's time limit is to blame, and not the model
        return portfolio
    check_measures(portfolio, compiled)
    return with_graph(portfolio, compiled) if links == allowed else portfolio
