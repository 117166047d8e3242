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
from surefoot.coverage.numbers.arithmetic.lookups import Ends
from surefoot.coverage.numbers.arithmetic.program import Program
from surefoot.coverage.numbers.arithmetic.work import Work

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
        source = np.repeat(np.arange(len(self)), counts)
        piece = np.arange(len(source)) - (np.cumsum(counts) - counts)[source]
        start, size, count = self.first[variable, source], sizes[source], counts[source]
        ends = start + piece * size // count, start + (piece + 1) * size // count - 1
        return self[source].with_run(variable, *ends)

    def halved(self) -> "Boxes":
        """Each box in two, across its longest side."""
        side, column = (self.last - self.first).argmax(axis=0), np.arange(len(self))
        middle = (self.first[side, column] + self.last[side, column]) // 2
        lower, upper = self.last.copy(), self.first.copy()
        lower[side, column], upper[side, column] = middle, middle + 1
        return joined([replace(self, last=lower), replace(self, first=upper)])


def joined(some: Sequence[Boxes]) -> Boxes:
    fields = ([getattr(boxes, name) for boxes in some] for name in ("first", "last", "extra", "owner"))
    return Boxes(*(np.concatenate(arrays, axis=-1) for arrays in fields))


class BoxSearch:
    """No point costs as much as `never`."""

    def __init__(self, program: Program, never: int, work: Work) -> None:
        self._program, self._never, self._work = program, never, work

    def _spend(self, boxes: Boxes, sweeps: int) -> None:
        slowness = 1 if self._program.dtype is not object else thresholds.HUGE_NUMBER_SLOWNESS
        calls = 1 + slowness * len(boxes) / thresholds.BOXES_PER_CALL
        self._work.spend(int(sweeps * len(self._program) * calls))

    def _narrowed(self, boxes: Boxes, ceiling: Any) -> tuple[Boxes, Any]:
        """What is left of the boxes under a ceiling on cost, and a floor under their costs."""
        self._spend(boxes, 10)
        ends, alive, floor = self._program.narrowed(boxes.ends(), ceiling - boxes.extra)
        first, last = (np.array(side) for side in zip(*ends, strict=True))
        alive = np.broadcast_to(alive, len(boxes))
        return replace(boxes, first=first, last=last)[alive], (floor + boxes.extra)[alive]

    def _costs(self, boxes: Boxes) -> Any:
        """Of each box's lowest corner, or `never` where that breaks the rule."""
        self._spend(boxes, 2)
        valid, (cost, *_) = self._program.values(list(boxes.first))
        return np.where(valid, cost + boxes.extra, self._never)

    def _dived(self, boxes: Boxes, best: Any, upwards: bool) -> Boxes:
        """Points that are likely to be valid, at most one for each box."""
        for variable in np.flatnonzero((boxes.first != boxes.last).any(axis=1))[:-1]:
            end = boxes.last[variable] if upwards else boxes.first[variable]
            boxes, _ = self._narrowed(boxes.with_run(variable, end, end), best[boxes.owner] - 1)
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
            boxes, floor = self._narrowed(boxes, best[boxes.owner] - 1)
            note(boxes)
            kept = is_open(boxes, floor)
            boxes, floor, upwards = boxes[kept], floor[kept], not upwards
            if len(boxes):
                by_promise = np.argsort(floor, kind="stable")
                one_for_each_owner = by_promise[np.unique(boxes.owner[by_promise], return_index=True)[1]]
                note(self._dived(boxes[one_for_each_owner], best, upwards))
                waiting.append(_finer(boxes[by_promise[is_open(boxes, floor)[by_promise]]]))
        return points

    def reach(self, boxes: Boxes, variable: int, limit: int, fits: NDArray[np.bool_]) -> None:
        """Flags in `fits` each value of a variable that some point within the limit has.

        A long run of values is proved at one stroke, if the rule holds all along one edge of its box. The
        boxes that may prove the most go first, since they often leave nothing to do for the others.
        """
        wave = 1
        while len(boxes := _trimmed(boxes, variable, fits)):
            boxes, floor = self._narrowed(boxes, limit)
            self._prove_edges(boxes, variable, limit, fits)
            unknown = _unknown_in(boxes, variable, fits)
            order = np.lexsort((np.argsort(np.argsort(floor)), -unknown))[: np.count_nonzero(unknown)]
            if not len(order):
                return
            taken = boxes[order[:wave]]
            pieces = taken.cut(variable, max(2, thresholds.BOXES_PER_WAVE // len(taken)))
            is_single = pieces.first[variable] == pieces.last[variable]
            singles = pieces[is_single & ~fits[pieces.first[variable]]]
            if len(singles):
                values, owner = np.unique(singles.first[variable], return_inverse=True)
                best = np.full(len(values), limit + 1, boxes.extra.dtype)
                self.least(replace(singles, owner=owner), best, enough=limit)
                fits[values[best <= limit]] = True
            boxes = joined([pieces[~is_single], boxes[order[wave:]]])
            wave = min(8 * wave, thresholds.BOXES_AT_ONCE)

    def _prove_edges(self, boxes: Boxes, variable: int, limit: int, fits: NDArray[np.bool_]) -> None:
        """Tries two edges of each box: with all other variables lowest, and with all highest."""
        run = boxes.first[variable], boxes.last[variable]
        corners = [replace(boxes, last=boxes.first), replace(boxes, first=boxes.last)]
        edges = joined([corner.with_run(variable, *run) for corner in corners])
        self._spend(edges, 4)
        valid, most = self._program.worst(edges.ends())
        proved = edges[valid & (most + edges.extra <= limit)]
        opened = np.bincount(proved.first[variable], minlength=len(fits) + 1)
        closed = np.bincount(proved.last[variable] + 1, minlength=len(fits) + 1)
        fits |= np.cumsum(opened - closed)[:-1] > 0


def _finer(boxes: Boxes) -> Boxes:
    """A round costs nearly the same for few boxes as for many, so few are halved several times."""
    boxes = boxes.halved()
    while 0 < len(boxes) < thresholds.BOXES_PER_CALL and not (boxes.first == boxes.last).all(axis=0).any():
        boxes = boxes.halved()
    return boxes


def _unknown_in(boxes: Boxes, variable: int, fits: NDArray[np.bool_]) -> Positions:
    """How many of each box's values are not yet known to fit."""
    unknown = np.flatnonzero(~fits)
    start: Positions = unknown.searchsorted(boxes.first[variable])
    stop: Positions = unknown.searchsorted(boxes.last[variable], "right")
    return stop - start


def _trimmed(boxes: Boxes, variable: int, fits: NDArray[np.bool_]) -> Boxes:
    """Each box from its first to its last value that is not yet known to fit, if it has any."""
    unknown = np.flatnonzero(~fits)
    start = unknown.searchsorted(boxes.first[variable])
    stop = unknown.searchsorted(boxes.last[variable], "right")
    kept = start < stop
    return boxes[kept].with_run(variable, unknown[start[kept]], unknown[stop[kept] - 1])
