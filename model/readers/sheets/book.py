"""A problem in sheets of options, combinations, rules and prices."""

import re
from contextlib import suppress
from dataclasses import replace

from surefoot.model.errors import InputError, at, suggestion
from surefoot.model.language.meaning import Language
from surefoot.model.pricing.currencies import checked_currency
from surefoot.model.problem import Problem
from surefoot.model.readers.common.cells import Headings, folded
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.money import Money, sign_in
from surefoot.model.readers.common.notes import guessed, note, unused
from surefoot.model.readers.common.packing import SHEET_SUFFIXES, is_zip, members
from surefoot.model.readers.sheets.asides import is_footnote, is_only_total
from surefoot.model.readers.sheets.columns import (
    LINE_COLUMNS,
    OPTION_COLUMNS,
    RULE_COLUMNS,
    SheetRecord,
    may_head,
    price_column,
    records,
)
from surefoot.model.readers.sheets.grid import Sheet, find_grid, text_sheet
from surefoot.model.readers.sheets.matrix import (
    add_matrix,
    find_trims,
    is_mark,
    lines_beside,
    matrix_grid,
    read_matrix,
)
from surefoot.model.readers.sheets.mentions import Mentions
from surefoot.model.readers.sheets.options import OptionSheet, open_options
from surefoot.model.readers.sheets.roles import ROLES, Tab, with_roles
from surefoot.model.readers.sheets.size_grid import SizeGrids
from surefoot.model.readers.sheets.tables import read_table
from surefoot.model.readers.sheets.vocabulary import Values
from surefoot.model.readers.sheets.xlsx import workbook_sheets


def read_xlsx(content: bytes) -> Problem:
    return _read(workbook_sheets(content), [])


def read_csv(content: bytes) -> Problem:
    """A zip of CSV files, or a single file of options."""
    warnings: list[str] = []
    if not is_zip(content):
        warnings.append("a single CSV file holds only options; for constraints, give the folder of CSV files")
        return _read([text_sheet("", content, warnings)], warnings)
    sheets = []
    for name, member in members(content).items():
        if name.lower().endswith(SHEET_SUFFIXES):
            sheets.append(text_sheet(name, member, warnings))
        else:
            unused(warnings, name, "it", "a folder or zip is a model of CSV files, so save each sheet as one")
    return _read(sheets, warnings)


def _read(sheets: list[Sheet], warnings: list[str]) -> Problem:
    tabs = with_roles(sheets, warnings)
    if not any(tab.role == "options" for tab in tabs):
        first = next((tab for tab in tabs if tab.headed == "options" and tab.role != "notes"), None)
        if not first:
            raise InputError("there is no sheet named 'options'")
        tabs = [tab._replace(role="options") if tab is first else tab for tab in tabs]
    try:
        return _Book(tabs, [*warnings]).problem(keep_struck=False)
    except InputError:
        # Another sheet may still name a value that is struck through.
        if any(
            row.struck
            for p in tabs
            if p.role == "options" and not p.sheet.is_text
            for row in p.sheet.readings[0]()
        ):
            with suppress(InputError):
                return _Book(tabs, [*warnings]).problem(keep_struck=True)
        raise


class _Book:
    def __init__(self, tabs: list[Tab], warnings: list[str]) -> None:
        self._tabs, self._warnings, self._draft = tabs, warnings, Draft(warnings, Money(warnings))

    def problem(self, keep_struck: bool) -> Problem:
        draft, spellings = self._draft, dict[str, str]()
        mentions = Mentions(self._tabs)
        options, declared = [], set[str]()
        listing = [tab for tab in self._tabs if tab.role == "prices" and tab.headed == "options"]
        for tab in [tab for tab in self._tabs if tab.role == "options"] + listing:
            if found := open_options(tab.sheet, draft, mentions, keep_struck):
                found.read_rows(spellings)
                if tab.role == "prices" and any(folded(name) in declared for name in found.rows):
                    found.set_prices()
                else:
                    found.declare()
                options.append(found)
                declared.update(map(folded, found.rows))
        if not draft.names.variables:
            first = next(tab.sheet for tab in self._tabs if tab.role == "options")
            raise InputError("the problem has no variables", first.place())
        draft.apply_conditions()
        self._headings = Headings(draft.names)
        self._values = Values(draft.names, self._headings)
        for found in options:
            found.limit_values()
            self._other_columns(found)
        for tab in self._tabs:
            if tab.role == "rules":
                self._rules(tab.sheet)
            elif tab.role != "options" and tab not in listing:
                self._combinations(tab)
            if tab.role != "notes":
                self._warnings += tab.sheet.remarks
        return draft.problem()

    def _other_columns(self, options: OptionSheet) -> None:
        """They may be a matrix that stands beside the options."""
        table, grid = options.table, options.table.grid
        cells = {
            n: [
                text
                for row in grid.rows
                for text in row.cells[n : n + 1]
                if text and row.cells != grid.header.cells
            ]
            for n in table.others
        }
        marked = [n for n, own in cells.items() if own and sum(map(is_mark, own)) * 2 > len(own)]
        if (trims := find_trims(grid, marked, self._values)) and len(trims.columns) > 1:
            rows = {name: [record.row for record in own] for name, own in options.rows.items()}
            add_matrix(grid, trims, lines_beside(rows, trims, self._draft), self._draft)
            table = replace(table, others=[n for n in table.others if n not in trims.columns])
        table.report(OPTION_COLUMNS, self._warnings)

    def _counts(self, record: SheetRecord, key: str) -> bool:
        """Whether a row of rules or price lines is one. `key` is the column that it cannot do without."""
        text, warnings = record[key], self._warnings
        first = next(filter(None, record.row.cells))
        if record.columns[key] in record.row.struck:
            unused(warnings, record.place(), "the struck-through row")
        elif sum(map(bool, record.row.cells)) == 1 and is_footnote(first) and not re.search("[<=>]", first):
            unused(warnings, record.place(), "the footnote")
        elif text.startswith(("#", "//")):
            unused(warnings, record.place(key), "the remark")
        elif not text:
            raise InputError(f"the {key} is missing", record.place(key))
        else:
            record.grid.report_struck(record.row, warnings)
            return True
        return False

    def _rules(self, sheet: Sheet) -> None:
        if not (table := records(sheet, RULE_COLUMNS, ("rule",), self._warnings)):
            return
        table.report(RULE_COLUMNS, self._warnings)
        for record in table.each(self._warnings):
            key = "then" if "rule" not in table.columns or (record["then"] and not record["rule"]) else "rule"
            if self._counts(record, key):
                name, text = str(record["name"]), str(record[key])
                text = f"if {record['if']} then {text}" if record["if"] else text
                if key == "rule" and record["then"]:
                    unused(self._warnings, record.place("then"), "the cell", "its row has a rule")
                place = record.place(key) + (f", rule {name!r}" if name else "")
                try:
                    rule = self._draft.rule(text, place)
                except InputError as error:
                    raise error.within(place) from None
                with at(record.place("name")):
                    self._draft.add(
                        replace(rule, name=name, message=str(record["message"]), place=record.place())
                    )

    def _lines(self, sheet: Sheet) -> None:
        draft = self._draft
        if not (table := records(sheet, LINE_COLUMNS, ("name", "amount"), self._warnings)):
            return
        table.report(LINE_COLUMNS, self._warnings)
        price_column(table.grid, table.columns["amount"], draft.money)
        for record in table.each(self._warnings):
            name, key = str(record["name"]), "name"
            if is_only_total(name):
                unused(self._warnings, record.place(), "the total")
            elif self._counts(record, "amount"):
                try:
                    if not name:
                        raise InputError("a price line needs a name")
                    if text := record[key := "currency"]:
                        draft.money.shows(sign_in(text) or checked_currency(text))
                    when = draft.condition(str(record[key := "when"]), record.place(key))
                    draft.add_formula(name, record[key := "amount"], when, record.place(key))
                except InputError as error:
                    raise error.within(record.place(key) + (f", price {name!r}" if name else "")) from None

    def _is_rule(self, text: str) -> bool:
        for line in (line for line in text.splitlines() if re.search("==|[-=]>|requires|excludes", line)):
            with suppress(InputError):
                return bool(Language(self._draft.names).rule(line.strip('",;'), []))
        return False

    def _combinations(self, tab: Tab) -> None:
        """A sheet that is about some variables: a table, a matrix, a grid of sizes, or price lines."""
        sheet, role, title, draft, headings = tab.sheet, tab.role, tab.title, self._draft, self._headings
        notes: list[str] = []
        grid = find_grid(
            sheet, lambda text: headings.known(text) or bool(may_head(text, LINE_COLUMNS)), notes
        )
        if not grid:
            if role != "notes":
                note(self._warnings, sheet.place(), "the sheet is empty")
            return None
        named = len({headings.index(text) for text in grid.header.cells if headings.known(text)})
        keys = {may_head(text, LINE_COLUMNS) for text in grid.header.cells if not headings.known(text)}
        if role == "notes":
            if named > 1 or any(map(self._is_rule, sheet.texts())):
                what = "this table" if named > 1 else "a rule in it"
                unused(self._warnings, sheet.place(), what, "the sheet's name marks it as notes")
            return None
        if role == "prices" and {"name", "amount"} <= keys and not named:
            return self._lines(sheet)
        is_table = named > 1 or (named and "amount" in keys)
        if role in ("prices", "") and not (is_table and "amount" in keys):
            grids = SizeGrids(sheet, draft, self._values)
            if (grids.found and role == "prices") or (not role and grids.named):
                return grids.read(title)
        if not is_table and (matrix := matrix_grid(sheet, headings, self._values, self._warnings)):
            if not role:
                guessed(
                    self._warnings,
                    sheet.place(),
                    "the sheet",
                    "a matrix of what is allowed",
                    "name it 'matrix'",
                )
            return read_matrix(*matrix, role or "allowed", draft, headings, self._values)
        if role:
            self._warnings += notes
            return read_table(grid, title, role, draft, headings)
        hint = suggestion(re.split(r"[\s_-]", title)[0], ROLES, 0.7)
        cause = f"the name must start with its one role: {', '.join(ROLES[:-1])} or notes{hint}"
        if is_table or hint:
            raise InputError(cause, sheet.place())
        return unused(self._warnings, sheet.place(), "the sheet", cause)
