"""The sheets that are about the model as a whole: its settings, and its tests."""

import re
from dataclasses import dataclass, field

from surefoot.model.errors import InputError, at, suggestion, unknown, within
from surefoot.model.pricing.currencies import checked_currency, checked_decimals
from surefoot.model.product.dates import zone_of
from surefoot.model.ranges import plain
from surefoot.model.readers.common.additions import add_test, set_exchange
from surefoot.model.readers.common.cells import Headings, Positions, flag, folded, several
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.money import Money, sign_in
from surefoot.model.readers.common.notes import note, unused
from surefoot.model.readers.common.numerals import Numerals, Scale, any_meaning, meanings
from surefoot.model.readers.common.units import factor, unit_in
from surefoot.model.readers.sheets.asides import is_footnote, is_only_total
from surefoot.model.readers.sheets.columns import (
    EXCHANGE_SETTINGS,
    SETTINGS,
    TEST_COLUMNS,
    is_remark,
    setting_of,
    test_key,
)
from surefoot.model.readers.sheets.dates import read_day
from surefoot.model.readers.sheets.grid import Grid, Row, Sheet, find_grid
from surefoot.model.variables import quote

_IMPOSSIBLE = ("impossible", "not possible", "not available")


def _as_number(text: str) -> str:
    """A number as a formula spells it. Any other text stays."""
    number = any_meaning(text)
    return text if number is None else str(plain(number))


class SettingSheets:
    """Each row has the name of a setting, and then its value. Read them before any price."""

    def __init__(self, sheets: list[Sheet], draft: Draft) -> None:
        self._draft = draft
        self._found: dict[str, tuple[str, str]] = {}  # the text and its place
        for sheet in sheets:
            if grid := find_grid(sheet, lambda text: bool(setting_of(text)), [], first=True):
                for row in (*grid.above, grid.header, *grid.rows):
                    self._read(grid, row)
        if found := self._found.get("currency"):
            with at(found[1]):
                draft.money.shows(sign_in(found[0]) or checked_currency(found[0]))
        if found := self._found.get("decimal"):
            with at(found[1]):
                draft.decimals = checked_decimals(_as_number(found[0]))
        if found := self._found.get("time zone"):
            with at(found[1]):
                zone_of(found[0])
            draft.time_zone = str(found[0])

    def _read(self, grid: Grid, row: Row) -> None:
        column = next((n for n, text in enumerate(row.cells) if text), 0)
        name, text = grid.cell(row, column), grid.cell(row, column + 1)
        key, place = setting_of(name), grid.place(row, column + 1)
        if row.struck:
            unused(self._draft.warnings, grid.place(row), "the struck-through row")
        elif key in self._found:
            raise InputError(f"the {key} is set twice; see {self._found[key][1]}", place)
        elif key and text:
            if grid.sheet.is_text and len(row.cells) > column + 2 and row.cells[column + 2][:1].isdigit():
                raise InputError("a cell that holds the delimiter needs quotes", place)
            self._found[key] = text, place
        elif text and not key and folded(text) != "value" and not is_remark(name):
            if suggestion(name, SETTINGS, 0.75):
                raise unknown("setting", name, SETTINGS).within(grid.place(row, column))
            advice = f"the settings are {', '.join(SETTINGS)}"
            unused(self._draft.warnings, grid.place(row, column), f"the setting {name!r}", advice)

    def set_exchange(self) -> None:
        """Call it once the context is declared."""
        currency, rate, decimals, ending = map(self._found.get, EXCHANGE_SETTINGS)
        if currency and rate:
            number = any_meaning(rate[0])
            if number is not None and len(meanings(rate[0])) > 1:
                numerals = Numerals()
                numerals.guess(rate[0], number)
                numerals.report(self._draft.warnings, rate[1])
            others = (found[1] for found in (rate, decimals, ending) if found)
            cells = (other.rpartition(", ")[2] if "cell" in other else other for other in others)
            place = " and ".join((currency[1], *cells))
            with within(place):
                set_exchange(
                    self._draft,
                    currency[0],
                    _as_number(rate[0]),
                    place,
                    decimals=_as_number(decimals[0]) if decimals else "",
                    ending=ending[0] if ending else "",
                )
        elif given := currency or rate or decimals or ending:
            raise InputError("an exchange needs both an 'exchange currency' and an 'exchange rate'", given[1])


@dataclass
class _Test:
    name: str = ""
    choices: dict[str, object] = field(default_factory=dict)
    context: dict[str, object] = field(default_factory=dict)
    outputs: dict[str, float] = field(default_factory=dict)
    possible: bool = True
    price: float | None = None


class TestSheet:
    """A test in each row. A heading is a variable, an output, or one of `TEST_COLUMNS`, in that order."""

    def __init__(self, draft: Draft, headings: Headings) -> None:
        self._draft, self._headings = draft, headings
        self._lists = {
            folded(word): name for name, one in draft.names.lists.items() for word in (one.label, name)
        }
        self._outputs = {folded(name): name for name in draft.declared.outputs}

    def _meaning(self, heading: str) -> tuple[str, str] | None:
        """What kind of column it is, and the name or key."""
        word, bare = folded(heading), folded(re.sub(r"\s*\(.*\)$", "", heading))
        if word and word in self._lists:
            return "list", self._lists[word]
        if self._headings.known(heading):
            return "variable", self._draft.names.variables[self._headings.index(heading)].name
        for name in (bare, bare.removeprefix("expected ")):
            if name in self._outputs:
                return "output", self._outputs[name]
        key = test_key(heading)
        return ("key", key) if key else None

    def read(self, sheet: Sheet) -> None:
        warnings = self._draft.warnings
        if not (grid := find_grid(sheet, lambda heading: self._meaning(heading) is not None, warnings)):
            note(warnings, sheet.place(), "the sheet is empty")
            return
        headed, columns = grid.headed(warnings), grid.columns(self._meaning)
        for column in headed:
            if column not in columns and not is_remark(heading := grid.header.cells[column]):
                hint = suggestion(
                    heading, [*self._draft.names.indices, *self._outputs.values(), *TEST_COLUMNS]
                )
                cause = f"{heading!r} is neither a variable nor an output"
                advice = hint or "; to skip a column, start its heading with #"
                raise InputError(cause + advice, grid.place(grid.header, column))
        self._numerals = grid.numerals(self._draft.money.marks)
        priced = [column for column, meaning in columns.items() if meaning == ("key", "price")]
        self._prices = [text for row in grid.rows for n in priced for text in row.cells[n : n + 1]]
        for row in grid.body():
            grid.check_headed(row, warnings)
            filled = [n for n in headed if n in columns and any(row.cells[n : n + 1])]
            if not row.struck.isdisjoint(filled):
                unused(warnings, grid.place(row), "the struck-through row")
            elif filled and columns[filled[0]] == ("key", "name") and is_only_total(row.cells[filled[0]]):
                unused(warnings, grid.place(row), "the total")
            elif len(filled) == 1 and (
                columns[filled[0]] == ("key", "name") or is_footnote(row.cells[filled[0]])
            ):
                unused(warnings, grid.place(row), f"the remark {quote(row.cells[filled[0]])}")
            elif filled:
                self._add(grid, row, {column: columns[column] for column in filled})

    def _add(self, grid: Grid, row: Row, columns: dict[int, tuple[str, str]]) -> None:
        test = _Test()
        for column, (kind, name) in columns.items():
            with grid.at(row, column):
                if (kind, name) == ("key", "date"):
                    test.context["date"] = str(read_day(grid, row, column))
                elif kind == "key":
                    self._set(test, name, grid.cell(row, column), grid.place(row, column))
                else:
                    self._expect(test, kind, name, grid.cell(row, column), grid.header.cells[column])
            self._numerals.report(self._draft.warnings, grid.place(row, column))
        with at(grid.place(row)):
            add_test(
                self._draft,
                test.name,
                test.choices,
                grid.place(row),
                context=test.context,
                possible=test.possible,
                price=test.price,
                outputs=test.outputs,
            )

    def _set(self, test: _Test, key: str, text: str, place: str) -> None:
        if key == "name":
            test.name = str(text)
        elif folded(text) in _IMPOSSIBLE:
            test.possible = False
        elif key == "possible":
            test.possible &= flag(text)
        elif re.search("[0-9]", text):  # each may be in another currency, and a dash expects nothing
            money = Money(self._draft.warnings, self._prices, mark=self._numerals.mark or None)
            test.price = money.read(text, place)
        elif text != "-":
            raise InputError(f"expected a price or 'impossible', found {quote(text)}")

    def _expect(self, test: _Test, kind: str, name: str, text: str, heading: str) -> None:
        names = self._draft.names
        if kind == "output":
            if (number := self._numerals.read(text, Scale())) is None:
                raise InputError(f"expected a number, found {quote(text)}")
            test.outputs[name] = plain(number * factor(unit_in(heading), self._draft.unit_of(name)))
        elif kind == "list":
            none = folded(text) in ("-", "none") and f"{name}[{text}]" not in names.indices
            words = [text] if f"{name}[{text}]" in names.indices else several(text)
            test.choices[name] = [] if none else [str(word) for word in words if word]
        else:
            variable = names.variables[names.indices[name]]
            positions = Positions(variable, self._numerals, heading)
            value = str(text) if variable.text else variable.values[positions[text]]
            (test.context if variable.context else test.choices)[name] = value
