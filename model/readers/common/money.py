"""The one parser of amounts of money, as people write them in any format."""

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from surefoot.model.errors import InputError
from surefoot.model.pricing.currencies import PLACES, places
from surefoot.model.readers.common.notes import guessed, unused
from surefoot.model.readers.common.numerals import Number, readings
from surefoot.model.variables import quote

_DOLLARS = "USD CAD AUD NZD SGD HKD MXN ARS CLP COP TWD BRL UYU DOP JMD TTD BSD BBD BZD BMD FJD NAD XCD KYD"
_SIGNS = {
    sign: frozenset(codes.split())
    for signs, codes in {
        "€ euro euros": "EUR",
        "£": "GBP",
        "$ dollar dollars": _DOLLARS,
        "us$": "USD",
        "c$ ca$": "CAD",
        "a$ au$": "AUD",
        "nz$": "NZD",
        "hk$": "HKD",
        "s$": "SGD",
        "r$": "BRL",
        "¥ \uffe5": "JPY CNY",
        "円": "JPY",
        "元": "CNY",
        "₹ rs rs.": "INR",
        "₩": "KRW",
        "₽": "RUB",
        "₺": "TRY",
        "₪": "ILS",
        "₴": "UAH",
        "฿": "THB",
        "zł": "PLN",
        "kč": "CZK",
        "ft": "HUF",
        "lei": "RON",
        "fr. sfr. sfr": "CHF",
        "kr kr.": "SEK NOK DKK ISK",
    }.items()
    for sign in signs.split()
}
_POINT_SIGNS = ("$", "us$", "£", "¥", "₹", "usd", "gbp", "jpy")  # where the decimal mark is a point
_ALSO_WORDS = ("ALL", "BAM", "BOB", "CUP", "GEL", "MAD", "MOP", "PEN", "SOS", "TOP", "TRY")
_SIGN = "|".join([*map(re.escape, sorted(_SIGNS, key=len, reverse=True)), "[a-z]{3}"])
_DASH = "\\-\u2212\u2013\u2014"
_WRITTEN = re.compile(
    rf"(?P<a>[+{_DASH}])?\s*(?P<before>{_SIGN})?\s*(?P<b>[+{_DASH}])?\s*(?P<open>\()?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,\s'\u2019]*[0-9])?(?:e[-+]?[0-9]{1,2})?)(?(open)\))"
    rf"(?:(?P<mark>[.,])[{_DASH}]{{1,2}}|(?P<c>-))?\s*(?P<after>{_SIGN})?",
    re.IGNORECASE,
)
_FREE = re.compile(
    rf"[{_DASH}]+|in[ck]l\.?|included|inclusive|inklusive|inclus|incluido|incluso|inbegrepen|free"
    r"|free of charge|gratis|gratuit|kostenlos|standard|std\.?|(de )?s[eé]rie|serienmä(ß|ss)ig|n/?c|n\.c\."
    r"|foc|no (extra )?(charge|cost)|ohne aufpreis",
    re.IGNORECASE,
)
_LARGEST = 10**15


class _Written(NamedTuple):
    readings: dict[str, Decimal]  # by each decimal mark with which the text makes sense
    sign: str


@lru_cache(maxsize=4096)
def _written(text: str) -> _Written | None:
    bracketed = text.startswith("(") and text.endswith(")")
    found = _WRITTEN.fullmatch(text[1:-1].strip() if bracketed else text) if len(text) < 80 else None
    if not found:
        return None
    signs = [sign for sign in (found["a"], found["b"], found["c"], found["open"], "(" * bracketed) if sign]
    shown = [sign for sign in (found["before"], found["after"]) if sign]
    if len(signs) > 1 or not all(_codes(sign) or sign.isupper() for sign in shown):
        return None
    digits, factor = found["digits"], -1 if signs and signs != ["+"] else 1
    amounts = {
        mark: factor * number
        for mark, number in readings(digits).items()
        if not (found["mark"] and mark in digits)  # as 1.299,- is whole
    }
    sign = min(shown, key=lambda sign: len(_codes(sign)), default="")
    return _Written(amounts, sign) if amounts else None


def _codes(sign: str) -> frozenset[str]:
    """The currencies that a sign may stand for."""
    return _SIGNS.get(sign.lower()) or frozenset({sign.upper()} & PLACES.keys())


def is_money(text: str) -> bool:
    return isinstance(text, Number) or bool(_written(text.strip()) or _FREE.fullmatch(text.strip()))


def sign_in(heading: str) -> str:
    """The currency that a heading or a cell's format names, as "Price (EUR)" does."""
    words = re.findall(r"[A-Z]{0,2}\$|[^\W\d_]+|[^\w\s]", heading)
    words = [w for w in words if w not in _ALSO_WORDS or f"({w})" in heading]
    return next((w for w in words if _codes(w) and (w.isupper() or not w.isascii() or "$" in w)), "")


class Money:
    """Reads the amounts of one file, which must all be in one currency.

    `texts` are amounts that stand together, and may show which mark is the decimal one. Failing that it is
    `mark`, and without one the likes of 1,234 are refused.
    """

    def __init__(
        self, warnings: list[str], texts: Iterable[str] = (), *, currency: str = "", mark: str | None = None
    ) -> None:
        self._warnings, self._mark = warnings, mark
        self._codes, self._first = frozenset({currency} - {""}), currency
        self.marks: set[str] = set()  # the decimal marks that any amounts have shown
        self.column: object = None  # what those amounts are, for a caller that often names the same
        self.beside(texts)

    def beside(self, texts: Iterable[str]) -> None:
        """Names the amounts that stand with those that are read next."""
        self.column = None
        self._marks: dict[str, set[str]] = defaultdict(set)
        for text in {text for text in texts if not isinstance(text, Number)}:
            if (found := _written(text.strip())) and len(found.readings) == 1:
                self._marks[found.sign.lower()].update(found.readings)
                self.marks.update(found.readings)

    @property
    def currency(self) -> str:
        """The code that the amounts so far have shown, if they leave no doubt."""
        return min(self._codes) if len(self._codes) == 1 else ""

    def shows(self, sign: str) -> None:
        """Takes note of a currency's sign or code. Raises InputError for a second currency."""
        if codes := _codes(sign):
            if self._codes and not self._codes & codes:
                raise InputError(
                    f"this is in {sign}, but other prices are in {self._first}; use one currency"
                )
            self._codes, self._first = self._codes & codes or codes, self._first or sign

    def read(self, text: str | float, place: str = "") -> float:
        """The amount. `place` is for a warning; an InputError has none, and is the caller's to place."""
        if not isinstance(text, str):
            return checked_amount(text)
        if isinstance(text, Number):
            self.shows(text.sign)
            return checked_amount(float(text))
        if _FREE.fullmatch(text := text.strip()):
            return 0
        if not (found := _written(text)):
            hint = "; a percentage needs a price line with a formula" if "%" in text else ""
            raise InputError(f"expected a number, found {quote(text)}{hint}")
        if found.sign and not _codes(found.sign):
            unused(self._warnings, place, f"{found.sign!r} in {text!r}", "it is no currency")
        self.shows(found.sign)
        amounts = set(found.readings.values())
        return checked_amount(
            float(amounts.pop() if len(amounts) == 1 else self._settled(text, found, place))
        )

    def _settled(self, text: str, found: _Written, place: str) -> Decimal:
        """For one mark with three digits after it. Few prices have three decimals, so that is a guess too."""
        small, large = sorted(found.readings.values(), key=abs)
        sign, own = found.sign.lower(), "," if found.readings[","] == small else "."
        marks = self._marks[sign] or (set() if sign in _POINT_SIGNS else set().union(*self._marks.values()))
        if len(marks) == 1:
            decimal = own in marks
            sure = not decimal or own == self._mark or own == "."
            sure &= decimal or own != self._mark
        elif sign in _POINT_SIGNS:
            decimal, sure = own == ".", own == ","
        elif _codes(sign):
            decimal, sure = places(min(_codes(sign))) > 2, False
        elif own == self._mark:
            decimal, sure = True, not marks
        else:
            raise InputError(f"{text!r} may mean {small} or {large}; write it without a thousands separator")
        if not sure or (decimal and sign):
            taken, other = (small, large) if decimal else (large, small)
            guessed(
                self._warnings,
                place,
                repr(text),
                f"{taken}, not {other}",
                "write it without doubt, as 1234.50",
            )
        return small if decimal else large


def checked_amount(number: float) -> float:
    if not abs(number) < _LARGEST:
        raise InputError(f"expected a number of at most 15 digits, found {quote(number)}")
    return int(number) if number == int(number) else number


def checked_weight(number: float) -> float:
    if number < 0:
        raise InputError(f"a weight cannot be negative, found {quote(number)}")
    return number
