"""The sheets of options and of the context: a row for each value of each variable, or one for a range."""

import re
from collections import Counter
from dataclasses import replace

from surefoot.model import limits
from surefoot.model.errors import InputError, at
from surefoot.model.problem import too_large
from surefoot.model.readers.common.cells import Positions, folded
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.notes import unused
from surefoot.model.readers.sheets.asides import Asides, continues
from surefoot.model.readers.sheets.columns import (
    CONTEXT_COLUMNS,
    OPTION_COLUMNS,
    Records,
    SheetRecord,
    price_column,
    records,
)
from surefoot.model.readers.sheets.entries import Entry, EntryReader, is_struck, says
from surefoot.model.readers.sheets.mentions import Mentions
from surefoot.model.readers.sheets.roles import Tab

_ATTRIBUTE = re.compile(r"(?:attribute\b[\s:.]*|\.)(.+)", re.IGNORECASE)
# The columns that a rule can take for an attribute, as cpu.weight takes Weight.
_GIVE_WAY = ("weight", "part", "repeat", "required", "firm", "text", "character")

_Key = tuple[str, str]
"""A variable's part and name."""


class OptionSheet:
    """Variables stand in the order of their first row. An empty variable cell continues the one above.

    A value that is struck through is left out, or with `keep_struck` ruled out.
    """

    def __init__(
        self, table: Records, role: str, draft: Draft, mentions: Mentions, keep_struck: bool
    ) -> None:
        self.table, self.role, self._draft, self._warnings = table, role, draft, draft.warnings
        self._mentions, self._keep_struck = mentions, keep_struck
        self.rows: dict[_Key, list[SheetRecord]] = {}
        self._heads: dict[_Key, list[SheetRecord]] = {}  # rows about a variable that have no value
        self._attributes: dict[str, int] = {}
        self.entries: list[Entry] = []
        keys = {column: key for key, column in table.columns.items()}
        for column, heading in enumerate(table.grid.header.cells):
            said = _ATTRIBUTE.fullmatch(heading)
            name = re.sub(r"\s*[(\[].*", "", said[1] if said else heading).strip()
            free = column in table.others or keys.get(column) in _GIVE_WAY
            if name and free and (said or mentions.attribute(name)):
                self._attributes[name if said else folded(name).replace(" ", "_")] = column
                if column in keys:
                    del table.columns[keys[column]]
                else:
                    table.others.remove(column)
        _check_size(table)

    @property
    def has_parts(self) -> bool:
        grid, columns = self.table.grid, self.table.columns
        return "repeat" in columns and any(
            says(SheetRecord(grid, row, columns), "repeat") for row in grid.body()
        )

    def without_parts(self) -> None:
        """In a model that has none, a column `part` is about something else."""
        if "part" in self.table.columns:
            self.table.others.append(self.table.columns.pop("part"))

    def read_rows(self, spellings: dict[_Key, str]) -> None:
        """`spellings` has the names so far, by their part and their small letters."""
        grid = self.table.grid
        price_column(grid, self.table.columns.get("price"), self._draft.money)
        self._all = rows = list(self.table.each(self._warnings))
        key, asides = ("", ""), Asides(rows, self._mentions.name, self._warnings)
        for number, row in enumerate(rows):
            if aside := asides.what(number):
                unused(self._warnings, row.place(), aside)
                continue
            key = _key_of(row, key, spellings)
            if not (row["value"] or (row["min"] and row["max"]) or says(row, "repeat") or says(row, "text")):
                if not row["variable"] or row["price"] or not continues(rows, number + 1):
                    hint = "; a yes/no option has the values false and true, and a range a min and a max"
                    raise InputError(f"the value is missing{hint}", row.place("value"))
                self._heads.setdefault(key, []).append(row)
            elif is_struck(row) and not self._keep_struck:
                unused(self._warnings, row.place(), "the struck-through row")
                if row.columns["variable"] not in row.row.struck:
                    self._heads.setdefault(key, []).append(row)
            else:
                self.rows.setdefault(key, []).append(row)
                if not is_struck(row):
                    grid.report_struck(row.row, self._warnings)

    def read_entries(self) -> None:
        reader = EntryReader(
            self.table.grid, self._all, self._attributes, self._draft, self.role == "context"
        )
        for key, own in self.rows.items():
            with at(own[0].place("variable")):
                self.entries.append(reader.entry(*key, own, self._heads.get(key, [])))

    def set_prices(self, name: str, rows: list[SheetRecord]) -> None:
        """For a sheet that lists the prices of another's values, in the copy that the draft is in."""
        draft, grid = self._draft, self.table.grid
        price_column(grid, self.table.columns.get("price"), draft.money)
        name, numerals = draft.copy.full_name(name), grid.numerals(draft.money.marks)
        for row in (row for row in rows if row["price"]):
            with at(row.place("value")):
                member = f"{name}[{row['value']}]"
                index = draft.names.index(member if name in draft.names.lists else name)
                variable = draft.names.variables[index]
                positions = Positions(variable, numerals, row.heading("value"))
                position = 1 if variable.member_of == name else positions[row["value"]]
                prices = list(variable.prices or [0] * len(variable.values))
                if variable.is_range or prices[position]:
                    raise InputError(
                        "a range is priced by a table" if variable.is_range else "it has a price already"
                    )
            with at(row.place("price")):
                prices[position] = draft.money.read(row["price"], row.place("price"))
            draft.names.variables[index] = replace(variable, prices=tuple(prices))


def _key_of(row: SheetRecord, above: _Key, spellings: dict[_Key, str]) -> _Key:
    """A row of the variable above need not name its part again."""
    if not (name := str(row["variable"]) or above[1]):
        raise InputError("the variable is missing", row.place("variable"))
    part = folded(row["part"]) or (above[0] if name == above[1] and row["value"] else "")
    if not row["variable"] and part != above[0]:
        raise InputError("the variable's first row gives another part", row.place("part"))
    if (first := spellings.setdefault((part, name.casefold()), name)) != name:
        raise InputError(f"{name!r} differs only in case; did you mean {first!r}?", row.place("variable"))
    return part, name


def open_options(tab: Tab, draft: Draft, mentions: Mentions, keep_struck: bool) -> OptionSheet | None:
    keys = CONTEXT_COLUMNS if tab.role == "context" else OPTION_COLUMNS
    table = records(tab.sheet, keys, ("variable", "value"), draft.warnings)
    return OptionSheet(table, tab.role, draft, mentions, keep_struck) if table else None


def _check_size(table: Records) -> None:
    """Counts a long sheet's rows as they pass, before all of them are held."""
    if table.grid.sheet.lines <= limits.MAX_VARIABLES:
        return
    counts, name, grid = Counter[str](), "", table.grid
    for total, row in enumerate(grid.stream(), 1):
        name = grid.cell(row, table.columns["variable"]) or name
        counts[name] += 1
        if counts[name] > 2 * limits.MAX_DOMAIN:
            raise InputError(f"variable {name!r} has more than {limits.MAX_DOMAIN:,} values", grid.place(row))
        if len(counts) > limits.MAX_VARIABLES or total > limits.MAX_VALUES:
            raise too_large().within(grid.place(row))
