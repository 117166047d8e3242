"""Intervals of numbers as people write them: 400..600, 400-600, up to 600, > 600."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from surefoot.model.errors import InputError
from surefoot.model.ranges import exact, plain
from surefoot.model.readers.common.numerals import NUMERAL
from surefoot.model.variables import Variable

_SHAPES = [
    (re.compile(pattern.replace("#", f"({NUMERAL})"), re.IGNORECASE), ends)
    for pattern, ends in (
        (r"(?:from |von |>=\s*)?#\s*(?:\.\.\.?|\u2026|-|\u2013|\u2014|to|bis)\s*#", "[]"),
        (r">\s*#\s*(?:\.\.|-|\u2013|to|bis)\s*#", "(]"),
        (r"(?:<=|\u2264|\.\.|up ?to|to|bis(?: zu)?|max\.?|at most|jusqu'à)\s*#", "]"),
        (r"(?:<|under|below|less than|unter)\s*#", ")"),
        (r"(?:>=|\u2265|from|ab|min\.?|at least)\s*#", "["),
        (r"#\s*(?:\+|\.\.|and (?:up|over|above)|or more)", "["),
        (r"(?:>|over|above|more than|über)\s*#", "("),
    )
]


class Interval(NamedTuple):
    """None leaves an end open. The numbers `without` are ends that do not belong to it."""

    least: Fraction | None
    most: Fraction | None
    without: tuple[Fraction, ...] = ()

    def checked(self) -> "Interval":
        if self.least is not None and self.most is not None and self.least > self.most:
            raise InputError(f"the interval starts at {plain(self.least)}, which is above its end")
        return self

    def times(self, factor: Fraction) -> "Interval":
        """The same interval in another unit."""
        least, most = (None if end is None else end * factor for end in (self.least, self.most))
        return Interval(least, most, tuple(end * factor for end in self.without))

    def mask(self, variable: Variable) -> int:
        self.checked()
        return variable.between(self.least, self.most) & ~sum(variable.between(n, n) for n in self.without)


def interval(text: str, unit: str = "", read: Callable[[str], Fraction | None] = exact) -> Interval | None:
    """The interval that a text states, if it does. `read` gives the number of each end."""
    text = " ".join(text.split())
    text = (re.sub(rf"(?<=[0-9])\s*{re.escape(unit)}(?!\w)", "", text) if unit else text).strip()
    for pattern, ends in _SHAPES if len(text) < 100 else ():
        if found := pattern.fullmatch(text):
            numbers = {
                end: n
                for end, word in zip(ends, found.groups(), strict=True)
                if (n := read(word)) is not None
            }
            if len(numbers) == len(ends):
                without = tuple(numbers[end] for end in "()" if end in numbers)
                return Interval(
                    numbers.get("[", numbers.get("(")), numbers.get("]", numbers.get(")")), without
                )
    return None
