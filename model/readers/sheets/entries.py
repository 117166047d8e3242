"""One variable or repeated part, from its rows on a sheet of options."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from typing import Any, TypeVar

from surefoot.model.constraints import Clause
from surefoot.model.errors import InputError, at, within
from surefoot.model.language.scope import Copy
from surefoot.model.pricing.currencies import checked_currency
from surefoot.model.product.texts import FreeText
from surefoot.model.ranges import Range, decimal_fraction, exact, fraction, plain
from surefoot.model.readers.common.cells import (
    Positions,
    attribute,
    flag,
    folded,
    is_flag,
    typed,
    without_unit,
)
from surefoot.model.readers.common.declarations import counts
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.intervals import Interval, interval
from surefoot.model.readers.common.lists import Select
from surefoot.model.readers.common.money import Money, checked_weight, is_money, sign_in
from surefoot.model.readers.common.notes import guessed, note, unused
from surefoot.model.readers.common.numerals import Number, Scale, any_meaning, meanings
from surefoot.model.readers.common.units import check_unconverted, unit_in, unit_of
from surefoot.model.readers.sheets.columns import SheetRecord, share
from surefoot.model.readers.sheets.grid import Grid
from surefoot.model.readers.sheets.tables import add_named
from surefoot.model.rule import Rule
from surefoot.model.variables import Value, Variable, quote

T = TypeVar("T")

_MANGLED = re.compile(r"-?\d([.,]\d+)?[eE]\+\d+|\d\d?[-. ]+(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)")
_OF_VARIABLE = (
    *("question", "hidden", "unit", "group", "help", "when", "select"),
    *("required", "public", "firm", "default from"),
)
_FLAGS = ("hidden", "required", "public", "firm")
_BY_VALUE = {"label": "labels", "description": "descriptions", "image": "images", "sku": "skus"}


@dataclass(frozen=True, eq=False)
class Entry:
    """A variable, once or in each copy of its `part`. One that is `repeated` counts a part's copies.

    `rows` has a row for each value, and `said` the row that has each thing that holds for all of them. With
    `limited`, each row's `when` is about its own value.
    """

    variable: Variable
    part: str
    rows: list[SheetRecord]
    said: dict[str, SheetRecord]
    select: Select | None = None
    repeated: bool = False
    limited: bool = False

    @property
    def first(self) -> SheetRecord:
        return self.rows[0]

    def text(self, key: str, draft: Draft) -> tuple[str, str]:
        """A rule or formula about the whole variable, and its place."""
        if not (row := self.said.get(key)):
            return "", ""
        return row.formula(key, draft), f"{row.place(key)}, variable {self.variable.name!r}"


def declare(entry: Entry, draft: Draft) -> list[Copy]:
    """In the copy that the draft is in. Returns the new copies, if the entry is a part."""
    when, place = entry.text("when", draft)
    copies = []
    if entry.repeated:
        copies = draft.repeat(entry.variable, when, place)
    else:
        draft.declare(entry.variable, when, entry.select, place or entry.text("select", draft)[1])
    formula, place = entry.text("default from", draft)
    if formula:
        with at(place):
            draft.default_from(entry.variable.name, formula, place)
    rule_out_struck(entry, draft)
    return copies


def is_struck(row: SheetRecord) -> bool:
    key = next((key for key in ("value", "repeat", "text") if row[key]), "min")
    return row.columns.get(key) in row.row.struck


def says(row: SheetRecord, key: str) -> bool:
    """Whether a row without a value is a `repeat`, or a `text`."""
    return bool(row[key]) and not row["value"] and (not is_flag(row[key]) or flag(row[key]))


def rule_out_struck(entry: Entry, draft: Draft) -> None:
    struck = [position for position, row in enumerate(entry.rows) if is_struck(row)]
    for position in struck:
        place = entry.rows[position].place()
        if len(struck) == len(entry.rows):
            note(draft.warnings, place, "the struck-through row is read, since another sheet needs it")
            continue
        note(draft.warnings, place, "the value is struck through, so it is ruled out")
        index, own = draft.locate(entry.variable.name, position)
        literal = index, draft.names.variables[index].full ^ 1 << own
        draft.add(Clause((literal,), message="It is no longer offered.", place=place))


def limit_values(entry: Entry, draft: Draft) -> None:
    """A `when` that differs from row to row is about each row's value. Call it once all are declared."""
    name = entry.variable.name
    for position, row in enumerate(entry.rows if entry.limited else ()):
        if text := row.formula("when", draft):
            place, shown = row.place("when"), f"{name} {row['value']}"
            guessed(draft.warnings, place, "'when'", f"that only {shown} needs this, not the question")
            with draft.inside(draft.copy):
                with within(place), draft.slips(place) as slips:
                    holds = draft.language.condition(text, slips)
                index, own = draft.locate(name, position)
                rule = ("or", ("not", ("is", index, 1 << own)), holds)
                message = f"{shown} is offered only when {text}."
                add_named(draft, Rule(rule, name=shown, message=message, place=place))


class EntryReader:
    """For one sheet. `attributes` has the column of each. With `shares`, an attribute of 19% is 0.19."""

    def __init__(
        self, grid: Grid, rows: list[SheetRecord], attributes: dict[str, int], draft: Draft, shares: bool
    ) -> None:
        self._grid, self._attributes, self._shares = grid, attributes, shares
        self._draft, self._warnings = draft, draft.warnings
        self._numerals = grid.numerals(draft.money.marks)
        self._weights = Money(self._warnings, (row["weight"] for row in rows))

    def entry(self, part: str, name: str, rows: list[SheetRecord], heads: list[SheetRecord]) -> Entry:
        """`heads` are rows that say something of the variable, and have no value."""
        every = sorted([*heads, *rows], key=lambda row: row.row.number)
        conditions = {row["when"] for row in every} - {""}
        limited = len(conditions) > 1 or bool(conditions and not every[0]["when"])
        keys = (key for key in _OF_VARIABLE if key != "when" or not limited)
        said = {key: row for key in keys if (row := self._agreed(every, key))}
        texts = {key: str(row[key]) for key, row in said.items()}
        _column(
            every, "currency", lambda text: self._draft.money.shows(sign_in(text) or checked_currency(text))
        )
        select = None
        if row := said.get("select"):
            with at(row.place("select")):
                select = _select(row["select"])
        variable = self._variable(name, rows, texts.get("unit", ""))
        _check_units(variable, rows[0])
        variable = replace(
            variable,
            hidden=flag(texts.get("hidden", "")),
            required=variable.required or flag(texts.get("required", "")),
            public=flag(texts.get("public", "")),
            firm=flag(texts.get("firm", "")),
            label=texts.get("question", variable.label),
            group=texts.get("group", ""),
            description=texts.get("help", variable.description),
        )
        defaults = _column(rows, "default", flag) if _is_listed(variable, rows) else {}
        marked = [position for position, is_default in defaults.items() if is_default]
        if len(marked) > 1 and not select:
            raise InputError(
                "an earlier row of this variable is the default", rows[marked[1]].place("default")
            )
        if marked:
            variable = replace(variable, default=marked[0])
            select = select and select._replace(defaults=sum(1 << position for position in marked))
        entry = Entry(variable, part, rows, said, select, says(rows[0], "repeat"), limited)
        _check(entry)
        return entry

    def _variable(self, name: str, rows: list[SheetRecord], unit: str) -> Variable:
        """With its values, and what is said of each."""
        headed = [key for key in ("repeat", "text", "character") if key in rows[0].columns]
        kinds = [key for key in headed if key != "character" and any(says(row, key) for row in rows)]
        for row, key in product(rows, headed):
            if row[key] and (row["value"] or (key == "character" and kinds != ["text"])):
                unused(self._warnings, row.place(key), f"the {key}", "it goes with a part or a free text")
        if not kinds:
            if values := self._range(rows, unit):
                return self._measure(Variable(name, values, unit=unit), rows[0])
            return Variable(name, self._values(name, rows), unit=unit, **self._by_value(name, rows))
        row, kind = rows[0], kinds[0]
        if len(rows) > 1 or len(kinds) > 1:
            what = "a part" if kind == "repeat" else "a free text"
            raise InputError(f"{what} has one row, with no value and no other kind", rows[-1].place(kind))
        with at(row.place(kind)):
            least, most = self._how_many(row, kind)
            if kind == "repeat":
                return self._measure(
                    Variable(name, counts(most if least is None else least, most), unit=unit), row
                )
            text = FreeText(least or 0, most, str(row["character"]), str(row["default"]))
        with at(row.place("default")):
            return self._measure(replace(Variable.of_text(name, text), unit=unit), row)

    def _how_many(self, row: SheetRecord, key: str) -> tuple[int | None, int]:
        """The least and the most, of copies or characters. A single number has no least."""
        if any_meaning(row[key]) is None and is_flag(row[key]):
            least, most = (self._number(row, end, "", Scale(whole=True)) for end in ("min", "max"))
            found = Interval(least or Fraction(0), most)
        elif row["min"] or row["max"]:
            raise InputError("write either yes here with a min and a max, or the likes of 1..8")
        elif (number := any_meaning(row[key])) is not None:
            found = Interval(None, number)
        elif written := interval(row[key]):
            found = written._replace(least=written.least or Fraction(0))
        else:
            found = Interval(None, None)
        if found.most is None or found.most % 1 or (found.least or 0) % 1:
            raise InputError(f"expected whole numbers with an end, as 1..8; found {quote(row[key])}")
        first = None if found.least is None else int(found.least) + (found.least in found.without)
        return first, int(found.most) - (found.most in found.without)

    def _agreed(self, rows: list[SheetRecord], key: str) -> SheetRecord | None:
        """The first row that says something of the whole variable. The others must say the same."""
        found = _column(rows, key, flag if key in _FLAGS else str)
        if not found:
            return None
        first = min(found)
        for position, item in found.items():
            if item == found[first]:
                continue
            place = rows[position].place(key)
            if key not in ("unit", "group", "help"):
                raise InputError(f"an earlier row of this variable gives another {key}", place)
            unused(self._warnings, place, repr(item), f"an earlier row gives the {key}")
        if first and found[first] and key in (*_FLAGS, "select"):
            advice = "write it in the variable's first row; a rule can keep one value from being offered"
            guessed(
                self._warnings,
                rows[first].place(key),
                repr(key),
                "the whole question, not this value",
                advice,
            )
        return rows[first]

    def _range(self, rows: list[SheetRecord], unit: str) -> Range | None:
        row = rows[0]
        meant = len(rows) == 1 and (".." in row["value"] or unit or row["step"])  # 2026-2027 may be a season
        written = interval(row["value"], unit, any_meaning) if meant else None
        if all(other["value"] for other in rows) and not (written and None not in written[:2]):
            for other in (other for other in rows if other["min"] or other["max"] or other["step"]):
                unused(
                    self._warnings, other.place(), "the range", "a row has either a value, or a min and a max"
                )
            return None
        if len(rows) > 1:
            raise InputError("a variable with a range has only one row", rows[1].place("value"))
        if written and ".." not in row["value"]:
            guessed(
                self._warnings,
                row.place("value"),
                repr(row["value"]),
                "a range",
                "write it with .. or min and max",
            )
        scale = _scale_of_range(row, unit)
        step = self._number(row, "step", unit, Scale(whole=scale.whole))
        ends: Any = [self._number(row, key, unit, scale) for key in ("min", "max")]
        if written:
            with at(row.place("value")):
                ends = interval(row["value"], unit, lambda end: self._numerals.read(end, scale))
            self._numerals.report(self._warnings, row.place("value"))
        with at(row.place()):
            found = Range.of(ends[0], ends[1], 1 if step is None else step)
        if ends[1] not in found:
            note(self._warnings, row.place(), f"no step lands on the max, so the range ends at {found[-1]}")
        return found

    def _number(self, row: SheetRecord, key: str, unit: str, scale: Scale) -> Fraction | None:
        if not (text := row[key]):
            return None
        with at(row.place(key)):
            bare = without_unit(text, unit)
            number = decimal_fraction(bare)
            if number is None and (number := self._numerals.read(bare, scale)) is None:
                raise InputError(f"expected a number, found {quote(text)}")
        self._numerals.report(self._warnings, row.place(key))
        return number

    def _measure(self, variable: Variable, row: SheetRecord) -> Variable:
        """A variable that has one row: a range, the count of a part, or a free text."""
        what = "a free text" if variable.text else "a range" if variable.is_range else "a part"
        for key in ("price", "weight", "image", "sku"):
            if row[key]:
                advice = f"{what} is priced on a sheet of prices" if key == "price" else f"{what} has none"
                unused(self._warnings, row.place(key), f"the {key}", advice)
        if not variable.text:
            default = _column([row], "default", Positions(variable, self._numerals).__getitem__).get(0)
            self._numerals.report(self._warnings, row.place("default"))
            variable = replace(variable, default=default)
        return replace(variable, label=str(row["label"]), description=str(row["description"]))

    def _values(self, name: str, rows: list[SheetRecord]) -> Sequence[Value]:
        values, seen, twins = tuple(typed(self._spelt(rows))), set(), dict[str, Value]()
        for row, value in zip(rows, values, strict=True):
            if (type(value), value) in seen:
                raise InputError(
                    f"variable {name!r} lists the value {quote(value)} twice", row.place("value")
                )
            seen.add((type(value), value))
            if isinstance(value, str) and (twin := twins.setdefault(folded(value), value)) != value:
                guessed(self._warnings, row.place("value"), quote(value), f"another value than {quote(twin)}")
            for key in ("value", "sku"):
                if _MANGLED.fullmatch(text := row[key]) or (
                    isinstance(text, Number) and abs(float(text)) >= 1e15
                ):
                    cause = f"a spreadsheet may have made {text} of what was typed"
                    note(self._warnings, row.place(key), cause, "format the cell as text and type it again")
        if len(rows) == 1:
            advice = "for a range, give a min and a max" if interval(rows[0]["value"]) else ""
            note(self._warnings, rows[0].place("variable"), f"variable {name!r} has only one value", advice)
        return values

    def _spelt(self, rows: list[SheetRecord]) -> list[str]:
        """The values' texts. Rules would take 1.000 for 1, so where it is a thousand it loses its point."""
        texts = [row["value"] for row in rows]
        numbers = list(map(meanings, texts))
        doubtful = [n for n, text in enumerate(texts) if len(numbers[n]) > 1 and "." in text]
        if not doubtful or not all(numbers):
            return texts
        thousands = self._numerals.mark == ","
        if not self._numerals.mark:
            decimal, large = ([own[end] for own in numbers] for end in (0, -1))
            only_so_in_order = large == sorted(large) and decimal != sorted(decimal)
            thousands = only_so_in_order or all(texts[n].endswith("00") for n in doubtful)
            self._numerals.guess(texts[doubtful[0]], numbers[doubtful[0]][-1 if thousands else 0])
            self._numerals.report(self._warnings, rows[doubtful[0]].place("value"))
        for n in doubtful if thousands else ():
            texts[n] = str(numbers[n][-1])
        return texts

    def _by_value(self, name: str, rows: list[SheetRecord]) -> dict[str, Any]:
        def entries(found: dict[int, T], absent: T) -> tuple[T, ...]:
            return tuple(found.get(position, absent) for position in range(len(rows))) if found else ()

        fields: dict[str, Any] = {
            field: entries(_column(rows, key, str), "") for key, field in _BY_VALUE.items()
        }
        prices = _cells(rows, "price", lambda row: self._draft.money.read(row["price"], row.place("price")))
        weights = _cells(
            rows, "weight", lambda row: checked_weight(self._weights.read(row["weight"], row.place("weight")))
        )
        attributes, grid = [], self._grid
        for key, column in self._attributes.items():
            texts = [grid.cell(row.row, column) for row in rows]
            if any(texts) and not all(texts):
                lacking = rows[texts.index("")]
                cause = (
                    f"the attribute {key!r} of {name!r} is missing for the value {quote(lacking['value'])}"
                )
                raise InputError(cause, grid.place(lacking.row, column))
            if any(texts):
                attributes.append((key, self._attribute(rows, column, texts)))
        return fields | {
            "prices": entries(prices, 0),
            "weights": entries(weights, 1),
            "attributes": tuple(attributes),
        }

    def _attribute(self, rows: list[SheetRecord], column: int, texts: list[str]) -> tuple[Value, ...]:
        """Amounts are numbers, however they are written, unless the column also has other text."""
        if self._shares and any(text.endswith("%") for text in texts):
            factors = [share(text if text != "0" else "0%") for text in texts]
            if None not in factors:
                return tuple(plain(Fraction(factor or 0)) for factor in factors)
        if not all(
            is_money(text) and re.search(r"\d", text) and not re.match(r"0\d", text) for text in texts
        ):
            return tuple(map(attribute, texts))
        money, grid, numbers = Money(self._warnings, texts), self._grid, []
        for row, text in zip(rows, texts, strict=True):
            with grid.at(row.row, column):
                self._draft.money.shows(sign_in(text))
                numbers.append(money.read(text, grid.place(row.row, column)))
        return tuple(numbers)


def _is_listed(variable: Variable, rows: list[SheetRecord]) -> bool:
    return not variable.is_range and not says(rows[0], "repeat")


def _check(entry: Entry) -> None:
    """Refuses what does not go together."""
    variable = entry.variable
    faults = (
        ("select", entry.select and (entry.repeated or variable.text), "'select' needs listed values"),
        ("hidden", variable.hidden and variable.text, "a free text cannot be hidden"),
        (
            "required",
            variable.hidden and variable.required,
            "a hidden variable is never asked, so it cannot be required",
        ),
        (
            "required",
            entry.select and variable.required,
            "'required' does not go with 'select'; give that a least number",
        ),
    )
    for key, faulty, cause in faults:
        if faulty:
            raise InputError(cause, entry.said[key].place(key))


def _check_units(variable: Variable, row: SheetRecord) -> None:
    """These columns are shared by variables of many units, so the unit in a heading converts nothing."""
    unit = unit_of(variable)
    for key in ("min", "max", "step", "default") if variable.is_range else ("value",):
        if row[key] and (headed := unit_in(row.heading(key))) and variable.is_numeric:
            unit = unit or headed.name
            with at(row.place(key)):
                check_unconverted(row.heading(key), unit)


def _cells(rows: list[SheetRecord], key: str, read: Callable[[SheetRecord], T]) -> dict[int, T]:
    """What is read from the rows whose cell in a column is filled, by the position of their value."""
    found = {}
    for position, row in enumerate(rows if key in rows[0].columns else ()):
        if row[key]:
            with at(row.place(key)):
                found[position] = read(row)
    return found


def _column(rows: list[SheetRecord], key: str, read: Callable[[str], T]) -> dict[int, T]:
    return _cells(rows, key, lambda row: read(row[key]))


def _scale_of_range(row: SheetRecord, unit: str) -> Scale:
    """What those numbers of a range that leave no doubt tell of its others."""
    texts = (without_unit(row[key], unit) for key in ("min", "max", "step"))
    least, most, step = ([part] if (part := fraction(text)) else meanings(text) for text in texts)
    step = step or [Fraction(1)]
    sure = [own[0] for own in (least, most, step) if len(own) == 1]
    whole = bool(sure) and all(number.denominator == 1 for number in sure)

    def fits(number: Fraction) -> bool:
        return (len(least) != 1 or number >= least[0]) and (len(most) != 1 or number <= most[0])

    return Scale(fits, whole)


def _select(text: str) -> Select | None:
    """How many values a list takes: a number, an interval, or any."""
    if folded(text) in ("any", "*", "several", "multiple"):
        return Select()
    if (count := exact(text)) is not None and count.denominator == 1:
        return Select(int(count), int(count))
    if (found := interval(text)) is None:
        with suppress(InputError):
            return Select() if flag(text) else None
        raise InputError(f"expected how many values may be chosen, as 0..3, 2 or any; found {quote(text)}")
    least, most = found.least or 0, found.most
    return Select(
        int(least) + (least in found.without), None if most is None else int(most) - (most in found.without)
    )
