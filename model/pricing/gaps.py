"""What price tables leave without a price, where that is likely a slip.

A table costs nothing where no row matches, which is right for a surcharge and wrong for a price list. These
functions tell the two apart by the table's shape. A gap matters only if a solution lies in it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import reduce
from itertools import chain, islice, pairwise
from math import prod
from operator import or_
from typing import NamedTuple

from surefoot.model.constraints import Constraint, Cube
from surefoot.model.errors import shortened
from surefoot.model.expression import Expression, mentioned, reads_money
from surefoot.model.language.machine import satisfying
from surefoot.model.masks import bits, lowest, run, runs
from surefoot.model.pricing.lines import FormulaLine, TableLine, example
from surefoot.model.problem import Problem
from surefoot.model.table import Table
from surefoot.model.variables import Variable, quote

_MOST_ROWS = 2000  # of a table in which gaps are looked for
_MOST_ROWS_ON_READING = 300
_MOST_GAPS = 5  # that are told of one table
_MOST_HOLES = 200  # that are looked at in one table

_Line = TableLine | FormulaLine
_Rows = Sequence[tuple[int, ...]]


class Gap(NamedTuple):
    """The values in the `cube` match no row of a table.

    If it has a `ceiling`, it matters only for a solution whose subtotal is at most so many units.
    """

    cube: Cube
    warning: str
    ceiling: int | None = None


def table_gaps(problem: Problem, most_rows: int = _MOST_ROWS) -> Iterator[Gap]:
    """The gaps between tiers or sizes, and the combinations that a price list lacks."""
    told = set[Cube]()
    for line, rows in _tables(problem, most_rows):
        ranges = [column for column, index in enumerate(line.columns) if problem.variables[index].is_range]
        between = (gap for column in ranges for gap in _tier_gaps(line, column, problem))
        missing = (gap for gap in _missing_values(line, rows, problem) if gap.cube not in told)
        gaps = list(islice(chain(between, missing), _MOST_GAPS))
        told.update(gap.cube for gap in gaps)
        yield from gaps


def sure_gaps(problem: Problem) -> Iterator[str]:
    """A warning for each gap that no constraint is about, so that it takes no solver to confirm it."""
    for gap in table_gaps(problem, _MOST_ROWS_ON_READING):
        if not any(_may_forbid(constraint, dict(gap.cube)) for constraint in problem.constraints):
            yield gap.warning


def main_price_gaps(problem: Problem) -> Iterator[Gap]:
    """All that lies outside a table, each with a ceiling below the table's cheapest row.

    If the whole product costs less than that, the table is no surcharge, but holds the product's own price.
    """
    told = list(table_gaps(problem))
    for line, rows in _tables(problem, _MOST_ROWS):
        prices = line.prices if isinstance(line, TableLine) else ()
        if line.reads_subtotal or (prices and (min(prices) < 0 or not max(prices))):
            continue
        least = min((price for price in prices if price), default=0)
        ceiling = max(round(least * 10**problem.decimals) - 1, 0)
        for hole in islice(_holes(line.columns, rows, problem.variables), _MOST_GAPS):
            gap = _gap(line, hole, problem)
            if gap and not any(_meet(gap.cube, other.cube) for other in told):
                told.append(gap)
                yield gap._replace(ceiling=ceiling)


def _meet(one: Cube, other: Cube) -> bool:
    masks = dict(other)
    return any(index in masks for index, _ in one) and all(mask & masks.get(i, mask) for i, mask in one)


def _may_forbid(constraint: Constraint, masks: dict[int, int]) -> bool:
    if masks.keys().isdisjoint(constraint.scope):
        return False
    if isinstance(constraint, Table) and not constraint.allowed:
        cubes = (tuple(zip(constraint.columns, row, strict=True)) for row in constraint.rows)
        return any(_meet(cube, tuple(masks.items())) for cube in cubes)
    return True


def _tables(problem: Problem, most_rows: int) -> Iterator[tuple[_Line, _Rows]]:
    """Each table once for all copies, with the rows of all tables on its columns, which may complete it."""
    lines = [it for it in (*problem.price_lines, *problem.tail_lines) if isinstance(it, _Line) and it.rows]
    pooled = defaultdict[tuple[int, ...], list[tuple[int, ...]]](list)
    for line in lines:
        pooled[line.columns] += line.rows
    seen = set[Hashable]()
    for line in (it for it in lines if not (isinstance(it, TableLine) and it.surcharges)):
        names = tuple(problem.variables[index].short_name for index in line.columns)
        same = line.name.partition(" (")[0], names, line.rows
        if len(line.rows) <= most_rows and same not in seen:
            seen.add(same)
            yield line, pooled[line.columns]


def _tier_gaps(line: _Line, column: int, problem: Problem) -> Iterator[Gap]:
    """*Tiers* are two or more rows with intervals of one range, for the same values of the other columns.

    Values below the first tier are no slip, since a surcharge starts somewhere. Nor are those above the last
    tier if the amounts have been shrinking, or those between a surcharge for the smallest and the largest.
    Three or more rows with one size each are a price list, which leaves out all other sizes.
    """
    index = line.columns[column]
    variable, others = problem.variables[index], [n for n in range(len(line.columns)) if n != column]
    charged = variable.present & _allowed_by(line.when, index, problem)
    for cells in dict.fromkeys(tuple(row[n] for n in others) for row in line.rows):
        firsts = {line.columns[n]: lowest(cell) for n, cell in zip(others, cells, strict=True) if cell}
        rows = [
            number
            for number, row in enumerate(line.rows)
            if all(row[n] >> firsts.get(line.columns[n], 0) & 1 for n in others)
        ]
        tiers = sorted(
            (*ends, row) for row in rows for ends in runs(line.rows[row][column] & variable.present)
        )
        advice = "if that is meant, add a row with 0"
        if all(stop - start == 1 for start, stop, _ in tiers):
            free = ~sum(1 << start for start, _, _ in tiers) if len(tiers) > 2 else 0
            advice = f"a row with one size holds for just that size, so write intervals; {advice}"
        else:
            amounts = [abs(line.prices[row]) for _, _, row in tiers] if isinstance(line, TableLine) else [0]
            free = _between(tiers, variable.real_values, amounts[-1] < amounts[0]) if len(tiers) > 1 else 0
        if free := free & charged:
            where = f" with {example(problem.variables, firsts)}" if firsts else ""
            cause = f"no row matches {variable.name} = {_listed(variable, free)}{where}"
            warning = f"price {line.name!r}: {cause}, so the line costs nothing there; {advice}"
            yield Gap(((index, free), *((other, 1 << at) for other, at in firsts.items())), warning)


def _between(tiers: list[tuple[int, int, int]], size: int, shrinking: bool) -> int:
    """The mask of the positions that tiers, each with its start and stop, seem to leave out by mistake."""
    (first, first_stop, _), (last, last_stop, _) = tiers[0], tiers[-1]
    if len(tiers) == 2 and (first, last_stop) == (0, size) and last - first_stop > max(size // 4, 1):
        return 0
    inner = sum(run(before[1], after[0]) for before, after in pairwise(tiers))
    return inner if shrinking else inner | run(last_stop, size)


def _missing_values(line: _Line, rows: _Rows, problem: Problem) -> Iterator[Gap]:
    """The combinations of listed values that have no row at all, though the table reads as a price list.

    A table by sizes does so if it is a grid, or names several combinations. Any other does so if it has most
    combinations. A variable's default, or else its first value, is its standard one. That needs no surcharge
    if no row names it, and nor does the combination of all standard values.

    A yes/no extra costs nothing where it is left out, and may be included in some trims.
    """
    variables = problem.variables
    places = [n for n, index in enumerate(line.columns) if not variables[index].is_range]
    columns = [line.columns[n] for n in places]
    named = list(dict.fromkeys(tuple(row[n] for n in places) for row in rows))
    wanted = [variables[index].present for index in columns]
    by_sizes = len(places) < len(line.columns)
    is_grid = sum(variables[index].is_numeric for index in line.columns) > 1 and by_sizes
    extras = [n for n, index in enumerate(columns) if isinstance(variables[index].values[0], bool)]
    if (len(named) < 2 and not is_grid) or (extras and not by_sizes):
        return
    for place in extras:
        if (without := variables[columns[place]].find(False)) is not None:
            wanted[place] &= ~(1 << without)
    standards = () if by_sizes else tuple(1 << (variables[index].default or 0) for index in columns)
    for place, standard in enumerate(standards):
        if not any(row[place] & standard for row in named):
            wanted[place] &= ~standard
    holes = [hole for hole in islice(_uncovered(named, wanted), _MOST_HOLES) if hole != standards]
    lacking = sum(prod(map(int.bit_count, hole)) for hole in holes)
    if by_sizes or (len(holes) < _MOST_HOLES and 2 * lacking < prod(map(int.bit_count, wanted))):
        yield from filter(None, (_gap(line, tuple(zip(columns, it, strict=True)), problem) for it in holes))


def _holes(columns: Sequence[int], rows: _Rows, variables: Sequence[Variable]) -> Iterator[Cube]:
    for masks in _uncovered(rows, [variables[index].present for index in columns]):
        yield tuple(zip(columns, masks, strict=True))


def _uncovered(rows: _Rows, wanted: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Disjoint boxes that hold all combinations of the `wanted` masks which no row matches."""
    if not rows:
        yield tuple(wanted)
    elif len(wanted) == 1:
        if left := wanted[0] & ~reduce(or_, (row[0] for row in rows)):
            yield (left,)
    elif wanted:
        classes = [wanted[0]]
        for cell in dict.fromkeys(row[0] for row in rows):
            classes = [part for mask in classes for part in (mask & cell, mask & ~cell) if part]
        for mask in classes:
            rest = list(dict.fromkeys(row[1:] for row in rows if row[0] & mask))
            yield from ((mask, *box) for box in _uncovered(rest, wanted[1:]))


def _gap(line: _Line, hole: Cube, problem: Problem) -> Gap | None:
    """None if the line's `when` rules the hole out."""
    variables, masks = problem.variables, dict(hole)
    for index in mentioned(line.when):
        masks[index] = masks.get(index, variables[index].full) & _allowed_by(line.when, index, problem)
    if not all(masks.values()):
        return None
    narrowed = [index for index, _ in hole if masks[index] != variables[index].present]
    where = " with ".join(f"{variables[i].name} = {_listed(variables[i], masks[i])}" for i in narrowed)
    cause = f"no row matches {where or 'at all'}, so the line costs nothing there"
    return Gap(tuple(masks.items()), f"price {line.name!r}: {cause}; if that is meant, add a row with 0")


def _allowed_by(when: Expression, index: int, problem: Problem) -> int:
    """The values of a variable that a line's `when` does not rule out on their own."""
    if isinstance(when, tuple) and when[0] == "and":
        return reduce(int.__and__, (_allowed_by(term, index, problem) for term in when[1:]))
    if list(mentioned(when)) == [index] and not reads_money(when):
        return satisfying(when, index, problem.variables)
    return -1


def _listed(variable: Variable, mask: int) -> str:
    if not variable.is_range:
        return shortened(", ".join(quote(variable.values[at]) for at in islice(bits(mask), 20)))
    ends = variable.intervals(mask)[:20]
    return shortened(", ".join(str(first) if first == last else f"{first} to {last}" for first, last in ends))
