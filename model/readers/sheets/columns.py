"""Sheets whose columns have fixed names: options and rules."""

import re
from dataclasses import dataclass

from surefoot.model.errors import InputError, suggestion
from surefoot.model.readers.sheets.grid import Grid, Row, Sheet, find_grid

OPTION_COLUMNS = ("variable", "value", "question", "label", "price", "weight", "default", "hidden")
RULE_COLUMNS = ("rule", "name", "message")
REMARKS = ("note", "comment", "remark")


def column_key(heading: str) -> str:
    """A heading without its letter case, plural or unit: "Prices (EUR)" is "price"."""
    key = re.split(r"[(\[:€$£*]", heading.casefold())[0].strip().removesuffix("s")
    return "variable" if key == "option" else key


@dataclass(frozen=True)
class Record:
    """A row whose cells are found by their column's key. A column that the sheet lacks is empty."""

    grid: Grid
    row: Row
    columns: dict[str, int]

    def __getitem__(self, key: str) -> str:
        return self.grid.cell(self.row, self.columns.get(key))

    def place(self, key: str = "") -> str:
        return self.grid.sheet.place(self.row.number, self.columns.get(key))


def records(
    sheet: Sheet, keys: tuple[str, ...], required: tuple[str, ...], warnings: list[str]
) -> list[Record]:
    """The rows that hold something in a known column. A heading that is close to a missing one is a slip."""
    grid = find_grid(sheet, lambda heading: column_key(heading) in keys, warnings)
    if not grid:
        return []
    missing = [key for key in keys if key not in map(column_key, grid.header.cells)]

    def meaning(heading: str) -> str | None:
        key = column_key(heading)
        if key in keys:
            return key
        if key not in REMARKS:
            if hint := suggestion(key, missing):
                raise InputError(f"unknown column {heading!r}{hint}")
            warnings.append(f"{grid.place(grid.header)}: the column {heading!r} is not read")
        return None

    columns = {key: column for column, key in grid.columns(meaning).items()}
    for key in required:
        if key in missing:
            raise InputError(f"the header has no column {key!r}", grid.place(grid.header))
    found = []
    for row in grid.rows:
        grid.check_headed(row)
        if row.cells != grid.header.cells and any(grid.cell(row, column) for column in columns.values()):
            found.append(Record(grid, row, columns))
    return found
