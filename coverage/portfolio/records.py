"""The records that a build produces."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import or_
from typing import Literal, get_args

from surefoot.coverage.core.diagram import Diagram
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.pricing import Pricing
from surefoot.model.constraints import Cube
from surefoot.model.problem import Problem

ORDERED_GAPS = {
    "tied_measures": "tied measures put a full cover out of reach",
    "max_bfrs": "max_bfrs leaves no room for more",
    "time": "the build had no time for more",
}
"""Why the ordered BFRs may fall short of the consistent values, by the name that the report gives it."""

Leaning = Literal["sums", "both", "boxes"]
"""Where numbers are computed, what becomes of a sum of measures. "sums" carries it if it has three
measures that nothing else ties, "both" if it has many measures, and "boxes" only if there is no other way.
The first of them that gives a grouping is taken, unless an earlier release has stored another."""
LEANINGS: tuple[Leaning, ...] = get_args(Leaning)
Limited = tuple[int, bool]
"""The number of an output, and whether the limit is on its most, and not on its least."""


@dataclass(frozen=True)
class Bfr:
    """A backtrack-free representation: with the guard, these domains and nogoods leave no dead end.

    The private `nogoods` hold in every solution that has the `pins`, so a BFR's solutions are just the
    problem's solutions inside its `domains`. An `exact` BFR has every solution that has its pins.
    """

    seed: Box
    domains: Box
    pins: Pins = ()
    nogoods: tuple[Cube, ...] = ()
    exact: bool = False

    def has(self, solution: Box) -> bool:
        return solution & self.domains == solution


@dataclass(frozen=True)
class Solutions:
    """How many solutions there are, and the share that the BFRs reach."""

    total: int | None = None
    share: float | None = None
    method: str = "unknown"  # or "proved", "exact", "sampled"
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Clicks:
    """Of so many `sampled` clicks, how many had a form that the API `settled` with no worker."""

    sampled: int
    settled: int


@dataclass(frozen=True)
class DemandCoverage:
    """Of the past `orders`, how many are `valid` and how many of those the BFRs reach.

    `faults` has the place and the reason of the first invalid rows. `undecided` rows met the time limit.
    """

    orders: int
    valid: int
    reached: int | None  # None until the last stage has counted
    undecided: int
    faults: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Portfolio:
    """A problem's guard and BFRs, the best BFR first.

    Each `consistent` value occurs in a witness, or in an any-order BFR of all components. A value that is
    live in the guard and not known to be consistent is undecided. Requests are routed to the
    `witnesses`, as the seeds that they repair. A *span* stands for many witnesses: each way to pick from that
    box is a solution. `diagram` is the any-order BFR, and `bfrs` are the ordered ones.
    """

    problem: Problem
    guard: Guard
    budget: int
    bfr_limit: int
    witnesses: tuple[Box, ...] = ()
    bfrs: tuple[Bfr, ...] = ()
    solutions: Solutions = Solutions()
    demand: DemandCoverage | None = None
    warnings: tuple[str, ...] = ()
    spans: tuple[Box, ...] = ()
    diagram: Diagram | None = None
    compiled_late: bool = False  # time, and not the budget, left a component out of the diagram
    lacks_witnesses: bool = False  # the build ended before each value of the diagram had one
    formless: bool = False  # up to format 3: the build tried a worker on a form, and it ran out of time
    computed: bool = False  # its numbers are worked out for each form, and the guard lacks the rules on them
    leaning: Leaning = "sums"
    # If it is computed: the sets of limits that the sweeps serve.
    plans: tuple[tuple[Limited, ...], ...] = ((),)
    undecided: Box = 0  # if it is computed: the live values that have no witness
    clicks: Clicks | None = None

    def warning(self, text: str) -> "Portfolio":
        """The portfolio with one more warning."""
        return replace(self, warnings=(*self.warnings, text))

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing(self.problem, self.guard)

    @cached_property
    def consistent(self) -> Box:
        return self.guard.live & ~self.undecided if self.is_whole else self.witnessed

    @cached_property
    def witnessed(self) -> Box:
        return union((*self.witnesses, *self.spans)) | union(bfr.seed for bfr in self.bfrs)

    @property
    def covered(self) -> Box:
        """The values that some BFR is known to reach."""
        return self.consistent if self.any_order else self.covered_in_order

    @cached_property
    def covered_in_order(self) -> Box:
        """The values of the seeds, and of the witnesses that some ordered BFR has."""
        if self.lossless:
            return self.consistent
        if self.computed:  # each way to pick from one of its BFRs is a solution
            return union(bfr.domains for bfr in self.bfrs)
        covered = union(bfr.seed for bfr in self.bfrs)
        for witness in (*self.spans, *self.witnesses):
            if witness & ~covered and any(bfr.has(witness) for bfr in self.bfrs):
                covered |= witness
        return covered

    @property
    def ordered_gap(self) -> str | None:
        """Which of `ORDERED_GAPS` keeps the ordered BFRs from a full cover. None if they have one, or no
        excuse."""
        if not self.consistent & ~self.covered_in_order:
            return None
        if self.bfr_limit <= len(self.bfrs) and self.bfr_limit < n_times_d(self.problem):
            return "max_bfrs"
        if self.computed:
            return "tied_measures"
        if self.witnessed & ~self.covered_in_order:
            return None
        if not self.lacks_witnesses:
            return None
        return "tied_measures" if self.guard.ties_long_domains else "time"

    @property
    def lossless(self) -> bool:
        """Whether an ordered BFR has every solution."""
        return any(bfr.exact and not bfr.pins for bfr in self.bfrs)

    @property
    def any_order(self) -> bool:
        """Whether the any-order BFR has every component, so that no click needs a worker."""
        return self.diagram is not None and not self.diagram.too_wide

    @property
    def is_whole(self) -> bool:
        """Whether the API takes every click in any order, by its graph or by computing."""
        return self.computed or self.any_order

    @cached_property
    def worker_levels(self) -> frozenset[int]:
        """Those of the variables that the any-order BFR lacks."""
        if self.computed:
            return frozenset()
        levels = frozenset(range(len(self.guard.order)))
        return levels & frozenset().union(*self.diagram.too_wide) if self.diagram else levels

    def is_numbered_as(self, other: "Portfolio") -> bool:
        """Whether each level and position means the same in both."""
        return self.guard.order == other.guard.order and self._signature == other._signature

    @cached_property
    def _signature(self) -> int:
        return hash(tuple((variable.name, variable.values) for variable in self.problem.variables))

    def pins(self, choices: Iterable[tuple[int, int]]) -> Pins:
        """Pairs of variable index and position, by level."""
        rank = self.guard.rank
        return tuple((rank[variable], position) for variable, position in choices)

    def choices(self, pins: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        """Pairs of level and position, by variable index."""
        order = self.guard.order
        return [(order[level], position) for level, position in pins]


def union(boxes: Iterable[Box]) -> Box:
    return reduce(or_, boxes, 0)


def best_first(bfrs: Sequence[Bfr]) -> tuple[Bfr, ...]:
    return tuple(sorted(bfrs, key=lambda bfr: (not bfr.exact, len(bfr.pins), -bfr.domains.bit_count())))


def n_times_d(problem: Problem) -> int:
    return len(problem.variables) * max(len(variable.values) for variable in problem.variables)
