"""Keeps each front once, and remembers what was done with it.

The modules of a wardrobe are alike, and a click changes few of them. So most sums of two fronts have been
worked out before. To find more of them, a front is kept with its least cost taken out.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.recent import Bounded
from surefoot.coverage.judging.effort import Effort, Receipt
from surefoot.coverage.sweeps.arithmetic.fronts import Arithmetic, Outcome, Segment, Window


@dataclass(frozen=True, eq=False)
class Front:
    """Its cheapest outcome costs 0."""

    segments: tuple[Segment, ...]
    digest: int  # of the segments; it stays the same if the front is dropped and made again

    @cached_property
    def points(self) -> list[Outcome]:
        return [segment.start for segment in self.segments if not segment.steps]

    @cached_property
    def lines(self) -> list[Segment]:
        return [segment for segment in self.segments if segment.steps]


@dataclass(frozen=True, eq=False)
class Frame:
    """A window that is quick to look up, since there is one object for each."""

    window: Window
    digest: int  # of the window


PricedFront = tuple[int, Front] | None
"""A front and what each of its outcomes costs on top, or None where there is no outcome."""


def dearer(priced: PricedFront, extra: int) -> PricedFront:
    if priced is None:
        return None
    cost, front = priced
    return cost + extra, front


class Ledger:
    """An outcome has `size` numbers. No solution costs as much as `never`, and `dtype` can hold that."""

    def __init__(self, strict: Sequence[int], size: int, never: int, dtype: Any) -> None:
        self.never, self.dtype, self.zero = never, dtype, (0,) * size
        self.nothing = Front((Segment(self.zero),), 0)  # it costs nothing, and adds to no sum
        self._arithmetic = Arithmetic(strict, size, fits_64_bits=dtype is not object)
        self._fronts = WeakValueDictionary[tuple[Segment, ...], Front]()
        self._frames = WeakValueDictionary[Window, Frame]()
        # A sweep looks up hundreds of these, so `Results` and its further calls would slow it by a third.
        self._results = Bounded[object, tuple[PricedFront, Receipt]](thresholds.KEPT_FRONTS)

    def frame(self, window: Window) -> Frame:
        return self._frames.setdefault(window, Frame(window, hash(window)))

    def _kept(self, segments: list[Segment]) -> PricedFront:
        """Their least cost, and the one front that has them with that cost taken out."""
        if not segments:
            return None
        least = min(segment.least_cost for segment in segments)
        lower = (-least, *self.zero[1:])
        key = tuple(segment.moved(lower) for segment in segments)
        if key == self.nothing.segments:
            return least, self.nothing
        return least, self._fronts.setdefault(key, Front(key, hash(key)))

    def single(self, outcome: Outcome) -> Front:
        """Of one outcome that costs nothing."""
        _, front = self._kept([Segment(outcome)]) or (0, self.nothing)
        return front

    def front_of(self, segments: Iterable[Segment], work: Effort) -> PricedFront:
        return self._kept(self._arithmetic.pruned(segments, (), work))

    def sum(self, ours: Front, theirs: Front, frame: Frame, work: Effort) -> PricedFront:
        """The front of all ways to add one outcome of each, within a frame."""
        key = (ours, theirs, frame) if ours.digest < theirs.digest else (theirs, ours, frame)
        if (known := self._results.get(key)) is None:
            tag = hash(tuple(each.digest for each in key))
            known = self._results.keep(key, work.work_out(partial(self._sum, *key, work), tag))
        work.pay(known[1])
        return known[0]

    def _sum(self, ours: Front, theirs: Front, frame: Frame, work: Effort) -> PricedFront:
        one, other = sorted((ours.segments, theirs.segments))  # the same work, whichever was named first
        return self._kept(self._arithmetic.sums(one, other, frame.window, work))

    def union(self, costs: Mapping[Front, int], frame: Frame, work: Effort) -> PricedFront:
        """The best of several fronts, each with what it costs on top."""
        if len(costs) < 2:
            return next(((cost, front) for front, cost in costs.items()), None)
        least = min(costs.values())
        surcharges = frozenset([(front, cost - least) for front, cost in costs.items()])
        key = surcharges, frame
        if (known := self._results.get(key)) is None:
            tag = hash((frame.digest, *sorted((front.digest, extra) for front, extra in surcharges)))
            known = self._results.keep(key, work.work_out(partial(self._union, *key, work), tag))
        work.pay(known[1])
        return dearer(known[0], least)

    def _union(self, surcharges: frozenset[tuple[Front, int]], frame: Frame, work: Effort) -> PricedFront:
        work.spend(3 * sum(len(front.segments) for front, _ in surcharges))
        moved = (
            segment.moved((surcharge, *self.zero[1:]))
            for segments, surcharge in sorted((front.segments, extra) for front, extra in surcharges)
            for segment in segments
        )
        return self._kept(self._arithmetic.pruned(moved, frame.window, work))

    def beside(self, front: Front, amounts: Sequence[Any], window: Window, work: Effort) -> Any:
        """For many outcomes at once, the least cost in a front that brings each into the window, or `never`.

        `amounts` has an array for each sum, with an entry for each outcome.
        """
        least = np.full(len(amounts[0]), self.never, self.dtype)
        work.spend((1 + len(front.lines)) * len(window) * (15 + len(least) // 100))
        work.spend(len(front.points) * len(window) * len(least) // 500)
        at_once = 1 + thresholds.PRICE_CELLS_AT_ONCE // len(least)
        for at in range(0, len(front.points), at_once):
            points = np.array(front.points[at : at + at_once], self.dtype).T[:, :, None]
            inside = np.ones((points.shape[1], len(least)), np.bool_)  # by point and outcome
            for place, low, high, _ in window:
                total = points[place] + amounts[place - 1]
                inside &= (total <= high) & (low is None or total >= low)
            least = np.minimum(least, np.where(inside, points[0], self.never).min(axis=0))
        for start, step, steps in front.lines:
            first: Any = 0  # by outcome, the segment's first and last point that keep to the window
            last: Any = steps
            for place, low, high, _ in window:
                amount, stride = amounts[place - 1], step[place]
                first, last = _steps_within(stride, high - start[place] - amount, first, last)
                if low is not None:
                    first, last = _steps_within(-stride, amount + (start[place] - low), first, last)
            slope = step[0]
            cheapest = np.clip(first if slope > 0 else last, 0, steps)
            costs = start[0] + slope * np.asarray(cheapest, self.dtype)
            least = np.minimum(least, np.where(first <= last, costs, self.never))
        return least


def _steps_within(stride: int, room: Any, first: Any, last: Any) -> tuple[Any, Any]:
    """For each entry of the arrays, those t from first to last for which `t * stride <= room`."""
    if stride > 0:
        return first, np.minimum(last, room // stride)
    if stride < 0:
        return np.maximum(first, -(room // -stride)), last
    return first, np.where(room < 0, -1, last)
