"""A product as it is put together, from a document or from sheets.

Variables come first, then `apply_conditions`, and then constraints and price lines in any order.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from surefoot.model.constraints import Constraint
from surefoot.model.errors import InputError, shortened
from surefoot.model.expression import Expression, mentioned
from surefoot.model.language.arrays import Formula
from surefoot.model.language.machine import find_example
from surefoot.model.language.meaning import Language
from surefoot.model.language.ratios import constant
from surefoot.model.pricing.lines import FormulaLine, PriceLine, SkuTable, TableLine, example
from surefoot.model.problem import Names, Problem
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.common.money import Money, is_money
from surefoot.model.readers.common.notes import kept, note
from surefoot.model.rule import Rule
from surefoot.model.table import Row, Table
from surefoot.model.variables import BY_VALUE, ValueList, Variable, spell


class Select(NamedTuple):
    """How many values a list takes. `defaults` is the mask of those that it has by default."""

    least: int = 0
    most: int | None = None
    defaults: int | None = None


class _Condition(NamedTuple):
    name: str
    variables: tuple[int, ...]
    text: str
    place: str


class Draft:
    def __init__(self, warnings: list[str], money: Money) -> None:
        self.names, self.warnings, self.money, self.budget = Names(), warnings, money, Budget()
        self.constraints: list[Constraint] = []
        self.lines: list[PriceLine] = []
        self.sku_tables: list[SkuTable] = []
        self._conditions: list[_Condition] = []
        self._applies: dict[int, Expression] = {}
        self._titles: set[str] = set()

    def problem(self) -> Problem:
        return Problem(
            tuple(self.names.variables),
            tuple(self.constraints),
            warnings=kept(self.warnings),
            lists=tuple(self.names.lists.values()),
            currency=self.money.currency,
            price_lines=tuple(self.lines),
            sku_tables=tuple(self.sku_tables),
        )

    @cached_property
    def _language(self) -> Language:
        return Language(self.names)

    @contextmanager
    def _slips(self, place: str) -> Iterator[list[str]]:
        slips: list[str] = []
        yield slips
        for slip in slips:
            note(self.warnings, place, slip)

    def declare(
        self, variable: Variable, when: str = "", select: Select | None = None, place: str = ""
    ) -> None:
        """`place` is where `when` or `select` stands."""
        made = _members(variable, select) if select else [variable]
        if select and (variable.name in self.names.indices or variable.name in self.names.lists):
            raise InputError(f"variable {variable.name!r} is declared twice")
        indices = tuple(self.names.declare(one.only_when(when) if when else one) for one in made)
        if when:
            self._conditions.append(_Condition(variable.name, indices, when, place))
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
                self.constraints.append(_count(listed, bool(when), place))

    def locate(self, name: str, position: int) -> tuple[int, int]:
        """The variable and position of a declared value. In a list, each value is a variable of its own."""
        listed = self.names.lists.get(name)
        return (listed.members[position], 1) if listed else (self.names.indices[name], position)

    def apply_conditions(self) -> None:
        """Ties each variable's absence to its `when`. An InputError has the place of that."""
        owners = {index: condition for condition in self._conditions for index in condition.variables}
        needs: dict[_Condition, set[_Condition]] = {}
        for condition in self._conditions:
            try:
                with self._slips(condition.place) as slips:
                    holds = self._language.condition(condition.text, slips)
            except InputError as error:
                raise error.within(condition.place) from None
            needs[condition] = {owners[index] for index in mentioned(holds) if index in owners}
            for index in condition.variables:
                variable = self.names.variables[index]
                there = ("is", index, variable.present)
                self._applies[index] = ("and", ("or", ("not", there), holds), ("or", there, ("not", holds)))
                message = f"{variable.label or variable.name} applies just when {shortened(condition.text)}."
                name = f"when {variable.name} applies"
                self.constraints.append(
                    Rule(self._applies[index], name=name, message=message, place=condition.place)
                )
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            chain = shortened(", which depends on ".join(repr(condition.name) for condition in cycle[1:]))
            raise InputError(
                f"a cycle of 'when': {cycle[0].name!r} depends on {chain}", cycle[0].place
            ) from None

    def add(self, constraint: Constraint) -> None:
        if constraint.name and constraint.name in self._titles:
            raise InputError(f"the constraint name {constraint.name!r} is used twice")
        self._titles.add(constraint.name)
        self.constraints.append(constraint)

    def rule(self, text: str, place: str) -> Rule:
        with self._slips(place) as slips:
            return Rule(self._language.rule(text, slips), text)

    def condition(self, text: str, place: str) -> Expression:
        """A price line's `when`, which may be empty."""
        with self._slips(place) as slips:
            return self._language.condition(text, slips) if text else 1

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

    def add_formula(self, name: str, amount: str | float, when: Expression, place: str) -> None:
        """`amount` is money or an expression."""
        words = re.findall(r"[^\W\d]\w*", amount) if isinstance(amount, str) else []
        if not isinstance(amount, str) or (is_money(amount) and self.names.indices.keys().isdisjoint(words)):
            top, bottom = constant(Fraction(str(self.money.read(amount, place))))
        else:
            with self._slips(place) as slips:
                (top, bottom), zeros = self._language.amount(amount, slips)
            for zero in zeros:
                self._check_never(zero, when)
        self.lines.append(FormulaLine(name=name, top=top, bottom=bottom, when=when))

    def _check_never(self, zero: Expression, when: Expression) -> None:
        variables = self.names.variables
        if not Formula(zero, variables).high:
            return
        facts, pending = dict[int, Expression](), list(mentioned(("and", zero, when)))
        while pending:
            if (index := pending.pop()) in self._applies and index not in facts:
                facts[index] = self._applies[index]
                pending += mentioned(facts[index])
        if (found := find_example(("and", zero, when, *facts.values()), variables)) is not None:
            where = f" for {example(variables, found)}; rule that out with 'when'" if found else ""
            raise InputError(f"the amount divides by zero{where}")

    def add_price_table(self, line: TableLine, place_of: Callable[[int], str]) -> None:
        """`place_of` gives the place of the row at an index, for an InputError."""
        line.check(self.names.variables, place_of)
        self.lines.append(line)


def _members(variable: Variable, select: Select) -> list[Variable]:
    if variable.is_range:
        raise InputError("'select' needs listed values, not a range")
    members = []
    for position, value in enumerate(variable.values):
        own = {
            key: (BY_VALUE[key], entries[position]) for key in BY_VALUE if (entries := getattr(variable, key))
        }
        label = (variable.labels and variable.labels[position]) or spell(value)
        members.append(
            replace(
                variable,
                name=f"{variable.name}[{spell(value)}]",
                values=(False, True),
                default=None if select.defaults is None else select.defaults >> position & 1,
                label=label,
                description=variable.descriptions[position] if variable.descriptions else "",
                attributes=tuple((name, (None, entries[position])) for name, entries in variable.attributes),
                member_of=variable.name,
                **own,  # type: ignore[arg-type]
            )
        )
    return members


def _count(listed: ValueList, conditional: bool, place: str) -> Rule:
    least, most = listed.least, listed.most
    count = ("add", *(("var", index) for index in listed.members))
    enough: Expression = ("le", least, count)
    if conditional:
        enough = ("or", ("is", listed.members[0], 4), enough)
    limits = [enough] * (least > 0) + [("le", count, most)] * (most < len(listed.members))
    if least == most or len(limits) == 2:
        words = f"exactly {least}" if least == most else f"from {least} to {most}"
    else:
        words = f"at least {least}" if least else f"at most {most}"
    message = f"Choose {words} of {listed.label or listed.name}."
    return Rule(("and", *limits), name=f"number of {listed.name}", message=message, place=place)
