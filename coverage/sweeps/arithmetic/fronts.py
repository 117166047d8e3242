"""Fronts: what some variables can add to a price and to some wide sums, without the ways that never help.

An *outcome* is a tuple: a cost, and what is added to each sum. Say that a weight must stay within a limit.
The outcomes (10 EUR, 5 kg) and (12 EUR, 3 kg) are both worth keeping, and (13 EUR, 6 kg) is not: the first
*beats* it. A sum that must hit a target, as widths must fill a wall, is *strict*: there, only an outcome with
the very same amount can beat another.

A module from 300 to 1,000 mm has 701 outcomes, but they lie on a line. So a front is made of *segments*, each
a start, a step and a count. Its size then depends on the bends in the prices, and not on the millimetres.

A segment's *axis* is the first sum that changes along it, strict ones first. Its *stride* is its step there.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, product
from math import lcm
from operator import add, le, mul, sub
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.judging.effort import Effort
from surefoot.coverage.sweeps.arithmetic import pareto
from surefoot.model.language.arrays import INT64

Outcome = tuple[int, ...]


class Segment(NamedTuple):
    """The outcomes `start + t * step`, for t from 0 to `steps`. A single outcome has no `step`."""

    start: Outcome
    step: Outcome = ()
    steps: int = 0

    @property
    def least_cost(self) -> int:
        return self.start[0] + min(0, self.steps * self.step[0]) if self.steps else self.start[0]

    def at(self, t: int) -> Outcome:
        return tuple([a + t * b for a, b in zip(self.start, self.step, strict=True)]) if t else self.start

    def between(self, first: int, last: int) -> "Segment":
        return Segment(self.at(first), self.step, last - first) if first < last else Segment(self.at(first))

    def moved(self, outcome: Outcome) -> "Segment":
        return Segment(tuple(map(add, self.start, outcome)), self.step, self.steps)

    def reversed(self) -> "Segment":
        return Segment(self.at(self.steps), tuple(-amount for amount in self.step), self.steps)

    def strands(self, count: int) -> Iterator["Segment"]:
        """The same outcomes as so many segments, each with a step that is so many times as long."""
        step = tuple(count * amount for amount in self.step)
        for first in range(min(count, self.steps + 1)):
            steps = (self.steps - first) // count
            yield Segment(self.at(first), step if steps else (), steps)


class Bound(NamedTuple):
    """One sum of an outcome must lie from `least` to `most`. Only a strict one has a `least`.

    Whatever is still to be added, an amount up to `harmless` keeps to the bound. So all such amounts are
    alike, and count as that one.
    """

    place: int
    least: int | None
    most: int
    harmless: int | None = None


Window = tuple[Bound, ...]


def _steps_within(start: int, step: int, most: int, first: int, last: int) -> tuple[int, int]:
    """Those t from first to last for which `start + t * step <= most`."""
    if step > 0:
        return first, min(last, (most - start) // step)
    if step < 0:
        return max(first, -((most - start) // -step)), last
    return (first, last) if start <= most else (0, -1)


def clipped(segment: Segment, window: Window) -> Segment | None:
    """The piece within a window, if any."""
    start, step, last = segment
    first = 0
    for place, least, most, _ in window:
        stride = step[place] if step else 0
        first, last = _steps_within(start[place], stride, most, first, last)
        if least is not None:
            first, last = _steps_within(-start[place], -stride, -least, first, last)
        if first > last:
            return None
    return segment if last - first == segment.steps else segment.between(first, last)


class Arithmetic:
    """Adds and prunes lists of segments. `strict` has the places of the strict sums in an outcome."""

    def __init__(self, strict: Sequence[int], size: int, fits_64_bits: bool) -> None:
        self._fits_64_bits = fits_64_bits
        self._strict = tuple(strict)
        self._loose = tuple(place for place in range(size) if place not in strict)
        self._axes = (*self._strict, *self._loose[1:])

    def sums(
        self, ours: Sequence[Segment], theirs: Sequence[Segment], window: Window, work: Effort
    ) -> list[Segment]:
        """The front of all ways to add one outcome of each."""
        pairs = len(ours) * len(theirs)
        is_large = pairs > thresholds.FEW_OUTCOMES and self._fits_64_bits
        if is_large and self._is_better_spelt_out(ours, theirs):
            return self._sums_in_bulk(ours, theirs, window, work)
        found: list[Segment] = []
        for a, b in self._pairs(ours, theirs, work):
            if a.steps and b.steps:
                found += self._sum_of_lines(a, b, window, work)
            else:
                found.append(a.moved(b.start) if a.steps else b.moved(a.start))
        return self.pruned(found, window, work)

    def _is_better_spelt_out(self, ours: Sequence[Segment], theirs: Sequence[Segment]) -> bool:
        """With no strict sum, short segments that go different ways are best pruned as single outcomes."""
        directions = {segment.step[1:] for segment in (*ours, *theirs) if segment.steps}
        if not directions:
            return True
        pairs = _size(ours) * _size(theirs)
        return not self._strict and len(directions) > 1 and pairs <= thresholds.MOST_SPELT_OUT_PAIRS

    def _pairs(
        self, ours: Sequence[Segment], theirs: Sequence[Segment], work: Effort
    ) -> list[tuple[Segment, Segment]]:
        """Those that may matter. Most can be left out where all segments go the same way."""
        count = len(ours) * len(theirs)
        if count > thresholds.FEW_PAIRS and self._fits_64_bits and (sides := _along_one_sum(ours, theirs)):
            work.spend(150 + count // 4)
            useful = pareto.worth_adding(*sides)
            work.spend(4 * len(useful))
            return [(ours[a], theirs[b]) for a, b in useful]
        work.spend(4 * count)
        return list(product(ours, theirs))

    def _sums_in_bulk(
        self, ours: Sequence[Segment], theirs: Sequence[Segment], window: Window, work: Effort
    ) -> list[Segment]:
        work.spend(_size(ours) * _size(theirs) * len(self._loose) // 40)
        outcomes = pareto.all_sums(spelt_out(ours, np.int64).T, spelt_out(theirs, np.int64).T)
        inside = np.ones(outcomes.shape[1], np.bool_)
        for place, least, most, harmless in window:
            inside &= (outcomes[place] <= most) & (least is None or outcomes[place] >= least)
            if harmless is not None:
                np.maximum(outcomes[place], harmless, out=outcomes[place])
        return self._unbeaten_in_bulk(outcomes[:, inside], work)

    def _unbeaten_in_bulk(self, outcomes: pareto.Outcomes, work: Effort) -> list[Segment]:
        kept = pareto.unbeaten(outcomes, self._strict, work).T.tolist()
        work.spend(100 + 4 * len(kept))
        return [Segment(outcome) for outcome in sorted(map(tuple, kept))]

    def _sum_of_lines(self, a: Segment, b: Segment, window: Window, work: Effort) -> list[Segment]:
        """Two segments add up to a parallelogram, of which mostly two sides beat all the rest.

        Else a target may leave just one line of it. Else the two are split into strands whose steps match.
        If nothing helps, the longer one is copied for each outcome of the shorter.
        """
        if all(a.step[place] == b.step[place] for place in self._strict):
            if all(map(le, b.step, a.step)):
                a, b = b, a
            if all(map(le, a.step, b.step)):  # go along the better one first
                return [a.moved(b.start), b.moved(a.at(a.steps))]
        for place, least, most, _ in window:
            if least == most and a.step[place] and abs(a.step[place]) == abs(b.step[place]):
                return _meeting(a, b if b.step[place] == a.step[place] else b.reversed(), place, most)
        counts = self._strands_to_match(a, b)
        if a.steps > b.steps:
            a, b, counts = b, a, counts[::-1]
        if 1 < counts[0] * counts[1] <= a.steps:
            return self.sums(list(a.strands(counts[0])), list(b.strands(counts[1])), window, work)
        work.spend(10 * a.steps)
        return [b.moved(a.at(t)) for t in range(a.steps + 1)]

    def _strands_to_match(self, a: Segment, b: Segment) -> tuple[int, int]:
        """Into how many strands each must be split, for both to take equal steps in a strict sum."""
        for place in self._strict:
            if a.step[place] and b.step[place]:
                common = lcm(a.step[place], b.step[place])
                return common // abs(a.step[place]), common // abs(b.step[place])
        return 1, 1

    def pruned(self, segments: Iterable[Segment], window: Window, work: Effort) -> list[Segment]:
        """What lies within the window, without outcomes that others beat. It may miss a few of those."""
        harmless = [(bound.place, bound.harmless) for bound in window if bound.harmless is not None]
        points, lines = set[Outcome](), set[Segment]()
        for whole in segments:
            if (segment := clipped(whole, window) if window else whole) is None:
                continue
            if harmless:
                segment = _raised(segment, harmless)
            if segment.steps and (segment := self._oriented(segment)).steps:
                lines.add(segment)
            else:
                points.add(segment.start)
        work.spend(3 * len(points) + 12 * len(lines))
        if len(points) > thresholds.FEW_OUTCOMES and self._fits_64_bits:
            best = self._unbeaten_in_bulk(np.array(list(points), np.int64).T, work)
        else:
            best = [Segment(point) for point in self._unbeaten(points, work)]
        return self._lowest(sorted(lines), best, work) if lines else best

    def _oriented(self, segment: Segment) -> Segment:
        """Heading upwards in its first sum that changes, or just its best end if that beats the rest."""
        step = segment.step
        if not any(step[place] for place in self._strict):
            if min(step) >= 0:
                return Segment(segment.start)
            if max(step) <= 0:
                return Segment(segment.at(segment.steps))
        return segment if step[self._axis(segment)] > 0 else segment.reversed()

    def _axis(self, segment: Segment) -> int:
        return next(place for place in self._axes if segment.step[place])

    def _unbeaten(self, points: Iterable[Outcome], work: Effort) -> list[Outcome]:
        """In sorted order only an earlier point can beat a later one."""
        rivals: dict[Outcome, list[Outcome]] = defaultdict(list)
        floors: dict[Outcome, Outcome] = {}  # for each group of rivals, the least amount in each sum
        kept = []
        for point in sorted(points):
            group = tuple([point[place] for place in self._strict])
            floor, earlier = floors.get(group), rivals[group]
            if floor and all(map(le, floor, point)):
                if any(all(map(le, rival, point)) for rival in reversed(earlier)):
                    continue
                work.spend(len(earlier))
            floors[group] = tuple(map(min, floor, point)) if floor else point
            earlier.append(point)
            kept.append(point)
        return kept

    def _lowest(self, lines: list[Segment], points: list[Segment], work: Effort) -> list[Segment]:
        """Cuts out of each segment what another one beats. Only those on one track are compared."""
        tracks: dict[tuple[int, ...], list[Segment]] = defaultdict(list)
        for line in lines:
            axis = self._axis(line)
            tracks[self._track(line, axis, line.step[axis])].append(line)
        kinds = {track[:2] for track in tracks}  # each an axis and a stride
        kept: list[Segment] = []
        for point in points:
            own = (self._track(point, axis, stride) for axis, stride in kinds)
            track = next((track for track in own if track in tracks), None)
            if track is None:
                kept.append(point)
            else:
                tracks[track].append(point)
        for (axis, stride, *_), segments in tracks.items():
            kept += _envelope(_joined(segments, axis), axis, stride, work)
        return sorted(kept)

    def _track(self, segment: Segment, axis: int, stride: int) -> tuple[int, ...]:
        """Equal for segments that agree in all strict sums wherever they agree on the axis."""
        turns, phase = divmod(segment.start[axis], stride)
        track = [axis, stride, phase]
        for place in self._strict:
            if place != axis:
                slope = segment.step[place] if segment.steps else 0
                track += slope, segment.start[place] - turns * slope
        return tuple(track)


def _size(segments: Sequence[Segment]) -> int:
    return sum(segment.steps + 1 for segment in segments)


def spelt_out(segments: Sequence[Segment], dtype: Any) -> NDArray[Any]:
    """A row for each outcome, and a column for each of its places."""
    counts = np.array([segment.steps + 1 for segment in segments])
    starts = np.array([segment.start for segment in segments], dtype)
    steps = np.array([segment.step or (0,) * len(segment.start) for segment in segments], dtype)
    t = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    outcomes: NDArray[Any] = np.repeat(starts, counts, axis=0) + t[:, None] * np.repeat(steps, counts, axis=0)
    return outcomes


def _along_one_sum(*sides: Sequence[Segment]) -> list[NDArray[np.int64]] | None:
    """The rows that `pareto.worth_adding` takes, if all segments go along one sum, and in equal steps.

    Segments that differ in another sum, or whose steps do not line up, are put on stretches far apart.
    """
    directions = {segment.step[1:] for side in sides for segment in side if segment.steps}
    moving = [(place, stride) for step in directions for place, stride in enumerate(step, 1) if stride]
    if len(moving) != 1:
        return None
    ((axis, stride),) = moving
    # For each side: by place, then for the start and the end, then by segment.
    ends = [np.array([(it.start, it.at(it.steps)) for it in side], np.int64).T for side in sides]
    # All amounts of an outcome become the digits of one number. The lowest counts strides along the axis.
    digits = []
    for own in ends:
        other_sums = np.delete(own, [0, axis], 0)
        amounts = np.stack([own[axis] // stride, own[axis] % stride, *other_sums])
        digits.append(amounts - amounts.min(axis=(1, 2), keepdims=True))
    bases = (sum(own.max(axis=(1, 2)) for own in digits) + 1).tolist()  # so adding two never carries
    *weights, beyond = accumulate(bases, mul, initial=1)
    if beyond >= INT64:
        return None
    rows = []
    for own_digits, (costs, *_) in zip(digits, ends, strict=True):
        first_and_last = np.tensordot(weights, own_digits, 1)
        rows.append(np.vstack([first_and_last, costs.min(axis=0), costs.max(axis=0)]))
    return rows


def _meeting(a: Segment, b: Segment, place: int, target: int) -> list[Segment]:
    """Where two segments with equal steps in a sum hit its target. As one goes on, the other goes back."""
    steps, rest = divmod(target - a.start[place] - b.start[place], a.step[place])
    first, last = max(0, steps - b.steps), min(a.steps, steps)
    if rest or first > last:
        return []
    start = tuple(map(add, a.at(first), b.at(steps - first)))
    return [Segment(start, tuple(map(sub, a.step, b.step)), last - first) if first < last else Segment(start)]


def _raised(segment: Segment, amounts: list[tuple[int, int]]) -> Segment:
    """With these amounts in those sums in which it has no larger one."""
    start, step = list(segment.start), list(segment.step)
    for place, amount in amounts:
        if start[place] <= amount and (not step or start[place] + segment.steps * step[place] <= amount):
            start[place] = amount
            if step:
                step[place] = 0
    return Segment(tuple(start), tuple(step), segment.steps)


def _joined(segments: list[Segment], axis: int) -> list[Segment]:
    """Of one track: segments that lie on one line, and touch, as one. The cheapest come first."""
    joined: list[Segment] = []
    latest: dict[tuple[Outcome, Outcome], int] = {}  # for each line, where its last segment is in `joined`
    for segment in sorted(segments, key=lambda it: it.start[axis]):
        if segment.steps:
            stride = segment.step[axis]
            origin = segment.at(-(segment.start[axis] // stride))  # where its line comes nearest to 0
            line = segment.step, origin
            if line in latest:
                before = joined[latest[line]]
                gap = (segment.start[axis] - before.start[axis]) // stride
                if gap <= before.steps + 1:
                    joined[latest[line]] = before._replace(steps=max(before.steps, gap + segment.steps))
                    continue
            latest[line] = len(joined)
        joined.append(segment)
    return sorted(joined, key=lambda segment: (_middle_cost(segment), -segment.steps))


def _middle_cost(segment: Segment) -> int:
    return segment.start[0] + (segment.steps * segment.step[0] // 2 if segment.steps else 0)


def _envelope(segments: list[Segment], axis: int, stride: int, work: Effort) -> list[Segment]:
    """Of one track, the pieces that no other segment beats. Each is set against those that it overlaps."""
    kept: list[Segment] = []
    for segment in segments:
        first = segment.start[axis]
        last = first + segment.steps * stride
        rivals, apart = list[Segment](), list[Segment]()
        for other in kept:
            if first - other.steps * stride <= other.start[axis] <= last:
                rivals.append(other)
            else:
                apart.append(other)
        work.spend(len(kept) // 8)
        new = [segment]
        for rival in rivals:
            work.spend(len(new))
            if not (new := [rest for piece in new for rest in _not_beaten(piece, rival, axis, stride)]):
                break
        for winner in new:
            work.spend(len(rivals))
            rivals = [rest for piece in rivals for rest in _not_beaten(piece, winner, axis, stride)]
        kept = apart + rivals + new
    return kept


def _not_beaten(segment: Segment, rival: Segment, axis: int, stride: int) -> Sequence[Segment]:
    """Both are straight, so the rival beats one stretch of the segment. This is the rest."""
    shift = (rival.start[axis] - segment.start[axis]) // stride  # the t at which the rival starts
    first, last = max(0, shift), min(segment.steps, shift + rival.steps)
    if first > last:
        return (segment,)
    for place, ours in enumerate(segment.start):
        our_step = segment.step[place] if segment.steps else 0
        their_step = rival.step[place] if rival.steps else 0
        lead = rival.start[place] - shift * their_step - ours  # by how much the rival is larger at t = 0
        first, last = _steps_within(lead, their_step - our_step, 0, first, last)
        if first > last:
            return (segment,)
    stretches = (0, first - 1), (last + 1, segment.steps)
    return [segment.between(low, high) for low, high in stretches if low <= high]
