"""The published method: one BFR, by removal alone. Public: `single_bfr` and `SingleBfr`."""

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from surefoot.coverage.bfrb import NoBfr, bfrb
from surefoot.coverage.clock import FOREVER, Clock
from surefoot.coverage.counting import count_solutions
from surefoot.coverage.guard import compile_guard
from surefoot.coverage.layout import Box
from surefoot.coverage.maker import probe, seeds_to_try
from surefoot.coverage.options import Options
from surefoot.coverage.pairs import TooWide
from surefoot.coverage.portfolio import Bfr
from surefoot.coverage.removal import is_guided, removal_for
from surefoot.coverage.sampling import sample_solutions
from surefoot.coverage.targets import Targets
from surefoot.coverage.workshop import Workshop
from surefoot.model.problem import Problem
from surefoot.model.variables import Value, bits

__all__ = ["SingleBfr", "single_bfr"]


@dataclass(frozen=True)
class SingleBfr:
    """The values that are left, in the order of the questions, and their solutions (None if not counted).

    Any value leads to a solution if, with the earlier ones, each constraint can still hold in these domains.
    """

    domains: dict[str, list[Value]]
    solutions: int | None


def single_bfr(problem: Problem, options: Options | None = None) -> SingleBfr | None:
    """A BFR by `heuristic`, `seeded`, `arc_consistency` and `patience`, or None if there is no solution.

    The seed is the first solution in the order; probing goes on with random ones. Raises OutOfTime if
    `time_limit` passes before there is a BFR.
    """
    options = options or Options()
    clock = FOREVER.within(options.time_limit) if options.time_limit else FOREVER
    shop, seeds = Workshop(compile_guard(problem, clock)), list[Box]()
    if () in shop.guard.checks[0]:
        return None
    if options.seeded:
        values = map(shop.layout.value, range(shop.layout.width))
        if (first := shop.oracle.first((), list(values), clock)) is None:
            return None
        seeds.append(first)
    sample = sample_solutions(shop, clock) if is_guided(options.heuristic) or options.patience else ()
    seeds += (seed for seed in random.Random(0).sample(sample, len(sample)) if seed not in seeds[:1])
    if (bfr := published_bfr(shop, options, seeds, clock)) is None:
        return None
    variables = (problem.variables[index] for index in shop.guard.order)
    pairs = zip(variables, shop.layout.masks(bfr.domains), strict=True)
    domains = {variable.name: [variable.values[p] for p in bits(mask)] for variable, mask in pairs}
    return SingleBfr(domains, solutions_in(shop, bfr.domains, clock))


def published_bfr(shop: Workshop, options: Options, seeds: Sequence[Box], clock: Clock) -> Bfr | None:
    """Starts from the problem's own domains. `seeds` are tried in turn, and are the sample that guides."""
    layout, domains = shop.layout, list(shop.guard.domains)
    if options.arc_consistency != "never":
        shop.tools(nogoods=False)[1].propagate(domains, range(len(domains)))
        if not all(domains):
            return None
        pairs, shop = shop.pairs, Workshop(replace(shop.guard, live=layout.box(domains)))
        shop.pairs = pairs
    targets = Targets(layout, dict.fromkeys(seeds if is_guided(options.heuristic) else (), 1))
    removal = removal_for(options.heuristic, shop.guard, targets, [1] * layout.width)
    tries = seeds_to_try(seeds, options)
    bfrs = (bfrb(shop, seed, removal, clock, consistency=options.arc_consistency) for seed in tries)
    try:
        return probe(
            bfrs, lambda b: (solutions_in(shop, b.domains, clock) or 0,), options.patience or 0, clock
        )
    except NoBfr:
        return None


def solutions_in(shop: Workshop, box: Box, clock: Clock) -> int | None:
    if shop.pairs:
        with suppress(TooWide):
            return shop.pairs.count(box)
    return count_solutions(replace(shop.guard, live=box), clock)
