"""The sheets of options: a row for each value of each variable, or one for a range."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

from surefoot.model import limits
from surefoot.model.constraints import Clause
from surefoot.model.errors import InputError, at
from surefoot.model.pricing.currencies import checked_currency
from surefoot.model.problem import too_large
from surefoot.model.ranges import Range, exact
from surefoot.model.readers.common.cells import Positions, attribute, flag, folded, typed
from surefoot.model.readers.common.draft import Draft, Select
from surefoot.model.readers.common.intervals import interval
from surefoot.model.readers.common.money import Money, checked_weight, is_money, sign_in
from surefoot.model.readers.common.notes import guessed, note, unused
from surefoot.model.readers.common.numerals import Number, Scale, any_meaning, meanings
from surefoot.model.readers.sheets.asides import Asides, continues
from surefoot.model.readers.sheets.columns import OPTION_COLUMNS, Records, SheetRecord, price_column, records
from surefoot.model.readers.sheets.grid import Sheet
from surefoot.model.readers.sheets.mentions import Mentions
from surefoot.model.rule import Rule
from surefoot.model.variables import Value, Variable, quote

T = TypeVar("T")

_ATTRIBUTE = re.compile(r"(?:attribute\b[\s:.]*|\.)(.+)", re.IGNORECASE)
_MANGLED = re.compile(r"-?\d([.,]\d+)?[eE]\+\d+|\d\d?[-. ]+(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)")
_OF_VARIABLE = ("question", "hidden", "unit", "group", "help", "when", "select")
_BY_VALUE = {"label": "labels", "description": "descriptions", "image": "images", "sku": "skus"}


class OptionSheet:
    """One sheet.

    A value that is struck through is left out, or with `keep_struck` ruled out.
    """

    def __init__(self, table: Records, draft: Draft, mentions: Mentions, keep_struck: bool) -> None:
        self.table, self._draft, self._warnings, self._keep_struck = table, draft, draft.warnings, keep_struck
        self._mentions = mentions
        self.rows: dict[str, list[SheetRecord]] = {}
        self._heads: dict[
            str, list[SheetRecord]
        ] = {}  # rows that say something of a variable, and have no value
        self._conditional: list[str] = []
        self._attributes: dict[str, tuple[int, bool]] = {}  # the column, and whether its heading says so
        for column, heading in enumerate(table.grid.header.cells):
            said = _ATTRIBUTE.fullmatch(heading)
            name = re.sub(r"\s*[(\[].*", "", said[1] if said else heading).strip()
            mass = column == table.columns.get("weight")
            if name and (column in table.others or mass) and (said or mentions.attribute(name)):
                self._attributes[name if said else folded(name).replace(" ", "_")] = column, bool(said)
                table.columns.pop("weight") if mass else table.others.remove(column)

    def read_rows(self, spellings: dict[str, str]) -> None:
        """Variables stand in the order of their first row. An empty variable cell continues the one above."""
        grid, columns = self.table.grid, self.table.columns
        _check_size(self.table)
        price_column(grid, columns.get("price"), self._draft.money)
        rows = list(self.table.each(self._warnings))
        self._numerals = grid.numerals(self._draft.money.marks)
        self._weights = Money(self._warnings, (row["weight"] for row in rows))
        name, asides = "", Asides(rows, self._mentions.name, self._warnings)
        for number, row in enumerate(rows):
            if aside := asides.what(number):
                unused(self._warnings, row.place(), aside)
                continue
            if not (name := str(row["variable"]) or name):
                raise InputError("the variable is missing", row.place("variable"))
            if (first := spellings.setdefault(name.casefold(), name)) != name:
                raise InputError(
                    f"{name!r} differs only in case; did you mean {first!r}?", row.place("variable")
                )
            if not row["value"] and not (row["min"] and row["max"]):
                if not row["variable"] or row["price"] or not continues(rows, number + 1):
                    hint = "; a yes/no option has the values false and true, and a range a min and a max"
                    raise InputError(f"the value is missing{hint}", row.place("value"))
                self._heads.setdefault(name, []).append(row)
            elif self._is_struck(row) and not self._keep_struck:
                unused(self._warnings, row.place(), "the struck-through row")
                if columns["variable"] not in row.row.struck:
                    self._heads.setdefault(name, []).append(row)
            else:
                self.rows.setdefault(name, []).append(row)
                if not self._is_struck(row):
                    grid.report_struck(row.row, self._warnings)

    def declare(self) -> None:
        for name, own in self.rows.items():
            with at(own[0].place("variable")):
                self._declare(name, own)

    def set_prices(self) -> None:
        """For a sheet that lists the prices of values that another sheet declares."""
        draft = self._draft
        for name, own in self.rows.items():
            for row in (row for row in own if row["price"]):
                with at(row.place("value")):
                    member = f"{name}[{row['value']}]"
                    index = draft.names.index(member if name in draft.names.lists else name)
                    variable = draft.names.variables[index]
                    position = (
                        1 if variable.member_of == name else Positions(variable, self._numerals)[row["value"]]
                    )
                    prices = list(variable.prices or [0] * len(variable.values))
                    if variable.is_range or prices[position]:
                        raise InputError(
                            "a range is priced by a table" if variable.is_range else "it has a price already"
                        )
                with at(row.place("price")):
                    prices[position] = draft.money.read(row["price"], row.place("price"))
                draft.names.variables[index] = replace(variable, prices=tuple(prices))
        self.rows = {}

    def _is_struck(self, row: SheetRecord) -> bool:
        return row.columns.get("value" if row["value"] else "min") in row.row.struck

    def _declare(self, name: str, rows: list[SheetRecord]) -> None:
        every = sorted([*self._heads.get(name, []), *rows], key=lambda row: row.row.number)
        conditions = {row["when"] for row in every} - {""}
        by_value = len(conditions) > 1 or (conditions and not every[0]["when"])
        said = {key: self._agreed(every, key) for key in _OF_VARIABLE if key != "when" or not by_value}
        texts = {key: str(row[key]) for key, row in said.items() if row}
        _column(
            every, "currency", lambda text: self._draft.money.shows(sign_in(text) or checked_currency(text))
        )
        variable = Variable(
            name,
            self._range(rows, texts.get("unit", "")) or self._values(name, rows),
            hidden=flag(texts.get("hidden", "")),
            label=texts.get("question", ""),
            unit=texts.get("unit", ""),
            group=texts.get("group", ""),
            description=texts.get("help", ""),
        )
        select = None
        if row := said.get("select"):
            with at(row.place("select")):
                select = _select(row["select"])
        if variable.is_range:
            variable = self._measure(variable, rows[0])
        else:
            marked = [position for position, on in _column(rows, "default", flag).items() if on]
            if len(marked) > 1 and not select:
                raise InputError(
                    "an earlier row of this variable is the default", rows[marked[1]].place("default")
                )
            if marked and select:
                select = select._replace(defaults=sum(1 << position for position in marked))
            variable = replace(variable, default=marked[0] if marked else None, **self._by_value(name, rows))
        key = "when" if "when" in texts else "select"
        place = f"{row.place(key)}, variable {name!r}" if (row := said.get(key)) else ""
        self._draft.declare(variable, texts.get("when", ""), select, place)
        self._rule_out_struck(name, rows)
        if by_value:
            self._conditional.append(name)

    def limit_values(self) -> None:
        """A `when` that differs from row to row is about each row's value. Call it once all are declared."""
        for name in self._conditional:
            for position, row in enumerate(self.rows[name]):
                if text := str(row["when"]):
                    place, shown = row.place("when"), f"{name} {row['value']}"
                    guessed(
                        self._warnings, place, "'when'", f"that only {shown} needs this, not the question"
                    )
                    try:
                        holds = self._draft.condition(text, place)
                    except InputError as error:
                        raise error.within(place) from None
                    index, own = self._draft.locate(name, position)
                    rule = ("or", ("not", ("is", index, 1 << own)), holds)
                    message = f"{shown} is offered only when {text}."
                    self._draft.constraints.append(Rule(rule, name=shown, message=message, place=place))

    def _agreed(self, rows: list[SheetRecord], key: str) -> SheetRecord | None:
        """The first row that says something of the whole variable. The others must say the same."""
        found = _column(rows, key, flag if key == "hidden" else str)
        first = min(found, default=None)
        for position, item in found.items():
            if item != found[first or 0] and key in ("unit", "group", "help"):
                unused(
                    self._warnings, rows[position].place(key), repr(item), f"an earlier row gives the {key}"
                )
            elif item != found[first or 0]:
                raise InputError(
                    f"an earlier row of this variable gives another {key}", rows[position].place(key)
                )
        if first and found[first] and key in ("hidden", "select"):
            advice = "write it in the variable's first row; a rule can keep one value from being offered"
            guessed(
                self._warnings,
                rows[first].place(key),
                repr(key),
                "the whole question, not this value",
                advice,
            )
        return None if first is None else rows[first]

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
            if (number := self._numerals.read(_without(unit, text), scale)) is None:
                raise InputError(f"expected a number, found {quote(text)}")
        self._numerals.report(self._warnings, row.place(key))
        return number

    def _measure(self, variable: Variable, row: SheetRecord) -> Variable:
        for key in ("price", "weight", "image", "sku"):
            if row[key]:
                advice = "a range is priced on a sheet of prices" if key == "price" else "a range has none"
                unused(self._warnings, row.place(key), f"the {key}", advice)
        default = _column([row], "default", Positions(variable, self._numerals).__getitem__).get(0)
        self._numerals.report(self._warnings, row.place("default"))
        return replace(
            variable,
            default=default,
            label=variable.label or str(row["label"]),
            description=variable.description or str(row["description"]),
        )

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
        attributes, grid = [], self.table.grid
        for key, (column, _) in self._attributes.items():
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
        if not all(
            is_money(text) and re.search(r"\d", text) and not re.match(r"0\d", text) for text in texts
        ):
            return tuple(map(attribute, texts))
        money, grid, numbers = Money(self._warnings, texts), self.table.grid, []
        for row, text in zip(rows, texts, strict=True):
            with grid.at(row.row, column):
                self._draft.money.shows(sign_in(text))
                numbers.append(money.read(text, grid.place(row.row, column)))
        return tuple(numbers)

    def _rule_out_struck(self, name: str, rows: list[SheetRecord]) -> None:
        names, struck = self._draft.names, [n for n, row in enumerate(rows) if self._is_struck(row)]
        for position in struck:
            place = rows[position].place()
            if len(struck) == len(rows):
                note(self._warnings, place, "the struck-through row is read, since another sheet needs it")
                continue
            note(self._warnings, place, "the value is struck through, so it is ruled out")
            index, own = self._draft.locate(name, position)
            literal = index, names.variables[index].full ^ 1 << own
            self._draft.add(Clause((literal,), message="It is no longer offered.", place=place))


def open_options(sheet: Sheet, draft: Draft, mentions: Mentions, keep_struck: bool) -> OptionSheet | None:
    table = records(sheet, OPTION_COLUMNS, ("variable", "value"), draft.warnings)
    return OptionSheet(table, draft, mentions, keep_struck) if table else None


def _check_size(table: Records) -> None:
    """Counts a long sheet's rows as they pass, before all of them are held."""
    if table.grid.sheet.lines <= limits.MAX_VARIABLES:
        return
    counts, name, grid = Counter[str](), "", table.grid
    for total, row in enumerate(grid.stream(), 1):
        name = grid.cell(row, table.columns["variable"]) or name
        counts[name] += 1
        if counts[name] > 2 * limits.MAX_DOMAIN:
            raise InputError(f"variable {name!r} has more than {limits.MAX_DOMAIN:,} values", grid.place(row))
        if len(counts) > limits.MAX_VARIABLES or total > limits.MAX_VALUES:
            raise too_large().within(grid.place(row))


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


def _without(unit: str, text: str) -> str:
    return text.removesuffix(unit).strip() if unit and text.endswith(unit) else text


def _scale_of_range(row: SheetRecord, unit: str) -> Scale:
    """What those numbers of a range that leave no doubt tell of its others."""
    least, most, step = (meanings(_without(unit, row[key])) for key in ("min", "max", "step"))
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
