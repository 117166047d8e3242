"""A problem in sheets of options, combinations, rules and prices."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import product

from surefoot.model.errors import InputError, at, suggestion
from surefoot.model.language.meaning import Language
from surefoot.model.problem import Problem
from surefoot.model.readers.common.cells import folded
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.money import Money
from surefoot.model.readers.common.notes import guessed, note, unused
from surefoot.model.readers.common.packing import SHEET_SUFFIXES, is_zip, members
from surefoot.model.readers.sheets.columns import (
    CONTEXT_COLUMNS,
    LINE_COLUMNS,
    OPTION_COLUMNS,
    may_head,
    reads_sum,
)
from surefoot.model.readers.sheets.entries import limit_values, rule_out_struck
from surefoot.model.readers.sheets.extras import SettingSheets, TestSheet
from surefoot.model.readers.sheets.grid import Sheet, text_sheet
from surefoot.model.readers.sheets.lists import RowList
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
from surefoot.model.readers.sheets.parts import Parts, SheetPart, find_table
from surefoot.model.readers.sheets.roles import COMMON_ROLES, NEEDED_HEADINGS, ROLES, Tab, with_roles
from surefoot.model.readers.sheets.size_grid import SizeGrids
from surefoot.model.readers.sheets.tables import read_table
from surefoot.model.readers.sheets.xlsx import workbook_sheets

_OF_A_LINE = ("when", "tax", "from", "until")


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
        self._listings = [tab for tab in tabs if tab.role == "prices" and tab.headed == "options"]
        self._lists: dict[str, RowList] = {}  # these two by the sheet's name
        self._about: dict[str, SheetPart] = {}
        self._placed: dict[str, Tab] = {}

    def _having(self, *roles: str) -> list[Tab]:
        return [tab for tab in self._tabs if tab.role in roles and tab not in self._listings]

    def problem(self, keep_struck: bool) -> Problem:
        draft = self._draft
        settings = SettingSheets([tab.sheet for tab in self._having("settings")], draft)
        options = self._declare(keep_struck)
        parts = self._parts
        self._add_rows("outputs", [parts.product, *parts.all[:-1]])
        draft.apply_conditions()
        for sheet in options:
            self._limit(sheet)
        self._constrain_and_price()
        self._add_rows("bill", parts.all)
        settings.set_exchange()
        for tab in self._having("tests"):
            TestSheet(draft, parts.headings(draft.copy)).read(tab.sheet)
        for tab in self._tabs:
            self._warnings += tab.sheet.remarks if tab.role != "notes" else ()
        return draft.problem()

    def _declare(self, keep_struck: bool) -> list[OptionSheet]:
        """The variables that are asked, the context, and the prices that other sheets list for them."""
        draft, mentions, spellings = self._draft, Mentions(self._tabs), dict[tuple[str, str], str]()
        tabs = [*self._having("options"), *self._listings, *self._having("context")]
        sheets = [sheet for tab in tabs if (sheet := open_options(tab, draft, mentions, keep_struck))]
        has_parts, declared = any(sheet.has_parts for sheet in sheets), set[str]()
        for sheet in sheets:
            if not has_parts:
                sheet.without_parts()
            sheet.read_rows(spellings)
            names = {folded(name) for _, name in sheet.rows}
            if sheet.role != "prices" or declared.isdisjoint(names):
                sheet.read_entries()
            declared |= names
        entries = [entry for sheet in sheets if sheet.role != "context" for entry in sheet.entries]
        if not entries:
            raise InputError("the problem has no variables", tabs[0].sheet.place())
        self._parts = Parts(entries, draft)
        for entry in (entry for sheet in sheets if sheet.role == "context" for entry in sheet.entries):
            with at(entry.first.place("variable")):
                draft.declare_context(entry.variable)
            rule_out_struck(entry, draft)
        for sheet in (sheet for sheet in sheets if not sheet.entries):
            for (part, name), rows in sheet.rows.items():
                with at(rows[0].place("part")):
                    copies = self._parts.named(part).copies
                for copy in copies:
                    with draft.inside(copy):
                        sheet.set_prices(name, rows)
        return sheets

    def _limit(self, options: OptionSheet) -> None:
        """By each value's `when`, and by a matrix that stands in the columns beside the options."""
        table, grid, draft = options.table, options.table.grid, self._draft
        body = grid.body() if table.others else []
        cells = {n: [text for row in body for text in row.cells[n : n + 1] if text] for n in table.others}
        marked = [n for n, own in cells.items() if own and sum(map(is_mark, own)) * 2 > len(own)]
        of_matrix: set[int] = set()
        for part, copy in self._parts.each_copy():
            entries = [entry for entry in options.entries if self._parts.named(entry.part) is part]
            with draft.inside(copy):
                for entry in entries:
                    limit_values(entry, draft)
                trims = find_trims(grid, marked, self._parts.values(copy)) if marked else None
                if trims and len(trims.columns) > 1:
                    rows = {entry.variable.name: [record.row for record in entry.rows] for entry in entries}
                    add_matrix(grid, trims, lines_beside(rows, trims, draft), draft)
                    of_matrix.update(trims.columns)
        table = replace(table, others=[n for n in table.others if n not in of_matrix])
        table.report(CONTEXT_COLUMNS if options.role == "context" else OPTION_COLUMNS, self._warnings)

    def _add_rows(self, role: str, parts: list[SheetPart]) -> None:
        lists = [RowList(tab.sheet, role, self._draft, self._parts) for tab in self._having(role)]
        for part in parts:
            for copy, rows in product(part.copies, lists):
                with self._draft.inside(copy):
                    for record in rows.rows[part]:
                        rows.add(record)

    def _constrain_and_price(self) -> None:
        """A subtotal is of the lines before it, so the parts come first, and sheets that read it last."""
        draft, tabs = self._draft, self._having("rules", "allowed", "forbidden", "prices", "notes", "")
        for tab in tabs:
            if tab.role == "rules" or (tab.role == "prices" and self._has_lines(tab.sheet)):
                self._lists[tab.sheet.name] = RowList(tab.sheet, tab.role, draft, self._parts)
            else:
                self._about[tab.sheet.name] = (
                    self._parts.product if tab.role == "notes" else self._parts.about(tab.sheet)
                )
        self._place_tables([tab for tab in tabs if tab.role == "prices"])
        tabs.sort(key=self._turn)
        for part, copy in self._parts.each_copy():
            with draft.inside(copy):
                for tab in tabs:
                    self._add(tab, part)

    def _turn(self, tab: Tab) -> int:
        if tab.role != "prices" or not any(reads_sum(text, self._draft) for text in tab.sheet.texts()):
            return 0
        return 2 if tab.sheet.name in self._lists else 1

    def _place_tables(self, tabs: list[Tab]) -> None:
        """A price line whose amount is the name of a table's sheet says where that table stands."""
        tables = {folded(tab.name): tab for tab in tabs if tab.sheet.name in self._about}
        for rows in (self._lists[tab.sheet.name].rows for tab in tabs if tab.sheet.name in self._lists):
            for part, record in ((part, record) for part, own in rows.items() for record in own):
                if not (table := tables.get(name := folded(record["amount"]))):
                    continue
                more = any(
                    any(record.row.cells[n : n + 1]) for key, n in record.columns.items() if key in _OF_A_LINE
                )
                if more or name in self._placed or self._about[table.sheet.name] is not part:
                    cause = (
                        "a sheet is named once, for its own part, and has its 'when', 'tax' and dates itself"
                    )
                    raise InputError(cause, record.place("amount"))
                self._placed[name] = table._replace(title=str(record["name"]) or table.title)
                del self._about[table.sheet.name]

    def _add(self, tab: Tab, part: SheetPart) -> None:
        """What a sheet says of the copy that the draft is in."""
        if rows := self._lists.get(tab.sheet.name):
            for record in rows.rows[part]:
                if tab.role == "prices" and (table := self._placed.get(folded(record["amount"]))):
                    self._combinations(table)
                else:
                    rows.add(record)
        elif self._about.get(tab.sheet.name) is part:
            self._combinations(tab)

    def _has_lines(self, sheet: Sheet) -> bool:
        headings = self._parts.headings(self._draft.copy)
        cells = grid.header.cells if (grid := find_table(sheet, headings, [])) else []
        keys = {may_head(text, LINE_COLUMNS) for text in cells}
        return {"name", "amount"} <= keys and not any(map(headings.known, cells))

    def _is_rule(self, text: str) -> bool:
        for line in (line for line in text.splitlines() if re.search("==|[-=]>|requires|excludes", line)):
            with suppress(InputError):
                return bool(Language(self._draft.names).rule(line.strip('",;'), []))
        return False

    def _combinations(self, tab: Tab) -> None:
        """A sheet that is about some variables: a table, a matrix or a grid of sizes."""
        sheet, role, title, draft = tab.sheet, tab.role, tab.title, self._draft
        headings, values = self._parts.headings(draft.copy), self._parts.values(draft.copy)
        notes: list[str] = []
        grid = find_table(sheet, headings, notes)
        if not grid:
            if role != "notes":
                note(self._warnings, sheet.place(), "the sheet is empty")
            return None
        named = len({folded(text) for text in grid.header.cells if headings.known(text)})
        keys = {may_head(text, LINE_COLUMNS) for text in grid.header.cells if not headings.known(text)}
        if role == "notes":
            if named > 1 or any(map(self._is_rule, sheet.texts())):
                what = "this table" if named > 1 else "a rule in it"
                unused(self._warnings, sheet.place(), what, "the sheet's name marks it as notes")
            return None
        has_tiers = any(map(headings.worked_out, grid.header.cells))
        is_table = named > 1 or ((named or has_tiers) and "amount" in keys)
        if role in ("prices", "") and not (is_table and "amount" in keys):
            grids = SizeGrids(sheet, draft, values)
            if (grids.found and role == "prices") or (not role and grids.named):
                return grids.read(title)
        if not is_table and (matrix := matrix_grid(sheet, headings, values, self._warnings)):
            if not role:
                guessed(
                    self._warnings,
                    sheet.place(),
                    "the sheet",
                    "a matrix of what is allowed",
                    "name it 'matrix'",
                )
            return read_matrix(*matrix, role or "allowed", draft, headings, values)
        if role:
            self._warnings += notes
            return read_table(grid, title, role, draft, headings)
        word = re.split(r"[\s_-]", title)[0]
        hint = suggestion(word, COMMON_ROLES, 0.7)
        cause = f"the name must start with its one role: {', '.join(ROLES[:-1])} or notes{hint}"
        if needed := NEEDED_HEADINGS.get(folded(word)):
            cause = f"a sheet of this name needs {needed}"
        if is_table or hint:
            raise InputError(cause, sheet.place())
        return unused(self._warnings, sheet.place(), "the sheet", cause)
