"""The published method: one BFR, by removal alone. Public: `single_bfr` and `SingleBfr`."""

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import get_args

from surefoot.coverage.core.clock import FOREVER, Clock
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.options import Options
from surefoot.coverage.counting.count import count_solutions
from surefoot.coverage.portfolio.bfr.bfrb import NoBfr, bfrb
from surefoot.coverage.portfolio.bfr.chooser import probe, seeds_to_try
from surefoot.coverage.portfolio.bfr.lookahead import Online, lookahead_for
from surefoot.coverage.portfolio.bfr.removal import is_guided, removal_for
from surefoot.coverage.portfolio.bfr.sampling import sample_solutions
from surefoot.coverage.portfolio.bfr.targets import Targets
from surefoot.coverage.portfolio.records import Bfr
from surefoot.coverage.solving.pairs import TooWide
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.errors import InputError
from surefoot.model.problem import Problem
from surefoot.model.variables import Value, bits

__all__ = ["SingleBfr", "single_bfr"]


@dataclass(frozen=True)
class SingleBfr:
    """The values that are left, in the order of the questions, and their solutions (None if not counted).

    Any value that the online algorithm offers within these domains leads to a solution.
    """

    domains: dict[str, list[Value]]
    solutions: int | None


def single_bfr(
    problem: Problem, options: Options | None = None, *, online: Online = "check"
) -> SingleBfr | None:
    """A BFR by `heuristic`, `seeded`, `arc_consistency` and `patience`, or None if there is no solution.

    The seed is the first solution in the order; probing goes on with random ones. Raises OutOfTime if
    `time_limit` passes before there is a BFR.

    `online` is how the user's answers are judged. With "check", each constraint on its own must still be able
    to hold. "forward" (forward checking) and "mac" also look ahead, so fewer values have to go.
    """
    if online not in get_args(Online):
        raise InputError(f"must be one of {', '.join(get_args(Online))}", "online")
    options = options or Options()
    clock = FOREVER.within(options.time_limit) if options.time_limit else FOREVER
    solvers, seeds = Solvers(compile_guard(problem, clock)), list[Box]()
    if () in solvers.guard.checks[0]:
        return None
    if options.seeded:
        values = map(solvers.layout.value, range(solvers.layout.width))
        if (first := solvers.oracle.first((), list(values), clock)) is None:
            return None
        seeds.append(first)
    sample = sample_solutions(solvers, clock) if is_guided(options.heuristic) or options.patience else ()
    seeds += (seed for seed in random.Random(0).sample(sample, len(sample)) if seed not in seeds[:1])
    if (bfr := published_bfr(problem, solvers, options, seeds, clock, online)) is None:
        return None
    variables = (problem.variables[index] for index in solvers.guard.order)
    pairs = zip(variables, solvers.layout.masks(bfr.domains), strict=True)
    domains = {variable.name: [variable.values[p] for p in bits(mask)] for variable, mask in pairs}
    return SingleBfr(domains, solutions_in(problem, solvers, bfr.domains, clock))


def published_bfr(
    problem: Problem,
    solvers: Solvers,
    options: Options,
    seeds: Sequence[Box],
    clock: Clock,
    online: Online = "check",
) -> Bfr | None:
    """Starts from the problem's own domains. `seeds` are tried in turn, and are the sample that guides."""
    layout, domains = solvers.layout, list(solvers.guard.domains)
    if options.arc_consistency != "never":
        solvers.tools(nogoods=False)[1].propagate(domains, range(len(domains)))
        if not all(domains):
            return None
        pairs, solvers = solvers.pairs, Solvers(replace(solvers.guard, live=layout.box(domains)))
        solvers.pairs = pairs
    targets = Targets(layout, dict.fromkeys(seeds if is_guided(options.heuristic) else (), 1))
    removal = removal_for(options.heuristic, solvers.guard, targets, [1] * layout.width)
    tries, lookahead = seeds_to_try(seeds, options), lookahead_for(online, solvers)
    bfrs = (
        bfrb(solvers, seed, removal, clock, consistency=options.arc_consistency, lookahead=lookahead)
        for seed in tries
    )
    try:
        return probe(
            bfrs,
            lambda b: (solutions_in(problem, solvers, b.domains, clock) or 0,),
            options.patience or 0,
            clock,
        )
    except NoBfr:
        return None


def solutions_in(problem: Problem, solvers: Solvers, box: Box, clock: Clock) -> int | None:
    if solvers.pairs:
        with suppress(TooWide):
            return solvers.pairs.count(box)
    return count_solutions(problem, replace(solvers.guard, live=box), clock)
