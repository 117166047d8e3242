"""Columns of a price table that hold a worked-out number, such as an output or the subtotal.

Such a number has no list of values, so its cells stay intervals, and the table becomes a formula:

    kg        price
    up to 5   6         is  (if kg <= 5 then 6) + (if kg > 5 then 9)
    over 5    9

To find overlaps and gaps, a variable stands in for the number. Its values are the ends of the intervals, and
one number from each stretch around them: here 4, 5 and 6.

`pricing.gaps` looks at real variables, and has a solver confirm what it finds. No solver can tell which
values of a stand-in occur. So here a stretch is a gap only if no row that could go with it covers it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from itertools import pairwise
from math import ceil
from operator import and_, or_

from surefoot.model.errors import InputError
from surefoot.model.expression import MONEY, Expression, reads_money
from surefoot.model.language.arrays import Formula
from surefoot.model.language.ratios import alike, common_factor, constant
from surefoot.model.language.rounded import fraction_ends
from surefoot.model.language.terms import Derived
from surefoot.model.masks import run, runs
from surefoot.model.pricing.lines import TableLine
from surefoot.model.ranges import plain
from surefoot.model.readers.common.cells import without_unit
from surefoot.model.readers.common.intervals import Interval, interval
from surefoot.model.readers.common.numerals import Numerals, Scale
from surefoot.model.readers.common.units import Unit, factor, stated, unit_called
from surefoot.model.variables import Variable, quote

Cell = tuple[Interval, ...]
"""It matches a number that lies in one of the intervals."""

ANY: Cell = (Interval(None, None),)
_MOST_ROWS = 300  # of a table in which gaps are looked for


def text_interval(text: str, unit: str, numerals: Numerals, headed: Unit | None = None) -> Interval:
    """From a number or an interval, as people write them. `headed` is the unit that the heading names."""
    text, own = stated(text) if unit_called(unit) or headed else (text, None)
    scale = factor(own or headed, unit)
    found = interval(text, unit, lambda end: numerals.read(end, Scale()))
    if found is not None:
        return found.checked().times(scale)
    if (number := numerals.read(without_unit(text, unit), Scale())) is None:
        raise no_interval(text)
    return Interval(number, number).times(scale)


def no_interval(item: object) -> InputError:
    return InputError(
        f"expected a number, an interval such as 'up to 5' or 'over 5', or *, found {quote(item)}"
    )


@dataclass(frozen=True)
class Tiers:
    """One such column, with a cell for each row."""

    name: str
    value: Derived
    cells: Sequence[Cell]

    def matches(self, row: int) -> Expression:
        """The condition that a row's cell matches. Where the number has no value, only * does."""
        if self.cells[row] == ANY:
            return 1
        return ("and", self.value.there, ("or", 0, *map(self._within, self.cells[row])))

    def _within(self, found: Interval) -> Expression:
        number, tests = self.value.number, list[Expression]()
        for end, is_least in ((found.least, True), (found.most, False)):
            if end is not None:
                sides = [constant(end), number] if is_least else [number, constant(end)]
                tests.append(("lt" if end in found.without else "le", *alike(sides)[0]))
        return ("and", 1, *tests)

    @cached_property
    def _samples(self) -> list[Fraction]:
        """The ends are at the odd positions."""
        written = {end for cell in self.cells for found in cell for end in (found.least, found.most)}
        ends = sorted(end for end in written if end is not None) or [Fraction(0)]
        middles = [(low + high) / 2 for low, high in pairwise(ends)]
        return sorted([ends[0] - 1, *ends, *middles, ends[-1] + 1])

    @cached_property
    def stand_in(self) -> Variable:
        return Variable(self.name, tuple(map(plain, self._samples)))

    @cached_property
    def masks(self) -> list[int]:
        """Each row's cell, as a mask of the stand-in."""
        position = {number: at for at, number in enumerate(self._samples)}

        def mask(found: Interval) -> int:
            first, last = 0, len(position) - 1
            if found.least is not None:
                first = position[found.least] + (found.least in found.without)
            if found.most is not None:
                last = position[found.most] - (found.most in found.without)
            return run(first, last + 1)

        return [reduce(or_, map(mask, cell), 0) for cell in self.cells]

    def gaps(self, rows: Sequence[int], step: Fraction) -> Iterator[str]:
        """What lies between the cells of some rows, where the number can, being a multiple of `step`."""
        covered = reduce(or_, (self.masks[row] for row in rows), 0)
        for (_, start), (stop, _) in pairwise(runs(covered)):
            low_is_free, high_is_free = start % 2 == 1, stop % 2 == 0
            low = self._samples[start if low_is_free else start - 1]
            high = self._samples[stop - 1 if high_is_free else stop]
            if step:
                first = (ceil(low / step) if low_is_free else low // step + 1) * step
                if first > high or (first == high and not high_is_free):
                    continue
            yield f"= {plain(low)}" if low == high else f"between {plain(low)} and {plain(high)}"

    def last_end(self, rows: Sequence[int], variables: Sequence[Variable]) -> Fraction | None:
        """Where the cells of some rows end, if the number may go on beyond that."""
        ends = [found.most for row in rows for found in self.cells[row]]
        if None in ends:
            return None
        last = max(end for end in ends if end is not None)
        if reads_money(("add", *self.value.number)):
            return last
        top, bottom = (Formula(side, variables) for side in self.value.number)
        return last if fraction_ends((top.low, top.high), (bottom.low, bottom.high))[1] > last else None

    def step(self, variables: Sequence[Variable], places: int) -> Fraction:
        """A number of which all its values are multiples, or 0 if none is known."""
        top, bottom = self.value.number
        if top in MONEY:
            return Fraction(1, 10**places)
        return Fraction(common_factor(top, variables), bottom) if isinstance(bottom, int) else Fraction(0)


def _widened(line: TableLine, tiers: Sequence[Tiers], first_index: int) -> TableLine:
    """The table with a column for each stand-in."""
    rows = tuple((*row, *(own.masks[number] for own in tiers)) for number, row in enumerate(line.rows))
    return replace(line, columns=(*line.columns, *range(first_index, first_index + len(tiers))), rows=rows)


def check_overlaps(
    line: TableLine, tiers: Sequence[Tiers], variables: Sequence[Variable], place_of: Callable[[int], str]
) -> None:
    """Raises InputError if two rows overlap as they are written."""
    stand_ins = [own.stand_in for own in tiers]
    _widened(line, tiers, len(variables)).check([*variables, *stand_ins], place_of)


def first_gap(line: TableLine, tiers: Sequence[Tiers], variables: Sequence[Variable], places: int) -> str:
    """Numbers that match no row, between two rows that agree in the other columns, if there are any."""
    for own, rows in _ladders(line, tiers, len(variables)):
        if gap := next(own.gaps(rows, own.step(variables, places)), ""):
            return f"{own.name} {gap}"
    return ""


def above_the_tiers(line: TableLine, tiers: Sequence[Tiers], variables: Sequence[Variable]) -> str:
    """Numbers above the last of several tiers, if there are any. Shrinking amounts may end in 0."""
    for own, rows in _ladders(line, tiers, len(variables)):
        rising = sorted(rows, key=own.masks.__getitem__)
        shrinks = bool(line.prices) and abs(line.prices[rising[-1]]) < abs(line.prices[rising[0]])
        if len(rows) > 1 and not shrinks and (last := own.last_end(rows, variables)) is not None:
            return f"{own.name} above {plain(last)}"
    return ""


def _ladders(line: TableLine, tiers: Sequence[Tiers], first_index: int) -> Iterator[tuple[Tiers, list[int]]]:
    """Each column of tiers, with each set of rows that agree in the other columns."""
    if len(line.rows) > _MOST_ROWS:
        return
    rows = _widened(line, tiers, first_index).rows
    for column, own in enumerate(tiers, len(line.columns)):
        others = [row[:column] + row[column + 1 :] for row in rows]
        for cells in dict.fromkeys(others):
            agreeing = [row for row, theirs in enumerate(others) if all(map(and_, cells, theirs))]
            if agreeing:
                yield own, agreeing
