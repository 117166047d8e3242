"""The first stage: settles which values are consistent, and keeps a witness of each."""

from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.building.admission import admit
from surefoot.coverage.building.draft import Draft, Unsatisfiable
from surefoot.coverage.building.graph import compiled_once
from surefoot.coverage.building.step import Step, Tools
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.layout import Box, Layout
from surefoot.coverage.portfolio.records import Portfolio, union
from surefoot.coverage.solving.solvers import Solvers


def settle_values(draft: Draft, tools: Tools, clock: Clock) -> Step:
    """Ends by admitting the model, since a portfolio may be published from then on."""
    portfolio, solvers, share = draft.portfolio, tools.solvers, clock.within(draft.stage_left)
    if not portfolio.witnesses:
        if (first := solvers.oracle.solve((), clock)) is None:
            raise Unsatisfiable(
                portfolio.problem, solvers.explainer.clash((), clock.within(thresholds.CLASH_SECONDS))
            )
        # A step of its own, so that an interrupt from now on has a portfolio to save.
        return Step(draft.having(replace(portfolio, witnesses=(first,))), paused=True)
    next_look = thresholds.FIRST_WITNESSES
    while next_look <= len(portfolio.witnesses):
        next_look *= 2
    portfolio, paused = settle(portfolio, solvers, share, next_look)
    if portfolio.guard.live != draft.portfolio.guard.live:
        portfolio = replace(portfolio, diagram=None)  # without the dead values, more may compile
    if len(portfolio.witnesses) == next_look and not draft.compiled_early and is_crawling(portfolio):
        draft = replace(draft, compiled_early=True)
        compiled = compiled_once(propagated(portfolio, solvers), draft.options, share.within(share.left / 2))
        if not compiled.compiled_late:
            portfolio, paused = compiled, not compiled.any_order
    if not paused:
        portfolio = admit(portfolio, draft.options, clock.within(clock.left / 2))
    return Step(draft.having(portfolio), paused)


def keep_witness(layout: Layout, found: Box, witnesses: list[Box], spans: list[Box]) -> None:
    """`found` is a solution or a span."""
    if found.bit_count() > len(layout.sizes):
        spans.append(found)
        witnesses.append(layout.corner(found))
    else:
        witnesses.append(found)


def settle(
    portfolio: Portfolio, solvers: Solvers, clock: Clock, most: int | None = None
) -> tuple[Portfolio, bool]:
    """Looks at each live value that has no witness. It pauses with the clock, or at `most` witnesses."""
    witnesses, spans, guard, paused = list(portfolio.witnesses), list(portfolio.spans), portfolio.guard, False
    live = guard.live
    with suppress(OutOfTime):
        for found, solved in solvers.oracle.sweep(live & ~portfolio.witnessed, (), clock):
            if solved:
                keep_witness(solvers.layout, found, witnesses, spans)
            else:
                live &= ~found
            if paused := clock.paused or len(witnesses) == most:
                break
    guard = guard if live == guard.live else replace(guard, live=live)
    return replace(portfolio, witnesses=tuple(witnesses), spans=tuple(spans), guard=guard), paused


def is_crawling(portfolio: Portfolio) -> bool:
    """Whether very many more witnesses are needed, at the pace of the latest or for one variable. Large
    groups of alternatives do that."""
    earlier = portfolio.witnesses[: len(portfolio.witnesses) // 2]
    pace = (portfolio.witnessed & ~union((*earlier, *portfolio.spans))).bit_count() / len(earlier)
    left = portfolio.guard.live & ~portfolio.witnessed
    if not left:
        return False
    counts = portfolio.guard.layout.tally(portfolio.guard.layout.flags(left))[0]
    return left.bit_count() > pace * thresholds.MANY_WITNESSES or (
        not portfolio.spans and counts.max() > thresholds.MANY_WITNESSES
    )


def propagated(portfolio: Portfolio, solvers: Solvers) -> Portfolio:
    """Without the values that arc consistency rules out. It is these that make a model fall apart."""
    guard = portfolio.guard
    domains = list(guard.domains)
    for ((level, mask),) in (cube for cube in guard.cubes if len(cube) == 1):
        domains[level] &= ~mask
    solvers.propagator.propagate(domains, range(len(domains)))
    return replace(portfolio, guard=replace(guard, live=guard.layout.box(domains)))
