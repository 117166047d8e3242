"""Searches measures that rules or prices tie together, such as the three sides of a carton.

Take `width <= length` and `length + width <= 10`, both from 1 to 9. Which widths fit? Make a box for each
width, with every length in it, and *narrow* them all: those of widths 6 to 9 come out empty. Then *dive*:
fix one measure after another at its lowest value, narrowing in between. That ends at a valid point for each
of the widths 1 to 5. A box that is neither refuted nor proved is halved, so the answer is exact for any
formula. The cheapest point is found the same way: a box is refuted if it cannot beat the best one so far.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.judging.effort import Effort
from surefoot.coverage.sweeps.arithmetic.lookups import Ends
from surefoot.coverage.sweeps.arithmetic.program import Program

Positions = NDArray[np.intp]


@dataclass(frozen=True)
class Boxes:
    """`first` and `last` are positions, with a row for each variable and a column for each box.

    A point costs the program's first number plus its box's `extra`. It counts for the box's `owner`.
    """

    first: Positions
    last: Positions
    extra: Any
    owner: Positions

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, kept: Any) -> "Boxes":
        return Boxes(self.first[:, kept], self.last[:, kept], self.extra[kept], self.owner[kept])

    @property
    def open_sides(self) -> int:
        """How many variables have more than one position in some box."""
        return int(np.count_nonzero((self.first != self.last).any(axis=1)))

    def ends(self) -> list[Ends]:
        is_open = (self.first != self.last).any(axis=1).tolist()
        rows = zip(self.first, self.last, is_open, strict=True)
        return [(first, last if opened else first) for first, last, opened in rows]

    def with_run(self, variable: int, first: Any, last: Any) -> "Boxes":
        firsts, lasts = self.first.copy(), self.last.copy()
        firsts[variable], lasts[variable] = first, last
        return replace(self, first=firsts, last=lasts)

    def cut(self, variable: int, most: int) -> "Boxes":
        """Each box in up to so many pieces along one variable."""
        sizes = self.last[variable] - self.first[variable] + 1
        counts = np.minimum(sizes, most)
        source = np.repeat(np.arange(len(self)), counts)  # for each piece, its box
        piece = np.arange(len(source)) - (np.cumsum(counts) - counts)[source]  # and its number there
        start, size, count = self.first[variable, source], sizes[source], counts[source]
        first = start + piece * size // count
        last = start + (piece + 1) * size // count - 1
        return self[source].with_run(variable, first, last)

    def halved(self, preferred: NDArray[np.bool_]) -> "Boxes":
        """Each box in two, across the longest of its preferred sides, or of all if those are points."""
        lengths = self.last - self.first
        head_start = lengths.max(initial=0)
        side = np.where(preferred & (lengths > 0), lengths + head_start, lengths).argmax(axis=0)  # by box
        column = np.arange(len(self))
        middle = (self.first[side, column] + self.last[side, column]) // 2
        lower, upper = self.last.copy(), self.first.copy()
        lower[side, column], upper[side, column] = middle, middle + 1
        return joined([replace(self, last=lower), replace(self, first=upper)])


def joined(some: Sequence[Boxes]) -> Boxes:
    return Boxes(
        first=np.concatenate([boxes.first for boxes in some], axis=1),
        last=np.concatenate([boxes.last for boxes in some], axis=1),
        extra=np.concatenate([boxes.extra for boxes in some]),
        owner=np.concatenate([boxes.owner for boxes in some]),
    )


class BoxSearch:
    """No point costs as much as `never`."""

    def __init__(self, program: Program, never: int, work: Effort) -> None:
        self._program, self._never, self._work = program, never, work

    def _spend(self, boxes: Boxes, steps_per_operation: int) -> None:
        slowness = 1 if self._program.dtype is not object else thresholds.HUGE_NUMBER_SLOWNESS
        calls = 1 + slowness * len(boxes) / thresholds.BOXES_PER_CALL
        self._work.spend(int(steps_per_operation * len(self._program) * calls))

    def _narrowed(self, boxes: Boxes, ceiling: Any) -> tuple[Boxes, Any]:
        """What is left of the boxes under each owner's ceiling on cost, and a floor under their costs."""
        # One round hands a bound on by one rule, so a chain of rules needs one for each link.
        rounds = max(1, boxes.open_sides - 2)
        for _ in range(rounds):
            self._spend(boxes, 10)
            ends, alive, floor = self._program.narrowed(boxes.ends(), ceiling[boxes.owner] - boxes.extra)
            first, last = (np.array(side) for side in zip(*ends, strict=True))
            alive = np.broadcast_to(alive, len(boxes))
            before, after = (boxes.last - boxes.first)[:, alive], (last - first)[:, alive]
            floor = (floor + boxes.extra)[alive]
            boxes = replace(boxes, first=first, last=last)[alive]
            if (before == after).all():
                break
        return boxes, floor

    def _costs(self, boxes: Boxes) -> Any:
        """Of each box's lowest corner, or `never` where that breaks the rule."""
        self._spend(boxes, 2)
        valid, (cost, *_) = self._program.values(list(boxes.first))
        return np.where(valid, cost + boxes.extra, self._never)

    def _dived(self, boxes: Boxes, best: Any, upwards: bool) -> Boxes:
        """Points that are likely to be valid, at most one for each box."""
        for variable in np.flatnonzero((boxes.first != boxes.last).any(axis=1))[:-1]:
            end = boxes.last[variable] if upwards else boxes.first[variable]
            boxes, _ = self._narrowed(boxes.with_run(variable, end, end), best - 1)
        return replace(boxes, first=boxes.last) if upwards else boxes

    def least(self, boxes: Boxes, best: Any, enough: int | None = None) -> Positions:
        """Lowers each owner's entry of `best` to the least cost in its boxes, or just to `enough`.

        Returns the point of each entry that it lowered, as a column.
        """
        points = np.zeros((len(boxes.first), len(best)), np.intp)

        def note(corners: Boxes) -> None:
            costs = self._costs(corners)
            np.minimum.at(best, corners.owner, costs)
            winners = costs == best[corners.owner]
            points[:, corners.owner[winners]] = corners.first[:, winners]

        def is_open(some: Boxes, floor: Any) -> Any:
            found = best[some.owner]
            is_point = (some.first == some.last).all(axis=0)
            return (floor < found) & ~is_point & (True if enough is None else found > enough)

        note(boxes)
        waiting, upwards = [boxes[is_open(boxes, -self._never)]], True
        while waiting:
            boxes = waiting.pop()
            if len(boxes) > thresholds.BOXES_AT_ONCE:
                waiting += boxes[len(boxes) // 2 :], boxes[: len(boxes) // 2]
                continue
            if not len(boxes):
                continue
            boxes, floor = self._narrowed(boxes, best - 1)
            note(boxes)
            kept = is_open(boxes, floor)
            boxes, floor = boxes[kept], floor[kept]
            upwards = not upwards
            if len(boxes):
                by_promise = np.argsort(floor, kind="stable")
                _, first_of_each_owner = np.unique(boxes.owner[by_promise], return_index=True)
                note(self._dived(boxes[by_promise[first_of_each_owner]], best, upwards))
                still_open = is_open(boxes, floor)[by_promise]
                waiting.append(self._finer(boxes[by_promise[still_open]]))
        return points

    def _finer(self, boxes: Boxes) -> Boxes:
        """Halved where the lowest corner fails. Few boxes get more cuts, as a round then costs the same."""
        self._spend(boxes, 2)
        preferred = self._program.at_fault(boxes.first)
        while len(boxes):
            boxes, preferred = boxes.halved(preferred), np.tile(preferred, 2)
            is_open = (boxes.first < boxes.last) & preferred
            if 2 * len(boxes) > thresholds.BOXES_PER_CALL or not is_open.any(axis=0).all():
                break
        return boxes

    def reach(self, boxes: Boxes, variable: int, limit: int, fits: NDArray[np.bool_]) -> None:
        """Flags in `fits` each value of a variable that some point within the limit has.

        A long run of values is proved at one stroke, if the rule holds all along one edge of its box. The
        boxes that may prove the most go first, since they often leave nothing to do for the others.
        """
        wave = 1  # how many boxes are taken at once
        boxes = replace(boxes, owner=np.zeros(len(boxes), np.intp))
        while len(boxes := _trimmed(boxes, variable, fits)):
            boxes, floor = self._narrowed(boxes, np.array([limit], boxes.extra.dtype))
            self._prove_edges(boxes, variable, limit, fits)
            _, start, stop = _unknown_in(boxes, variable, fits)
            unknown = stop - start  # by box, how many values
            cheapness = np.argsort(np.argsort(floor))  # a rank, since lexsort takes no huge numbers
            order = np.lexsort((cheapness, -unknown))[: np.count_nonzero(unknown)]
            if not len(order):
                return
            taken = boxes[order[:wave]]
            if taken.open_sides > 1:
                self._prove_diagonal(taken[:1], variable, limit, fits)
                taken = _trimmed(taken, variable, fits)
            pieces = taken.cut(variable, max(2, thresholds.BOXES_PER_WAVE // max(1, len(taken))))
            is_single = pieces.first[variable] == pieces.last[variable]
            self._prove_singles(pieces[is_single & ~fits[pieces.first[variable]]], variable, limit, fits)
            boxes = joined([pieces[~is_single], boxes[order[wave:]]])
            wave = min(8 * wave, thresholds.BOXES_AT_ONCE)

    def _prove_singles(self, boxes: Boxes, variable: int, limit: int, fits: NDArray[np.bool_]) -> None:
        """Searches boxes that each have one value of the variable."""
        if len(boxes):
            values, owner = np.unique(boxes.first[variable], return_inverse=True)
            best = np.full(len(values), limit + 1, boxes.extra.dtype)
            self.least(replace(boxes, owner=owner), best, enough=limit)
            fits[values[best <= limit]] = True

    def _prove_diagonal(self, box: Boxes, variable: int, limit: int, fits: NDArray[np.bool_]) -> None:
        """Tries a point for each value, on the line from one box's lowest corner to its highest."""
        lengths = box.last - box.first
        steps = np.arange(lengths[variable, 0] + 1)
        points = box.first + lengths * steps // max(1, steps[-1])
        line = replace(box[np.zeros(len(steps), np.intp)], first=points, last=points)
        fits[points[variable, self._costs(line) <= limit]] = True

    def _prove_edges(self, boxes: Boxes, variable: int, limit: int, fits: NDArray[np.bool_]) -> None:
        """Tries two edges of each box: with all other variables lowest, and with all highest."""
        run = boxes.first[variable], boxes.last[variable]
        corners = [replace(boxes, last=boxes.first), replace(boxes, first=boxes.last)]
        edges = joined([corner.with_run(variable, *run) for corner in corners])
        self._spend(edges, 4)
        valid, most = self._program.worst(edges.ends())
        proved = edges[valid & (most + edges.extra <= limit)]
        # A value fits if more proved runs have opened up to it than have closed.
        opened = np.bincount(proved.first[variable], minlength=len(fits) + 1)
        closed = np.bincount(proved.last[variable] + 1, minlength=len(fits) + 1)
        fits |= np.cumsum(opened - closed)[:-1] > 0


def _unknown_in(
    boxes: Boxes, variable: int, fits: NDArray[np.bool_]
) -> tuple[Positions, Positions, Positions]:
    """The values that are not yet known to fit, and where each box's own start and stop among them."""
    unknown = np.flatnonzero(~fits)
    start = unknown.searchsorted(boxes.first[variable])
    stop = unknown.searchsorted(boxes.last[variable], "right")
    return unknown, start, stop


def _trimmed(boxes: Boxes, variable: int, fits: NDArray[np.bool_]) -> Boxes:
    """Each box from its first to its last value that is not yet known to fit, if it has any."""
    unknown, start, stop = _unknown_in(boxes, variable, fits)
    kept = start < stop
    return boxes[kept].with_run(variable, unknown[start[kept]], unknown[stop[kept] - 1])
