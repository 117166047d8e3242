"""A sheet of allowed or forbidden combinations, with a column for each of some variables."""

import re

from surefoot.model.errors import InputError
from surefoot.model.problem import Names
from surefoot.model.readers.common.cells import Headings, Positions
from surefoot.model.readers.common.money import Number
from surefoot.model.readers.sheets.columns import REMARKS, column_key
from surefoot.model.readers.sheets.grid import Grid, Row, Sheet, find_grid
from surefoot.model.table import Table
from surefoot.model.variables import Variable


class _Masks(dict[str, int]):
    """The mask of a cell: one value, several, or any."""

    def __init__(self, variable: Variable) -> None:
        self._positions = Positions(variable)

    def __missing__(self, text: str) -> int:
        positions = self._positions
        whole = positions.find(text)
        if not text:
            raise InputError("the cell is empty; write * for any value")
        if whole is None and text.casefold() in ("*", "any"):
            return positions.variable.full
        if isinstance(text, Number) and whole is None and "." in text:
            raise InputError(f"{text} is not a value; between several values, write ; and not a comma")
        separator = next((mark for mark in "\n;|," if mark in text), None)
        words = [word.strip() for word in text.split(separator) if word.strip()] if separator else []
        if whole is None:
            words = words or [text]
        elif re.fullmatch(r"\d+,\d+", text) and None not in map(positions.find, words):
            raise InputError(
                f"{text!r} may be one value or two; write {text.replace(',', '.')} or {'; '.join(words)}"
            )
        else:
            words = [text]
        self[text] = sum({1 << positions[word] for word in words})
        return self[text]


def read_tables(
    sheet: Sheet, title: str, allowed: bool, names: Names, headings: Headings, warnings: list[str]
) -> list[Table]:
    """One table, or for forbidden rows with different messages, one for each message."""
    grid = find_grid(sheet, headings.known, warnings)
    if not grid:
        warnings.append(f"{sheet.place()}: the sheet is empty")
        return []

    def meaning(heading: str) -> int | str | None:
        key = "" if headings.known(heading) else column_key(heading)
        return None if key in REMARKS else key if key == "message" else headings.index(heading)

    columns = grid.columns(meaning)
    scope = {column: index for column, index in columns.items() if isinstance(index, int)}
    if not scope:
        raise InputError("the header names no variable", grid.place(grid.header))
    message_column = next((column for column in columns if column not in scope), None)
    masks = {column: _Masks(names.variables[index]) for column, index in scope.items()}
    groups: dict[str, list[tuple[int, ...]]] = {}
    places: dict[str, str] = {}
    for row in grid.rows:
        grid.check_headed(row)
        if row.cells != grid.header.cells and any(grid.cell(row, column) for column in scope):
            message = str(grid.cell(row, message_column))
            groups.setdefault(message, []).append(_row(grid, row, masks))
            places.setdefault(message, grid.place(row))
    variables = tuple(scope.values())
    if allowed or len(groups) < 2:
        if allowed and not groups:
            warnings.append(f"{sheet.place()}: the sheet has no rows, so it allows nothing")
        rows = tuple(row for group in groups.values() for row in group)
        message = " ".join(filter(None, groups))
        return [Table(variables, rows, allowed, name=title, message=message, place=sheet.place())]
    return [
        Table(
            variables, tuple(group), False, name=f"{title} {number}", message=message, place=places[message]
        )
        for number, (message, group) in enumerate(groups.items(), 1)
    ]


def _row(grid: Grid, row: Row, masks: dict[int, _Masks]) -> tuple[int, ...]:
    found = []
    for column, mask_of in masks.items():
        text = grid.cell(row, column)
        try:
            found.append(mask_of[text])
        except InputError as error:
            raise error.within(grid.sheet.place(row.number, column)) from None
    return tuple(found)
