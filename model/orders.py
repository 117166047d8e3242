"""Past orders: a table with a column for each of some variables, among any others."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from surefoot.model.errors import InputError, closest, suggestion
from surefoot.model.problem import Problem
from surefoot.model.readers.common.cells import Headings, Positions, folded, several
from surefoot.model.readers.common.notes import unused
from surefoot.model.readers.common.numerals import Numerals
from surefoot.model.readers.common.packing import is_zip, unpack
from surefoot.model.readers.sheets.columns import is_remark
from surefoot.model.readers.sheets.grid import Grid, Row, Sheet, find_grid, text_sheet
from surefoot.model.readers.sheets.xlsx import workbook_sheets
from surefoot.model.variables import ValueList, Variable

_Reader = Callable[[str], list[tuple[int, int]]]
"""From a cell to its choices."""

_DOES_NOT_APPLY = ("-", "n/a", "null")


@dataclass(frozen=True)
class Order:
    """One row, as pairs of variable index and value position, or with the `fault` that made it unreadable."""

    place: str
    choices: tuple[tuple[int, int], ...]
    fault: str = ""


def parse_orders(
    content: bytes, problem: Problem, *, source: str = "", warnings: list[str] | None = None
) -> list[Order]:
    """The rows of an order history in CSV, xlsx or space-separated text.

    An empty cell leaves its variable open. A bad header raises InputError. A bad row is kept, with its
    fault, so that the report can list it. What is not read is added to `warnings`.
    """
    warnings, columns = [] if warnings is None else warnings, _Columns(problem)
    try:
        sheets = _sheets(unpack(content), warnings)
        grids = [grid for sheet in sheets if (grid := find_grid(sheet, columns.known, []))]
        if not grids:
            raise InputError("the file is empty")
        headed = [grid for grid in grids if any(map(columns.known, grid.header.cells))]
        read = [grid for grid in headed if not grid.sheet.hidden] or headed or grids[:1]
        orders: list[Order] = []
        for grid in grids:
            if not any(grid is other for other in read):
                unused(warnings, grid.sheet.place(), "the hidden sheet" if grid.sheet.hidden else "the sheet")
                continue
            numerals = grid.numerals()
            readers = columns.readers(grid, numerals, warnings)
            width = max(n for n, heading in enumerate(grid.header.cells) if heading) + 1
            for row in grid.rows:
                if not row.struck.isdisjoint(readers):
                    unused(warnings, grid.place(row), "the struck-through row")
                elif row.cells != grid.header.cells:
                    order = _order(grid, row, readers, width)
                    numerals.report(warnings, order.place)
                    if order.choices or order.fault:
                        orders.append(order)
                    else:
                        unused(warnings, order.place, "the row", "it has no choice")
        return orders
    except InputError as error:
        raise error.within(source=source) from None


def _sheets(content: bytes, warnings: list[str]) -> list[Sheet]:
    return workbook_sheets(content) if is_zip(content) else [text_sheet("", content, warnings, spaces=True)]


class _Columns:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._headings = problem, Headings(problem.names)
        self._lists = {folded(word): one for one in problem.lists for word in (one.label, one.name) if word}

    def known(self, heading: str) -> bool:
        return self._meaning(heading) is not None

    def _meaning(self, heading: str) -> int | ValueList | None:
        """A shop may wrap the name, as in "Option: Frame" or "properties[frame]"."""
        inner = re.fullmatch(r"\w+\[(.+)\]|[^#].*?[:._]\s*(.+)", heading)
        for text in (heading, *(filter(None, inner.groups()) if inner else ())):
            if self._headings.known(text):
                return self._headings.index(text)
            if folded(text) in self._lists:
                return self._lists[folded(text)]
        return None

    def readers(self, grid: Grid, numerals: Numerals, warnings: list[str]) -> dict[int, _Reader]:
        """Of several columns for one variable, the one with its very name counts, or else the first."""
        header, names = grid.header.cells, self._problem.names
        found: dict[int | ValueList, int] = {}
        others = []
        for column in sorted(grid.headed(warnings), key=lambda n: header[n] not in names.indices):
            if (meaning := self._meaning(header[column])) is None:
                others += [] if is_remark(header[column]) else [column]
            elif found.setdefault(meaning, column) != column:
                if folded(header[column]) == folded(header[found[meaning]]):
                    raise InputError(f"{header[column]!r} heads two columns", grid.place(grid.header, column))
                others.append(column)
        missing = {variable.name: variable for n, variable in enumerate(names.variables) if n not in found}
        for column in others:
            _check_no_slip(grid, column, missing)
        if not found:
            hint = next(filter(None, (suggestion(header[column], missing) for column in others)), "")
            raise InputError(f"no heading names a variable{hint}", grid.place(grid.header))
        for column in others:
            unused(warnings, grid.place(grid.header, column), f"the column {header[column]!r}")
        readers = {}
        for meaning, column in sorted(found.items(), key=lambda p: p[1]):
            with grid.at(grid.header, column):
                readers[column] = self._reader(meaning, numerals, header[column])
        return readers

    def _reader(self, meaning: int | ValueList, numerals: Numerals, heading: str) -> _Reader:
        variables = self._problem.variables
        if isinstance(meaning, int):
            positions = Positions(variables[meaning], numerals, heading)
            conditional = variables[meaning].absent is not None

            def read_one(text: str) -> list[tuple[int, int]]:
                if conditional and folded(text) in _DOES_NOT_APPLY and positions.find(text) is None:
                    return []
                return [(meaning, positions[text])]

            return read_one
        members = [variables[index] for index in meaning.members]
        values = tuple(member.member_value for member in members)
        skus = tuple(member.skus[1] if member.skus else "" for member in members)
        positions = Positions(
            Variable(meaning.name, values, labels=tuple(m.label for m in members), skus=skus)
        )

        def read(text: str) -> list[tuple[int, int]]:
            words = [text] if positions.find(text) is not None else several(text)
            picked = {
                positions[w]
                for w in words
                if positions.find(w) is not None or folded(w) not in ("", "-", "none")
            }
            if not picked and members[0].absent is not None:
                return []
            return [(index, int(position in picked)) for position, index in enumerate(meaning.members)]

        return read


def _check_no_slip(grid: Grid, column: int, missing: dict[str, Variable]) -> None:
    """A heading that is close to a variable's name, above values of that variable, is a slip."""
    heading = grid.header.cells[column]
    texts = [text for row in grid.rows[:50] for text in row.cells[column : column + 1] if text]
    if texts and (name := closest(heading, missing, 0.75)):
        positions = Positions(missing[name])
        if sum(positions.find(text) is not None for text in texts) * 2 > len(texts):
            hint = f"did you mean {name!r}? (to skip a column, start its heading with #)"
            raise InputError(f"unknown variable {heading!r}; {hint}", grid.place(grid.header, column))


def _order(grid: Grid, row: Row, readers: dict[int, _Reader], width: int) -> Order:
    """`width` counts the columns up to the last heading."""
    place = grid.place(row)
    if grid.sheet.is_text and (any(row.cells[width:]) or len(row.cells) < width):
        return Order(place, (), f"the row has {len(row.cells)} cells, but the header has {width}")
    choices: dict[int, int] = {}
    try:
        for column, read in readers.items():
            if cell := grid.cell(row, column):
                choices.update(read(cell))
    except InputError as error:
        return Order(place, (), error.cause)
    return Order(place, tuple(choices.items()))
