"""What a block can cost, and add to the sums, under each of its shapes.

Blocks that differ only in their variables, as the modules of a wardrobe do, are one *family*. It numbers the
variables afresh: the measures first, then those that a shape pins, then the shared ones and the parameters.
A *kernel* is a family once those last are known, and it remembers its answers.

Say that a module costs `width * height * price of its wood`. The family has one measure, the width, and a
shape for each wood. At a height of 2,000 its kernel has `2000 * width * price of its wood`. A sum reads the
width, so the kernel's front for oak is one segment, with an outcome for each width.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.algebra import Extents
from surefoot.coverage.judging.effort import Effort, Results
from surefoot.coverage.sweeps.arithmetic.boxes import Boxes, BoxSearch
from surefoot.coverage.sweeps.arithmetic.fronts import Segment
from surefoot.coverage.sweeps.arithmetic.ledger import Front, Ledger, PricedFront
from surefoot.coverage.sweeps.arithmetic.program import Program
from surefoot.coverage.sweeps.planning.blocks import Formulas
from surefoot.coverage.sweeps.planning.skeleton import Shape
from surefoot.model.expression import mentioned
from surefoot.model.language.intervals import Interval
from surefoot.model.masks import runs
from surefoot.model.variables import Variable

Offer = tuple[tuple[int, int], ...]
"""The values that a variable may take: pairs of a mask and what its values cost on top, such as a penalty."""

Offers = tuple[Offer, ...]
T = TypeVar("T")

_ONE_VALUE = 1  # as a mask


def stretches(variable: Variable, mask: int) -> Iterator[Interval]:
    """The runs of a mask. The position at which the variable does not apply is a run of its own."""
    yield from ((start, stop - 1) for start, stop in runs(mask & variable.present))
    if variable.absent is not None and mask >> variable.absent & 1:
        yield variable.absent, variable.absent


@dataclass(frozen=True)
class Profile:
    """A summed block along its first measure: arrays with a row a *view*, and a column a value.

    A view is a shape without that measure's mask. `costs` has the least over the other measures, and `points`
    their positions there, by measure. `amounts` has an array for each sum.
    """

    costs: Any
    amounts: list[Any]
    points: NDArray[np.intp]
    lines: Results[int, list[tuple[int, Segment]]]  # by row, once they are needed


class _Cell(NamedTuple):
    """One box on a family's measures, and what a point in it costs on top."""

    first: tuple[int, ...]
    last: tuple[int, ...]
    extra: int


class Family:
    """If it is `summed`, some sum reads its first measure."""

    def __init__(
        self,
        formulas: Formulas,
        variables: Sequence[Variable],
        shapes: Sequence[Shape],
        summed: bool,
        ledger: Ledger,
    ) -> None:
        self.formulas, self.variables, self.shapes, self.summed = formulas, variables, shapes, summed
        self.ledger = ledger
        self.measure_count, self._pin_count = len(shapes[0].masks), len(shapes[0].pins)
        self.rounds = formulas.smooth != formulas.cost
        self._extents = Extents(variables)
        self._by_box = Results[tuple[tuple[Interval, ...], bool], Kernel](thresholds.KEPT_KERNELS)
        self._by_formulas = WeakValueDictionary[Formulas, Kernel]()
        views = [Shape(shape.masks[1:], shape.pins) for shape in shapes] if summed else []
        rows = {view: row for row, view in enumerate(dict.fromkeys(views))}
        self.views = [Shape((variables[0].full, *view.masks), view.pins) for view in rows]  # see Profile
        self.view_of = [rows[view] for view in views]  # by shape

    def kernel(self, box: tuple[Interval, ...], hopeful: bool, work: Effort) -> "Kernel":
        """For the positions of its last variables. Over an interval, the best case or the worst."""

        def compute() -> Kernel:
            work.spend(thresholds.STEPS_PER_KERNEL)
            formulas = self._formulas_over(box, hopeful)
            return self._by_formulas.setdefault(formulas, Kernel(self, formulas))

        return self._by_box.recall_within(work, (box, hopeful), compute)

    def _formulas_over(self, box: tuple[Interval, ...], hopeful: bool) -> Formulas:
        given = dict(enumerate(box, self.measure_count + self._pin_count))
        (surely, maybe), *numbers = (self._extents.enclosure(it, given) for it in self.formulas.all)
        cost, smooth, *amounts = (low if hopeful else high for low, high in numbers)
        return Formulas(maybe if hopeful else surely, cost, smooth, tuple(amounts))

    def boxes(self, shapes: Sequence[Shape], offers: Offers, work: Effort) -> Boxes:
        """What the offers leave of some shapes. A box's owner says which of these shapes it belongs to."""
        cells: dict[tuple[int, ...], list[_Cell]] = {}  # by masks, which many shapes have in common
        firsts, lasts, extras, owners = [], [], [], []
        for owner, (masks, pins) in enumerate(shapes):
            if masks not in cells:
                cells[masks] = list(self._cells(masks, offers, work))
            work.spend(len(cells[masks]))
            for first, last, extra in cells[masks]:
                firsts.append(first + pins)
                lasts.append(last + pins)
                extras.append(extra)
                owners.append(owner)
        size = len(owners), self.measure_count + self._pin_count
        first_rows, last_rows = (np.array(ends, np.intp).reshape(size).T for ends in (firsts, lasts))
        return Boxes(first_rows, last_rows, np.array(extras, self.ledger.dtype), np.array(owners, np.intp))

    def _cells(self, masks: tuple[int, ...], offers: Offers, work: Effort) -> Iterator[_Cell]:
        """Each way to pick one run of offered values for every measure."""
        sides = [
            [(first, last, extra) for own, extra in offer for first, last in stretches(variable, own & mask)]
            for variable, mask, offer in zip(self.variables, masks, offers, strict=False)
        ]
        for cell in product(*sides):
            work.spend(2)
            yield _Cell(
                first=tuple(first for first, _, _ in cell),
                last=tuple(last for _, last, _ in cell),
                extra=sum(extra for _, _, extra in cell),
            )


class Kernel:
    def __init__(self, family: Family, formulas: Formulas) -> None:
        self.family, self._formulas, self._ledger = family, formulas, family.ledger
        self._name = hash((family, formulas))
        self._known = Results[Hashable, Any](thresholds.KEPT_KERNEL_ANSWERS, self._name)

    def _remembered(self, key: Hashable, compute: Callable[[], T], work: Effort) -> T:
        found: T = self._known.recall_within(work, key, compute)
        return found

    @cached_property
    def _exact(self) -> Program:
        return Program(self._formulas.rule, [self._formulas.cost], self.family.variables)

    @cached_property
    def _smooth(self) -> Program:
        return Program(self._formulas.rule, [self._formulas.smooth], self.family.variables)

    @cached_property
    def _unpriced(self) -> Program:
        return Program(self._formulas.rule, [0], self.family.variables)

    @cached_property
    def _amounts(self) -> Program:
        return Program(1, self._formulas.amounts, self.family.variables)

    def _search(self, program: Program, work: Effort) -> BoxSearch:
        return BoxSearch(program, self._ledger.never, work)

    def _least(
        self, program: Program, boxes: Boxes, owners: int, work: Effort
    ) -> tuple[Any, NDArray[np.intp]]:
        """For each owner, the least cost in its boxes, and a column of the positions that cost so much."""
        best = np.full(owners, self._ledger.never, self._ledger.dtype)
        return best, self._search(program, work).least(boxes, best)

    def fronts(self, offers: Offers, work: Effort) -> list[PricedFront]:
        """For each shape, the front of what the block can do with these offers."""
        compute = self._segments if self.family.summed else self._single_outcomes
        return self._remembered(offers, lambda: compute(offers, work), work)

    # ---- A block whose measures no sum reads has one best outcome for each shape.

    def cheapest(self, offers: Offers, work: Effort) -> tuple[Any, NDArray[np.intp]]:
        """For each shape, the least cost and a column of the positions that cost so much."""
        shapes = self.family.shapes

        def compute() -> tuple[Any, NDArray[np.intp]]:
            return self._least(self._exact, self.family.boxes(shapes, offers, work), len(shapes), work)

        return self._remembered(("cheapest", offers), compute, work)

    @cached_property
    def fixed_amounts(self) -> list[tuple[int, ...]]:
        """For each shape, an outcome of no cost."""
        shapes = self.family.shapes
        positions = np.array([(0,) * self.family.measure_count + shape.pins for shape in shapes], np.intp).T
        _, numbers = self._amounts.values(list(positions))
        amounts = [np.broadcast_to(own, len(shapes)).tolist() for own in numbers]
        return list(zip([0] * len(shapes), *amounts, strict=True))

    @cached_property
    def _fixed_fronts(self) -> list[Front]:
        return [self._ledger.single(outcome) for outcome in self.fixed_amounts]

    def _single_outcomes(self, offers: Offers, work: Effort) -> list[PricedFront]:
        ledger = self._ledger
        costs, _ = self.cheapest(offers, work)
        return [
            (cost, front) if cost < ledger.never else None
            for cost, front in zip(costs.tolist(), self._fixed_fronts, strict=True)
        ]

    # ---- A summed block has an outcome for each value of its first measure.

    def _program_for(self, mask: int) -> Program:
        """Only a single value is priced with its rounding, which would break a run into many segments."""
        return self._exact if mask.bit_count() == 1 or not self.family.rounds else self._smooth

    def profile(self, others: Offers, mask: int, work: Effort) -> Profile:
        """Priced as the values of the mask are, but for every value."""
        program = self._program_for(mask)
        return self._remembered(
            (program is self._exact, others), lambda: self._profile(program, others, work), work
        )

    def exact_profile(self, others: Offers, work: Effort) -> Profile:
        return self.profile(others, _ONE_VALUE, work)

    def _profile(self, program: Program, others: Offers, work: Effort) -> Profile:
        family = self.family
        rows, size = len(family.views), len(family.variables[0].values)
        every_value: Offer = ((family.variables[0].full, 0),)
        boxes = family.boxes(family.views, (every_value, *others), work).cut(0, size)
        by_view_and_value = replace(boxes, owner=boxes.owner * size + boxes.first[0])
        costs, points = self._least(program, by_view_and_value, rows * size, work)
        pins = np.array([view.pins for view in family.views], np.intp).T[:, :, None]  # each one a column
        measures = [np.arange(size)] * family.measure_count  # no amount reads any but the first
        _, amounts = self._amounts.values([*measures, *pins])
        return Profile(
            costs=costs.reshape(rows, size),
            amounts=[np.broadcast_to(own, (rows, size)) for own in amounts],
            points=points[: family.measure_count].reshape(-1, rows, size),
            lines=Results(rows, (self._name, program is self._exact, others)),
        )

    def _segments(self, offers: Offers, work: Effort) -> list[PricedFront]:
        family, fronts = self.family, list[PricedFront]()
        for shape, row in zip(family.shapes, family.view_of, strict=True):
            segments: list[Segment] = []
            for mask, extra in offers[0]:
                for first, last in stretches(family.variables[0], mask & shape.masks[0]):
                    segments += self._between(offers[1:], mask, row, (first, last), extra, work)
            fronts.append(self._ledger.front_of(segments, work))
        return fronts

    def _between(
        self, others: Offers, mask: int, row: int, run: Interval, extra: int, work: Effort
    ) -> Iterator[Segment]:
        """The outcomes of one view, along a run of the mask's values."""
        profile = self.profile(others, mask, work)
        lines = profile.lines.recall_within(work, row, lambda: _lines(profile, row, self._ledger.never, work))
        for start, line in lines:
            first, last = max(run[0] - start, 0), min(run[1] - start, line.steps)
            if first <= last:
                yield line.between(first, last).moved((extra, *self._ledger.zero[1:]))

    # ---- Which values of one measure fit, given what all else costs beside each box.

    def outer_boxes(
        self, rests: Mapping[int, Any], offers: Offers, work: Effort
    ) -> list[tuple[Program, Boxes]]:
        """`rests` has, by shape, the least cost of all else. For a summed block it has one for each value."""
        family = self.family
        shapes = [family.shapes[number] for number in rests]
        rest = np.array(list(rests.values()), self._ledger.dtype)
        if not family.summed:
            boxes = family.boxes(shapes, offers, work)
            return [(self._exact, replace(boxes, extra=boxes.extra + rest[boxes.owner]))]
        found = []
        for piece in offers[0]:
            boxes = family.boxes(shapes, ((piece,), *offers[1:]), work).cut(0, rest.shape[1])
            beside = rest[boxes.owner, boxes.first[0]]
            possible = replace(boxes, extra=boxes.extra + beside)[beside < self._ledger.never]
            found.append((self._program_for(piece[0]), possible))
        return found

    def lower(self, program: Program, boxes: Boxes, measure: int, totals: Any, work: Effort) -> None:
        """Lowers the total of each of a measure's values to the least in these boxes."""
        singles = boxes.cut(measure, len(totals))
        self._search(program, work).least(replace(singles, owner=singles.first[measure]), totals)

    def reach(
        self,
        program: Program,
        boxes: Boxes,
        measure: int,
        limit: int | None,
        fits: NDArray[np.bool_],
        work: Effort,
    ) -> None:
        """Flags the values of a measure that some point of these boxes has, within the limit."""
        if limit is None:
            fits |= self._valid_values(boxes, measure, len(fits), work)
        else:
            self._search(program, work).reach(boxes, measure, limit, fits)

    def _valid_values(self, boxes: Boxes, measure: int, size: int, work: Effort) -> NDArray[np.bool_]:
        """With no limit only the rule counts, and many boxes are then the same."""
        unread = [i for i in range(len(boxes.first)) if i != measure and i not in self._read_by_rule]
        ends = np.stack([boxes.first, boxes.last])
        ends[:, unread] = 0
        # Each box as one tuple: its first positions, and then its last.
        distinct = sorted(set(map(tuple, ends.reshape(-1, len(boxes)).T.tolist())))

        def compute() -> NDArray[np.bool_]:
            first, last = np.array(distinct, np.intp).T.reshape(2, -1, len(distinct))
            nothing, found = np.zeros(len(distinct), np.intp), np.zeros(size, np.bool_)
            self._search(self._unpriced, work).reach(Boxes(first, last, nothing, nothing), measure, 0, found)
            return found

        return self._remembered((measure, *distinct), compute, work)

    @cached_property
    def _read_by_rule(self) -> dict[int, None]:
        return mentioned(self._formulas.rule)


def _lines(profile: Profile, row: int, never: int, work: Effort) -> list[tuple[int, Segment]]:
    """One row's valid outcomes as straight pieces, each with its first position."""
    outcomes = np.stack([profile.costs[row], *(amounts[row] for amounts in profile.amounts)], axis=1)
    steps = np.diff(outcomes, axis=0)
    # A line that starts at p ends at the next bend after p: a position where the step changes.
    bends = np.append(np.flatnonzero((steps[1:] != steps[:-1]).any(axis=1)) + 1, len(steps))
    work.spend(10 * len(bends))
    valid = np.concatenate([[False], profile.costs[row] < never, [False]])
    lines = []
    valid_runs = np.flatnonzero(valid[1:] != valid[:-1]).reshape(-1, 2).tolist()
    for first, stop in valid_runs:
        while first < stop:
            last = first
            if first + 1 < stop:
                next_bend = int(bends[bends.searchsorted(first, "right")])
                last = min(next_bend, stop - 1)
            step = tuple(steps[first].tolist()) if last > first else ()
            lines.append((first, Segment(tuple(outcomes[first].tolist()), step, last - first)))
            first = last + 1
    return lines
