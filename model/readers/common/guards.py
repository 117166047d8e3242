"""Constraints that hold only in some configurations: where a copy is there, or between two dates."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations, pairwise
from typing import NamedTuple

from surefoot.model.constraints import AllDifferent, Clause, Constraint, Cube
from surefoot.model.errors import InputError
from surefoot.model.expression import Expression
from surefoot.model.limits import MAX_DOMAIN
from surefoot.model.masks import run
from surefoot.model.product.dates import Calendar, read_date
from surefoot.model.rule import Rule
from surefoot.model.table import Table
from surefoot.model.variables import Variable


def only_where(guard: Cube, constraint: Constraint, variables: Sequence[Variable]) -> Constraint:
    """A constraint that binds only where each variable of the guard takes a value in its mask."""
    escapes = tuple((index, variables[index].full & ~mask) for index, mask in guard)
    if not escapes:
        return constraint
    if isinstance(constraint, Clause):
        return replace(constraint, literals=escapes + constraint.literals)
    if isinstance(constraint, Table):
        return _guarded_table(guard, constraint, variables)
    if isinstance(constraint, AllDifferent):
        shown = {key: getattr(constraint, key) for key in ("name", "message", "place", "copy")}
        constraint = Rule(_in_pairs(constraint, variables), **shown)
    if not isinstance(constraint, Rule):
        raise TypeError(f"a {constraint.kind} cannot be guarded")
    return replace(constraint, condition=("or", *(("is", *pair) for pair in escapes), constraint.condition))


def _guarded_table(guard: Cube, table: Table, variables: Sequence[Variable]) -> Table:
    """The guard's variables become further columns. What escapes it is allowed by a row of its own."""
    columns = (*table.columns, *(index for index, _ in guard))
    rows = [(*row, *(mask for _, mask in guard)) for row in table.rows]
    if table.allowed:
        for column, (index, mask) in enumerate(guard, len(table.columns)):
            row = [variables[own].full for own in columns]
            row[column] = variables[index].full & ~mask
            rows.append(tuple(row))
    return replace(table, columns=columns, rows=tuple(rows))


def _in_pairs(constraint: AllDifferent, variables: Sequence[Variable]) -> Expression:
    """Each value gets a number, and "does not apply" one that no other variable has."""
    codes: dict[object, int] = {}
    coded = []
    for index in constraint.members:
        if variables[index].real_values > MAX_DOMAIN:
            raise InputError(f"the all-different has a range of more than {MAX_DOMAIN:,} values")
        keys = (index if v is None else constraint.identity(v) for v in variables[index].values)
        coded.append(("of", index, tuple(codes.setdefault(key, len(codes)) for key in keys)))
    return ("and", 1, *(("ne", a, b) for a, b in combinations(coded, 2)))


class Dates(NamedTuple):
    """From the `first` day to the `last`, both included."""

    first: date = date.min
    last: date = date.max

    @classmethod
    def of(cls, first: object, last: object) -> "Dates":
        """From text such as 2031-01-31. None leaves that end open. Raises InputError."""
        dates = cls(
            date.min if first is None else read_date(first), date.max if last is None else read_date(last)
        )
        if dates.last < dates.first:
            raise InputError(f"'from' is {dates.first}, which is after 'until', {dates.last}")
        return dates

    def mask(self, calendar: Calendar) -> int:
        return run(calendar.position(self.first), calendar.position(self.last) + 1)


ALWAYS = Dates()
_DAY = timedelta(1)


def periods(named: Sequence[Dates], name: str, index: int) -> tuple[Variable, Calendar]:
    """The variable, which is to have this name and index, whose values are the periods between some dates."""
    starts = {first for first, _ in named if first > date.min}
    starts |= {last + _DAY for _, last in named if last < date.max}
    days = sorted(starts)
    values = [f"until {days[0] - _DAY}"]
    values += (f"{first} to {following - _DAY}" for first, following in pairwise(days))
    values.append(f"from {days[-1]}")
    variable = Variable(name, tuple(values), hidden=True, context=True)
    return variable, Calendar(index, tuple(day.isoformat() for day in days))
