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
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from surefoot.model.constraints import Constraint
from surefoot.model.errors import InputError, shortened
from surefoot.model.expression import SUBTOTAL, TOTAL, Expression, mentioned
from surefoot.model.language import ratios
from surefoot.model.language.lookup import Declared, Definition, NotYetRead
from surefoot.model.language.meaning import Amount, Language
from surefoot.model.language.scope import Copy, Repeat, both
from surefoot.model.limits import MAX_COPIES
from surefoot.model.masks import run
from surefoot.model.pricing.lines import FormulaLine, PriceLine, SkuTable, TableLine
from surefoot.model.pricing.totals import Exchange
from surefoot.model.problem import Names, Problem
from surefoot.model.product.bill import BillLine
from surefoot.model.product.defaults import DefaultFrom
from surefoot.model.product.expectations import Expectation
from surefoot.model.product.outputs import Output
from surefoot.model.product.parts import RepeatedPart
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.common.cells import Positions
from surefoot.model.readers.common.divisions import never_zero
from surefoot.model.readers.common.guards import ALWAYS, Dates, only_where, periods
from surefoot.model.readers.common.lists import Select as Select
from surefoot.model.readers.common.lists import count_rule, members_of
from surefoot.model.readers.common.money import Money, is_money
from surefoot.model.readers.common.notes import kept, note
from surefoot.model.rule import Rule
from surefoot.model.table import Row, Table
from surefoot.model.variables import Value, ValueList, Variable, spell

_MOST_DECIMALS = 12  # of an output


class _Text(NamedTuple):
    """A text about `name`, which is read once all names are known."""

    name: str
    text: str
    place: str
    copy: Copy


def counts(least: int, most: int) -> tuple[int, ...]:
    """The values of the variable that counts a part's copies."""
    if least < 0 or most < max(least, 1):
        raise InputError(f"a part cannot have from {least} to {most} copies")
    if most >= MAX_COPIES:
        raise _too_many_copies()
    return tuple(range(least, most + 1))


def _too_many_copies() -> InputError:
    return InputError(f"the parts together must have fewer than {MAX_COPIES:,} copies")


class Draft:
    def __init__(self, warnings: list[str], money: Money) -> None:
        self.names, self.warnings, self.money, self.budget = Names(), warnings, money, Budget()
        self.declared = Declared(self.names, self.budget.spend)
        self.language = Language(self.declared)
        self.constraints: list[Constraint] = []
        self.lines: list[PriceLine] = []
        self.sku_tables: list[SkuTable] = []
        self.bill: list[BillLine] = []
        self.tests: list[Expectation] = []
        self.exchange: Exchange | None = None
        self.time_zone = ""
        self._conditions: dict[_Text, tuple[int, ...]] = {}  # with the variables that each is for
        self._applies: dict[int, Expression] = {}
        self._titles: set[tuple[str, str]] = set()
        self._formulas: dict[str, _Text] = {}
        self._outputs: dict[str, Output] = {}
        self._default_texts: list[_Text] = []
        self._defaults: list[DefaultFrom] = []
        self._dated_constraints: dict[int, Dates] = {}
        self._dated_lines: dict[int, Dates] = {}
        self._copies = 0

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
        head = next((number for number, line in enumerate(lines) if line.reads_subtotal), len(lines))
        return Problem(
            tuple(variables),
            tuple(constraints),
            warnings=kept(self.warnings),
            lists=tuple(self.names.lists.values()),
            currency=self.money.currency,
            price_lines=tuple(lines[:head]),
            sku_tables=tuple(self.sku_tables),
            tail_lines=tuple(lines[head:]),
            parts=tuple(map(self._described, self.declared.parts.values())),
            outputs=tuple(self._outputs.values()),
            bill_lines=tuple(self.bill),
            defaults=tuple(self._defaults),
            exchange=self.exchange,
            calendar=calendar,
            time_zone=self.time_zone,
            tests=tuple(self.tests),
        )

    def _described(self, part: Repeat) -> RepeatedPart:
        copies = tuple(tuple(copy.variables) for copy in part.copies)
        label = self.names.variables[part.count].label
        return RepeatedPart(part.name, part.count, part.least, len(copies), copies, label, part.within.name)

    @contextmanager
    def slips(self, place: str) -> Iterator[list[str]]:
        """Gathers the language's warnings, and notes them with their place."""
        slips: list[str] = []
        yield slips
        for slip in slips:
            note(self.warnings, place, slip)

    @property
    def copy(self) -> Copy:
        """The one that is being read. Outside all parts it is the product."""
        return self.language.scope.copy

    @contextmanager
    def inside(self, copy: Copy) -> Iterator[None]:
        """Enter it anew for each constraint or line, since it remembers the neighbours that were named."""
        before, self.language.scope = self.language.scope, self.language.scope_in(copy)
        try:
            yield
        finally:
            self.language.scope = before

    # Declarations

    def declare(
        self, variable: Variable, when: str = "", select: Select | None = None, place: str = ""
    ) -> None:
        """`place` is where `when` or `select` stands."""
        copy = self.copy
        if copy.part:
            group = f"{copy.label}: {variable.group}" if variable.group else copy.label
            variable = replace(variable, name=copy.full_name(variable.name), group=group, copy=copy.name)
        if variable.name in self._outputs or (select and self._is_taken(variable.name)):
            raise InputError(f"variable {variable.name!r} is declared twice")
        applies = when
        if copy.part and copy.counts is not None:
            applies = f"{copy.part.name} >= {copy.number}" + (f" and ({when})" if when else "")
        made = members_of(variable, select) if select else [variable]
        indices = tuple(self.names.declare(one.only_when(applies) if applies else one) for one in made)
        copy.variables += indices
        if applies:
            self._conditions[_Text(variable.name, when, place, copy)] = indices
            if not when:
                copy.markers |= {index: self.names.variables[index].present for index in indices}
        if select:
            most = len(made) if select.most is None else min(select.most, len(made))
            if not 0 <= select.least <= most:
                raise InputError(
                    f"no choice of its {len(made)} values has from {select.least} to {most} of them"
                )
            shown = variable.label, variable.group, variable.description
            listed = self.names.lists[variable.name] = ValueList(
                variable.name, select.least, most, indices, *shown
            )
            if select.least or most < len(made):
                self.constraints.append(count_rule(listed, bool(applies), place))

    def declare_context(self, variable: Variable) -> None:
        """A variable that the shop sets."""
        if variable.default is None:
            raise InputError(f"the context {variable.name!r} needs a 'default'")
        self.declare(replace(variable, hidden=True, context=True))

    def repeat(self, count: Variable, when: str = "", place: str = "") -> list[Copy]:
        """Declares a part by the variable that counts its copies, whose values are `counts(least, most)`."""
        if re.search(r"[.\[\]]", count.name):
            raise InputError(f"the name of a part has no dot and no bracket, unlike {count.name!r}")
        least, most = int(count.values[0] or 0), int(count.values[-1] or 0)
        self._copies += most
        if self._copies >= MAX_COPIES:
            raise _too_many_copies()
        self.declare(count, when, place=place)
        index, around = len(self.names.variables) - 1, self.copy
        declared = self.names.variables[index]
        part = Repeat(declared.name, index, least, around)
        self.declared.parts[index] = around.parts[count.name] = part
        for number in range(1, most + 1):
            enough = run(max(number - least, 0), len(count.values))
            label = ", ".join(filter(None, (around.label, f"{count.label or count.name} {number}")))
            name = f"{part.name}[{number}]"
            part.copies.append(Copy(name, label, number, part, None if enough == declared.full else enough))
        return part.copies

    def declare_output(
        self,
        name: str,
        formula: str,
        place: str,
        label: str = "",
        unit: str = "",
        decimals: int | None = None,
    ) -> None:
        if not name:
            raise InputError("an output needs a name")
        if decimals is not None and not 0 <= decimals <= _MOST_DECIMALS:
            raise InputError(f"an output has from 0 to {_MOST_DECIMALS} decimals, found {decimals}")
        if self._is_taken(name := self.copy.full_name(name)):
            raise InputError(f"the name {name!r} is already a variable's or an output's")
        self._formulas[name] = _Text(name, formula, place, self.copy)
        self._outputs[name] = Output(name, 0, label=label, unit=unit, decimals=decimals)
        self.declared.outputs[name] = None

    def default_from(self, name: str, formula: str, place: str) -> None:
        """For a variable that is already declared."""
        if (name := self.copy.full_name(name)) in self.names.lists:
            raise InputError("'default_from' does not go with 'select'")
        if self.names.variables[self.names.index(name)].text:
            raise InputError("'default_from' does not go with 'text'")
        self._default_texts.append(_Text(name, formula, place, self.copy))

    def _is_taken(self, name: str) -> bool:
        return name in self.names.indices or name in self.names.lists or name in self._outputs

    def locate(self, name: str, position: int) -> tuple[int, int]:
        """The variable and position of a declared value. In a list, each value is a variable of its own."""
        listed = self.names.lists.get(name := self.copy.full_name(name))
        return (listed.members[position], 1) if listed else (self.names.indices[name], position)

    # The texts that came with the declarations

    def apply_conditions(self) -> None:
        """Reads the outputs and defaults, and ties each variable's absence to its `when` and its copy.

        An InputError has the place of the text.
        """
        for name in sorted(self._formulas, key=lambda name: -name.count("[")):  # sums come after their terms
            self._read_output(name)
        owners = {index: condition for condition, indices in self._conditions.items() for index in indices}
        needs: dict[_Text, set[_Text]] = {}
        for condition in self._conditions:
            reads = mentioned(self._tie(condition))
            needs[condition] = {owners[index] for index in reads if index in owners}
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            chain = shortened(", which depends on ".join(repr(condition.name) for condition in cycle[1:]))
            place = next(condition.place for condition in cycle if condition.text)
            raise InputError(f"a cycle of 'when': {cycle[0].name!r} depends on {chain}", place) from None
        for text in self._default_texts:
            with self._reading(text) as slips:
                self._read_default(text, slips)

    @contextmanager
    def _reading(self, text: _Text) -> Iterator[list[str]]:
        try:
            with self.inside(text.copy), self.slips(text.place) as slips:
                yield slips
        except InputError as error:
            raise error.within(text.place) from None

    def _read_output(self, name: str) -> None:
        """And first those that it reads."""
        waiting = [name] if self.declared.outputs[name] is None else []
        while waiting:
            text = self._formulas[waiting[-1]]
            try:
                with self._reading(text) as slips:
                    value, zeros = self.language.amount(text.text, slips, TOTAL)
                    scope = self.language.scope
            except NotYetRead as needed:
                if (other := needed.args[0]) in waiting:
                    chain = shortened(", which reads ".join(map(repr, waiting[waiting.index(other) :])))
                    raise InputError(f"a cycle of outputs: {text.name!r} reads {chain}", text.place) from None
                waiting.append(other)
                continue
            self.declared.outputs[text.name] = Definition(
                value, zeros, None if scope.lacking else scope.needed
            )
            read = {"top": value.top, "bottom": value.bottom, "when": scope.when(1, *value)}
            self._outputs[text.name] = replace(self._outputs[waiting.pop()], **read)  # type: ignore[arg-type]

    def _tie(self, condition: _Text) -> Expression:
        """Adds a rule for each of its variables, and returns what makes them apply."""
        copy = condition.copy
        if copy.part and not condition.text:
            holds: Expression = ("is", copy.part.count, copy.counts)
        else:
            with self._reading(condition) as slips:
                holds = self.language.scope.when(self.language.condition(condition.text, slips))
        for index in self._conditions[condition]:
            variable = self.names.variables[index]
            there = ("is", index, variable.present)
            self._applies[index] = ("and", ("or", ("not", there), holds), ("or", there, ("not", holds)))
            subject = variable.label or variable.name.removeprefix(f"{copy.name}.")
            subject += f" of {copy.label}" if copy.part else ""
            message = f"{subject} applies just when {shortened(variable.when)}."
            name = f"when {variable.name} applies"
            self.constraints.append(
                Rule(self._applies[index], name=name, message=message, place=condition.place)
            )
        return holds

    def _read_default(self, text: _Text, slips: list[str]) -> None:
        index = self.names.indices[text.name]
        variable, positions = self.names.variables[index], Positions(self.names.variables[index])

        def position(value: Value, spelt_out: bool) -> int:
            found = positions[spell(value)] if spelt_out else positions.find(spell(value))
            return -1 if found is None else found

        if variable.is_numeric:
            value = self.language.amount(text.text, slips).value
        else:
            value = ratios.Ratio(self.language.choice(text.text, slips, position))
        # A number that is just another answer gives no default where that does not apply.
        source = value.top[1] if isinstance(value.top, tuple) and value.top[0] in ("var", "of") else None
        asked = 1 if source not in self._applies else ("is", source, self.names.variables[source].present)
        if index in mentioned(("add", *value)) and not self.language.scope.lacking:
            raise InputError(f"the default of {text.name!r} depends on itself")
        if (when := self.language.scope.when(asked, ("var", index))) != 0:
            self._defaults.append(DefaultFrom(index, *value, when))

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

    def amount(self, amount: str | float, place: str) -> Amount:
        """Money or a formula."""
        if not self.is_formula(amount):
            return Amount(ratios.constant(Fraction(str(self.money.read(amount, place)))), [])
        with self.slips(place) as slips:
            return self.language.amount(str(amount), slips, SUBTOTAL)

    def add_formula(
        self,
        name: str,
        amount: str | float,
        when: Expression,
        place: str,
        *,
        tax: bool = False,
        dates: Dates = ALWAYS,
    ) -> None:
        """`amount` is money or an expression."""
        (top, bottom), zeros = self.amount(amount, place)
        self.check_divisions(zeros, self.language.scope.when(when, top, bottom), place)
        self._add_line(FormulaLine(name=name, top=top, bottom=bottom, when=when, tax=tax), dates)

    def add_price_table(
        self,
        line: TableLine,
        place_of: Callable[[int], str],
        *,
        amounts: Sequence[Amount] = (),
        dates: Dates = ALWAYS,
    ) -> None:
        """`place_of` gives the place of the row at an index, for an InputError.

        If some rows have formulas, `amounts` has each row's `amount`, and the line's `prices` are not read.
        """
        if self.language.scope.lacking:
            return
        line.check(self.names.variables, place_of)
        if not amounts:
            self._add_line(line, dates)
            return
        for row, amount in enumerate(amounts):
            when = ("and", line.matches(row, self.names.variables), self.language.scope.when(line.when))
            try:
                self.check_divisions(amount.zeros, when, place_of(row))
            except InputError as error:
                raise error.within(place_of(row)) from None
        self._add_line(line.with_formulas([amount.value for amount in amounts], self.names.variables), dates)

    def check_divisions(self, zeros: Sequence[Expression], when: Expression, place: str) -> None:
        """Raises InputError if a formula can divide by zero where `when` holds."""
        told = [when == 0 or never_zero(zero, when, self.names.variables, self._applies) for zero in zeros]
        if not all(told):
            note(self.warnings, place, "the amount may divide by zero", "wherever it does, it counts as 0")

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
