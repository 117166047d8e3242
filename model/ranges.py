"""Exact decimals, and the evenly spaced numbers of a range."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import isfinite
from typing import Any

from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_STEPS

_DIGITS = 15  # a float prints a decimal of this many digits exactly
# A leading zero makes a code, and three digits after a comma may be a group of thousands.
_NUMERAL = re.compile(r"-?(0|[1-9][0-9]{0,17})(\.[0-9]{1,18}|,[0-9]{1,2}|,[0-9]{4,18})?|-?0,[0-9]{3}")
_FRACTION = re.compile(r"(-?)(?:([0-9]{1,9})[ -])?([0-9]{1,6}) ?[/\u2044] ?([1-9][0-9]{0,5})")
_FRACTION_SIGN = re.compile(r"(?<=[0-9])(?=[\u00bc-\u00be\u2150-\u215e])")  # its place after a whole number


def exact(value: object) -> Fraction | None:
    """The number that a value shows, also as text. A float counts as the decimal that it prints as."""
    if isinstance(value, str):
        return Fraction(value.replace(",", ".")) if _NUMERAL.fullmatch(value) else None
    if isinstance(value, float):
        return Fraction(Decimal(str(value))) if isfinite(value) else None
    return Fraction(value) if isinstance(value, int | Fraction) and not isinstance(value, bool) else None


def fraction(text: str) -> Fraction | None:
    """The number that a text such as 1/16, 47 5/8 or 47-5/8 shows."""
    spelt = unicodedata.normalize("NFKC", _FRACTION_SIGN.sub(" ", text)) if len(text) < 40 else ""
    if not (found := _FRACTION.fullmatch(" ".join(spelt.split()))):
        return None
    sign, whole, top, bottom = found.groups()
    size = int(whole or 0) + Fraction(int(top), int(bottom))
    return -size if sign else size


def decimal_fraction(text: str) -> Fraction | None:
    """Likewise, but raises InputError for one such as 1/3, which a range cannot have."""
    number = fraction(text)
    if number is not None and 10**_DIGITS % number.denominator:
        raise InputError(f"{text} has no exact decimal, which a range needs; count in a smaller unit")
    return number


def plain(number: Fraction) -> int | float:
    """A decimal as JSON has it."""
    return number.numerator if number.denominator == 1 else float(number)


def nearest(top: int, bottom: int) -> int:
    """The whole number nearest to `top / bottom`, where `bottom` is above 0. A half goes away from zero."""
    return (2 * top + bottom - (top < 0)) // (2 * bottom)


def rounded(number: Fraction, places: int) -> Fraction:
    return Fraction(nearest(number.numerator * 10**places, number.denominator), 10**places)


def places_of(number: Fraction) -> int:
    """The digits that a decimal has after its point."""
    places = 0
    while 10**places % number.denominator:
        places += 1
    return places


@dataclass(frozen=True)
class Range(Sequence[Any]):
    """The `size` numbers `(start + step * position) / 10 ** places`, and then None if it is `optional`.

    They are integers if `places` is 0, and else floats, which are only for show.
    """

    start: int
    step: int
    size: int
    places: int = 0
    optional: bool = False

    @classmethod
    def of(cls, least: float | Fraction, most: float | Fraction, step: float | Fraction = 1) -> "Range":
        """From `least` up to `most`, or to the last step before it."""
        low, high, stride = exact(least), exact(most), exact(step)
        if low is None or high is None or stride is None:
            raise InputError("a range needs finite numbers")
        if stride <= 0:
            raise InputError(f"the step must be above 0, found {plain(stride)}")
        if high < low:
            raise InputError(f"min is {plain(low)}, which is above max, {plain(high)}")
        if (steps := (high - low) // stride) > MAX_STEPS:
            raise InputError(f"the range has more than {MAX_STEPS:,} steps; take a larger step")
        places = max(places_of(low), places_of(stride))
        if max(abs(low), abs(high), stride) * 10**places >= 10**_DIGITS:
            raise InputError(f"the numbers of a range have at most {_DIGITS} digits")
        return cls(int(low * 10**places), int(stride * 10**places), steps + 1, places)

    def __len__(self) -> int:
        return self.size + self.optional

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return tuple(map(self.__getitem__, range(len(self))[position]))
        position = range(len(self))[position]
        if position == self.size:
            return None
        return self.scaled(position) / 10**self.places if self.places else self.scaled(position)

    def __contains__(self, value: object) -> bool:
        return self.optional if value is None else self.find(value) is not None

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        found = self.size if value is None and self.optional else self.find(value)
        if found is None or found not in range(len(self))[start:stop]:
            raise ValueError(f"{value!r} is not in the range")
        return found

    def scaled(self, position: int) -> int:
        """The number times `10 ** places`, or 0 for None."""
        return self.start + self.step * position if position < self.size else 0

    def offset(self, number: Fraction) -> Fraction:
        """The position that a number would have, if positions were dense and had no ends."""
        return Fraction(number * 10**self.places - self.start, self.step)

    def find(self, value: object) -> int | None:
        number = None if isinstance(value, str) else exact(value)
        if number is None:
            return None
        # The `offset`, in integers, since fractions are slow.
        from_start = number.numerator * 10**self.places - self.start * number.denominator
        position, rest = divmod(from_start, self.step * number.denominator)
        return position if not rest and 0 <= position < self.size else None
