"""Likely slips in a model's prices. The model suspects them, and a judge confirms them."""

from collections.abc import Iterator, Sequence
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
from surefoot.model.lint import may_be_negative, negative_total
from surefoot.model.pricing.gaps import Gap, main_price_gaps, table_gaps
from surefoot.model.problem import Problem


def price_slips(problem: Problem, clock: Clock) -> Iterator[str]:
    """A warning for each gap in a table, and for a total below 0."""
    gaps, negative = list(table_gaps(problem)), may_be_negative(problem)
    if not gaps and not negative:
        return
    judge = _judge(problem, clock)
    yield from _confirmed(gaps, judge)
    with suppress(TooMuchWork, OutOfTime):
        if negative:
            yield from _below_zero(TailJudge(judge, Tail(judge.portfolio)))


def unpriced_products(problem: Problem, clock: Clock) -> Iterator[str]:
    """A warning for each configuration that lacks its main price, since it falls outside that table."""
    if gaps := list(main_price_gaps(problem)):
        yield from _confirmed(gaps, _judge(problem, clock))


def _judge(problem: Problem, clock: Clock) -> Judge:
    guard = compile_guard(replace(problem, constraints=()))  # the judge needs only its levels
    return NumbersJudge(Portfolio(problem, guard, 0, 1, computed=True), clock=clock)


def _confirmed(gaps: Sequence[Gap], judge: Judge) -> Iterator[str]:
    """The warnings of the gaps in which a solution lies, or may lie."""
    problem, rank = judge.portfolio.problem, judge.portfolio.guard.rank
    for gap in gaps:
        outside = tuple((rank[i], problem.variables[i].full & ~mask) for i, mask in gap.cube)
        try:
            if judge.fits((), Bounds(joined(outside), gap.ceiling)):
                yield gap.warning
        except (TooMuchWork, OutOfTime):
            if gap.ceiling is None and gap.warning not in problem.warnings:
                yield f"{gap.warning} (the rules may forbid these values, which was too hard to tell)"


def _below_zero(judge: Judge) -> Iterator[str]:
    """Where a total can fall, the least may show only beside some value, so those are looked at too."""
    portfolio, outlook = judge.portfolio, judge.outlook((), UNBOUNDED)
    if outlook.least >= 0 > outlook.totals.min():
        outlook = judge.outlook((portfolio.guard.layout.value(int(outlook.totals.argmin())),), UNBOUNDED)
    if outlook.least < 0:
        yield negative_total(portfolio.problem, dict(portfolio.choices(outlook.cheapest().items())))
