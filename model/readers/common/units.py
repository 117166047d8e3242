"""Units of length, weight, area and volume, as headings and cells name them: "width (cm)", "24 in"."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from surefoot.model.errors import InputError
from surefoot.model.variables import Variable


class Unit(NamedTuple):
    """`size` counts in the smallest unit of its `kind`."""

    name: str
    kind: str
    size: Fraction


# Each unit has its size, and then its spellings as a regular expression.
_KINDS = {
    "length": {
        "mm": ("1", "mm|millimet(?:er|re)s?"),
        "cm": ("10", "cm|[cz]entimet(?:er|re)s?"),
        "dm": ("100", "dm"),
        "m": ("1000", "m|met(?:er|re)s?"),
        "km": ("1000000", "km"),
        "in": ("25.4", "inch(?:es)?|ins?|zoll|\"|''|\u2033|\u201d"),
        "ft": ("304.8", "ft|feet|foot|'|\u2032"),
        "yd": ("914.4", "yds?|yards?"),
    },
    "weight": {
        "mg": ("1", "mg"),
        "g": ("1000", "g|gr|gram(?:s|m|mes)?"),
        "kg": ("1000000", "kgs?|kilos?|kilogram(?:s|m|mes)?"),
        "t": ("1000000000", "t|tonnes?"),
        "oz": ("28349.523125", "oz|ounces?"),
        "lb": ("453592.37", "lbs?|pounds?"),
    },
    "area": {
        "mm²": ("1", "mm[²2]"),
        "cm²": ("100", "cm[²2]"),
        "m²": ("1000000", "m[²2]|sqm|qm"),
        "ft²": ("92903.04", "ft[²2]|sq ?ft"),
    },
    "volume": {
        "ml": ("1", "ml|cm[³3]"),
        "cl": ("10", "cl"),
        "l": ("1000", "l|lit(?:er|re)s?"),
        "m³": ("1000000", "m[³3]|cbm"),
    },
}
_UNITS = {
    spellings: Unit(name, kind, Fraction(size))
    for kind, units in _KINDS.items()
    for name, (size, spellings) in units.items()
}
_WORD = rf"({'|'.join(_UNITS)})\.?(?![\w/'\"])"
_AFTER_NUMBER = re.compile(rf"(?<=[0-9])\s*{_WORD}", re.IGNORECASE)
_IN_BRACKETS = re.compile(
    rf"[(\[](?:[^()\[\]]*?(?:[,;] ?|\bin ))??\s*{_WORD}\s*(?:[,;][^()\[\]]*)?[)\]]", re.IGNORECASE
)
_IN_TEXT = re.compile(rf"(?<![\w/'\"])(?<![0-9] )(?<!per )(?<!pro )(?<!je ){_WORD}", re.IGNORECASE)
_FEET_AND_INCHES = re.compile(r"[0-9]['\u2032]\s*-?\s*[0-9][0-9 /.]*$")  # 5'-6 is no interval
_EVERYDAY = ("in", "ins", "t", "l", "g", "gr", "foot", "feet", "pound", "pounds", "'", '"', "\u201d")


@lru_cache(maxsize=256)
def unit_called(word: str) -> Unit | None:
    bare = word.strip().removesuffix(".")
    return next((it for words, it in _UNITS.items() if re.fullmatch(words, bare, re.IGNORECASE)), None)


def unit_in(heading: str) -> Unit | None:
    """The unit that a heading has in brackets, as in "width (cm)" and "width [outer, in cm]"."""
    found = _IN_BRACKETS.search(heading[:200])
    return unit_called(found[1]) if found else None


def units_in(text: str) -> set[Unit]:
    """The units that a caption names. An everyday word such as "in" counts only in brackets."""
    words = [word for word in _IN_TEXT.findall(text[:200]) if word.lower() not in _EVERYDAY]
    return set(filter(None, map(unit_called, [*words, *_IN_BRACKETS.findall(text[:200])])))


def stated(text: str) -> tuple[str, Unit | None]:
    """A cell without the unit after its numbers, and that unit. A cell with several units stays as it is."""
    if _FEET_AND_INCHES.search(text[:100]):
        return text, None
    units = set(map(unit_called, _AFTER_NUMBER.findall(text))) if len(text) < 100 else set()
    return (_AFTER_NUMBER.sub("", text).strip(), units.pop()) if len(units) == 1 else (text, None)


def unit_of(variable: Variable) -> str:
    """Its `unit`, or else the one in its label or its name."""
    if variable.unit:
        return variable.unit
    found = unit_in(variable.label) or unit_in(variable.name)
    return found.name if found else ""


def headed_unit(heading: str, variable: Variable) -> Unit | None:
    """The unit of the numbers in a variable's column. Its own label, such as "Quantity (L)", names none."""
    if heading.casefold() in ("", variable.label.casefold(), variable.short_name.casefold()):
        return None
    return found if (found := unit_in(heading)) and variable.is_numeric else None


def factor(written: Unit | None, wanted: str) -> Fraction:
    """What turns numbers in one unit into the `wanted` one. It is 1 if either is not given.

    Raises InputError if they do not measure the same thing.
    """
    if written is None or not wanted:
        return Fraction(1)
    target = unit_called(wanted)
    if target is None and units_in(wanted) == {written}:  # as in "running m"
        return Fraction(1)
    if target is None or target.kind != written.kind:
        raise InputError(f"{written.name} cannot be converted to the unit {wanted!r}; use that unit here")
    return written.size / target.size


def check_unconverted(heading: str, wanted: str) -> None:
    """For a place where numbers are taken as they are. Raises InputError if the heading has another unit."""
    written, target = unit_in(heading), unit_called(wanted)
    if written and target and written.kind == target.kind and written != target:
        raise InputError(f"{heading!r} is in {written.name}, but the unit is {wanted}; use {wanted} here too")
