"""Price lines, which are added to the values' own prices, and the SKUs of a table's rows.

Amounts are whole *units* of `10 ** -problem.decimals`. Each line is rounded to `problem.places` decimals,
and a half goes away from zero.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import gcd
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from surefoot.model.errors import InputError
from surefoot.model.expression import NET, Assignment, Expression, evaluate, mentioned, reads, reads_money
from surefoot.model.language.arrays import INT64, Formula, labels_of
from surefoot.model.language.ratios import Ratio, addends, alike, common_factor, constant, times
from surefoot.model.masks import lowest
from surefoot.model.pricing.rows import RowIndex
from surefoot.model.ranges import nearest
from surefoot.model.variables import Variable, quote

Positions = Mapping[int, Any]
"""For each variable of a scope, a position or an array of them. The arrays broadcast against each other."""


class LineOwner(Protocol):
    """What a line needs of its problem."""

    @property
    def variables(self) -> Sequence[Variable]: ...
    @property
    def places(self) -> int: ...
    @property
    def decimals(self) -> int: ...


def _unit(problem: LineOwner) -> int:
    """The units in the currency's smallest one."""
    return int(10 ** (problem.decimals - problem.places))


def _rounded(problem: LineOwner, amount: Fraction) -> int:
    return nearest(amount.numerator * 10**problem.places, amount.denominator) * _unit(problem)


@dataclass(frozen=True, kw_only=True)
class PriceLine(ABC):
    """It costs nothing unless `when` holds. A subclass's `kind` and its fields are stored in portfolios.

    One that `reads_subtotal`, with or without the tax in it, has only an `amount`, for an assignment
    `with_money`. An `included` line is tax that the lines above already hold, so it adds nothing.
    """

    kind: ClassVar[str]
    name: str
    when: Expression = 1
    tax: bool = False
    included: bool = False

    @property
    @abstractmethod
    def scope(self) -> tuple[int, ...]:
        """The distinct variables that it depends on."""

    @property
    def _formulas(self) -> Expression:
        return self.when

    @cached_property
    def reads_subtotal(self) -> bool:
        return reads_money(self._formulas)

    @cached_property
    def reads_net(self) -> bool:
        return reads(self._formulas, NET)

    def amount(self, problem: LineOwner, assignment: Assignment) -> int:
        """The units for one position of each variable, from the definition."""
        if not evaluate(self.when, problem.variables, assignment):
            return 0
        return _rounded(problem, self._exact(problem.variables, assignment))

    def amounts(self, problem: LineOwner, positions: Positions) -> NDArray[Any]:
        """The units for many positions at once, in their common shape. The result may be a read-only view."""
        found = np.asarray(self._prepared(problem).amounts(positions))
        if found.dtype != object:
            found = found.astype(np.int64, copy=False)
        shapes = [shape for variable in self.scope if (shape := getattr(positions[variable], "shape", ()))]
        shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else shapes[0] if shapes else ()
        return found if found.shape == shape else np.broadcast_to(found, shape)

    def classes(self, problem: LineOwner, variable: int) -> NDArray[Any] | None:
        """A label for each position, from 0 up, such that equal labels cost the same. None if all differ."""
        size = len(problem.variables[variable].values)
        labels = labels_of(self._prepared(problem).tables(variable), size)
        return None if labels.max() + 1 == size else labels

    def bound(self, problem: LineOwner) -> int:
        """No amount is further from zero."""
        return self._prepared(problem).bound

    def summands(self, problem: LineOwner) -> Sequence["PriceLine"]:
        """Lines with smaller scopes that add up to exactly this one, or else just itself."""
        return (self,)

    @abstractmethod
    def as_formula(self, variables: Sequence[Variable]) -> "FormulaLine":
        """A line that always costs the same."""

    @abstractmethod
    def _exact(self, variables: Sequence[Variable], assignment: Assignment) -> Fraction: ...

    @abstractmethod
    def _prepare(self, problem: LineOwner) -> "_Quotient | _Lookup": ...

    def _prepared(self, problem: LineOwner) -> "_Quotient | _Lookup":
        """Made once, and again only if the line is put into another problem."""
        key = problem.variables, problem.places, problem.decimals
        known: tuple[Any, _Quotient | _Lookup] | None = self.__dict__.get("_known")
        if known is None or known[0][0] is not key[0] or known[0][1:] != key[1:]:
            known = self.__dict__["_known"] = key, self._prepare(problem)
        return known[1]


@dataclass(frozen=True, kw_only=True)
class FormulaLine(PriceLine):
    """Costs `top / bottom` in the currency. Where `top` is defined, `bottom` is above 0.

    If it was written as a table of formulas, it keeps that table's `columns` and `rows`.
    """

    kind = "formula"
    top: Expression
    bottom: Expression = 1
    columns: tuple[int, ...] = ()
    rows: tuple[tuple[int, ...], ...] = ()

    @property
    def _formulas(self) -> Expression:
        return ("add", self.top, self.bottom, self.when)

    @cached_property
    def scope(self) -> tuple[int, ...]:
        return tuple(mentioned(self._formulas))

    def _exact(self, variables: Sequence[Variable], assignment: Assignment) -> Fraction:
        top, bottom = (evaluate(part, variables, assignment) for part in (self.top, self.bottom))
        return Fraction(top, bottom) if top and bottom else Fraction(0)

    def as_formula(self, variables: Sequence[Variable]) -> "FormulaLine":
        return self

    def in_units(self, problem: LineOwner) -> Expression:
        """Its amount as one expression over integers, with its rounding."""
        units = self._whole_units(problem)
        return ("if", ("eq", units, units), units, 0) if Formula(units, problem.variables).partial else units

    def _whole_units(self, problem: LineOwner) -> Expression:
        """Likewise, but undefined where it divides by zero."""
        scale, bottom = 10**problem.places, self.bottom
        if isinstance(bottom, int):
            shared = gcd(scale, bottom)
            scale, bottom = scale // shared, bottom // shared
        top = times(self.top, scale, self.when)
        if bottom == 1:
            whole = top
        elif Formula(top, problem.variables).low >= 0:
            whole = ("div", ("add", top, ("div", bottom, 2)), bottom)
        else:
            size = ("div", ("add", ("abs", top), ("div", bottom, 2)), bottom)
            whole = ("mul", size, ("max", -1, ("min", 1, top)))
        return times(whole, _unit(problem))

    def _prepare(self, problem: LineOwner) -> "_Quotient":
        return _Quotient(Formula(self._whole_units(problem), problem.variables))

    def summands(self, problem: LineOwner) -> Sequence[PriceLine]:
        """Terms that need no rounding can leave the sum, unless they may carry the rest across zero."""
        if not isinstance(self.bottom, int) or Formula(self.top, problem.variables).partial:
            return (self,)
        scale, groups, rest = 10**problem.places, defaultdict(list), []
        for term in addends(self.top):
            if common_factor(term, problem.variables) * scale % self.bottom:
                rest.append(term)
            else:
                groups[frozenset(mentioned(term))].append(term)
        if rest:
            whole, inexact = (Formula(part, problem.variables) for part in (self.top, ("add", *rest)))
            if min(whole.low, inexact.low) < 0 < max(whole.high, inexact.high):
                return (self,)
        lines = [replace(self, top=("add", *terms)) for terms in (*groups.values(), rest) if terms]
        return lines if all(len(line.scope) < len(self.scope) for line in lines) else (self,)


class _Quotient:
    """A formula's amounts in units."""

    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self.bound = max(-self._formula.low, self._formula.high)

    def amounts(self, positions: Positions) -> Any:
        found = self._formula.at(positions)
        if not self._formula.huge:
            return found
        return np.asarray(found, object).astype(np.int64 if self.bound < INT64 else object)

    def tables(self, variable: int) -> list[NDArray[Any]]:
        return self._formula.tables(variable)


@dataclass(frozen=True, kw_only=True)
class TableLine(PriceLine):
    """Costs the entry of `prices` for the row that matches, or nothing. Each cell of a row is a mask.

    If it is known to hold only `surcharges`, no gap in it is a slip.
    """

    kind = "table"
    columns: tuple[int, ...]
    rows: tuple[tuple[int, ...], ...]
    prices: tuple[float, ...]
    surcharges: bool = False

    @cached_property
    def scope(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys((*self.columns, *mentioned(self.when))))

    def _exact(self, variables: Sequence[Variable], assignment: Assignment) -> Fraction:
        for row, price in zip(self.rows, self.prices, strict=True):
            if all(cell >> assignment[column] & 1 for column, cell in zip(self.columns, row, strict=True)):
                return Fraction(str(price))
        return Fraction(0)

    def _prepare(self, problem: LineOwner) -> "_Lookup":
        return _Lookup(self, problem)

    def matches(self, row: int, variables: Sequence[Variable]) -> Expression:
        """The condition that a row matches."""
        cells = zip(self.columns, self.rows[row], strict=True)
        tests = [("is", column, cell) for column, cell in cells if cell != variables[column].full]
        return tests[0] if len(tests) == 1 else ("and", 1, *tests)

    def as_formula(self, variables: Sequence[Variable]) -> FormulaLine:
        return self.with_formulas([constant(Fraction(str(price))) for price in self.prices], variables)

    def with_formulas(self, amounts: Sequence[Ratio], variables: Sequence[Variable]) -> FormulaLine:
        """The same table with these amounts for its rows."""
        top, bottom = matching_amount([self.matches(row, variables) for row in range(len(amounts))], amounts)
        return FormulaLine(
            name=self.name,
            when=self.when,
            tax=self.tax,
            included=self.included,
            top=top,
            bottom=bottom,
            columns=self.columns,
            rows=self.rows,
        )

    def check(self, variables: Sequence[Variable], place_of: Callable[[int], str]) -> None:
        """Raises InputError if two rows can both match. `place_of` gets the index of a row."""
        for first, second, *_ in (rows for rows in _index(self, variables).matches if len(rows) > 1):
            cells = zip(self.columns, self.rows[first], self.rows[second], strict=True)
            shown = example(variables, {column: lowest(a & b) for column, a, b in cells})
            earlier, later = place_of(first), place_of(second)
            raise InputError(f"two rows of the price table match {shown}: this one, and {earlier}", later)


def matching_amount(tests: Sequence[Expression], amounts: Sequence[Ratio]) -> Ratio:
    """The sum of the amounts whose tests hold."""
    terms = [
        Ratio(top, bottom if isinstance(bottom, int) else ("if", test, bottom, 1))
        for test, (top, bottom) in zip(tests, amounts, strict=True)
    ]
    tops, bottom = alike(terms)
    return Ratio(("add", 0, *(("if", test, top, 0) for test, top in zip(tests, tops, strict=True))), bottom)


def example(variables: Sequence[Variable], positions: Mapping[int, int]) -> str:
    """Some values, as a message shows them."""
    return ", ".join(f"{variables[i].name} = {quote(variables[i].values[p])}" for i, p in positions.items())


def _index(table: "TableLine | SkuTable", variables: Sequence[Variable]) -> RowIndex:
    if "_index" not in table.__dict__:
        table.__dict__["_index"] = RowIndex(table.rows, [len(variables[i].values) for i in table.columns])
    index: RowIndex = table.__dict__["_index"]
    return index


class _Lookup:
    def __init__(self, line: TableLine, problem: LineOwner) -> None:
        self._columns, self._index = line.columns, _index(line, problem.variables)
        self._when = None if line.when == 1 else Formula(line.when, problem.variables)
        units = {price: _rounded(problem, Fraction(str(price))) for price in set(line.prices)}
        self.bound = max(map(abs, units.values()), default=0)
        by_state = [units[line.prices[rows[0]]] if rows else 0 for rows in self._index.matches]
        self._units = np.array(by_state, np.int64 if self.bound < INT64 else object)

    def amounts(self, positions: Positions) -> Any:
        state = self._index.state([positions[column] for column in self._columns])
        if self._when:
            state = state * np.asarray(self._when.at(positions), np.bool_)
        return np.asarray(self._units[state], self._units.dtype)

    def tables(self, variable: int) -> list[NDArray[Any]]:
        own = [p.labels for i, p in zip(self._columns, self._index.partitions, strict=True) if i == variable]
        return own + (self._when.tables(variable) if self._when else [])


LINES: dict[str, type[PriceLine]] = {line.kind: line for line in (FormulaLine, TableLine)}
"""Line classes by the name under which they are stored."""


@dataclass(frozen=True)
class SkuTable:
    """A SKU for each row. Each cell of a row is a mask."""

    columns: tuple[int, ...]
    rows: tuple[tuple[int, ...], ...]
    skus: tuple[str, ...]

    def matching(self, variables: Sequence[Variable], assignment: Assignment) -> list[str]:
        index = _index(self, variables)
        rows = index.matches[index.state([assignment[column] for column in self.columns])]
        return [self.skus[row] for row in rows if self.skus[row]]
