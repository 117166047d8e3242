"""Sheets with a column for each of some variables: allowed or forbidden combinations, and their prices."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from surefoot.model.errors import InputError, suggestion
from surefoot.model.expression import Expression
from surefoot.model.pricing.lines import SkuTable, TableLine
from surefoot.model.readers.common.cells import Headings
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.notes import note, unused
from surefoot.model.readers.common.numerals import Numerals, meanings
from surefoot.model.readers.sheets.asides import is_footnote, is_total
from surefoot.model.readers.sheets.columns import is_remark, keyed_columns, price_column, report_column
from surefoot.model.readers.sheets.grid import Grid, Row
from surefoot.model.readers.sheets.masks import Masks

_KEYS = {
    "allowed": ("message", "price", "sku"),
    "forbidden": ("message",),
    "prices": ("price", "sku", "when"),
}


@dataclass(frozen=True)
class _Rows:
    """The rows that count, and the masks of each. `keyed` has the columns that are no variable's."""

    grid: Grid
    variables: tuple[int, ...]
    keyed: dict[str, int]
    rows: list[tuple[Row, tuple[int, ...]]]

    def having(self, key: str) -> list[tuple[Row, tuple[int, ...], str]]:
        cells = ((*pair, self.grid.cell(pair[0], self.keyed[key])) for pair in self.rows if key in self.keyed)
        return [entry for entry in cells if entry[2]]


def read_table(grid: Grid, title: str, role: str, draft: Draft, headings: Headings) -> None:
    """Forbidden rows with different messages make one table for each message."""
    table, place = _read_rows(grid, role, draft, headings), grid.sheet.place()
    if role == "prices" and not {"price", "sku"} & table.keyed.keys():
        raise InputError("the header has no column 'price'", grid.place(grid.header))
    if priced := table.having("price"):
        by_condition = defaultdict(list)
        for entry in priced:
            by_condition[grid.cell(entry[0], table.keyed.get("when"))].append(entry)
        for text, own in by_condition.items():
            where = grid.place(own[0][0], table.keyed.get("when"))
            try:
                when = draft.condition(str(text), where)
            except InputError as error:
                raise error.within(where) from None
            _add_prices(table, own, title, draft, when)
    if marked := table.having("sku"):
        rows, skus = tuple(masks for _, masks, _ in marked), tuple(str(sku) for *_, sku in marked)
        draft.sku_tables.append(SkuTable(table.variables, rows, skus))
    if role == "prices":
        return
    groups: dict[str, list[tuple[Row, tuple[int, ...]]]] = {}
    for pair in table.rows:
        groups.setdefault(str(grid.cell(pair[0], table.keyed.get("message"))), []).append(pair)
    if not groups:
        note(
            draft.warnings,
            place,
            f"the sheet has no rows, so it {'allows' if role == 'allowed' else 'forbids'} nothing",
        )
    if role == "allowed" or len(groups) < 2:
        parts = [
            (title, " ".join(filter(None, groups)), place, [p for group in groups.values() for p in group])
        ]
    else:
        numbered = enumerate(groups.items(), 1)
        parts = [
            (f"{title} {n}", message, grid.place(group[0][0]), group) for n, (message, group) in numbered
        ]
    for name, message, place, group in parts:
        shown = {"name": name, "message": message, "place": place}
        draft.constraints.append(
            draft.table(table.variables, [m for _, m in group], role == "allowed", **shown)
        )


def _add_prices(
    table: _Rows, priced: list[tuple[Row, tuple[int, ...], str]], title: str, draft: Draft, when: Expression
) -> None:
    grid, column, known = table.grid, table.keyed["price"], dict[tuple[type, str], float]()
    price_column(grid, column, draft.money)
    for row, _, text in priced:
        if (type(text), text) not in known:
            with grid.at(row, column):
                known[type(text), text] = draft.money.read(text, grid.place(row, column))
    rows, prices = (
        tuple(masks for _, masks, _ in priced),
        tuple(known[type(text), text] for *_, text in priced),
    )
    line = TableLine(name=title, when=when, columns=table.variables, rows=rows, prices=prices)
    draft.add_price_table(line, lambda number: grid.place(priced[number][0]))


def _read_rows(grid: Grid, role: str, draft: Draft, headings: Headings) -> _Rows:
    warnings, scope, others = draft.warnings, dict[int, int](), []
    for column in grid.headed(warnings):
        if not headings.known(heading := grid.header.cells[column]):
            others += [] if is_remark(heading) else [column]
        elif (index := headings.index(heading)) in scope.values():
            raise InputError(f"{heading!r} heads two columns", grid.place(grid.header, column))
        else:
            scope[column] = index
    keyed = keyed_columns(grid, others, _KEYS[role], warnings)
    for column in (column for column in others if column not in keyed.values()):
        _check_not_a_variable(grid, column, draft, set(scope.values()))
        report_column(grid, column, list(_KEYS[role]), warnings)
    if not scope:
        raise InputError("the header names no variable", grid.place(grid.header))
    draft.pay_for_rows(list(scope.values()), grid.sheet.lines or len(grid.rows))
    numerals = grid.numerals(draft.money.marks)
    masks = {column: Masks(draft.names.variables[index], numerals) for column, index in scope.items()}
    rows, last = [], max(scope)
    for row in grid.rows:
        grid.check_headed(row, warnings)
        if grid.sheet.is_text and len(row.cells) > last and (found := _known(row, masks)):
            rows.append((row, found))
            continue
        texts = [grid.cell(row, column) for column in scope]
        if row.cells == grid.header.cells:
            continue
        if row.struck and not row.struck.isdisjoint(scope):
            unused(warnings, grid.place(row), "the struck-through row")
        elif not any(texts):
            if any(grid.cell(row, column) for column in keyed.values()):
                unused(warnings, grid.place(row), "the row", "it has no values")
        elif (found := _row(grid, row, texts, masks, numerals, warnings)) is not None:
            grid.report_struck(row, warnings)
            rows.append((row, found))
    return _Rows(grid, tuple(scope.values()), keyed, rows)


def _known(row: Row, masks: dict[int, Masks]) -> tuple[int, ...] | None:
    """The masks of a row whose texts were all met before, as most in a long table are."""
    found: Any = tuple([own.get(row.cells[column]) for column, own in masks.items()])
    return None if None in found else found


def _check_not_a_variable(grid: Grid, column: int, draft: Draft, headed: set[int]) -> None:
    """Without one of its variables a table would say something else, so a slip in a heading is an error."""
    heading, names = grid.header.cells[column], draft.names
    texts = {text for row in grid.rows[:50] for text in row.cells[column : column + 1] if text} - {"*"}
    missing = [variable for index, variable in enumerate(names.variables[:5000]) if index not in headed]
    with grid.at(grid.header, column):
        if heading in names.lists:
            names.index(heading)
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
            word, own = filled[0]
            sums = is_total(word) and all(meanings(text) for text, _ in filled[1:])
            if own.find(word) is None and (sums or (len(filled) == 1 and is_footnote(word))):
                unused(warnings, grid.place(row), "the total" if is_total(word) else "the footnote")
                return None
            raise error.within(grid.place(row, column)) from None
        if numerals.slips:
            numerals.report(warnings, grid.place(row, column))
    return tuple(found)
