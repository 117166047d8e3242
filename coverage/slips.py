"""Likely slips in a model's prices. `model/lint.py` suspects them, and a judge confirms them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds, joined
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.tail import Tail, TailJudge
from surefoot.coverage.judging.verdicts import TooMuchWork
from surefoot.coverage.numbers.judge import NumbersJudge
from surefoot.model.lint import may_be_negative, negative_total, tier_gaps
from surefoot.model.problem import Problem


def price_slips(problem: Problem, clock: Clock) -> Iterator[str]:
    """A warning for each gap between tiers, and for a total below 0. What is too hard to tell is left out."""
    gaps, negative = list(tier_gaps(problem)), may_be_negative(problem)
    if not gaps and not negative:
        return
    guard = compile_guard(replace(problem, constraints=()))  # the judge needs only its levels
    portfolio = Portfolio(problem, guard, 0, 1, computed=True)
    judge = NumbersJudge(portfolio, clock=clock)
    with suppress(TooMuchWork, OutOfTime):
        for gap in gaps:
            outside = tuple((guard.rank[i], problem.variables[i].full & ~mask) for i, mask in gap.cube)
            if judge.fits((), Bounds(joined(outside))):
                yield gap.warning
        if negative:
            yield from _below_zero(TailJudge(judge, Tail(portfolio)))


def _below_zero(judge: Judge) -> Iterator[str]:
    """Where a total can fall, the least may show only beside some value, so those are looked at too."""
    portfolio, outlook = judge.portfolio, judge.outlook((), UNBOUNDED)
    if outlook.least >= 0 > outlook.totals.min():
        outlook = judge.outlook((portfolio.guard.layout.value(int(outlook.totals.argmin())),), UNBOUNDED)
    if outlook.least < 0:
        yield negative_total(portfolio.problem, dict(portfolio.choices(outlook.cheapest().items())))
