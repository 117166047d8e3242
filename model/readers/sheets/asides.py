"""Rows that stand among the data and are none: totals and footnotes."""

import re
from contextlib import suppress
from fractions import Fraction

from surefoot.model.errors import InputError
from surefoot.model.readers.common.money import Money
from surefoot.model.readers.common.notes import guessed
from surefoot.model.readers.sheets.columns import Record
from surefoot.model.variables import quote

_TOTAL = re.compile(
    r"(grand |sub-? ?|zwischen|gesamt)?"
    r"(totals?|average|totale|totaal|sum|summe|somme|gesamt(preis)?)\b.{0,30}",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(
    r"([*\u2020\u2021\u00b9\u00b2\u00b3]+|\(?\d\)\s|#\s|//)\s*\S+\s+\S.*|(notes?|n\.?b\.?|source|hinweis|stand)\s*:.+"
    r"|((all )?prices|alle preise|subject to|valid (from|until)|last updated|as of|\u00a9)\s.+",
    re.IGNORECASE | re.DOTALL,
)


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def is_footnote(text: str) -> bool:
    return bool(_FOOTNOTE.fullmatch(text))


def continues(rows: list[Record], number: int) -> bool:
    """Whether a row is one more value of the variable above."""
    return number < len(rows) and not rows[number]["variable"] and bool(rows[number]["value"])


class Asides:
    """Judges the rows of a sheet of options."""

    def __init__(self, rows: list[Record], warnings: list[str]) -> None:
        self._warnings = warnings
        self._rows, self._money = rows, Money([], (row["price"] for row in rows))

    def what(self, number: int) -> str:
        """What a row is, if it is no option."""
        rows, row = self._rows, self._rows[number]
        name, value = row["variable"], row["value"]
        if (name and value and not is_total(name) and not is_total(value)) or row["min"]:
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

    def _price(self, number: int) -> Fraction:
        with suppress(InputError):
            return Fraction(str(self._money.read(self._rows[number]["price"] or 0)))
        return Fraction(0)

    def _add_up(self, number: int) -> bool:
        """Whether a row's price is the sum of some rows right above it, other totals aside."""
        price, total = self._price(number), Fraction(0)
        for above in range(number - 1, max(number - 2000, -1), -1) if price else ():
            row = self._rows[above]
            total += 0 if is_total(row["variable"]) or is_total(row["value"]) else self._price(above)
            if abs(total - price) < Fraction(1, 200) and above < number - 1:
                return True
        return False
