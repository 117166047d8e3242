"""The sheet of options: a row for each value of each variable."""

from collections.abc import Callable
from typing import TypeVar

from surefoot.model.errors import InputError, at
from surefoot.model.problem import Names
from surefoot.model.readers.common.cells import flag, typed
from surefoot.model.readers.common.money import Money, checked_weight
from surefoot.model.readers.sheets.columns import OPTION_COLUMNS, Record, records
from surefoot.model.readers.sheets.grid import Sheet
from surefoot.model.variables import Variable, quote

T = TypeVar("T")


def read_options(sheets: list[Sheet], warnings: list[str]) -> Names:
    """Variables stand in the order of their first row. An empty variable cell continues the one above."""
    names, spellings = Names(), dict[str, str]()
    for sheet in sheets:
        rows = records(sheet, OPTION_COLUMNS, ("variable", "value"), warnings)
        marks = {key: Money(warnings, (row[key] for row in rows)) for key in ("price", "weight")}
        by_name: dict[str, list[Record]] = {}
        name = ""
        for row in rows:
            name = str(row["variable"]) or name
            if not name or not row["value"]:
                key = "value" if name else "variable"
                raise InputError(f"the {key} is missing", row.place(key))
            if (first := spellings.setdefault(name.casefold(), name)) != name:
                raise InputError(
                    f"{name!r} differs only in case; did you mean {first!r}?", row.place("variable")
                )
            by_name.setdefault(name, []).append(row)
        for name, own in by_name.items():
            with at(own[0].place("variable")):
                names.declare(_variable(name, own, marks))
            if len(own) == 1:
                warnings.append(f"{own[0].place('variable')}: variable {name!r} has only one value")
    return names


def _column(rows: list[Record], key: str, read: Callable[[str], T]) -> dict[int, T]:
    """The cells of a column that are filled, by the position of their value."""
    found = {}
    for position, row in enumerate(rows):
        if row[key]:
            with at(row.place(key)):
                found[position] = read(row[key])
    return found


def _agreed(rows: list[Record], key: str, read: Callable[[str], T]) -> T | None:
    """What the filled cells of a column say, which must be the same."""
    found = _column(rows, key, read)
    first = next(iter(found.values()), None)
    for position, item in found.items():
        if item != first:
            raise InputError(
                f"an earlier row of this variable gives another {key}", rows[position].place(key)
            )
    return first


def _default(rows: list[Record]) -> int | None:
    marked = [position for position, on in _column(rows, "default", flag).items() if on]
    if len(marked) > 1:
        raise InputError("an earlier row of this variable is the default", rows[marked[1]].place("default"))
    return marked[0] if marked else None


def _variable(name: str, rows: list[Record], marks: dict[str, Money]) -> Variable:
    values, seen = tuple(typed([row["value"] for row in rows])), set()
    for row, value in zip(rows, values, strict=True):
        if (type(value), value) in seen:
            raise InputError(f"variable {name!r} lists the value {quote(value)} twice", row.place("value"))
        seen.add((type(value), value))

    def by_value(key: str, read: Callable[[str], T], absent: T) -> tuple[T, ...]:
        found = _column(rows, key, read)
        return tuple(found.get(position, absent) for position in range(len(rows))) if found else ()

    return Variable(
        name,
        values,
        hidden=bool(_agreed(rows, "hidden", flag)),
        default=_default(rows),
        prices=by_value("price", marks["price"].read, 0),
        weights=by_value("weight", lambda text: checked_weight(marks["weight"].read(text)), 1),
        label=_agreed(rows, "question", str) or "",
        labels=by_value("label", str, ""),
    )
