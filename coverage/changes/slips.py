"""Likely slips in a model's prices. The model suspects them, and a judge confirms them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from surefoot.coverage.core.clock import Clock
from surefoot.coverage.judging.bounds import Bounds, joined
from surefoot.coverage.portfolio.seeds.search import Query, Witness
from surefoot.coverage.proving.prover import Prover
from surefoot.model.lint import may_be_negative, negative_total
from surefoot.model.pricing.gaps import Gap, main_price_gaps, table_gaps
from surefoot.model.problem import Problem


def new_slips(problem: Problem, clock: Clock) -> Iterator[str]:
    """A warning for each likely slip, but for the plainest gaps, which the reader has told already."""
    slips = chain(price_slips(problem, clock), unpriced_products(problem, clock))
    return (slip for slip in slips if slip not in problem.warnings)


def price_slips(problem: Problem, clock: Clock) -> Iterator[str]:
    """A warning for each gap in a table, and for a total below 0."""
    yield from _confirmed(list(table_gaps(problem)), problem, clock)
    if not may_be_negative(problem):
        return
    prover = Prover.of(problem)
    if isinstance(found := prover.find(Query(bounds=Bounds(limit=-1)), clock), Witness):
        least = prover.searcher.best(Query(), [found.positions])
        yield negative_total(
            problem, dict(enumerate((least if isinstance(least, Witness) else found).positions))
        )


def unpriced_products(problem: Problem, clock: Clock) -> Iterator[str]:
    """A warning for each configuration that lacks its main price, since it falls outside that table."""
    yield from _confirmed(list(main_price_gaps(problem)), problem, clock)


def _confirmed(gaps: Sequence[Gap], problem: Problem, clock: Clock) -> Iterator[str]:
    """The warnings of the gaps in which a solution lies, or may lie."""
    if not gaps:
        return
    prover = Prover.of(replace(problem, tail_lines=(), exchange=None))  # a gap's ceiling is on the subtotal
    for gap in gaps:
        outside = tuple((index, problem.variables[index].full & ~mask) for index, mask in gap.cube)
        found = prover.find(Query(bounds=Bounds(joined(outside), gap.ceiling)), clock)
        if isinstance(found, Witness):
            yield gap.warning
        elif found == "unsettled" and gap.ceiling is None and gap.warning not in problem.warnings:
            yield f"{gap.warning} (the rules may forbid these values, which was too hard to tell)"
