"""A product as it is put together, from a document, from sheets or from a feature model.

Variables, parts and outputs are declared first. Then comes `apply_conditions`, and then constraints and price
lines in any order. What belongs to a repeated part is given once for each copy, under its short names:

    modules = draft.repeat(Variable("module", counts(1, 8)))
    for copy in modules:
        with draft.inside(copy):
            draft.declare(Variable("width", Range.of(300, 1000)))
    draft.apply_conditions()
    for copy in modules:
        with draft.inside(copy):
            draft.add(draft.rule("width <= next.width", place))
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from surefoot.model.constraints import Constraint
from surefoot.model.drawing.shapes import Drawing
from surefoot.model.errors import InputError, within
from surefoot.model.expression import SUBTOTAL, Expression, checked_size
from surefoot.model.language import ratios
from surefoot.model.language.meaning import AmountFormula
from surefoot.model.language.scope import both
from surefoot.model.limits import MAX_NESTING
from surefoot.model.pricing.currencies import places
from surefoot.model.pricing.gaps import sure_gaps
from surefoot.model.pricing.lines import FormulaLine, PriceLine, SkuTable, TableLine, matching_amount
from surefoot.model.pricing.totals import Exchange
from surefoot.model.problem import Problem
from surefoot.model.product.bill import BillLine
from surefoot.model.product.expectations import Expectation
from surefoot.model.product.outputs import Output
from surefoot.model.readers.common.copies import described
from surefoot.model.readers.common.declarations import Declarations
from surefoot.model.readers.common.divisions import DIVIDES, fault_of, never_zero
from surefoot.model.readers.common.guards import ALWAYS, Dates, only_where, periods
from surefoot.model.readers.common.money import Money, is_money
from surefoot.model.readers.common.notes import kept, note
from surefoot.model.readers.common.tiers import Tiers, above_the_tiers, check_overlaps, first_gap
from surefoot.model.rule import Rule
from surefoot.model.table import Row, Table


class Tax(NamedTuple):
    """What a price line's `tax` says, as the line's own fields."""

    tax: bool = False
    included: bool = False


NO_TAX, INCLUDED_TAX = Tax(), Tax(tax=True, included=True)


class Draft(Declarations):
    def __init__(self, warnings: list[str], money: Money) -> None:
        super().__init__(warnings)
        self.money = money
        self.lines: list[PriceLine] = []
        self.sku_tables: list[SkuTable] = []
        self.bill: list[BillLine] = []
        self.tests: list[Expectation] = []
        self.exchange: Exchange | None = None
        self.drawing: Drawing | None = None
        self.decimals: int | None = None
        self.time_zone = ""
        self._titles: set[tuple[str, str]] = set()
        self._dated_constraints: dict[int, Dates] = {}  # by their index
        self._dated_lines: dict[int, Dates] = {}

    def problem(self) -> Problem:
        variables, constraints, lines = list(self.names.variables), list(self.constraints), list(self.lines)
        calendar = None
        if named := [*self._dated_constraints.values(), *self._dated_lines.values()]:
            name = "date" if "date" not in (*self.names.indices, *self.names.lists) else "(date)"
            variable, calendar = periods(named, name, len(variables))
            variables.append(variable)
            for number, dates in self._dated_constraints.items():
                guard = ((calendar.variable, dates.mask(calendar)),)
                constraints[number] = only_where(guard, constraints[number], variables)
            for number, dates in self._dated_lines.items():
                guard = ((calendar.variable, dates.mask(calendar)),)
                lines[number] = replace(lines[number], when=both(guard, lines[number].when))
        problem = Problem(
            tuple(variables),
            tuple(constraints),
            lists=tuple(self.names.lists.values()),
            currency=self.money.currency,
            sku_tables=tuple(self.sku_tables),
            parts=tuple(described(part, variables) for part in self.declared.parts.values()),
            outputs=tuple(map(self._in_money_shown, self._outputs.values())),
            bill_lines=tuple(self.bill),
            defaults=tuple(self._defaults),
            exchange=self.exchange,
            calendar=calendar,
            time_zone=self.time_zone,
            tests=tuple(self.tests),
            own_decimals=self.decimals,
            drawing=self.drawing,
        ).with_lines(lines)
        return replace(problem, warnings=kept([*self.warnings, *sure_gaps(problem)]))

    def _in_money_shown(self, output: Output) -> Output:
        """An output of money is converted as the total is, unless it reads the total, which already is."""
        if not output.money:
            return output
        if self.exchange is None:
            return replace(output, decimals=self.places if output.decimals is None else output.decimals)
        if output.only_shown:
            return output
        rate = ratios.Ratio(self.exchange.top, self.exchange.bottom)
        top, bottom = ratios.product([ratios.Ratio(output.top, output.bottom), rate])
        return replace(output, top=top, bottom=bottom)

    # Constraints

    def add(self, constraint: Constraint, dates: Dates = ALWAYS) -> None:
        scope = self.language.scope
        if constraint.name and (scope.copy.name, constraint.name) in self._titles:
            raise InputError(f"the constraint name {constraint.name!r} is used twice")
        self._titles.add((scope.copy.name, constraint.name))
        if scope.lacking:
            return
        if scope.copy.part:
            constraint = replace(constraint, copy=scope.copy.name)
            constraint = only_where(scope.guard(constraint.scope), constraint, self.names.variables)
        if dates != ALWAYS:
            self._dated_constraints[len(self.constraints)] = dates
        self.constraints.append(constraint)

    def rule(self, text: str, place: str) -> Rule:
        with self.slips(place) as slips:
            return Rule(self.language.rule(text, slips), text)

    def pay_for_rows(self, columns: Sequence[int], rows: int) -> None:
        """Call it before a table's cells are made, since a cell of a wide range is large."""
        variables = map(self.names.variables.__getitem__, columns)
        self.budget.spend(
            rows * sum(1 + variable.is_range * len(variable.values) // 64 for variable in variables)
        )

    def table(self, columns: Sequence[int], rows: Sequence[Row], allowed: bool, **shown: Any) -> Table:
        """In a table of what is allowed, a variable that does not apply fits every cell."""
        gone = [self.names.variables[index].full ^ self.names.variables[index].present for index in columns]
        if allowed and any(gone):
            rows = [tuple(map(int.__or__, row, gone)) for row in rows]
        return Table(tuple(columns), tuple(rows), allowed, **shown)

    # Prices

    @property
    def places(self) -> int:
        """The decimals to which money is rounded."""
        return places(self.money.currency) if self.decimals is None else self.decimals

    def condition(self, text: str, place: str) -> Expression:
        """A price line's `when`, which may be empty."""
        with self.slips(place) as slips:
            return self.language.condition(text, slips, SUBTOTAL) if text else 1

    def is_formula(self, amount: str | float) -> bool:
        """Whether an amount is more than money."""
        if not isinstance(amount, str):
            return False
        return not is_money(amount) or any(map(self._is_known, re.findall(r"[^\W\d]\w*", amount)))

    def _is_known(self, word: str) -> bool:
        return self.language.scope.route(word, {}, loosely=False) is not None

    def amount(self, amount: str | float, place: str) -> AmountFormula:
        """Money or a formula."""
        if not self.is_formula(amount):
            return AmountFormula(ratios.constant(Fraction(str(self.money.read(amount, place)))), [])
        with self.slips(place) as slips:
            return self.language.amount(str(amount), slips, SUBTOTAL)

    def add_formula(
        self,
        name: str,
        amount: str | float,
        when: Expression,
        place: str,
        *,
        tax: Tax = NO_TAX,
        dates: Dates = ALWAYS,
    ) -> None:
        """`amount` is money or an expression."""
        (top, bottom), zeros = self.amount(amount, place)
        self.check_divisions(zeros, self.language.scope.when(when, top, bottom), place)
        self._add_line(FormulaLine(name=name, top=top, bottom=bottom, when=when, **tax._asdict()), dates)

    def unit_of(self, name: str) -> str:
        """What may follow the numbers in the cells of an output, or of the subtotal."""
        output = self.output_named(name)
        return output.unit if output else self.money.currency

    def add_price_table(
        self,
        line: TableLine,
        place_of: Callable[[int], str],
        *,
        amounts: Sequence[AmountFormula] = (),
        tiers: Sequence[Tiers] = (),
        dates: Dates = ALWAYS,
    ) -> None:
        """`place_of` gives the place of the row at an index, for an InputError.

        If some rows have formulas, `amounts` has each row's `amount`, and the line's `prices` are not read.
        `tiers` are further columns, for numbers that are worked out.
        """
        if self.language.scope.lacking:
            return
        variables = self.names.variables
        if tiers:
            self._add_line(self._with_tiers(line, tiers, amounts, place_of), dates)
            return
        line.check(variables, place_of)
        if not amounts:
            self._add_line(line, dates)
            return
        self._check_rows(
            line, [line.matches(row, variables) for row in range(len(amounts))], amounts, place_of
        )
        self._add_line(line.with_formulas([amount.value for amount in amounts], variables), dates)

    def _with_tiers(
        self,
        line: TableLine,
        tiers: Sequence[Tiers],
        amounts: Sequence[AmountFormula],
        place_of: Callable[[int], str],
    ) -> FormulaLine:
        variables = self.names.variables
        # Each interval adds values to a stand-in, and a copy of the number's formula to the line.
        for own in tiers:
            intervals = sum(map(len, own.cells))
            size = checked_size(("add", *own.value.number), 3 * MAX_NESTING)
            self.budget.spend(intervals * (2 * size + intervals // 16))
        check_overlaps(line, tiers, variables, place_of)
        if gap := first_gap(line, tiers, variables, self.places):
            cause = f"no row matches {gap}, so the line costs nothing there"
            note(self.warnings, place_of(0), cause, "write tiers that meet, such as 'up to 5' and 'over 5'")
        elif gap := above_the_tiers(line, tiers, variables):
            cause = f"no row matches {gap}, so the line costs nothing there"
            note(self.warnings, place_of(0), cause, "leave the last tier open, or add a row with 0")
        tests: list[Expression] = [
            ("and", line.matches(row, variables), *(own.matches(row) for own in tiers))
            for row in range(len(line.rows))
        ]
        amounts = amounts or [self.amount(price, "") for price in line.prices]
        self._check_rows(line, tests, amounts, place_of)
        top, bottom = matching_amount(tests, [amount.value for amount in amounts])
        return FormulaLine(
            name=line.name, when=line.when, tax=line.tax, included=line.included, top=top, bottom=bottom
        )

    def _check_rows(
        self,
        line: TableLine,
        tests: Sequence[Expression],
        amounts: Sequence[AmountFormula],
        place_of: Callable[[int], str],
    ) -> None:
        """No row's amount may divide by zero where its test holds."""
        for row, (test, amount) in enumerate(zip(tests, amounts, strict=True)):
            when = ("and", test, self.language.scope.when(line.when))
            with within(place_of(row)):
                self.check_divisions(amount.zeros, when, place_of(row))

    def check_divisions(self, zeros: Sequence[Expression], when: Expression, place: str) -> None:
        """Raises InputError if a formula can be without a value where `when` holds."""
        variables = self.names.variables
        doubts = [
            zero for zero in zeros if when != 0 and not never_zero(zero, when, variables, self._applies)
        ]
        if doubts:
            fault = "divide by zero" if fault_of(doubts[0]) == DIVIDES else "leave the domain of a function"
            note(self.warnings, place, f"the amount may {fault}", "wherever it does, it counts as 0")

    def _add_line(self, line: PriceLine, dates: Dates) -> None:
        scope = self.language.scope
        if scope.lacking:
            return
        if scope.copy.part:
            when = both(scope.guard(line.scope), line.when)
            line = replace(line, name=f"{line.name} ({scope.copy.name})", when=when)
        if dates != ALWAYS:
            self._dated_lines[len(self.lines)] = dates
        self.lines.append(line)
