"""A build in progress, as a record from which any process can go on."""

import math
from dataclasses import dataclass, replace

from surefoot.coverage.building.witness_cover import seeds_alone
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.options import Options
from surefoot.coverage.portfolio.records import ORDERED_GAPS, Portfolio, Solutions
from surefoot.coverage.solving.reasons import Clash
from surefoot.model.orders import Order
from surefoot.model.problem import Problem


class Unsatisfiable(Exception):
    """The problem has no solution. `constraints` names a set of them that clash."""

    def __init__(self, problem: Problem, clash: Clash) -> None:
        self.clash = clash
        self.constraints = tuple(map(problem.title, clash.constraints))
        listed = ", ".join(self.constraints[: thresholds.MOST_NAMED_CONSTRAINTS])
        if len(self.constraints) > thresholds.MOST_NAMED_CONSTRAINTS:
            listed += ", ..."
        note = "" if clash.minimal else " (time ran out before this set was shown to be minimal)"
        super().__init__(
            f"the problem has no solution; these constraints cannot hold together: {listed}{note}"
        )


@dataclass(frozen=True)
class Stage:
    progress: float  # where it starts on the progress bar
    time_share: float  # of the time that is left when it starts


STAGES = {
    "values": Stage(0.02, 0.6),
    "compile": Stage(0.12, 0.5),
    "orders": Stage(0.2, 0.2),
    "learn": Stage(0.22, 0.5),
    "sample": Stage(0.43, 0.15),
    "cover": Stage(0.45, 0.5),
    "anchor": Stage(0.55, 0.6),
    "demand": Stage(0.88, 0.5),
    "count": Stage(0.92, 0.9),
    "done": Stage(1.0, 0),
}


@dataclass(frozen=True)
class Wanted:
    """A distinct valid order: its choices, how often it was placed, and a solution that has it."""

    pins: Pins
    times: int
    solution: Box


@dataclass(frozen=True)
class Draft:
    """`spent` and `stage_ends` are seconds of work, so a wait in a queue does not use up the time limit."""

    portfolio: Portfolio
    options: Options
    stage: str
    spent: float
    stage_ends: float
    orders: tuple[Order, ...] | None = None  # until they are checked
    wanted: tuple[Wanted, ...] = ()
    wishes: tuple[Pins, ...] = ()  # choices that often needed a worker
    sample: tuple[Box, ...] = ()
    given_up: tuple[int, ...] = ()  # the level at which learning left each component that it gave up
    overhead: float = 0  # seconds that reading took: a measure of what cannot be broken off, such as storing
    compiled_early: bool = False  # whether the stage "values" has tried to read them off the graph
    worked: float = 0  # seconds of processor time
    ordered_until: float = math.inf  # the reading of `worked` at which ordered BFRs have had their time

    def having(self, portfolio: Portfolio) -> "Draft":
        return replace(self, portfolio=portfolio)

    @property
    def time_left(self) -> float:
        limit = self.options.time_limit or math.inf
        return limit - self.spent - min(self.overhead, limit * thresholds.MOST_RESERVED_SHARE)

    @property
    def stage_left(self) -> float:
        return self.stage_ends - self.spent

    @property
    def next_stage(self) -> str:
        names = list(STAGES)
        return names[min(names.index(self.stage) + 1, len(names) - 1)]

    @property
    def servable(self) -> bool:
        """Whether the values are settled and the model is admitted, so that sessions can start."""
        return self.stage != "values"

    @property
    def covered(self) -> bool:
        """Whether the cover is complete."""
        return STAGES[self.stage].progress > STAGES["cover"].progress

    @property
    def removes(self) -> bool:
        """Whether BFRs by removal are worth their time. With very many unfinished levels, one keeps next to
        nothing."""
        guard = self.portfolio.guard
        if guard.ties_long_domains:
            return False
        return self.options.nogoods is not None or guard.suits_removal

    @property
    def best(self) -> Portfolio:
        """The best valid portfolio so far, once there is a witness. Witnesses stand in for what the cover
        lacks."""
        portfolio = self.portfolio
        if undecided := (portfolio.guard.live & ~portfolio.consistent).bit_count():
            portfolio = portfolio.warning(f"the time limit left {undecided} values undecided")
        if portfolio.computed:
            return portfolio
        if lack := _lack_of_graph(portfolio):
            portfolio = portfolio.warning(lack)
        if not self.covered:
            portfolio = seeds_alone(portfolio)
        if portfolio.consistent & ~portfolio.witnessed & ~portfolio.covered_in_order:
            portfolio = replace(portfolio, lacks_witnesses=True)
        if self.covered and (gap := _lack_in_order(portfolio)):
            portfolio = portfolio.warning(gap)
        if portfolio.lossless or portfolio.any_order:
            return replace(portfolio, solutions=Solutions(portfolio.solutions.total, 1.0, "proved"))
        return portfolio

    def progress_at(self, done: float) -> float:
        """The progress of the build when this share of the stage is done."""
        start = STAGES[self.stage].progress
        return start + done * (STAGES[self.next_stage].progress - start)

    @property
    def progress(self) -> float:
        portfolio, done = self.portfolio, 0.0
        if self.stage == "values":
            done = portfolio.consistent.bit_count() / portfolio.guard.live.bit_count()
        elif self.stage == "learn":
            done = 1 - len(portfolio.guard.unfinished) / len(portfolio.guard.order)
        elif self.stage == "cover":
            done = portfolio.covered_in_order.bit_count() / portfolio.consistent.bit_count()
        return self.progress_at(done)


def _lack_of_graph(portfolio: Portfolio) -> str | None:
    diagram = portfolio.diagram
    if not (diagram and diagram.too_wide):
        return None
    left = len(portfolio.worker_levels)
    cause = "time ran out" if portfolio.compiled_late else f"they are too wide for {diagram.budget:,} links"
    return f"the any-order BFR lacks {left} variables, as {cause}; a worker serves those"


def _lack_in_order(portfolio: Portfolio) -> str | None:
    """Without a whole graph, the cover itself has warned."""
    if not (portfolio.any_order and (gap := portfolio.ordered_gap)):
        return None
    left = (portfolio.consistent & ~portfolio.covered_in_order).bit_count()
    return f"the ordered BFRs lack {left} values, as {ORDERED_GAPS[gap]}; the any-order BFR serves those"
