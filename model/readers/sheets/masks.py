"""What a cell of a table says of a variable: one value, several, an interval, all but some, or any."""

import re
from dataclasses import replace

from surefoot.model.errors import InputError
from surefoot.model.readers.common.cells import Positions
from surefoot.model.readers.common.intervals import interval
from surefoot.model.readers.common.numerals import DOUBTFUL, Number, Numerals, Scale, any_meaning, meanings
from surefoot.model.readers.common.tiers import ANY, Cell, text_interval
from surefoot.model.readers.common.units import stated, unit_in
from surefoot.model.variables import Variable, quote, spell

_ANY = ("*", "any", "all")
_BUT = re.compile(r"(?:(?:all |any )?(?:but|except)\s|not\s|!=|<>|\u2260)\s*(.+)", re.IGNORECASE | re.DOTALL)
_EMPTY = "the cell is empty; write * for any value"


def intervals_of(text: str, unit: str, numerals: Numerals, heading: str) -> Cell:
    """What a cell says of a number that is worked out, and so has no mask."""
    if not text:
        raise InputError(_EMPTY)
    if text.casefold() in _ANY:
        return ANY
    words = [text] if isinstance(text, Number) else re.split(r"\s*[;|\n]\s*", text)
    return tuple(text_interval(word, unit, numerals, unit_in(heading)) for word in words)


class Masks(dict[str, int]):
    """The mask of each text. A text that is read on a guess adds to the slips of `numerals`."""

    def __init__(self, variable: Variable, numerals: Numerals, heading: str = "") -> None:
        variable = replace(variable, text=None) if variable.text else variable  # a cell is about its length
        self.variable, self._slips = variable, numerals.slips
        self._positions = Positions(variable, numerals, heading)

    def find(self, text: str) -> int | None:
        try:
            return self[text]
        except InputError:
            return None

    def __missing__(self, text: str) -> int:
        mask = self._mask(text)
        if not DOUBTFUL.search(text):  # which means something else in a cell that is marked as a number
            self[text] = mask
        return mask

    def _mask(self, text: str) -> int:
        positions, variable = self._positions, self.variable
        whole = positions.find(text)
        if not text:
            raise InputError(_EMPTY)
        if text.casefold() in _ANY:
            if whole is None:
                return variable.full
            if text != "*":
                meaning = f"the value {quote(variable.values[whole])}"
                self._slips.append(f"{text!r} is taken to mean {meaning}; for every value, write *")
        if whole is None and (but := _BUT.fullmatch(text)):
            return variable.full & ~self._listed(but[1], positions.find(but[1]))
        if isinstance(text, Number) and whole is None and "." in text and not variable.is_range:
            raise InputError(f"{text} is not a value; between several values, write ; and not a comma")
        return self._listed(text, whole)

    def _listed(self, text: str, whole: int | None) -> int:
        separator = next((mark for mark in "\n;|," if mark in text), None)
        words = [word.strip() for word in text.split(separator) if word.strip()] if separator else []
        if whole is not None:
            if re.fullmatch(r"\d+,\d+", text) and None not in map(self._positions.find, words):
                one = spell(self.variable.values[whole])
                raise InputError(f"{text!r} may be one value or two; write {one} or {'; '.join(words)}")
            return 1 << whole
        mask = 0
        for word in [text] if not words or self._is_one_interval(text, words) else words:
            mask |= self._word(word)
        return mask

    def _is_one_interval(self, text: str, words: list[str]) -> bool:
        """In 400-600,800 the comma parts a list, unless the variable goes up to 600,800."""
        if not self.variable.is_numeric or not interval(stated(text)[0], self.variable.unit, any_meaning):
            return False
        if not DOUBTFUL.search(text) or None in map(self.find, words):
            return True
        scale, doubtful = Scale.of(self.variable), map(meanings, DOUBTFUL.findall(text))
        one = all(scale.fits(large) or (scale.fits(small) and not scale.whole) for small, large in doubtful)
        meaning = "one interval" if one else "a list"
        self._slips.append(f"{text!r} is taken to mean {meaning}; between several values, write ;")
        return one

    def _word(self, word: str) -> int:
        if self._positions.find(word) is None and (found := self._positions.interval(word)):
            if not (mask := found.mask(self.variable)):
                self._slips.append(f"{word!r} is not read; {self.variable.name!r} has no value in it")
            return mask
        return 1 << self._positions[word]
