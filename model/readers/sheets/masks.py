"""What a cell of a table says of a variable: one value, several, an interval, all but some, or any."""

import re

from surefoot.model.errors import InputError
from surefoot.model.readers.common.cells import Positions
from surefoot.model.readers.common.intervals import interval
from surefoot.model.readers.common.money import Number
from surefoot.model.variables import Variable, quote

_ANY = ("*", "any", "all")
_BUT = re.compile(r"(?:(?:all |any )?(?:but|except)\s|not\s|!=|<>|\u2260)\s*(.+)", re.IGNORECASE | re.DOTALL)


class Masks(dict[str, int]):
    """The mask of each text. A text that is read on a guess adds to `slips`, once."""

    def __init__(self, variable: Variable) -> None:
        self.variable, self.slips, self._positions = variable, list[str](), Positions(variable)

    def find(self, text: str) -> int | None:
        try:
            return self[text]
        except InputError:
            return None

    def __missing__(self, text: str) -> int:
        self[text] = self._mask(text)
        return self[text]

    def _mask(self, text: str) -> int:
        positions, variable = self._positions, self.variable
        whole = positions.find(text)
        if not text:
            raise InputError("the cell is empty; write * for any value")
        if text.casefold() in _ANY:
            if whole is None:
                return variable.full
            if text != "*":
                meaning = f"the value {quote(variable.values[whole])}"
                self.slips.append(f"{text!r} is taken to mean {meaning}; for every value, write *")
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
                raise InputError(
                    f"{text!r} may be one value or two; write {text.replace(',', '.')} or {'; '.join(words)}"
                )
            return 1 << whole
        mask = 0
        for word in [text] if not words or (self.variable.is_numeric and interval(text)) else words:
            mask |= self._word(word)
        return mask

    def _word(self, word: str) -> int:
        variable = self.variable
        if (
            self._positions.find(word) is None
            and variable.is_numeric
            and (found := interval(word, variable.unit))
        ):
            if not (mask := found.mask(variable)):
                self.slips.append(f"{word!r} is not read; {variable.name!r} has no value in it")
            return mask
        return 1 << self._positions[word]
