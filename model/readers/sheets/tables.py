"""Sheets with a column for each of some variables: allowed or forbidden combinations, and their prices."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from surefoot.model.constraints import Constraint
from surefoot.model.errors import InputError, at, suggestion, within
from surefoot.model.language.meaning import only_for_prices
from surefoot.model.pricing.lines import SkuTable, TableLine
from surefoot.model.readers.common.cells import Headings
from surefoot.model.readers.common.draft import NO_TAX, Draft, Tax
from surefoot.model.readers.common.guards import ALWAYS, Dates
from surefoot.model.readers.common.notes import note, unused
from surefoot.model.readers.common.numerals import Numerals, meanings
from surefoot.model.readers.common.tiers import Tiers
from surefoot.model.readers.common.units import headed_unit, unit_of
from surefoot.model.readers.sheets.asides import is_footnote, is_total
from surefoot.model.readers.sheets.columns import (
    as_amount,
    as_formula,
    is_remark,
    keyed_columns,
    price_column,
    report_column,
    tax_of,
)
from surefoot.model.readers.sheets.dates import read_dates
from surefoot.model.readers.sheets.grid import Grid, Row
from surefoot.model.readers.sheets.masks import Masks, intervals_of

_DATES = ("from", "until")
_KEYS = {
    "allowed": ("message", "price", "sku", *_DATES),
    "forbidden": ("message", *_DATES),
    "prices": ("price", "sku", "when", "tax", *_DATES),
}
_NEIGHBOUR = re.compile(r"(next|previous)\.", re.IGNORECASE)

_Masked = tuple[Row, tuple[int, ...]]
"""A row, and the mask of each of its cells."""


def add_named(draft: Draft, constraint: Constraint, dates: Dates = ALWAYS) -> None:
    """For a name that is made from a sheet's or a value's, and that others may therefore have too."""
    before = len(draft.constraints)
    draft.add(replace(constraint, name=""), dates)
    draft.constraints[before:] = [
        replace(added, name=constraint.name) for added in draft.constraints[before:]
    ]


@dataclass(frozen=True)
class _Rows:
    """The rows that count, and the masks of each. `keyed` has the columns that are no variable's.

    `worked_out` has the columns of outputs and of the subtotal, with their names.
    """

    grid: Grid
    variables: tuple[int, ...]
    keyed: dict[str, int]
    rows: list[_Masked]
    worked_out: dict[int, str]

    def text(self, row: Row, key: str) -> str:
        return self.grid.cell(row, self.keyed.get(key))

    def having(self, key: str) -> list[_Masked]:
        return [pair for pair in self.rows if self.text(pair[0], key)] if key in self.keyed else []

    def lines(self) -> dict[tuple[str, Tax], list[_Masked]]:
        """The rows that have a price, by their `when` and whether they are tax."""
        priced, found = self.having("price"), defaultdict(list)
        if priced and self.keyed.keys().isdisjoint(("when", "tax")):
            return {("", NO_TAX): priced}
        for row, masks in priced:
            with at(self.grid.place(row, self.keyed.get("tax"))):
                found[self.text(row, "when"), tax_of(self.text(row, "tax"))].append((row, masks))
        return found

    def by_period(self, rows: list[_Masked], warnings: list[str]) -> dict[Dates, list[_Masked]]:
        """The rows that hold in each stretch between the table's dates, where any do."""
        if self.keyed.keys().isdisjoint(_DATES) or not rows:
            return {ALWAYS: rows}
        dates = [read_dates(self.grid, row, self.keyed, warnings) for row, _ in rows]
        after = {last + timedelta(1) for _, last in dates if last < date.max}
        starts = sorted({first for first, _ in dates} | after)
        ends = [start - timedelta(1) for start in starts[1:]] + [date.max]
        periods = {
            Dates(start, end): [
                pair for pair, own in zip(rows, dates, strict=True) if own.first <= start <= own.last
            ]
            for start, end in zip(starts, ends, strict=True)
        }
        return {period: own for period, own in periods.items() if own}


@contextmanager
def _beside_neighbours(grid: Grid, draft: Draft, headings: Headings) -> Iterator[None]:
    """What is added within holds only where the neighbours are that headings such as next.door name."""
    with draft.inside(draft.copy):
        for heading in grid.header.cells if draft.copy.part else ():
            if (word := _NEIGHBOUR.match(heading)) and headings.known(heading):
                name = draft.names.variables[headings.index(heading)].short_name
                draft.language.variable(word[0].lower() + name)
        yield


def read_table(grid: Grid, title: str, role: str, draft: Draft, headings: Headings) -> None:
    """For the copy that the draft is in."""
    with _beside_neighbours(grid, draft, headings):
        if draft.language.scope.lacking:
            return
        table = _read_rows(grid, role, draft, headings)
        if role == "prices" and not {"price", "sku"} & table.keyed.keys():
            raise InputError("the header has no column 'price'", grid.place(grid.header))
        if role == "prices" and "price" in table.keyed:
            _report_unpriced(table, draft)
        if role != "prices":
            _add_constraints(table, title, role == "allowed", draft)
        _add_skus(table, draft)
    for (_, tax), rows in table.lines().items():
        for dates, own in table.by_period(rows, draft.warnings).items():
            with _beside_neighbours(grid, draft, headings):
                _add_prices(table, own, title, draft, tax, dates)


def _report_unpriced(table: _Rows, draft: Draft) -> None:
    for row, _ in table.rows:
        if not table.text(row, "price"):
            place = table.grid.place(row, table.keyed["price"])
            note(
                draft.warnings,
                place,
                "the row has no price, so it costs nothing",
                "if that is meant, write 0",
            )


def _add_constraints(table: _Rows, title: str, allowed: bool, draft: Draft) -> None:
    """Forbidden rows with different messages make one table for each message."""
    grid, place = table.grid, table.grid.sheet.place()
    groups: dict[str, list[_Masked]] = {}
    for pair in table.rows:
        groups.setdefault(str(table.text(pair[0], "message")), []).append(pair)
    if not groups:
        note(
            draft.warnings,
            place,
            f"the sheet has no rows, so it {'allows' if allowed else 'forbids'} nothing",
        )
    if allowed or len(groups) < 2:
        tables = [(title, " ".join(filter(None, groups)), place, [p for own in groups.values() for p in own])]
    else:
        numbered = enumerate(groups.items(), 1)
        tables = [(f"{title} {n}", message, grid.place(own[0][0]), own) for n, (message, own) in numbered]
    for name, message, place, rows in tables:
        for dates, own in table.by_period(rows, draft.warnings).items():
            shown = {"name": name, "message": message, "place": place}
            add_named(
                draft, draft.table(table.variables, [masks for _, masks in own], allowed, **shown), dates
            )


def _add_skus(table: _Rows, draft: Draft) -> None:
    """In a part, a row matches only where its copy is there."""
    if not (marked := table.having("sku")):
        return
    guard = dict(draft.language.scope.guard(table.variables))
    further = [index for index in guard if index not in table.variables]
    there = [guard.get(index, -1) for index in table.variables]
    rows = tuple((*map(int.__and__, masks, there), *map(guard.__getitem__, further)) for _, masks in marked)
    skus = tuple(str(table.text(row, "sku")) for row, _ in marked)
    draft.sku_tables.append(SkuTable((*table.variables, *further), rows, skus))


def _add_prices(table: _Rows, rows: list[_Masked], title: str, draft: Draft, tax: Tax, dates: Dates) -> None:
    """One line. Its rows have the same `when`."""
    grid, column, first = table.grid, table.keyed["price"], rows[0][0]
    place = grid.place(first, table.keyed.get("when"))
    with within(place):
        when = draft.condition(as_formula(table.text(first, "when"), draft, place), place)
    price_column(grid, column, draft.money)
    cells = {(type(text := grid.cell(row, column)), text): row for row, _ in reversed(rows)}
    formulas = any(_is_formula(text, draft) for _, text in cells)
    known: dict[tuple[type, str], Any] = {}
    for (kind, text), row in sorted(cells.items(), key=lambda cell: cell[1].number):
        place = grid.place(row, column)
        with within(place):
            if _is_formula(text, draft):
                known[kind, text] = draft.amount(as_amount(text, draft, place), place)
            else:
                price = draft.money.read(text, place)
                known[kind, text] = draft.amount(price, place) if formulas else price
    read = [known[type(row.cells[column]), row.cells[column]] for row, _ in rows]
    line = TableLine(
        name=title,
        when=when,
        tax=tax.tax,
        included=tax.included,
        columns=table.variables,
        rows=tuple(masks for _, masks in rows),
        prices=() if formulas else tuple(read),
    )
    tiers = [_tiers(grid, rows, column, name, draft) for column, name in table.worked_out.items()]
    draft.add_price_table(
        line, lambda n: grid.place(rows[n][0]), amounts=read if formulas else (), tiers=tiers, dates=dates
    )


def _tiers(grid: Grid, rows: list[_Masked], column: int, name: str, draft: Draft) -> Tiers:
    with grid.at(grid.header, column):
        value = draft.language.worked_out(name)
    cells, unit, numerals = [], draft.unit_of(name), grid.numerals(draft.money.marks)
    for row, _ in rows:
        with grid.at(row, column):
            cells.append(intervals_of(grid.cell(row, column), unit, numerals, grid.header.cells[column]))
        if numerals.slips:
            numerals.report(draft.warnings, grid.place(row, column))
    return Tiers(name, value, cells)


def _is_formula(text: str, draft: Draft) -> bool:
    """A formula in a table has a name in it, so that 10-20 is not taken for -10."""
    return bool(re.search(r"[^\W\d]", text)) and draft.is_formula(text)


def _read_rows(grid: Grid, role: str, draft: Draft, headings: Headings) -> _Rows:
    warnings, scope, others = draft.warnings, dict[int, int](), []
    worked_out: dict[int, str] = {}
    for column in grid.headed(warnings):
        if name := headings.worked_out(heading := grid.header.cells[column]):
            if role != "prices":
                raise only_for_prices(name).within(grid.place(grid.header, column))
            if name in worked_out.values():
                raise InputError(f"{heading!r} heads two columns", grid.place(grid.header, column))
            worked_out[column] = name
        elif not headings.known(heading):
            others += [] if is_remark(heading) else [column]
        elif (index := headings.index(heading)) in scope.values():
            raise InputError(f"{heading!r} heads two columns", grid.place(grid.header, column))
        else:
            scope[column] = index
    keys = _KEYS[role] + (("part",) if draft.declared.parts else ())
    keyed = keyed_columns(grid, others, keys, warnings)
    for column in (column for column in others if column not in keyed.values()):
        _check_not_a_variable(grid, column, draft, [n for n in headings.in_view if n not in scope.values()])
        report_column(grid, column, list(keys), warnings)
    if worked_out and "sku" in keyed:
        cause = "a SKU cannot depend on an output or the subtotal; give the SKUs a sheet of their own"
        raise InputError(cause, grid.place(grid.header, keyed["sku"]))
    if not scope and not worked_out:
        raise InputError("the header names no variable", grid.place(grid.header))
    draft.pay_for_rows(list(scope.values()), grid.sheet.lines or len(grid.rows))
    numerals = grid.numerals(draft.money.marks)
    masks = {}
    for column, index in scope.items():
        with grid.at(grid.header, column):
            masks[column] = Masks(draft.names.variables[index], numerals, grid.header.cells[column])
    _report_unknown_units(grid, scope, draft)
    rows, last = [], max(scope, default=0)
    for row in grid.rows:
        grid.check_headed(row, warnings)
        if grid.sheet.is_text and len(row.cells) > last and (found := _known(row, masks)):
            rows.append((row, found))
            continue
        texts = [grid.cell(row, column) for column in scope]
        if row.cells == grid.header.cells:
            continue
        if row.struck and not row.struck.isdisjoint([*scope, *worked_out]):
            unused(warnings, grid.place(row), "the struck-through row")
        elif not any(texts) and not any(grid.cell(row, column) for column in worked_out):
            if any(any(row.cells[column : column + 1]) for column in keyed.values()):
                unused(warnings, grid.place(row), "the row", "it has no values")
        elif (found := _row(grid, row, texts, masks, numerals, warnings)) is not None:
            grid.report_struck(row, warnings)
            rows.append((row, found))
    return _Rows(grid, tuple(scope.values()), keyed, rows, worked_out)


def _report_unknown_units(grid: Grid, scope: dict[int, int], draft: Draft) -> None:
    """A heading's unit can be converted only if the variable has one too."""
    for column, index in scope.items():
        variable = draft.names.variables[index]
        if (unit := headed_unit(grid.header.cells[column], variable)) and not unit_of(variable):
            place, what = grid.place(grid.header, column), f"the unit {unit.name}"
            unused(draft.warnings, place, what, f"give {variable.short_name!r} a unit to convert it to")


def _known(row: Row, masks: dict[int, Masks]) -> tuple[int, ...] | None:
    """The masks of a row whose texts were all met before, as most in a long table are."""
    found: Any = tuple([own.get(row.cells[column]) for column, own in masks.items()])
    return None if None in found else found


def _check_not_a_variable(grid: Grid, column: int, draft: Draft, lacking: list[int]) -> None:
    """Without one of its variables a table would say something else, so a slip in a heading is an error."""
    heading, names = grid.header.cells[column], draft.names
    texts = {text for row in grid.rows[:50] for text in row.cells[column : column + 1] if text} - {"*"}
    missing = [
        replace(v, name=v.short_name) if v.copy else v
        for v in map(names.variables.__getitem__, lacking[:5000])
    ]
    with grid.at(grid.header, column):
        if heading in names.lists:
            names.index(heading)
        if re.fullmatch(r"[\w\[\]]+(\.[\w\[\]]+)+", heading) and draft.declared.parts:
            draft.language.variable(heading)
            raise InputError(f"{heading!r} is not in the part that the other headings are about")
        for variable in missing:
            close = suggestion(heading, [variable.name], 0.8 if texts else 0.6)
            plain = not variable.is_numeric and not isinstance(variable.values[0], bool)
            if close or (
                texts
                and (plain or suggestion(heading, [variable.name]))
                and None not in map(Masks(variable, Numerals()).find, texts)
            ):
                hint = f"did you mean {variable.name!r}? To skip a column, start its heading with #"
                raise InputError(f"unknown variable {heading!r}; {hint}")


def _row(
    grid: Grid, row: Row, texts: list[str], masks: dict[int, Masks], numerals: Numerals, warnings: list[str]
) -> tuple[int, ...] | None:
    """None for a total or a footnote."""
    found = []
    for text, (column, mask_of) in zip(texts, masks.items(), strict=True):
        try:
            found.append(mask_of[text])
        except InputError as error:
            filled = [(text, own) for text, own in zip(texts, masks.values(), strict=True) if text]
            if not filled:
                raise error.within(grid.place(row, column)) from None
            word, own = filled[0]
            sums = is_total(word) and all(meanings(text) for text, _ in filled[1:])
            if own.find(word) is None and (sums or (len(filled) == 1 and is_footnote(word))):
                unused(warnings, grid.place(row), "the total" if is_total(word) else "the footnote")
                return None
            raise error.within(grid.place(row, column)) from None
        if numerals.slips:
            numerals.report(warnings, grid.place(row, column))
    return tuple(found)
