"""The one reading of numbers as people write them: 1.299,50, 1,299.50 and 1 299,5 are the same.

Only one mark before three digits leaves a doubt, since 2.000 is two or two thousand. The numbers around it
settle that, as 80,00 does, and failing those what it is a number of, such as a width from 400 to 3000.
"""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from surefoot.model.errors import InputError
from surefoot.model.ranges import exact, plain
from surefoot.model.readers.common.notes import note
from surefoot.model.variables import Variable

NUMERAL = r"-?[0-9]+(?:[.,][0-9]+|[ '\u2019][0-9]{3}(?![0-9]))*"
"""What may be a number within a text whose spaces are plain ones."""

DOUBTFUL = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2}[.,][0-9]{3}(?![0-9]|[.,][0-9])")
"""Finds a number that has two meanings."""

_DIGITS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}\s'\u2019][0-9]{{3}})+|{lakhs})(?:[{mark}][0-9]+)?"
        r"(?:[eE][-+]?[0-9]{1,2})?"
    )
    for mark, other, lakhs in ((".", ",", "[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"), (",", ".", "0"))
}
_GROUPED = re.compile(r"(-?)([1-9][0-9]{0,2}(?:[.,\s'\u2019][0-9]{3}){1,5}(?:[.,][0-9]{1,18})?)")
_SCIENTIFIC = re.compile(
    r"-?[0-9](?:[.,][0-9]{1,15})?[eE][-+][01][0-9]"
)  # as a spreadsheet may show a number
_NUMBERS_ALONE = re.compile(rf"\D{{0,12}}?({NUMERAL})(?:\D{{1,8}}?({NUMERAL}))?\D{{0,10}}")


class Number(str):
    """The text of a cell that its file marks as a number, so that a point in it is a decimal point.

    `sign` is the currency that its format shows.
    """

    sign = ""


def readings(digits: str) -> dict[str, Decimal]:
    """What some digits mean, by each decimal mark with which they make sense."""
    return {
        mark: Decimal(re.sub(rf"[^-+0-9eE{mark}]", "", digits).replace(",", "."))
        for mark, pattern in _DIGITS.items()
        if pattern.fullmatch(digits)
    }


def meanings(text: str) -> list[Fraction]:
    """The numbers that a text may be: none, one, or first the decimal one and then the thousands."""
    if isinstance(text, Number):
        return [] if re.match("-?0[0-9]", text) else [Fraction(text)]
    if grouped := _GROUPED.fullmatch(text):
        sign = -1 if grouped[1] else 1
        return sorted({sign * Fraction(number) for number in readings(grouped[2]).values()}, key=abs)
    if _SCIENTIFIC.fullmatch(text):
        return [Fraction(text.replace(",", "."))]
    return [] if (number := exact(text)) is None else [number]


def any_meaning(text: str) -> Fraction | None:
    """For asking only whether a text is a number."""
    return next(iter(meanings(text)), None)


def marks_in(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some cells show beyond doubt, in numbers, amounts and intervals."""
    marks: set[str] = set()
    for text in {text for text in texts if len(text) < 60 and not isinstance(text, Number)}:
        if ("." in text or "," in text) and (found := _NUMBERS_ALONE.fullmatch(" ".join(text.split()))):
            for digits in filter(None, found.groups()):
                if len(own := readings(digits.removeprefix("-"))) == 1:
                    marks.update(own)
    return marks


class Scale(NamedTuple):
    """What is known of a number beforehand: which would make sense, and whether all of those are whole."""

    fits: Callable[[Fraction], bool] = lambda _: True
    whole: bool = False

    @classmethod
    def of(cls, variable: Variable, factor: Fraction = Fraction(1)) -> "Scale":
        """Between a numeric variable's ends, once it is multiplied by `factor`."""
        if variable.is_range:
            least, most, step = (Fraction(str(number)) for number in variable.span)
            known = [least, step]
        else:
            known = list(variable.numbers or ())
            least, most = min(known), max(known)
        whole = all((number / factor).denominator == 1 for number in known)
        return cls(lambda number: least <= number * factor <= most, whole)


class Numerals:
    """Reads the numbers of one sheet or document. A guess adds to `slips`, until `report` places them.

    `shown` gives the decimal marks of its other numbers, and is called only if there is a doubt.
    """

    def __init__(self, shown: Callable[[], set[str]] = set) -> None:
        self._shown, self.slips = shown, list[str]()

    @cached_property
    def mark(self) -> str:
        """The decimal mark, if the other numbers agree on one."""
        marks = self._shown()
        return min(marks) if len(marks) == 1 else ""

    def read(self, text: str, scale: Scale) -> Fraction | None:
        """None for a text that is no number. Raises InputError if nothing settles a doubt."""
        found = meanings(text)
        if len(found) < 2:
            return found[0] if found else None
        small, large = found
        fitting = [number for number in found if scale.fits(number)]
        if self.mark and self.mark not in text:
            taken, sure = large, fitting != [small] or scale.whole
        elif self.mark:
            taken, sure = (large, False) if fitting == [large] else (small, True)
        elif len(fitting) == 1:
            taken, sure = fitting[0], fitting == [large] or not scale.whole
        elif scale.whole:
            taken, sure = large, False
        else:
            cause = f"{text!r} may mean {plain(small)} or {plain(large)}"
            raise InputError(f"{cause}; write it without a mark between thousands, or with a fourth decimal")
        if not sure:
            self.guess(text, taken)
        return taken

    def guess(self, text: str, taken: Fraction) -> None:
        (other,) = set(meanings(text)) - {taken}
        advice = "write it without a mark between thousands, or with a fourth decimal"
        self.slips.append(f"{text!r} is taken to mean {plain(taken)}, not {plain(other)}; {advice}")

    def report(self, warnings: list[str], place: str) -> None:
        for slip in self.slips:
            note(warnings, place, slip)
        self.slips.clear()


def with_points() -> Numerals:
    """For a format whose own decimal mark is a point."""
    return Numerals(lambda: {"."})
