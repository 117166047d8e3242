"""The matrix of options by trims: a column for each value of one variable, and marks in its cells."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from surefoot.model.errors import InputError, at
from surefoot.model.pricing.lines import TableLine
from surefoot.model.ranges import plain
from surefoot.model.readers.common.cells import Headings, flag, folded, is_flag
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.money import is_money
from surefoot.model.readers.common.notes import guessed, note, unused
from surefoot.model.readers.common.units import check_unconverted, unit_of
from surefoot.model.readers.sheets.asides import is_footnote, is_total
from surefoot.model.readers.sheets.columns import is_remark, may_head, report_column
from surefoot.model.readers.sheets.grid import Grid, Row, Sheet, find_grid
from surefoot.model.readers.sheets.tables import add_named
from surefoot.model.readers.sheets.vocabulary import Values
from surefoot.model.table import Table
from surefoot.model.variables import Variable, quote, spell

STANDARD, OPTIONAL, NEVER = "standard", "optional", "not available"
_MARKS = {
    mark: meaning
    for meaning, marks in (
        (STANDARD, "s,std,std.,standard,serie,série,incl,incl.,included,\u25cf,\u2022,\u25a0,\u25fc,\u26ab"),
        (OPTIONAL, "o,opt,opt.,option,optional,a,available,nco,\u25cb,\u25e6,\u25ef,\u25a1,\u25fb,\u26aa"),
        (NEVER, "-,--,\u2013,\u2014,\u2212,/,n/a,na,n.a.,not available,\u2717,\u2718,\u274c"),
    )
    for mark in marks.split(",")
}
_TICKS = {"\u2713", "\u2714", "\u2705"}


class MatrixLine(NamedTuple):
    """A row of the matrix, and the value that it is about."""

    row: Row
    variable: int
    position: int


class Trims(NamedTuple):
    """The variable that heads a matrix, and the position of each column's value."""

    variable: int
    columns: dict[int, int]


def find_trims(grid: Grid, among: Iterable[int], values: Values) -> Trims | None:
    """The variable whose values head the most of some columns."""
    found: dict[int, dict[int, int]] = defaultdict(dict)
    for column in among:
        for variable, position in values.named(grid.header.cells[column]):
            if position not in found[variable].values():
                found[variable][column] = position
    best = max(found, key=lambda v: (len(found[v]), -len(values.variables[v].values)), default=None)
    return None if best is None else Trims(best, found[best])


def is_mark(text: str) -> bool:
    text = _bare(text)
    return text in _MARKS or is_flag(text) or is_money(text)


def _bare(text: str) -> str:
    """Without the sign of a footnote."""
    return folded(text).rstrip("*\u2020\u00b9\u00b2\u00b3\ufe0f ")


def matrix_grid(
    sheet: Sheet, headings: Headings, values: Values, warnings: list[str]
) -> tuple[Grid, Trims] | None:
    """The header of a sheet and its trims, if it is a matrix."""
    notes: list[str] = []
    grid = find_grid(sheet, lambda heading: bool(values.named(heading)), notes, first=True)
    if not grid:
        return None
    first = min(n for row in (grid.header, *grid.rows[:30]) for n, text in enumerate(row.cells) if text)
    among = [n for n, text in enumerate(grid.header.cells) if n > first and text and not headings.known(text)]
    trims = find_trims(grid, among, values)
    if not trims or any(sum(map(headings.known, row.cells)) > 1 for row in grid.above):
        return None
    cells = [text for row in grid.rows for n in trims.columns for text in row.cells[n : n + 1] if text]
    if not cells or sum(map(is_mark, cells)) * 2 <= len(cells):
        return None
    warnings += notes
    return grid, trims


def read_matrix(
    grid: Grid, trims: Trims, role: str, draft: Draft, headings: Headings, values: Values
) -> None:
    """A sheet of its own. The cells before the marks name an option, a value, or both."""
    header, warnings, first = grid.header.cells, draft.warnings, min(trims.columns)
    skipped = [
        n
        for n in range(first)
        if is_remark(header[n]) or may_head(header[n], ("price", "sku", "description"))
    ]
    for column in grid.headed(warnings):
        if (
            (column > first or column in skipped)
            and column not in trims.columns
            and not is_remark(header[column])
        ):
            if (
                all(is_mark(text) for row in grid.rows for text in row.cells[column : column + 1] if text)
                and column > first
                and not may_head(header[column], ("price",))
            ):
                with grid.at(grid.header, column):
                    draft.names.variables[trims.variable].position_of_text(header[column])
            report_column(grid, column, [], warnings)
    corner = [
        word for text in header[:first] for word in re.split(r"\s*[\\/]\s*", text) if headings.known(word)
    ]
    for word in corner:
        with at(grid.place(grid.header)):
            check_unconverted(word, unit_of(draft.names.variables[headings.index(word)]))
    owner = next((i for i in map(headings.index, corner) if i != trims.variable), None)
    lines, above = [], ""
    for row in grid.rows:
        texts = [text for n in range(first) if n not in skipped and (text := grid.cell(row, n))]
        if not any(grid.cell(row, column) for column in trims.columns) and not values.option(
            texts, above, owner
        ):
            if texts and (headings.known(texts[0]) or texts[0] in draft.names.lists):
                above = texts[0]
            elif texts:
                unused(
                    warnings,
                    grid.place(row),
                    "the footnote" if is_footnote(texts[0]) else f"the remark {quote(texts[0])}",
                )
        elif row.struck.intersection(range(first)):
            unused(warnings, grid.place(row), "the struck-through row")
        elif texts and is_total(texts[0]) and not values.option(texts, above, owner):
            unused(warnings, grid.place(row), "the total")
        elif row.cells != header:
            if not (found := values.option(texts, above, owner)):
                raise values.unknown(texts).within(grid.place(row))
            above = texts[0] if len(texts) > 1 else above
            lines.append(MatrixLine(row, *found))
    add_matrix(grid, trims, lines, draft, role)


def add_matrix(
    grid: Grid, trims: Trims, lines: list[MatrixLine], draft: Draft, role: str = "allowed"
) -> None:
    """In a forbidden matrix, a tick means not available. In one of prices, no mark means no price."""
    texts = [text for line in lines for column in trims.columns if (text := grid.cell(line.row, column))]
    draft.money.beside(texts)
    reader = _Marks(grid, trims, draft, role, set(map(_bare, texts)))
    for line in lines:
        grid.report_struck(line.row, draft.warnings)
        reader.add(line)
    reader.finish()


class _Marks:
    def __init__(self, grid: Grid, trims: Trims, draft: Draft, role: str, used: set[str]) -> None:
        self._grid, self._trims, self._draft, self._role, self._used = grid, trims, draft, role, used
        self._trim = draft.names.variables[trims.variable]
        self._standard: dict[int, dict[int, int]] = defaultdict(dict)  # by variable and trim
        self._seen: set[tuple[int, int]] = set()
        self._ticked = all(is_flag(text) and flag(text) for text in used)

    def _meaning(self, text: str, place: str) -> str | float:
        """What a cell says, or the price at which the value is optional."""
        mark, warnings = _bare(text), self._draft.warnings
        if self._role == "prices" and (not mark or (is_money(text) and _MARKS.get(mark) != NEVER)):
            return self._draft.money.read(text, place) if mark else OPTIONAL
        if self._role == "forbidden":
            if not is_flag(mark) and _MARKS.get(mark) != NEVER:
                raise InputError(f"expected x or nothing, found {quote(text)}")
            return (
                NEVER
                if (mark in _MARKS and "x" not in self._used) or (is_flag(mark) and flag(mark))
                else OPTIONAL
            )
        if not mark and not self._ticked:
            guessed(warnings, place, "the empty cell", NEVER, "write - or O")
        if mark == "x" and self._used & _TICKS:
            return NEVER
        if mark == "x" and self._used & {"s", "o"}:
            meaning = OPTIONAL if "o" not in self._used else STANDARD if "s" not in self._used else NEVER
            guessed(warnings, self._grid.sheet.place(), "the mark x", meaning, "write S, O or -")
            return meaning
        if mark in _MARKS:
            return _MARKS[mark]
        if is_flag(mark) and (mark != "0" or self._used <= {"0", "1"}):
            return OPTIONAL if flag(mark) else NEVER
        if is_money(text):
            return self._draft.money.read(text, place)
        raise InputError(
            f"unknown mark {quote(text)}; write S for standard, O or a price, or - for not available"
        )

    def add(self, line: MatrixLine) -> None:
        grid, draft, place = self._grid, self._draft, self._grid.place(line.row)
        variable, trims, marked = draft.names.variables[line.variable], self._trims, defaultdict(list)
        if line.variable == trims.variable or line[1:] in self._seen:
            raise InputError(f"{_shown(variable, line.position)} stands twice in the matrix", place)
        self._seen.add(line[1:])
        own, prices = variable.prices[line.position] if variable.prices else 0, {}
        for column, trim in trims.columns.items():
            with grid.at(line.row, column):
                meaning = self._meaning(grid.cell(line.row, column), grid.place(line.row, column))
            marked[meaning].append(trim)
            if (price := 0 if meaning == STANDARD else meaning) != own and not isinstance(price, str):
                prices[1 << trim, 1 << line.position] = plain(Fraction(str(price)) - Fraction(str(own)))
        forced = marked[STANDARD] if variable.values[line.position] is True else []
        for trim in [] if forced else marked[STANDARD]:
            self._standard[line.variable].setdefault(trim, line.position)
        columns, name = (trims.variable, line.variable), _shown(variable, line.position)
        cases = (
            (NEVER, marked[NEVER], 1 << line.position),
            (STANDARD, forced, variable.present ^ 1 << line.position),
        )
        for meaning, positions, mask in cases:
            if positions:
                shown = ", ".join(_label(self._trim, trim) for trim in positions)
                row, title = (sum(1 << trim for trim in positions), mask), f"{name} {meaning}"
                message = f"{name[:1].upper()}{name[1:]} is {meaning} with {shown}."
                add_named(draft, Table(columns, (row,), False, name=title, message=message, place=place))
        if prices:
            if own:
                note(
                    draft.warnings, place, f"the price {own} is not charged where the matrix has S or a price"
                )
            priced = TableLine(
                name=name, columns=columns, rows=tuple(prices), prices=tuple(prices.values()), surcharges=True
            )
            draft.add_price_table(priced, lambda _: place)

    def finish(self) -> None:
        """A variable has one default, so it is what is standard with the default trim, or the first."""
        draft, place, trim = self._draft, self._grid.sheet.place(), self._trim
        for index, standard in self._standard.items():
            variable = draft.names.variables[index]
            if variable.default is None:
                default = standard.get(trim.default or 0, standard[min(standard)])
                variable = draft.names.variables[index] = replace(variable, default=default)
            if set(standard.values()) != {variable.default}:
                taken = _label(variable, variable.default or 0)
                note(
                    draft.warnings,
                    place,
                    f"{variable.short_name!r} has one default for every {trim.short_name}, which is {taken}",
                )
        headed = set(self._trims.columns.values())
        if lacking := [_label(trim, p) for p in range(trim.real_values) if p not in headed]:
            note(
                draft.warnings,
                place,
                f"the matrix has no column for {', '.join(lacking[:8])}, so it limits nothing there",
            )


def _label(variable: Variable, position: int) -> str:
    return (variable.labels and variable.labels[position]) or spell(variable.values[position])


def _shown(variable: Variable, position: int) -> str:
    name = variable.label or variable.short_name
    return name if variable.values[position] is True else f"{name} {_label(variable, position)}"


def lines_beside(rows: dict[str, list[Row]], trims: Trims, draft: Draft) -> list[MatrixLine]:
    """The rows of a sheet of options that have marks, by the name of their variable."""
    lines = []
    for name, own in rows.items():
        for position, row in enumerate(own):
            if any(any(row.cells[column : column + 1]) for column in trims.columns):
                index, at = draft.locate(name, position)
                if index != trims.variable:
                    lines.append(MatrixLine(row, index, at))
    return lines
