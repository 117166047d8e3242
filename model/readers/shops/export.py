"""The rows of a shop's export, with each cell under a key that is the same in all of its editions."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from surefoot.model.errors import InputError, shortened
from surefoot.model.readers.common.notes import note, unused
from surefoot.model.readers.common.packing import SHEET_SUFFIXES, is_zip, members
from surefoot.model.readers.sheets.grid import Grid, Row, Sheet, find_grid, text_sheet
from surefoot.model.readers.sheets.xlsx import is_workbook, workbook_sheets

Pick = Callable[[Sequence[Sequence[str]]], int]
"""Gets the names of each product, the best first, and returns the index of the one to read."""

Columns = dict[str, int]
"""The column of each key."""

Layout = Callable[[Sheet, Grid, Columns, list[str]], tuple[Grid, Columns]]
"""Gets what the headings show, and the warnings, and adds what the cells show."""

_WHOLE = re.compile(r"((?:id:)?-?[0-9]+)[.,]0+")
_ESCAPE = re.compile(r"'(?=[-+=@0-9])")  # keeps a spreadsheet from taking a text for a formula or a number


@dataclass(frozen=True, slots=True)
class Record:
    grid: Grid
    columns: Mapping[str, int]
    row: Row

    def __getitem__(self, key: str) -> str:
        if key not in self.columns:
            return ""
        text = self.grid.cell(self.row, self.columns[key])
        return text[1:] if "'" in text and _ESCAPE.match(text) else text

    def whole(self, key: str) -> str:
        """A cell of whole numbers, without the .0 that some programs add."""
        return whole(self[key])

    def place(self, key: str = "") -> str:
        return self.grid.sheet.place(self.row.number, self.columns.get(key))

    def numbers(self, key: str) -> tuple[int, ...]:
        """Those of a key such as "name #"."""
        return _numbers_after(key.removesuffix("#"), tuple(self.columns))


@lru_cache(maxsize=16)  # each row of a sheet asks the same
def _numbers_after(start: str, keys: tuple[str, ...]) -> tuple[int, ...]:
    return tuple(sorted(int(key.removeprefix(start)) for key in keys if key.startswith(start)))


def whole(text: str) -> str:
    found = text and _WHOLE.fullmatch(text)
    return found[1] if found else str(text)


def read_records(
    content: bytes,
    headings: Mapping[str, str],
    needed: str,
    warnings: list[str],
    layout: Layout | None = None,
) -> list[Record]:
    """`headings` has the spellings of each key, in small letters and with | between them. # is a number.

    A sheet of products has one of the `needed` keys, if there are any.
    """
    keys = {
        spelling: key for key, spellings in headings.items() for spelling in spellings.split("|") if spelling
    }

    def key_of(heading: str) -> str | None:
        plain = " ".join(heading.casefold().replace("\u2019", "'").split())
        number = re.search("[0-9]{1,3}", plain)
        key = keys.get(plain.replace(number[0], "#", 1) if number else plain)
        return key.replace("#", str(int(number[0]))) if key and number else None if "#" in plain else key

    records: list[Record] = []
    for sheet in _sheets(content, warnings):
        grid = find_grid(sheet, lambda heading: key_of(heading) is not None, warnings)
        if not grid:
            continue
        backwards = reversed(list(enumerate(grid.header.cells)))  # so that the first of two counts
        columns = {key: column for column, heading in backwards if (key := key_of(heading))}
        if layout:
            grid, columns = layout(sheet, grid, columns, warnings)
            columns = {key: n for key, n in columns.items() if re.sub("[0-9]+", "#", key) in headings}
        if not needed or columns.keys() & needed.split("|"):
            records += (Record(grid, columns, row) for row in grid.rows)
        elif sheet.name:
            unused(warnings, sheet.place(), "this", "it has no products")
    if needed and not records:
        raise InputError(f"there are no products; expected rows under a column {needed.partition('|')[0]!r}")
    return records


def _sheets(content: bytes, warnings: list[str]) -> Iterable[Sheet]:
    if not is_zip(content):
        return [text_sheet("", content, warnings)]
    if is_workbook(content):
        return workbook_sheets(content)
    files = members(content)
    for name in files:
        if not name.lower().endswith(SHEET_SUFFIXES):
            unused(warnings, name, "this file", "it is no CSV file")
    return [
        text_sheet(name, file, warnings)
        for name, file in files.items()
        if name.lower().endswith(SHEET_SUFFIXES)
    ]


def check_columns(records: Sequence[Record], warnings: list[str]) -> None:
    """Reports the columns in which a product has something that is not read."""
    unread: dict[str, None] = {}
    for record in records:
        grid, read = record.grid, set(record.columns.values())
        grid.check_headed(record.row)
        filled = (column for column, text in enumerate(record.row.cells) if text and column not in read)
        unread |= dict.fromkeys(grid.header.cells[column] for column in filled)
    if unread:
        names = ", ".join(map(shortened, list(unread)[:60])) + (", ..." if len(unread) > 60 else "")
        note(warnings, records[0].grid.place(records[0].grid.header), f"these columns are not read: {names}")
