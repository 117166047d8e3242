"""The last stage: how many solutions and past orders there are, and how many of them are reached."""

from dataclasses import replace

from surefoot.coverage.building.demand import count_reached
from surefoot.coverage.building.draft import Draft
from surefoot.coverage.building.step import Step, Tools
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.counting.count import count_solutions
from surefoot.coverage.counting.share import share_reached
from surefoot.coverage.portfolio.records import Solutions


def count(draft: Draft, tools: Tools, clock: Clock) -> Step:
    portfolio = draft.portfolio
    if portfolio.demand:
        reached = count_reached(portfolio, tools.solvers, draft.wanted, clock.within(clock.left / 3))
        portfolio = replace(portfolio, demand=replace(portfolio.demand, reached=reached))
    seconds = clock.left if portfolio.lossless else clock.left / 2  # the rest is for the share
    limit = clock.within(min(thresholds.COUNT_SECONDS, seconds))
    total = count_solutions(portfolio.problem, portfolio.guard, limit, portfolio.diagram)
    if draft.removes or portfolio.any_order:
        solutions = share_reached(portfolio, total, clock.within(thresholds.COUNT_SECONDS))
    else:
        solutions = Solutions(total)
    return Step(draft.having(replace(portfolio, solutions=solutions)))
