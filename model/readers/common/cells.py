"""What bare text means, as people type it in a cell or in YAML: values, names and flags."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from surefoot.model.errors import InputError
from surefoot.model.problem import Names
from surefoot.model.ranges import exact, fraction, plain
from surefoot.model.readers.common.intervals import Interval, interval
from surefoot.model.readers.common.numerals import DOUBTFUL, Numerals, Scale, meanings, with_points
from surefoot.model.readers.common.units import factor, headed_unit, stated, unit_called, unit_of
from surefoot.model.variables import Value, Variable, quote, spell

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
# Three digits after the mark may be a group of thousands, and a leading zero makes a code.
_DECIMAL = re.compile(r"-?(0|[1-9][0-9]{0,17})([.,]([0-9]{1,2}|[0-9]{4,18}))?")
_YES = "true yes y on x 1 \u2713 \u2714 \u2611 \u2705"
_YES += " ja j wahr oui vrai s\u00ed s\u00ec si vero verdadero sim waar tak"
_NO = "false no n off 0 \u2610 nein nee nej falsch non faux falso n\u00e3o onwaar nie"
_UNIT = re.compile(r" (\(.*\)|\[.*\])$")  # after a heading
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(("", *_NO.split()), False)


def folded(text: str) -> str:
    return " ".join(text.casefold().split())


def several(text: str) -> list[str]:
    """The values of a list that stand in one cell."""
    return re.split(r"\s*[;,|\n]\s*", text)


def without_unit(text: str, unit: str) -> str:
    return text.removesuffix(unit).strip() if unit and text.endswith(unit) else text


def _loosely(text: str) -> str | Decimal:
    """A key that is equal for texts that differ in letter case, in spacing, or as 1 and 1.0 do."""
    return Decimal(text.replace(",", ".")) if _DECIMAL.fullmatch(text) else folded(text)


def typed(texts: Sequence[str]) -> list[Value]:
    """One variable's values. 1.0 is the integer 1, unless it stands beside the likes of 1.6."""
    keys = list(map(_loosely, texts))
    whole = all(key == int(key) for key in keys if isinstance(key, Decimal))
    values: list[Value] = []
    for text, key in zip(texts, keys, strict=True):
        if isinstance(key, Decimal) and (whole or _INTEGER.fullmatch(text)):
            values.append(int(key))
        else:
            values.append(key == "true" if key in ("true", "false") else str(text))
    return values


class Positions(dict[str, int]):
    """The position of the value that a text names: by its exact spelling, a loose one, or its label.

    `numerals` reads the numbers of the sheet that the texts are from, and gathers the guesses. Numbers are
    converted from the unit that follows them, or else from the one that their `heading` names.
    """

    def __init__(self, variable: Variable, numerals: Numerals | None = None, heading: str = "") -> None:
        self.variable, self.numerals = variable, numerals or with_points()
        self._unit = unit_of(variable)
        self._headed = headed_unit(heading, variable)
        self._factor = factor(self._headed, self._unit)
        self._listed = () if variable.is_range else variable.values[: variable.absent]
        for position, value in enumerate(self._listed if self._factor == 1 else ()):
            if spell(value) not in self or isinstance(value, str):
                self[spell(value)] = position

    @cached_property
    def _loose(self) -> dict[str | Decimal, list[int]]:
        by_value, shown = defaultdict(list), defaultdict[str | Decimal, list[int]](list)
        for position, value in enumerate(self._listed):
            by_value[_loosely(spell(value))].append(position)
        if all(isinstance(value, bool) for value in self._listed):
            for word, meaning in _FLAGS.items():
                if word and (found := self.variable.find(meaning)) is not None:
                    by_value[_loosely(word)] = [found]
        for texts in (self.variable.skus, self.variable.labels):
            for position, text in enumerate(texts):
                if text and position not in shown[_loosely(text)]:
                    shown[_loosely(text)].append(position)
        return shown | by_value

    @cached_property
    def _scale(self) -> Scale:
        return Scale.of(self.variable)

    @cached_property
    def _has_unit(self) -> bool:
        return bool(self._headed or unit_called(self._unit)) and self.variable.is_numeric

    def _converted(self, text: str) -> tuple[str, Fraction]:
        """A text without its unit, and what turns its numbers into the variable's unit."""
        bare, own = stated(text) if self._has_unit else (text, None)
        if own is None or (not self._unit and own != self._headed):
            return text, self._factor
        return bare, factor(own, self._unit)

    def _in_own_unit(self, text: str) -> Fraction | None:
        """The number that a text in another unit stands for. None for any other text."""
        bare, scale = self._converted(text)
        if scale == 1:
            return None
        number = fraction(bare) or self.numerals.read(bare, Scale.of(self.variable, scale))
        return None if number is None else number * scale

    def _number(self, text: str) -> Fraction | None:
        """The number that a text is, with or without the unit."""
        if not self.variable.is_numeric:
            return None
        bare = without_unit(self._converted(text)[0], self.variable.unit)
        values = [number for number in meanings(bare) if self.variable.find(number) is not None]
        if not values:
            return next((n for n in meanings(bare) if self._scale.fits(n)), None)
        return self.numerals.read(bare, self._scale._replace(fits=values.__contains__))

    def interval(self, text: str) -> Interval | None:
        if not self.variable.is_numeric:
            return None
        bare, by = self._converted(text)
        scale = self._scale if by == 1 else Scale.of(self.variable, by)
        found = interval(bare, self.variable.unit, lambda end: self.numerals.read(end, scale))
        return found and found.times(by)

    def find(self, text: str) -> int | None:
        """Raises InputError only for a number that may be either of two values, or has an unfit unit."""
        if self.variable.text:
            return None  # so that `position_of_text` checks it, and takes its length
        if text not in self:
            if (converted := self._in_own_unit(text)) is not None:
                return self.variable.find(converted)
            close = self._loose.get(_loosely(text), ())
            if len(close) == 1:
                found: int | None = close[0]
            elif (number := self._number(text)) is None:
                found = self.variable.find_text(text)
            else:
                found = self.variable.find(number)
            if found is None or DOUBTFUL.search(text):
                return found  # not kept, since the same text in a cell that is marked as a number is another
            self[text] = found
        return self[text]

    def __missing__(self, text: str) -> int:
        if (found := self.find(text)) is not None:
            return found
        if not self.variable.text and (converted := self._in_own_unit(text)) is not None:
            return self.variable.position(plain(converted))
        if DOUBTFUL.search(text) and not self.variable.text and (number := self._number(text)) is not None:
            return self.variable.position(plain(number))
        return self.variable.position_of_text(str(text))


class Headings:
    """Finds a variable by a heading: its name, also in another case or before a unit, or its label.

    Inside a copy of a part, `own` has its variables by their short names, `aliases` has further names, and
    `outer` finds what is around it. `in_view` are the variables that can be named without a copy's number.
    """

    def __init__(
        self,
        names: Names,
        own: Mapping[str, int] | None = None,
        aliases: Mapping[str, int] | None = None,
        outer: "Headings | None" = None,
        is_worked_out: Callable[[str], bool] = lambda name: False,
    ) -> None:
        self._names, self._outer, self._is_worked_out = names, outer, is_worked_out
        self._exact = names.indices if own is None else {**(aliases or {}), **own}
        near = (
            [n for n, one in enumerate(names.variables) if not one.copy] if own is None else [*own.values()]
        )
        self.in_view: list[int] = near + (outer.in_view if outer else [])
        by_name, by_label = defaultdict(list), defaultdict(list)
        for name, index in self._exact.items():
            by_name[folded(name).replace("_", " ")].append(index)
        for index in near:
            by_label[folded(names.variables[index].label).replace("_", " ")].append(index)
        self._loose = {
            key: found[0] for key, found in (by_label | by_name).items() if key and len(found) == 1
        }

    def _find(self, heading: str) -> int | None:
        if heading in self._exact:
            return self._exact[heading]
        key = folded(heading).replace("_", " ")
        found = self._loose.get(key, self._loose.get(_UNIT.sub("", key)))
        return self._outer._find(heading) if found is None and self._outer else found

    def known(self, heading: str) -> bool:
        return self._find(heading) is not None

    def worked_out(self, heading: str) -> str | None:
        """The name of the output, or the subtotal, that a heading stands for."""
        if self.known(heading):
            return None
        bare = _UNIT.sub("", heading)
        return next(filter(self._is_worked_out, (str(heading), bare, folded(bare))), None)

    def index(self, heading: str) -> int:
        found = self._find(heading)
        return self._names.index(heading) if found is None else found


def is_flag(text: str) -> bool:
    return folded(text) in _FLAGS


def flag(text: str) -> bool:
    key = _loosely(text)
    word = str(int(key)) if key in (0, 1) else key
    if word not in _FLAGS:
        raise InputError(f"expected yes or no, found {quote(text)}")
    return _FLAGS[str(word)]


def attribute(text: str) -> Value:
    """A number, true or false, or else text."""
    if (number := exact(text)) is not None:
        return plain(number)
    return {"true": True, "false": False}.get(text.casefold(), str(text))
