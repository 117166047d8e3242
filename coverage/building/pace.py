"""How much time each stage gets.

A time limit is shared out by `STAGES`. Besides, a graph of every component answers every click already, and
ordered BFRs then only make some of them quicker. So they get an allowance in proportion to the work before
them. It is in processor time, so that a busy machine builds the same portfolio.
"""

import math
import time
from dataclasses import dataclass, replace
from itertools import count

from surefoot.coverage.building.draft import STAGES, Draft
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime

_ORDERED_SHARES = {"cover": 0.6, "anchor": 0.9, "demand": 1.0}  # of what is left of the allowance


@dataclass(frozen=True)
class _ProcessorClock(Clock):
    """Its time is also up once `time.thread_time` reads `ends`."""

    ends: float = math.inf

    def check(self) -> None:
        super().check()
        if time.thread_time() >= self.ends:
            raise OutOfTime

    @property
    def left(self) -> float:
        return min(super().left, self.ends - time.thread_time())


def within_processor_time(clock: Clock, seconds: float) -> Clock:
    """A clock that also ends once this thread has worked so long. It never pauses, since each new step would
    get the time again."""
    return _ProcessorClock(clock.deadline, watch=clock.watch, ends=time.thread_time() + seconds)


class TooManyChecks(Exception):
    """Unlike OutOfTime, nothing on the way catches it."""


def within_checks(clock: Clock, most: int) -> Clock:
    """A clock that raises TooManyChecks once it has been looked at so often.

    Long work looks at its clock at fixed steps. So this bounds the work, and alike on a busy machine and an
    idle one.
    """
    checks = count()

    def watch() -> None:
        if clock.watch:
            clock.watch()
        if next(checks) > most:
            raise TooManyChecks

    return replace(clock, watch=watch)


def ordered_allowance(draft: Draft) -> float:
    """Processor seconds for the cover, the anchors and demand together."""
    if not draft.portfolio.any_order:
        return math.inf
    return min(
        max(thresholds.LEAST_ORDERED_SECONDS, thresholds.ORDERED_WORK_RATIO * draft.worked),
        thresholds.LOSSY_SECONDS,
    )


def stage_deadline(draft: Draft) -> float:
    """The reading of `spent` at which the stage that now begins must end."""
    if draft.stage == "done":
        return 0
    return draft.spent + min(_share_of_time_limit(draft), _usual_seconds(draft))


def is_short_of_time(draft: Draft) -> bool:
    """Whether the time limit gives the stage that now begins less time than it would have with none."""
    return _share_of_time_limit(draft) < _usual_seconds(draft)


def _share_of_time_limit(draft: Draft) -> float:
    return draft.time_left * STAGES[draft.stage].time_share


def _usual_seconds(draft: Draft) -> float:
    is_lossy = draft.portfolio.guard.frontier and draft.options.nogoods is None
    return thresholds.LOSSY_SECONDS if draft.stage in _ORDERED_SHARES and is_lossy else math.inf


def stage_clock(draft: Draft, clock: Clock) -> Clock:
    """The clock for one step. The first stage may overrun its share, since nothing stands without it."""
    if draft.stage == "values":
        return clock.within(draft.time_left)
    if draft.stage_left <= draft.overhead:  # too little to set its solvers up
        return clock.within(0)
    clock = clock.within(draft.stage_left)
    if draft.stage == "sample" and draft.portfolio.any_order and draft.portfolio.guard.ties_long_domains:
        return within_processor_time(clock, thresholds.SAMPLE_SECONDS)  # each value may need its own witness
    if draft.stage not in _ORDERED_SHARES or draft.ordered_until == math.inf:
        return clock
    seconds = (draft.ordered_until - draft.worked) * _ORDERED_SHARES[draft.stage]
    return within_processor_time(clock, seconds)
