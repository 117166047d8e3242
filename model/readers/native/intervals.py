"""Intervals in the cells of a document's tables."""

from typing import Any

from surefoot.model.ranges import exact
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.intervals import Interval
from surefoot.model.readers.common.notes import guessed
from surefoot.model.readers.common.numerals import with_points
from surefoot.model.readers.common.tiers import ANY, Cell, Tiers, no_interval, text_interval
from surefoot.model.readers.native.walk import Walk


def interval_by_ends(item: object, walk: Walk) -> Interval | None:
    """From `min` and `max`, or from a pair of numbers."""
    if isinstance(item, dict):
        ends = walk.entry(item, ("min", "max"))
        return Interval(exact(walk.number(ends, "min")), exact(walk.number(ends, "max")))
    if isinstance(item, list) and len(item) == 2 and None not in map(exact, item):
        return Interval(exact(item[0]), exact(item[1]))
    return None


def read_tiers(rows: list[Any], column: int, name: str, walk: Walk, draft: Draft) -> Tiers:
    """The column of a price table that has the worked-out number `name`."""
    with walk.at("variables", column):
        value = draft.language.worked_out(name)
    cells, unit = [], draft.unit_of(name)
    for number, row in enumerate(rows):
        with walk.at("table", number, column):
            cells.append(_cell(row[column], unit, walk, draft.warnings))
    return Tiers(name, value, cells)


def _cell(cell: object, unit: str, walk: Walk, warnings: list[str]) -> Cell:
    if cell is None or cell == "*":
        return ANY
    intervals, numerals = [], with_points()
    for item in cell if isinstance(cell, list) else [cell]:
        if (found := interval_by_ends(item, walk)) is not None:
            intervals.append(found.checked())
        elif isinstance(item, str):
            intervals.append(text_interval(str(item), unit, numerals))
        elif (number := exact(item)) is not None:
            intervals.append(Interval(number, number))
        else:
            raise no_interval(item)
    if numerals.slips:
        numerals.report(warnings, walk.place())
    if len(intervals) == 2 and all(found.least == found.most for found in intervals):
        advice = "for all between them, write {min: ..., max: ...}"
        guessed(warnings, walk.place(), "the list", "just its two values", advice)
    return tuple(intervals)
