"""What becomes of a component that was too wide for the first try at the graph.

A worker is tried on a few forms. That tells whether the portfolio gives forms at all, and how large a graph
would still be quicker: if a worker takes 40 ms, and the passes do 50 million links a second, then two million
links. The stage "widen" compiles again with that budget, while the worker serves.
"""

import math
import time
from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.building.computed import can_sweep, computed_portfolio
from surefoot.coverage.building.draft import Draft
from surefoot.coverage.building.graph import first_try, with_graph
from surefoot.coverage.building.pace import within_processor_time
from surefoot.coverage.building.step import Forms, Step, Tools
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.graph.compiling.compile import compile_diagram
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.sweeps.triage import has_arithmetic


def compile_graph(draft: Draft, tools: Tools, clock: Clock) -> Step:
    """The stage "compile"."""
    return Step(after_first_try(draft.having(first_try(draft.portfolio, draft.options, clock)), tools, clock))


def after_first_try(draft: Draft, tools: Tools, clock: Clock) -> Draft:
    """What the graph leaves out goes to the sweeps if they can take it, and is else tried on a worker.

    With less time than a worker would get, a failure would prove nothing, so none is tried.
    """
    problem, options = draft.portfolio.problem, draft.options
    if draft.portfolio.any_order:
        return draft
    if not options.asks_for_listing and has_arithmetic(problem) and can_sweep(draft.portfolio, clock):
        return draft.having(computed_portfolio(problem, options.max_bfrs, clock))
    portfolio, needed = draft.portfolio, thresholds.ANSWER_SECONDS
    if portfolio.needs_worker_for_prices:
        needed += thresholds.WORKER_COMPILE_SECONDS
    if tools.worker is None:
        return draft
    if clock.left < needed:
        warning = "the time limit left no form tried on a worker; if none comes, build with no limit"
        return draft.having(portfolio.warning(warning))
    forms = tools.worker(portfolio)
    if not forms((), clock):
        return replace(draft, portfolio=replace(portfolio, formless=True), form_seconds=needed)
    if not may_widen(draft):
        return draft
    return replace(draft, form_seconds=_slowest_form(portfolio, forms, clock))


def may_widen(draft: Draft) -> bool:
    """A budget that the owner has set is a limit. Nor does a larger one help where time ran out."""
    portfolio = draft.portfolio
    is_too_wide = portfolio.diagram is not None and not portfolio.any_order
    return is_too_wide and draft.options.any_order is None and not portfolio.compiled_late


def _slowest_form(portfolio: Portfolio, forms: Forms, clock: Clock) -> float:
    """Processor seconds, over the first clicks of a session. Past the largest graph's, it does not matter."""
    enough = thresholds.MOST_WIDENED_LINKS / thresholds.LINKS_PER_SECOND
    clicks, slowest = _clicks(portfolio), 0.0
    for count in range(len(clicks) + 1):
        began = time.thread_time()
        forms(clicks[:count], within_processor_time(clock, enough))
        slowest = max(slowest, time.thread_time() - began)
    return slowest


def _clicks(portfolio: Portfolio) -> Pins:
    """A witness's values on some open questions, spread over those that need a worker."""
    domains, asked = portfolio.guard.domains, len(portfolio.problem.asked)
    levels = [k for k in sorted(portfolio.worker_levels) if k < asked and domains[k].bit_count() > 1]
    positions = portfolio.guard.layout.positions(portfolio.witnesses[-1])
    stride = max(1, math.ceil(len(levels) / thresholds.TRIAL_CLICKS))
    return tuple((level, positions[level]) for level in levels[::stride])


def widen(draft: Draft, tools: Tools, clock: Clock) -> Step:
    """Only time bounds its search, since a long search may well end in a small graph."""
    portfolio = draft.portfolio
    if portfolio.diagram is None:
        return Step(draft)
    seconds = draft.form_seconds + thresholds.ROUND_TRIP_SECONDS
    links = min(int(seconds * thresholds.LINKS_PER_SECOND), thresholds.MOST_WIDENED_LINKS)
    links = max(links, portfolio.diagram.budget)
    limit = within_processor_time(clock, thresholds.WIDEN_SECONDS)
    with suppress(MemoryError, OutOfTime):  # what is in service stands
        compiled = compile_diagram(portfolio.guard, portfolio.pricing, links, limit, most_steps=math.inf)
        wider = with_graph(portfolio, compiled)
        if wider.worker_levels < portfolio.worker_levels:
            wider = replace(wider, formless=portfolio.formless and not wider.any_order, compiled_late=False)
            return Step(draft.having(wider))
    return Step(draft)
