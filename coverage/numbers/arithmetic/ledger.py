"""Keeps each front once, and remembers what was done with it.

The modules of a wardrobe are alike, and a click changes few of them. So most sums of two fronts have been
worked out before. To find more of them, a front is kept with its least cost taken out.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.recent import Bounded
from surefoot.coverage.numbers.arithmetic.fronts import Arithmetic, Outcome, Segment, Window
from surefoot.coverage.numbers.arithmetic.work import Work


@dataclass(frozen=True, eq=False)
class Front:
    """Its cheapest outcome costs 0."""

    segments: tuple[Segment, ...]


@dataclass(frozen=True, eq=False)
class Frame:
    """A window that is quick to look up, since there is one object for each."""

    window: Window


Value = tuple[int, Front] | None
"""A front and what each of its outcomes costs on top, or None where there is no outcome."""


class Ledger:
    """An outcome has `size` numbers. No solution costs as much as `never`, and `dtype` can hold that."""

    def __init__(self, strict: Sequence[int], size: int, never: int, dtype: Any) -> None:
        self.never, self.dtype, self.zero = never, dtype, (0,) * size
        self.nothing = Front((Segment(self.zero),))
        self._arithmetic = Arithmetic(strict, size, fits_64_bits=dtype is not object)
        self._fronts = Bounded[tuple[Segment, ...], Front](thresholds.KEPT_FRONTS)
        self._frames = Bounded[Window, Frame](thresholds.KEPT_FRONTS)
        self._results = Bounded[object, Value](thresholds.KEPT_FRONTS)

    def frame(self, window: Window) -> Frame:
        return self._frames.get(window) or self._frames.keep(window, Frame(window))

    def _kept(self, segments: list[Segment]) -> Value:
        if not segments:
            return None
        least = min(min(segment.start[0], segment.at(segment.steps)[0]) for segment in segments)
        lower = (-least, *self.zero[1:])
        key = tuple(segment.moved(lower) for segment in segments)
        if key == self.nothing.segments:
            return least, self.nothing
        return least, self._fronts.get(key) or self._fronts.keep(key, Front(key))

    def single(self, outcome: Outcome) -> Front:
        """Of one outcome that costs nothing."""
        value = self._kept([Segment(outcome)])
        return value[1] if value else self.nothing

    def value(self, segments: Iterable[Segment], work: Work) -> Value:
        return self._kept(self._arithmetic.pruned(segments, (), work))

    def sum(self, ours: Front, theirs: Front, frame: Frame, work: Work) -> Value:
        key = (ours, theirs, frame) if id(ours) < id(theirs) else (theirs, ours, frame)
        try:
            return self._results[key]
        except KeyError:
            segments = self._arithmetic.sums(ours.segments, theirs.segments, frame.window, work)
            return self._results.keep(key, self._kept(segments))

    def union(self, costs: Mapping[Front, int], frame: Frame, work: Work) -> Value:
        """The best of several fronts, each with what it costs on top."""
        if len(costs) < 2:
            return next(((cost, front) for front, cost in costs.items()), None)
        least = min(costs.values())
        key = frozenset([(front, cost - least) for front, cost in costs.items()]), frame
        try:
            found = self._results[key]
        except KeyError:
            work.spend(3 * sum(len(front.segments) for front in costs))
            moved = (s.moved((cost, *self.zero[1:])) for front, cost in key[0] for s in front.segments)
            found = self._results.keep(key, self._kept(self._arithmetic.pruned(moved, frame.window, work)))
        return found and (found[0] + least, found[1])

    def beside(self, front: Front, amounts: Sequence[Any], window: Window, work: Work) -> Any:
        """For arrays of amounts, the least cost that brings each into the window, or `never`."""
        least = np.full(len(amounts[0]), self.never, self.dtype)
        work.spend(len(front.segments) * len(window) * (15 + len(least) // 100))
        for start, step, steps in front.segments:
            first: Any = 0
            last: Any = steps
            for place, low, high, _ in window:
                amount, stride = amounts[place - 1], step[place] if steps else 0
                rooms = [(high - start[place] - amount, stride)]
                rooms += [] if low is None else [(amount + (start[place] - low), -stride)]
                for room, use in rooms:  # t * use <= room
                    if use > 0:
                        last = np.minimum(last, room // use)
                    elif use < 0:
                        first = np.maximum(first, -(room // -use))
                    else:
                        last = np.where(room < 0, -1, last)
            slope = step[0] if steps else 0
            costs = start[0] + slope * np.asarray(np.clip(first if slope > 0 else last, 0, steps), self.dtype)
            least = np.minimum(least, np.where(first <= last, costs, self.never))
        return least
