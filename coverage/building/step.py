"""What a stage works with, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from surefoot.coverage.building.draft import Draft
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.layout import Box
from surefoot.coverage.portfolio.bfr.chooser import Chooser
from surefoot.coverage.portfolio.bfr.removal import vendor_weights
from surefoot.coverage.portfolio.bfr.sampling import weighed
from surefoot.coverage.solving.solvers import Solvers


@dataclass(frozen=True)
class Step:
    """The draft after some work. If the stage only `paused`, it is called again."""

    draft: Draft
    paused: bool = False


@dataclass(frozen=True)
class LevelInHand:
    """Where learning paused: the `level`, the `nogoods` that were known before it, and its `seconds`."""

    level: int = -1
    nogoods: int = 0
    seconds: float = 0


class Tools:
    """What stays warm between the steps of one stage. Any process can make it again from the draft."""

    def __init__(self, draft: Draft, earlier: "Tools | None" = None) -> None:
        self._draft = draft
        self.learning = LevelInHand()
        guard = draft.portfolio.guard
        self._solvers: Solvers | None = earlier._solvers if earlier else None
        if draft.portfolio.computed:  # its guard is another, whose solutions are not the problem's
            self._solvers = None
        if self._solvers and self._solvers.guard is not guard:
            self._solvers = Solvers(guard, self._solvers.oracle.known())

    @property
    def solvers(self) -> Solvers:
        if self._solvers is None:
            self._solvers = Solvers(self._draft.portfolio.guard, self._draft.portfolio.witnesses)
        return self._solvers

    @cached_property
    def chooser(self) -> Chooser:
        """It aims for past orders above all, and then for the sample."""
        draft, targets = self._draft, dict[Box, int]()
        for order in draft.wanted:
            targets[order.solution] = (
                targets.get(order.solution, 0) + order.times * thresholds.MOST_SOLUTION_WEIGHT
            )
        weights = vendor_weights(draft.portfolio)
        for solution, weight in weighed(draft.sample, weights).items():
            targets.setdefault(solution, weight)
        chooser = Chooser(self.solvers, draft.options, weights, targets)
        if targets:
            for bfr in draft.portfolio.bfrs:
                chooser.targets.reached(bfr.domains)
        return chooser


StageFunction = Callable[[Draft, Tools, Clock], Step]
