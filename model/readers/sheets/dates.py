"""Days as sheets have them: in a date cell, or as text such as 2031-01-31, 31.1.2031 or 31 Jan 2031."""

import re
from datetime import date

from surefoot.model.errors import InputError, at
from surefoot.model.readers.common.guards import Dates
from surefoot.model.readers.common.notes import unused
from surefoot.model.readers.sheets.grid import Day, Grid, Row
from surefoot.model.variables import quote

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = r"(?:[ T]\d\d?:\d\d(?::\d\d(?:\.0+)?)?(?: ?[ap]m)?z?)?"
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?:\.0+)?(?: ?[ap]m)?", re.IGNORECASE)
_WHOLE_DAY = {  # the times that say no more than the day does
    "from": re.compile(r"0?0:00(:00)?(\.0+)?|12:00(:00)? ?am", re.IGNORECASE),
    "until": re.compile(r"(0?0|24):00(:00)?(\.0+)?|23:59.*|12:00(:00)? ?am|11:59.*pm", re.IGNORECASE),
}
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_SHAPES = [
    re.compile(shape + _TIME, re.IGNORECASE | re.ASCII)
    for shape in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
        rf"(?P<day>\d\d?)(?:\.|st|nd|rd|th)?[- ]{_NAME},?[- ](?P<year>\d{{4}})",
        rf"{_NAME} (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{{4}})",
    )
]
_EITHER_ORDER = re.compile(rf"(\d\d?)[-/](\d\d?)[-/](\d{{4}}){_TIME}", re.IGNORECASE | re.ASCII)


def read_day(grid: Grid, row: Row, column: int | None) -> date | None:
    """None for an empty cell."""
    if column is None or not any(row.cells[column : column + 1]):
        return None
    if isinstance(cell := row.cells[column], Day):
        return cell.day
    text = " ".join(grid.cell(row, column).split())
    with grid.at(row, column):
        year, month, day = _numbers(text, grid)
        try:
            return date(year, month, day)
        except ValueError:
            raise InputError(f"there is no day {text}") from None


def read_dates(grid: Grid, row: Row, columns: dict[str, int], warnings: list[str]) -> Dates:
    """From the columns `from` and `until`."""
    days = [read_day(grid, row, columns.get(key)) for key in ("from", "until")]
    for (key, whole_day), day in zip(_WHOLE_DAY.items(), days, strict=True):
        if day and (hour := _hour(row.cells[columns[key]])) and not whole_day.fullmatch(hour):
            advice = f"dates count in whole days, so the row holds for all of {day}"
            unused(warnings, grid.place(row, columns[key]), f"the time {hour}", advice)
    with at(grid.place(row, columns.get("from"))):
        return Dates.of(*(day.isoformat() if day else None for day in days))


def _hour(cell: str) -> str:
    """The time of day that stands beside a date, if any."""
    if isinstance(cell, Day):
        return cell.hour.isoformat("minutes")
    return found[0] if (found := _CLOCK.search(" ".join(cell.split()))) else ""


def _numbers(text: str, grid: Grid) -> tuple[int, int, int]:
    """The year, the month and the day."""
    for shape in _SHAPES:
        if found := shape.fullmatch(text):
            name = found.groupdict().get("name")
            month = _MONTHS.index(name.lower()) + 1 if name else int(found["month"])
            return int(found["year"]), month, int(found["day"])
    if not (found := _EITHER_ORDER.fullmatch(text)):
        raise InputError(f"expected a date such as 2031-01-31, found {quote(text)}")
    first, second, year = map(int, found.groups())
    is_plain = max(first, second) > 12 or first == second
    day_first = {first > 12} if is_plain else _day_first(grid)
    if len(day_first) != 1:
        either = f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}"
        raise InputError(f"{text!r} may mean {either}; write one of these")
    return (year, second, first) if day_first.pop() else (year, first, second)


def _day_first(grid: Grid) -> set[bool]:
    """What those dates of a sheet say that leave no doubt, as 31/01/2031 does."""
    found = filter(None, (_EITHER_ORDER.fullmatch(text) for row in grid.rows for text in row.cells))
    return {int(one[1]) > 12 for one in found if max(int(one[1]), int(one[2])) > 12}
