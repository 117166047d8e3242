"""Past orders: a table with a column for each of some variables."""

from dataclasses import dataclass

from surefoot.model.errors import InputError
from surefoot.model.problem import Problem
from surefoot.model.readers.common.cells import Headings, Positions
from surefoot.model.readers.common.packing import is_zip, unpack
from surefoot.model.readers.sheets.columns import REMARKS, column_key
from surefoot.model.readers.sheets.grid import Grid, Row, Sheet, find_grid, text_sheet
from surefoot.model.readers.sheets.xlsx import workbook_sheets


@dataclass(frozen=True)
class Order:
    """One row, as pairs of variable index and value position, or with the `fault` that made it unreadable."""

    place: str
    choices: tuple[tuple[int, int], ...]
    fault: str = ""


def parse_orders(content: bytes, problem: Problem, *, source: str = "") -> list[Order]:
    """The rows of an order history in CSV, xlsx or space-separated text.

    An empty cell leaves its variable open. A bad header raises InputError. A bad row is kept, with its
    fault, so that the report can list it.
    """
    headings = Headings(problem.names)

    def meaning(heading: str) -> int | None:
        if not headings.known(heading) and (heading.startswith("#") or column_key(heading) in REMARKS):
            return None
        try:
            return headings.index(heading)
        except InputError as error:
            raise InputError(f"{error.cause} (to skip a column, start its heading with #)") from None

    try:
        grids = [grid for sheet in _sheets(unpack(content)) if (grid := find_grid(sheet, headings.known, []))]
        if not grids:
            raise InputError("the file is empty")
        orders: list[Order] = []
        for grid in [grid for grid in grids if any(map(headings.known, grid.header.cells))] or grids:
            columns = {
                column: (index, Positions(problem.variables[index]))
                for column, index in grid.columns(meaning).items()
            }
            orders += (_order(grid, row, columns) for row in grid.rows)
        return orders
    except InputError as error:
        raise error.within(source=source) from None


def _sheets(content: bytes) -> list[Sheet]:
    return workbook_sheets(content) if is_zip(content) else [text_sheet("", content, [], spaces=True)]


def _order(grid: Grid, row: Row, columns: dict[int, tuple[int, Positions]]) -> Order:
    place, width = grid.place(row), max(n for n, heading in enumerate(grid.header.cells) if heading) + 1
    if any(row.cells[width:]) or (len(row.cells) < width and grid.sheet.is_text):
        return Order(place, (), f"the row has {len(row.cells)} cells, but the header has {width}")
    try:
        grid.check_headed(row)
        cells = ((grid.cell(row, column), *pair) for column, pair in columns.items())
        return Order(place, tuple((index, positions[cell]) for cell, index, positions in cells if cell))
    except InputError as error:
        return Order(place, (), error.cause)
