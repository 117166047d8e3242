"""Sheets of cells, from a workbook or from delimited text, and the search for their header."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeVar

from surefoot.model.errors import InputError, at
from surefoot.model.readers.common.text import decode

T = TypeVar("T")

_HEADER_WITHIN = 30  # rows that are not empty
_PADDED_QUOTES = r'(?:^|(?<={0}))[ \xa0]*("(?:[^"]|"")*+")[ \xa0]*(?={0}|$)'


class Unusable(str):
    """Stands for a cell that has no value to read. Its text is the cause."""


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """Each of the `readings` gives the rows that are not empty. Text has one for each possible delimiter."""

    name: str
    is_text: bool
    readings: tuple[Callable[[], Iterator[Row]], ...]

    def place(self, row: int | None = None, column: int | None = None) -> str:
        parts = [self.name if self.is_text else f"sheet {self.name!r}"]
        if row is not None and column is not None:
            parts.append(
                f"line {row}, column {column + 1}" if self.is_text else f"cell {_letters(column)}{row}"
            )
        elif row is not None:
            parts.append(f"{'line' if self.is_text else 'row'} {row}")
        return ", ".join(filter(None, parts))


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def trimmed(text: str) -> str:
    return text.strip().strip("\ufeff\u200b").strip()


def text_sheet(name: str, content: bytes, warnings: list[str], *, spaces: bool = False) -> Sheet:
    """With `spaces`, the cells may also be separated by white space alone."""
    notes: list[str] = []
    try:
        text = decode(content, notes)
    except InputError as error:
        raise error.within(name) from None
    warnings += (f"{name}, {note}" if name else note for note in notes)
    delimiters = "\t,;|"
    if declared := re.match(r'"?sep=([^\w\n"])"?[,;\t]*$', text, re.MULTILINE):
        delimiters, text = declared[1], text[declared.end() :]
    readings = [partial(_delimited_rows, name, text, delimiter) for delimiter in delimiters]
    return Sheet(name, True, (*readings, partial(_spaced_rows, text)) if spaces else tuple(readings))


def _spaced_rows(text: str) -> Iterator[Row]:
    return (Row(number, cells) for number, line in enumerate(io.StringIO(text), 1) if (cells := line.split()))


def _delimited_rows(name: str, text: str, delimiter: str) -> Iterator[Row]:
    if '"' in text:
        text = re.sub(_PADDED_QUOTES.format(re.escape(delimiter)), r"\1", text, flags=re.MULTILINE)
    reader, start = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True), 1
    try:
        for row in reader:
            if any(cells := list(map(trimmed, row))):
                yield Row(start, cells)
            start = reader.line_num + 1
    except csv.Error as error:
        place = f"{name}, line {start}".removeprefix(", ")
        raise InputError(f"malformed CSV, perhaps a quote that is not closed: {error}", place) from None


@dataclass(frozen=True)
class Grid:
    """A sheet's header and the rows below it."""

    sheet: Sheet
    header: Row
    rows: list[Row]

    def place(self, row: Row) -> str:
        return self.sheet.place(row.number)

    def at(self, row: Row, column: int) -> AbstractContextManager[None]:
        return at(self.sheet.place(row.number, column))

    def cell(self, row: Row, column: int | None) -> str:
        if column is None or column >= len(row.cells):
            return ""
        if isinstance(text := row.cells[column], Unusable):
            raise InputError(str(text), self.sheet.place(row.number, column))
        return text

    def columns(self, meaning: Callable[[str], T | None]) -> dict[int, T]:
        """What each heading means, by column. Those that mean None are left out."""
        found: dict[T, int] = {}
        for column in range(len(self.header.cells)):
            with self.at(self.header, column):
                heading = self.cell(self.header, column)
                key = meaning(heading) if heading else None
                if key is not None and found.setdefault(key, column) != column:
                    raise InputError(f"{heading!r} heads two columns")
        return {column: key for key, column in found.items()}

    def check_headed(self, row: Row) -> None:
        """A cell without a heading is most often the tail of one that was split at a comma."""
        headings = self.header.cells
        for column, text in enumerate(row.cells):
            if text and (column >= len(headings) or not headings[column]):
                hint = "; a cell that holds the delimiter needs quotes" if self.sheet.is_text else ""
                place = self.sheet.place(row.number, column)
                raise InputError(f"{text[:80]!r} stands in a column with no heading{hint}", place)


def find_grid(sheet: Sheet, known: Callable[[str], bool], warnings: list[str]) -> Grid | None:
    """Takes the row and the delimiter that give the most known headings. None for an empty sheet."""
    candidates = []
    for reading in sheet.readings:
        with suppress(InputError):  # under a wrong delimiter, quotes stand in the wrong places
            for index, row in enumerate(islice(reading(), _HEADER_WITHIN)):
                score = len({cell for cell in row.cells if cell and known(cell)})
                candidates.append(((score, -index, 0 if score else len(row.cells)), index, reading))
    _, index, reading = max(candidates, key=lambda entry: entry[0], default=(None, 0, sheet.readings[0]))
    rows = list(reading())
    for row in rows[:index]:
        if sum(map(bool, row.cells)) > 1:
            warnings.append(f"{sheet.place(row.number)}: this stands above the header, so it is not read")
    return Grid(sheet, rows[index], rows[index + 1 :]) if rows else None
