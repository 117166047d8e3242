"""Faults of a model that leave it valid, and that only its author can judge."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from functools import reduce
from itertools import islice, pairwise
from math import prod
from typing import NamedTuple

from surefoot.model.constraints import Constraint, Cube, Machine, Part
from surefoot.model.errors import InputError, shortened
from surefoot.model.expression import SUBTOTAL, Expression, mentioned, reads
from surefoot.model.language.arrays import Formula
from surefoot.model.language.machine import satisfying
from surefoot.model.masks import lowest, run, runs
from surefoot.model.pricing.lines import FormulaLine, TableLine, example
from surefoot.model.problem import Problem
from surefoot.model.ranges import plain
from surefoot.model.rule import Rule
from surefoot.model.table import Table
from surefoot.model.variables import Variable

_WIDE = 64  # values of a range
_MOST_COMBINATIONS = 10_000_000  # of the wide ranges in a rule, past which only its bounds are looked at
_MOST_ROWS = 2000  # of a table in which gaps are looked for
_MOST_GAPS = 5  # that are told of one table


def idle_rules(problem: Problem) -> Iterator[str]:
    """A warning for each written rule or named forbidden table that no combination of values breaks.

    A part's rule is idle only if it is so in every copy.
    """
    copies = defaultdict[Hashable, list[int]](list)
    for index, constraint in enumerate(problem.constraints):
        text = constraint.text if isinstance(constraint, Rule) else ""
        if text or (isinstance(constraint, Table) and not constraint.allowed and constraint.name):
            copies[(constraint.place, constraint.name, text) if constraint.copy else index].append(index)
    for indices in copies.values():
        if all(_is_idle(problem.constraints[index], problem) for index in indices):
            constraint = problem.constraints[indices[0]]
            title = problem.title(indices[0]).removesuffix(f" ({constraint.copy})")
            cause = f"the rule {title!r} can never fail, so it does nothing"
            yield f"{constraint.place}: {cause}".removeprefix(": ")


def _is_idle(constraint: Constraint, problem: Problem) -> bool:
    variables = problem.variables
    sizes = [size for index in constraint.scope if (size := len(variables[index].values)) > _WIDE]
    if isinstance(constraint, Rule) and prod(sizes) > _MOST_COMBINATIONS:
        return Formula(constraint.condition, variables).low > 0
    with suppress(InputError):  # too large to tell in this order
        return not any(
            _can_refuse(part, problem) for part in constraint.parts(variables, range(len(variables)))
        )
    return False


def _can_refuse(part: Part, problem: Problem) -> bool:
    variables = problem.variables
    if not isinstance(part, Machine):
        masks: dict[int, int] = {}
        for variable, mask in part:
            masks[variable] = masks.get(variable, mask) & mask
        return all(masks.values())
    seen, pending = set[tuple[int, Hashable]](), [(0, part.start)]
    while pending:
        depth, state = pending.pop()
        arcs = [arc for arc in part.arcs(depth, state) if arc[0]]
        if sum(mask for mask, _ in arcs) != variables[part.variables[depth]].full:
            return True
        following = {(depth + 1, target) for _, target in arcs if depth + 1 < len(part.variables)} - seen
        seen |= following
        pending += following
    return False


class Gap(NamedTuple):
    """The values in the `cube` match no row of a table of tiers. It matters only if a solution has them."""

    cube: Cube
    warning: str


def tier_gaps(problem: Problem) -> Iterator[Gap]:
    """*Tiers* are two or more rows with intervals of one range, for the same values of the other columns.

    Values below the first tier are no slip, since a surcharge starts somewhere. Nor are those above the last
    tier if the amounts have been shrinking, or those between a surcharge for the smallest and the largest.
    """
    tables = set[Hashable]()
    for line in (*problem.price_lines, *problem.tail_lines):
        if not isinstance(line, TableLine | FormulaLine) or len(line.rows) > _MOST_ROWS:
            continue
        owners = tuple(
            problem.variables[i].name.removeprefix(problem.variables[i].copy) for i in line.columns
        )
        if (same := (line.name.partition(" (")[0], owners, line.rows)) in tables:  # in another copy
            continue
        tables.add(same)
        ranges = [column for column, index in enumerate(line.columns) if problem.variables[index].is_range]
        gaps = (gap for column in ranges for gap in _gaps(line, column, problem))
        yield from islice(gaps, _MOST_GAPS)


def _gaps(line: TableLine | FormulaLine, column: int, problem: Problem) -> Iterator[Gap]:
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
        if len(tiers) < 2 or all(stop - start == 1 for start, stop, _ in tiers):
            continue
        amounts = [abs(line.prices[row]) for _, _, row in tiers] if isinstance(line, TableLine) else [0]
        if free := _between(tiers, variable.real_values, amounts[-1] < amounts[0]) & charged:
            where = f" with {example(problem.variables, firsts)}" if firsts else ""
            cause = f"no row matches {variable.name} = {_listed(variable, free)}{where}"
            advice = "if that is meant, add a row with 0"
            warning = f"price {line.name!r}: {cause}, so the line costs nothing there; {advice}"
            yield Gap(((index, free), *((other, 1 << at) for other, at in firsts.items())), warning)


def _between(tiers: list[tuple[int, int, int]], size: int, shrinking: bool) -> int:
    """The mask of the positions that tiers, each with its start and stop, seem to leave out by mistake."""
    (first, first_stop, _), (last, last_stop, _) = tiers[0], tiers[-1]
    if len(tiers) == 2 and (first, last_stop) == (0, size) and last - first_stop > max(size // 4, 1):
        return 0
    inner = sum(run(before[1], after[0]) for before, after in pairwise(tiers))
    return inner if shrinking else inner | run(last_stop, size)


def _allowed_by(when: Expression, index: int, problem: Problem) -> int:
    """The values of a variable that a line's `when` does not rule out on their own."""
    if isinstance(when, tuple) and when[0] == "and":
        return reduce(int.__and__, (_allowed_by(term, index, problem) for term in when[1:]))
    if list(mentioned(when)) == [index] and not reads(when, SUBTOTAL):
        return satisfying(when, index, problem.variables)
    return -1


def _listed(variable: Variable, mask: int) -> str:
    ends = variable.intervals(mask)[:20]
    return shortened(", ".join(str(first) if first == last else f"{first} to {last}" for first, last in ends))


def may_be_negative(problem: Problem) -> bool:
    """False if it is plain from the least of each price that no total is below 0."""
    if problem.tail_lines:
        return True
    least = sum(min(problem.units(index), default=0) for index in range(len(problem.variables)))
    for line in problem.price_lines:
        if isinstance(line, TableLine):
            least -= line.bound(problem) * (min(line.prices, default=0) < 0)
        else:
            least += Formula(line.as_formula(problem.variables).in_units(problem), problem.variables).low
    return least < 0


def negative_total(problem: Problem, positions: Mapping[int, int]) -> str:
    """The warning for a configuration that costs less than nothing. `positions` has all that prices read."""
    quote, variables = problem.quote(positions), problem.variables
    shown = {i: at for i, at in sorted(positions.items()) if variables[i].values[at] not in (None, False)}
    where = f" with {shortened(example(variables, shown))}" if shown else ""
    amount = f"{plain(quote.total):.{quote.shown.decimals}f} {quote.shown.currency}".strip()
    return f"the total can be negative: it is {amount}{where}"
