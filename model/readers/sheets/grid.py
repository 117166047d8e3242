"""Sheets of cells, from a workbook or from delimited text, and the search for their header."""

import csv
import re
from collections.abc import Callable, Iterator, Set
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple, TypeVar

from surefoot.model import limits
from surefoot.model.errors import InputError, at
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.common.notes import note, unused
from surefoot.model.readers.common.numerals import Numerals, marks_in
from surefoot.model.readers.common.text import decode

T = TypeVar("T")

_HEADER_WITHIN = 30  # rows that are not empty
_PADDED_QUOTES = r'(?:^|(?<={0}))[ \xa0]*("(?:[^"]|"")*+")[ \xa0]*(?={0}|$)'


class Unusable(str):
    """Stands for a cell that has no value to read. Its text is the cause."""


class Day(Unusable):
    """A date cell. Outside a column of dates, it is most often what a spreadsheet made of 1-8."""

    day: date
    hour: time

    @classmethod
    def of(cls, day: date) -> "Day":
        cell = cls("the cell holds a date or time; format it as text and type it again")
        cell.day = date(day.year, day.month, day.day)
        cell.hour = day.time() if isinstance(day, datetime) else time()
        return cell


class Row(NamedTuple):
    number: int
    cells: list[str]
    struck: frozenset[int] = frozenset()  # the columns whose text is struck through


@dataclass(frozen=True)
class Sheet:
    """Each of the `readings` gives the rows that are not empty. Text has one for each possible delimiter.

    `remarks` are the warnings that hold if the sheet is read.
    """

    name: str
    is_text: bool
    readings: tuple[Callable[[], Iterator[Row]], ...]
    text: str = field(default="", repr=False)
    hidden: bool = False
    remarks: tuple[str, ...] = ()

    @property
    def lines(self) -> int:
        """Of a sheet that is text, and else 0."""
        return self.text.count("\n")

    def texts(self) -> Iterator[str]:
        """All that it holds, in pieces of any size."""
        return (
            iter([self.text]) if self.is_text else (text for row in self.readings[0]() for text in row.cells)
        )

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
    Budget().spend(text.count("\n") + max(map(text.count, delimiters)))
    absent = [delimiter for delimiter in delimiters if delimiter not in text][1:]  # they all read alike
    readings = [partial(_delimited_rows, name, text, mark) for mark in delimiters if mark not in absent]
    return Sheet(name, True, (*readings, partial(_spaced_rows, text)) if spaces else tuple(readings), text)


def _lines(text: str) -> Iterator[str]:
    """Without a copy of the text, since the search for the header reads only its start."""
    return (found[0] for found in re.finditer(r".*\n|.+", text))


def _spaced_rows(text: str) -> Iterator[Row]:
    return (Row(number, cells) for number, line in enumerate(_lines(text), 1) if (cells := line.split()))


def _delimited_rows(name: str, text: str, delimiter: str) -> Iterator[Row]:
    if any(padded in text for padded in (' "', '" ', '\xa0"', '"\xa0')):
        text = re.sub(_PADDED_QUOTES.format(re.escape(delimiter)), r"\1", text, flags=re.MULTILINE)
    # A shop's description may hold whole pictures. The limit is the process's, so it is never put back.
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_UNPACKED))
    reader, start = csv.reader(_lines(text), delimiter=delimiter, strict=True), 1
    trim: Callable[[str], str] = trimmed if "\ufeff" in text or "\u200b" in text else str.strip
    try:
        for row in reader:
            if any(cells := list(map(trim, row))):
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
    above: list[Row]
    reading: Callable[[], Iterator[Row]]

    def stream(self) -> Iterator[Row]:
        return islice(self.reading(), len(self.above) + 1, None)

    @cached_property
    def rows(self) -> list[Row]:
        return list(self.stream())

    def body(self) -> list[Row]:
        """The rows, without those that repeat the header, as a printed sheet's do on each page."""
        return [row for row in self.rows if row.cells != self.header.cells]

    def numerals(self, elsewhere: Set[str] = frozenset()) -> Numerals:
        """The reader of its numbers. The decimal marks that are shown `elsewhere` count if it shows none."""

        def shown() -> set[str]:
            rows = (self.header, *self.rows)
            return marks_in(text for row in rows for text in row.cells) or set(elsewhere)

        return Numerals(shown)

    def place(self, row: Row, column: int | None = None) -> str:
        return self.sheet.place(row.number, column)

    def headed(self, warnings: list[str]) -> list[int]:
        """The columns that have a heading, unless it is struck through."""
        for column in sorted(self.header.struck):
            unused(warnings, self.place(self.header, column), "the struck-through column")
        columns = range(len(self.header.cells))
        return [n for n in columns if self.cell(self.header, n) and n not in self.header.struck]

    def report_struck(self, row: Row, warnings: list[str]) -> None:
        """For a row that is read."""
        for column in sorted(row.struck - self.header.struck) if row.struck else ():
            note(
                warnings,
                self.place(row, column),
                "the cell is struck through, but its row is not, so it counts",
            )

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

    def check_headed(self, row: Row, warnings: list[str] | None = None) -> None:
        """In text, a cell without a heading is most often the tail of one that was split at a comma."""
        headings = self.header.cells
        if len(row.cells) <= len(headings) and all(headings):
            return
        for column, text in enumerate(row.cells):
            if text and (column >= len(headings) or not headings[column]):
                hint = "; a cell that holds the delimiter needs quotes" if self.sheet.is_text else ""
                place = self.sheet.place(row.number, column)
                if self.sheet.is_text or warnings is None:
                    raise InputError(f"{text[:80]!r} stands in a column with no heading{hint}", place)
                unused(warnings, place, repr(text[:80]), "its column has no heading")


def find_grid(
    sheet: Sheet, known: Callable[[str], bool], warnings: list[str], *, first: bool = False
) -> Grid | None:
    """Takes the row and the delimiter that give the most known headings. None for an empty sheet.

    With `first`, two known headings are as good as more.
    """
    candidates = []
    for reading in sheet.readings:
        with suppress(InputError):  # under a wrong delimiter, quotes stand in the wrong places
            for index, row in enumerate(islice(reading(), _HEADER_WITHIN)):
                score = len({cell for cell in row.cells if cell and known(cell)})
                merit = min(score, 2) if first else score, -index, score or len(row.cells)
                candidates.append((merit, index, reading))
    _, index, reading = max(candidates, key=lambda entry: entry[0], default=(None, 0, sheet.readings[0]))
    rows = list(islice(reading(), index + 1))
    for row in rows[:index]:
        if sum(map(bool, row.cells)) > 1:
            warnings.append(f"{sheet.place(row.number)}: this stands above the header, so it is not read")
    return Grid(sheet, rows[index], rows[:index], reading) if rows else None
