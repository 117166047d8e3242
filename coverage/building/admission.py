"""In which way a model is built. `check` and every build pass through here before anything is published.

A model's numbers are *listed* in the guard and the graph, or *computed* for each form (`computed.py`).
Listing is exact and quick to serve, so it is taken unless the model's text or a bounded try shows it to be
too much. `opening` settles that as far as it can at once. `admit` settles the prices of a listed model, which
takes its dead values. No model is refused for being hard, since the seeds can serve any.
"""

import math
from dataclasses import replace

from surefoot.coverage.building.computed import can_sweep, computed_portfolio
from surefoot.coverage.building.draft import Draft, Unsatisfiable
from surefoot.coverage.building.graph import allowed_links, compiled_once, with_graph
from surefoot.coverage.building.learning import default_budget
from surefoot.coverage.building.pace import TooManyChecks, within_checks
from surefoot.coverage.building.step import Step, Tools
from surefoot.coverage.changes.expectations import FailedTests, run_tests
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.core.options import Options
from surefoot.coverage.graph.compiling.amounts import with_amounts
from surefoot.coverage.graph.compiling.compile import (
    NoSolution,
    check_measures,
    compile_diagram,
    default_links,
)
from surefoot.coverage.portfolio.records import Portfolio, n_times_d
from surefoot.coverage.portfolio.seeds.program import Model
from surefoot.coverage.solving.matching import overcrowded
from surefoot.coverage.solving.reasons import Clash
from surefoot.coverage.solving.solvers import Solvers
from surefoot.coverage.sweeps.triage import has_arithmetic, has_many_copies, is_better_computed, is_product
from surefoot.model.errors import InputError
from surefoot.model.expression import terms_of
from surefoot.model.pricing.lines import FormulaLine
from surefoot.model.problem import Problem
from surefoot.model.product.outputs import Output
from surefoot.model.rule import Rule


def opening(problem: Problem, options: Options, clock: Clock) -> Portfolio:
    """A portfolio that can serve if it is `computed`, and else one with its guard.

    Raises Unsatisfiable, and InputError for a table or a formula that is past a stated limit.
    """
    if (crowded := overcrowded(problem)) is not None:
        raise Unsatisfiable(problem, Clash((crowded,)))
    if _has_whole_power(problem):
        Model(problem, range(len(problem.variables)))  # so that no request finds its numbers too long
    if not options.asks_for_listing and has_many_copies(problem):
        return computed_portfolio(problem, options.max_bfrs, clock, may_sweep=False)
    if options.asks_for_listing or not is_better_computed(problem):
        try:
            if is_product(problem) and not options.asks_for_listing:
                return _briefly_listed(problem, options, clock)
            return _listed(problem, options, clock)
        except (InputError, TooManyChecks):
            if not (has_arithmetic(problem) or is_product(problem)):
                raise
    return computed_portfolio(problem, options.max_bfrs, clock)


def _has_whole_power(problem: Problem) -> bool:
    fractions: list[Output | FormulaLine] = [it for it in problem.lines if isinstance(it, FormulaLine)]
    fractions += problem.outputs
    formulas = [part for it in fractions for part in (it.top, it.bottom, it.when)]
    formulas += (it.condition for it in problem.constraints if isinstance(it, Rule))
    return any(term[0] == "pow" for formula in formulas for term in terms_of(formula))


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
    """Computes the numbers after all if the prices cannot be listed. A graph that it took to tell is kept."""
    try:
        return _with_listed_prices(portfolio, options, clock)
    except InputError:
        return computed_portfolio(portfolio.problem, options.max_bfrs, clock)


def compile_graph(draft: Draft, tools: Tools, clock: Clock) -> Step:
    """The stage "compile"."""
    portfolio = compiled_once(draft.portfolio, draft.options, clock)
    return Step(draft.having(with_gaps_swept(portfolio, draft.options, clock)))


def with_gaps_swept(portfolio: Portfolio, options: Options, clock: Clock) -> Portfolio:
    """A model whose graph has gaps is computed after all, if the sweeps can take it."""
    if portfolio.any_order or options.asks_for_listing or not has_arithmetic(portfolio.problem):
        return portfolio
    if not can_sweep(portfolio, clock):
        return portfolio
    return computed_portfolio(portfolio.problem, options.max_bfrs, clock)


def _listed(problem: Problem, options: Options, clock: Clock) -> Portfolio:
    guard = compile_guard(problem, clock)
    budget = default_budget(guard) if options.nogoods is None else options.nogoods
    limit = min(n_times_d(problem), options.max_bfrs or n_times_d(problem))
    return Portfolio(problem, guard, budget, limit, warnings=problem.warnings)


def _briefly_listed(problem: Problem, options: Options, clock: Clock) -> Portfolio:
    """With a graph of every component. Raises TooManyChecks or InputError if that is too much work.

    A worker's SAT solver is poor at a product's arithmetic, so the seeds serve better than a graph with gaps.
    """
    brief = within_checks(clock, thresholds.MOST_LISTING_CHECKS)
    portfolio = _listed(problem, options, brief)
    try:
        compiled = compile_diagram(portfolio.guard, portfolio.pricing, default_links(portfolio.guard), brief)
    except NoSolution:  # the stage "values" will name the rules to blame
        return portfolio
    if compiled.diagram.too_wide:
        raise TooManyChecks
    return with_graph(portfolio, compiled)


def _with_listed_prices(portfolio: Portfolio, options: Options, clock: Clock) -> Portfolio:
    if portfolio.any_order or not portfolio.pricing.terms:
        return portfolio
    guard, pricing = portfolio.guard, portfolio.pricing
    if not with_amounts(guard, pricing, replace(clock, deadline=math.inf)).charged:
        return portfolio
    # Only a graph can price a measure. What a lower budget leaves out, a worker compiles for itself.
    allowed = allowed_links(portfolio, options)
    links = max(allowed, default_links(guard))
    compiled = compile_diagram(guard, pricing, links, clock)
    if compiled.late:  # the owner's time limit is to blame, and not the model
        return portfolio
    check_measures(portfolio, compiled)
    return with_graph(portfolio, compiled) if links == allowed else portfolio
