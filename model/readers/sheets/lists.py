"""Sheets that list one thing in each row: rules, price lines, outputs, and the lines of the bill."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from surefoot.model.errors import InputError, at, within
from surefoot.model.pricing.currencies import checked_currency
from surefoot.model.readers.common.additions import add_bill_line
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.money import sign_in
from surefoot.model.readers.common.notes import unused
from surefoot.model.readers.common.numerals import Scale, any_meaning
from surefoot.model.readers.sheets.asides import is_footnote, is_only_total
from surefoot.model.readers.sheets.columns import (
    BILL_COLUMNS,
    LINE_COLUMNS,
    OUTPUT_COLUMNS,
    RULE_COLUMNS,
    SheetRecord,
    as_amount,
    price_column,
    records,
    tax_of,
)
from surefoot.model.readers.sheets.dates import read_dates
from surefoot.model.readers.sheets.grid import Sheet
from surefoot.model.readers.sheets.parts import Parts, SheetPart
from surefoot.model.variables import quote


def _rule_key(record: SheetRecord) -> str:
    return "then" if "rule" not in record.columns or (record["then"] and not record["rule"]) else "rule"


def _add_rule(record: SheetRecord, draft: Draft) -> None:
    key, name = _rule_key(record), str(record["name"])
    text = record.formula(key, draft)
    text = f"if {record.formula('if', draft)} then {text}" if record["if"] else text
    if key == "rule" and record["then"]:
        unused(draft.warnings, record.place("then"), "the cell", "its row has a rule")
    place = record.place(key) + (f", rule {name!r}" if name else "")
    with within(place):
        rule = draft.rule(text, place)
    dates = read_dates(record.grid, record.row, record.columns, draft.warnings)
    with at(record.place("name")):
        draft.add(replace(rule, name=name, message=str(record["message"]), place=record.place()), dates)


def _add_line(record: SheetRecord, draft: Draft) -> None:
    name = str(record["name"])
    dates = read_dates(record.grid, record.row, record.columns, draft.warnings)
    if not name:
        raise InputError("a price line needs a name", record.place("name"))
    with _in_line(record, "currency"):
        if text := record["currency"]:
            draft.money.shows(sign_in(text) or checked_currency(text))
    with _in_line(record, "tax"):
        tax = tax_of(record["tax"])
    with _in_line(record, "when"):
        when = draft.condition(record.formula("when", draft), record.place("when"))
    with _in_line(record, "amount"):
        place = record.place("amount")
        draft.add_formula(name, as_amount(record["amount"], draft, place), when, place, tax=tax, dates=dates)


@contextmanager
def _in_line(record: SheetRecord, key: str) -> Iterator[None]:
    """An InputError gets the place of a price line's cell, unless it already names the sheet."""
    try:
        yield
    except InputError as error:
        if error.place.startswith(record.grid.sheet.place()):
            raise
        raise error.within(f"{record.place(key)}, price {str(record['name'])!r}") from None


def _number_or_formula(record: SheetRecord, key: str, draft: Draft) -> str:
    """A plain number may be written as the sheet's others are, as 2,5."""
    if any_meaning(record[key]) is None:
        return record.formula(key, draft)
    numerals = record.grid.numerals(draft.money.marks)
    with at(record.place(key)):
        number = numerals.read(record[key], Scale()) or 0
    numerals.report(draft.warnings, record.place(key))
    return str(number) if number.denominator == 1 else f"{float(number):.15f}".rstrip("0")


def _declare_output(record: SheetRecord, draft: Draft) -> None:
    name, decimals = str(record["name"]), any_meaning(record["decimal"])
    if record["decimal"] and (decimals is None or decimals.denominator > 1):
        raise InputError(
            f"expected a whole number, found {quote(record['decimal'])}", record.place("decimal")
        )
    formula = _number_or_formula(record, "formula", draft)
    place = f"{record.place('formula')}, output {name!r}"
    shown = str(record["label"]), str(record["unit"])
    with at(record.place()):
        draft.declare_output(name, formula, place, *shown, None if decimals is None else int(decimals))


def _add_to_bill(record: SheetRecord, draft: Draft) -> None:
    sku, label = str(record["sku"]), str(record["label"])
    quantity, when = _number_or_formula(record, "quantity", draft), record.formula("when", draft)
    place = f"{record.place()}, bill line {sku!r}"
    with within(place):
        add_bill_line(draft, sku, quantity, label, when, place)


class _Kind(NamedTuple):
    """A row cannot do without the last of the `required` columns."""

    columns: tuple[str, ...]
    required: tuple[str, ...]
    add: Callable[[SheetRecord, Draft], None]


_KINDS = {
    "rules": _Kind(RULE_COLUMNS, ("rule",), _add_rule),
    "prices": _Kind(LINE_COLUMNS, ("name", "amount"), _add_line),
    "outputs": _Kind(OUTPUT_COLUMNS, ("name", "formula"), _declare_output),
    "bill": _Kind(BILL_COLUMNS, ("sku",), _add_to_bill),
}


class RowList:
    """The rows of one sheet that count, by the part that they are about."""

    def __init__(self, sheet: Sheet, role: str, draft: Draft, parts: Parts) -> None:
        self._role, self._kind, self._draft = role, _KINDS[role], draft
        self.rows: dict[SheetPart, list[SheetRecord]] = defaultdict(list)
        keys = tuple(key for key in self._kind.columns if key != "part" or len(parts.all) > 1)
        self._table = records(sheet, keys, self._kind.required, draft.warnings)
        if self._table:
            self._table.report(keys, draft.warnings)
            for record in filter(self._counts, self._table.each(draft.warnings)):
                self.rows[parts.of(record)].append(record)

    def add(self, record: SheetRecord) -> None:
        """For the copy that the draft is in."""
        if self._role == "prices":
            price_column(record.grid, record.columns["amount"], self._draft.money)
        self._draft.budget.spend(len(record.row.cells))
        with self._draft.inside(self._draft.copy):
            self._kind.add(record, self._draft)

    def _counts(self, record: SheetRecord) -> bool:
        key = _rule_key(record) if self._role == "rules" else self._kind.required[-1]
        text, warnings = record[key], self._draft.warnings
        first = next(filter(None, record.row.cells))
        if (self._role == "prices" and is_only_total(record["name"])) or (
            key == "sku" and is_only_total(first)
        ):
            unused(warnings, record.place(), "the total")
        elif record.columns[key] in record.row.struck:
            unused(warnings, record.place(), "the struck-through row")
        elif sum(map(bool, record.row.cells)) == 1 and is_footnote(first) and not re.search("[<=>]", first):
            unused(warnings, record.place(), "the footnote")
        elif text.startswith("```") or (text.startswith(("#", "//")) and key != "sku"):
            unused(warnings, record.place(key), "the remark")
        elif not text:
            raise InputError(f"the {key} is missing", record.place(key))
        else:
            record.grid.report_struck(record.row, warnings)
            return True
        return False
