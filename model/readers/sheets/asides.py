"""Rows that stand among the data and are none: totals and footnotes."""

import re
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from surefoot.model.errors import InputError
from surefoot.model.readers.common.money import Money
from surefoot.model.readers.common.notes import guessed
from surefoot.model.readers.sheets.columns import SheetRecord
from surefoot.model.variables import quote

_WORD = (
    r"(grand |sub-? ?|zwischen|gesamt)?"
    r"(totals?|average|totale|totaal|sum|summe|somme|gesamt(preis)?|suma|razem|toplam|celkem|итого|合計|合计)"
)
_TOTAL = re.compile(rf"{_WORD}\b.{{0,30}}", re.IGNORECASE)
_ONLY_TOTAL = re.compile(rf"{_WORD}\s*(\(.*\))?:?", re.IGNORECASE)
_OF_A_QUESTION = ("question", "unit", "help", "when", "hidden", "part", "required", "firm")
_FOOTNOTE = re.compile(
    r"([*\u2020\u2021\u00b9\u00b2\u00b3]+|\(?\d\)\s|#\s|//)\s*\S+\s+\S.*|(notes?|n\.?b\.?|source|hinweis|stand)\s*:.+"
    r"|((all )?prices|alle preise|subject to|valid (from|until)|last updated|as of|\u00a9)\s.+",
    re.IGNORECASE | re.DOTALL,
)


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def is_only_total(text: str) -> bool:
    """As "Grand total:" is, and "total width" is not."""
    return bool(_ONLY_TOTAL.fullmatch(text))


def is_footnote(text: str) -> bool:
    return bool(_FOOTNOTE.fullmatch(text))


def continues(rows: list[SheetRecord], number: int) -> bool:
    """Whether a row is one more value of the variable above."""
    return number < len(rows) and not rows[number]["variable"] and bool(rows[number]["value"])


class Asides:
    """Judges the rows of a sheet of options. `is_read` tells whether another sheet or a rule has a name."""

    def __init__(self, rows: list[SheetRecord], is_read: Callable[[str], bool], warnings: list[str]) -> None:
        self._is_read, self._warnings = is_read, warnings
        self._rows, self._money = rows, Money([], (row["price"] for row in rows))

    def what(self, number: int) -> str:
        """What a row is, if it is no option."""
        rows, row = self._rows, self._rows[number]
        name, value = row["variable"], row["value"]
        if row["min"]:
            return self._beside_numbers(number)
        if name and value and not is_total(name) and not is_total(value):
            return ""
        apart = number > 0 and rows[number - 1].row.number < row.row.number - 1
        alone = sum(map(bool, row.row.cells)) == 1
        if not name and not value:
            adds_up = row["price"] and (apart or self._add_up(number) or any(map(is_total, row.row.cells)))
            return "the total" if adds_up else "the remark" if alone and not row["price"] else ""
        if is_total(name) or is_total(value):
            single = (
                not continues(rows, number + 1)
                and sum(r["variable"] == name for r in rows[max(number - 1, 0) : number + 2]) == 1
            )
            if (is_total(name) and single) or (not (name and is_total(name)) and self._add_up(number)):
                return "the total"
            if not name and (apart or value.endswith(":")) and not continues(rows, number + 1):
                return "the total"
            if row["price"] and is_total(value):
                guessed(self._warnings, row.place(), repr(value), "a value, and no total of the rows above")
        elif not value:
            return f"the remark {quote(name)}" if alone and not continues(rows, number + 1) else ""
        elif alone and (is_footnote(value) or (apart and len(value.split()) > 4)):
            return f"the footnote {quote(value)}"
        elif apart and number == len(rows) - 1:
            guessed(self._warnings, row.place(), quote(value), "one more value of the variable above")
        return ""

    def _beside_numbers(self, number: int) -> str:
        """A row with a min may be a total, or a range with a name such as "total width"."""
        row = self._rows[number]
        name = row["variable"] or row["value"]
        if name and not is_total(name):
            return ""
        if not name:
            return "the total" if self._add_up(number, "min") or any(map(is_total, row.row.cells)) else ""
        if row["variable"] and (self._is_read(row["variable"]) or any(row[key] for key in _OF_A_QUESTION)):
            return ""
        adds_up = all(self._add_up(number, key, 1) for key in ("min", "max") if row[key])
        if is_only_total(name) or name.endswith(":") or adds_up:
            return "the total"
        guessed(
            self._warnings, row.place(), repr(name), "a range, and no total", "give it a unit or a question"
        )
        return ""

    def _amount(self, number: int, key: str) -> Fraction:
        with suppress(InputError):
            return Fraction(str(self._money.read(self._rows[number][key] or 0)))
        return Fraction(0)

    def _add_up(self, number: int, key: str = "price", least: int = 2) -> bool:
        """Whether a row's number is the sum of at `least` so many rows right above it, other totals aside."""
        amount, total = self._amount(number, key), Fraction(0)
        for above in range(number - 1, max(number - 2000, -1), -1) if amount else ():
            row = self._rows[above]
            total += 0 if is_total(row["variable"]) or is_total(row["value"]) else self._amount(above, key)
            if abs(total - amount) < Fraction(1, 200) and number - above >= least:
                return True
        return False
