"""Proves that a portfolio keeps its promises. Public: `verify_portfolio`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.components import whole
from surefoot.coverage.core.guard import Guard, compile_guard
from surefoot.coverage.core.layout import Box, as_cube
from surefoot.coverage.core.pricing import Pricing
from surefoot.coverage.counting.paths import count_paths
from surefoot.coverage.portfolio.records import Bfr, Portfolio, n_times_d
from surefoot.coverage.solving.component_oracle import ComponentOracle
from surefoot.coverage.solving.finder import Finder
from surefoot.coverage.solving.oracle import Oracle
from surefoot.coverage.solving.sat import can_break
from surefoot.coverage.solving.spans import is_span
from surefoot.coverage.solving.witnesses import broken_constraint
from surefoot.coverage.verifying import seeds, sweeps
from surefoot.coverage.verifying.graph import diagram_faults
from surefoot.model.constraints import Cube
from surefoot.model.variables import bits, quote


def verify_portfolio(portfolio: Portfolio, progress: Callable[[float], None] | None = None) -> list[str]:
    """The first faults found. With none, the portfolio has no dead end, offers only solutions, loses
    no value that is known to be consistent, and calls nothing impossible that is possible. Its any-order
    BFR has exactly the solutions of its components. The ordered BFRs reach each consistent value on their
    own, unless the report's `ordered.limited_by` says why not.

    Nothing that the build claimed is trusted: the constraints are compiled again and judge the rest.
    Where numbers are computed, it checks the seeds, the boxes around them and the dead values, and samples
    the sweeps.
    """
    faults = list(_shape_faults(portfolio))
    if portfolio.computed:
        return faults or seeds.faults(portfolio) or sweeps.faults(portfolio)
    return faults or list(islice(_Verifier(portfolio).faults(progress), thresholds.MOST_NAMED_FAULTS))


def _shape_faults(portfolio: Portfolio) -> Iterator[str]:
    problem, guard = portfolio.problem, portfolio.guard
    if (
        sorted(guard.order) != list(range(len(problem.variables)))
        or guard.order[: len(problem.asked)] != problem.asked
    ):
        yield "the guard's order does not fit the problem"
        return
    if guard.sizes != tuple(len(problem.variables[index].values) for index in guard.order):
        yield "the guard's domains do not fit the problem"
        return
    layout = guard.layout
    if not 0 < len(portfolio.bfrs) <= min(portfolio.bfr_limit, n_times_d(problem)):
        yield f"there are {len(portfolio.bfrs)} BFRs, where 1 to {portfolio.bfr_limit} are allowed"
    if len(guard.nogoods) > portfolio.budget:
        yield f"there are {len(guard.nogoods)} nogoods, over the budget of {portfolio.budget}"
    for solution in {*portfolio.witnesses, *(bfr.seed for bfr in portfolio.bfrs)}:
        if solution & ~guard.live or any(mask.bit_count() != 1 for mask in layout.masks(solution)):
            yield "a seed or witness does not give each variable one live value"
            break
    for nogood in (*guard.nogoods, *(nogood for bfr in portfolio.bfrs for nogood in bfr.nogoods)):
        levels = [level for level, _ in nogood]
        if not levels or levels != sorted(set(levels)) or not 0 <= levels[0] <= levels[-1] < len(guard.order):
            yield "a nogood is malformed"
            break


def _count(guard: Guard) -> int | None:
    return count_paths(guard, [Bfr(0, guard.live)], thresholds.VERIFY_PATH_STEPS + 20 * guard.size, FOREVER)


def _implies(premise: Guard, conclusion: Guard) -> bool:
    """Whether each solution of the premise passes the conclusion's constraints."""
    cubes, automata = (
        set(conclusion.cubes) - set(premise.cubes),
        set(conclusion.automata) - set(premise.automata),
    )
    if not cubes and not automata:
        return True
    oracle = ComponentOracle(premise, whole(premise))
    return all(oracle.solve(cube, FOREVER) is None for cube in cubes) and not any(
        can_break(oracle.sat, automaton) for automaton in automata
    )


class _Verifier:
    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio, self.guard, self.layout = portfolio, portfolio.guard, portfolio.guard.layout
        self.original = compile_guard(portfolio.problem, order=self.guard.order)
        self.oracle = Oracle(self.original)

    @cached_property
    def finder(self) -> Finder:
        return Finder(self.guard)

    def is_span(self, box: Box) -> bool:
        return is_span(self.layout.masks(box), self.original.cubes, self.original.automata)

    def possible(self, cube: Cube) -> bool:
        return self.oracle.solve(cube, FOREVER) is not None

    def words(self, cube: Cube) -> str:
        phrases = []
        for level, mask in cube:
            variable = self.portfolio.problem.variables[self.guard.order[level]]
            named = islice(bits(mask), thresholds.MOST_NAMED_FAULTS)
            phrases.append(f"{variable.name} = {' or '.join(quote(variable.values[p]) for p in named)}")
        return ", ".join(phrases)

    def lost(self, box: Box, within: Box) -> Iterator[Cube]:
        """For each level, the values of `within` that the box lacks."""
        for level, mask in self.layout.cube(box, within):
            yield ((level, self.layout.mask(within, level) & ~mask),)

    def faults(self, progress: Callable[[float], None] | None) -> Iterator[str]:
        portfolio, guard = self.portfolio, self.guard
        if faults := list(islice(self.guard_faults(), thresholds.MOST_NAMED_FAULTS)):
            yield from faults
            return
        yield from self.cover_faults()
        if portfolio.diagram:
            fresh = replace(self.original, live=guard.live)
            found = diagram_faults(portfolio.diagram, fresh, Pricing(portfolio.problem, fresh), _count)
            yield from (f"the any-order BFR {fault}" for fault in found)
        for fault in self.dead_ends(set(range(len(guard.order))) - guard.unfinished, guard.domains):
            yield f"the guard {fault}"
        for number, bfr in enumerate(portfolio.bfrs):
            yield from (f"BFR b{number} {fault}" for fault in self.bfr_faults(bfr))
            if progress:
                progress((number + 1) / len(portfolio.bfrs))

    def cover_faults(self) -> Iterator[str]:
        """The cover is worked out afresh. The later checks prove that a BFR reaches the solutions in it."""
        portfolio, reached = self.portfolio, 0
        for solution in (*portfolio.spans, *portfolio.witnesses, *(bfr.seed for bfr in portfolio.bfrs)):
            if solution & ~reached and any(not solution & ~bfr.domains for bfr in portfolio.bfrs):
                reached |= solution
        if any(bfr.exact and not bfr.pins for bfr in portfolio.bfrs):
            reached = portfolio.consistent
        if reached != portfolio.covered_in_order:
            yield "the ordered BFRs reach other values than the report counts"
        if not (portfolio.any_order and portfolio.ordered_gap):
            kind = "ordered BFR" if portfolio.any_order else "BFR"
            for cube in self.lost(reached, portfolio.consistent):
                yield f"no {kind} is shown to reach {self.words(cube)}"

    def guard_faults(self) -> Iterator[str]:
        portfolio, guard = self.portfolio, self.guard
        solutions = list({*portfolio.witnesses, *(bfr.seed for bfr in portfolio.bfrs)})
        if (broken := broken_constraint(portfolio, solutions)) is not None:
            yield f"a seed or witness breaks {portfolio.problem.title(broken)}"
        if not all(map(self.is_span, portfolio.spans)):
            yield "a span has a configuration that breaks a constraint"
        if not _implies(self.original, guard):
            yield "the guard rejects a solution of the problem"
        if not _implies(guard, self.original):
            yield "the guard accepts a configuration that breaks a constraint"
        for cube in self.lost(guard.live, self.layout.everything):
            if self.possible(cube):
                yield f"{self.words(cube)} is called dead, but has a solution"
        for nogood in guard.nogoods:
            if self.possible(nogood):
                yield f"the nogood against {self.words(nogood)} rejects a solution"

    def bfr_faults(self, bfr: Bfr) -> Iterator[str]:
        guard, pins = self.guard, as_cube(bfr.pins)
        if bfr.domains & ~guard.live or not bfr.has(bfr.seed):
            yield "lacks its seed or has a dead value"
            return
        domains, lost = self.layout.masks(bfr.domains), list(self.lost(bfr.domains, guard.live))
        if any(domains[level] != mask for level, mask in pins):
            yield "is not fixed to its pins"
        for nogood in (*bfr.nogoods, *(lost if bfr.exact else ())):
            if self.possible(pins + nogood):
                yield f"wrongly rules out {self.words(nogood)}"
        if not bfr.nogoods and (bfr.domains == bfr.seed or bfr.domains in self.portfolio.spans):
            return  # each way to pick from it is shown to be a solution
        self.finder.begin()
        self.finder.forbid((*bfr.nogoods, *lost))
        changed = {*guard.unfinished, *(nogood[-1][0] for nogood in (*bfr.nogoods, *lost))}
        yield from self.dead_ends(changed, domains)

    def dead_ends(self, levels: Iterable[int], domains: list[int]) -> Iterator[str]:
        for level in sorted(levels):
            for dead_end in islice(self.finder.dead_ends(level, domains, FOREVER), 1):
                name = self.portfolio.problem.variables[self.guard.order[level]].name
                yield f"has a dead end at {name}, after {self.words(dead_end) or 'any start'}"
