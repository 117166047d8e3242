"""What bare text means, as people type it in a cell or in YAML: values, names, amounts and flags."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

from surefoot.model.errors import InputError
from surefoot.model.problem import Names
from surefoot.model.variables import Value, Variable, quote, spell

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
# Three digits after the mark may be a group of thousands, and a leading zero makes a code.
_DECIMAL = re.compile(r"-?(0|[1-9][0-9]{0,17})([.,]([0-9]{1,2}|[0-9]{4,18}))?")
_FLAGS = dict.fromkeys(("true", "yes", "y", "on", "x", "1", "\u2713"), True) | dict.fromkeys(
    ("false", "no", "n", "off", "0", ""), False
)
_CURRENCY = re.compile(r"^(?:[$€£¥]|[A-Z]{3})\s*|\s?(?:[$€£¥]|[A-Z]{3})$")
_AMOUNTS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}\s'\u2019][0-9]{{3}})+)(?:[{mark}][0-9]+)?(?<=[0-9])"
        r"(?:[eE][-+]?[0-9]{1,2})?"
    )
    for mark, other in (".,", ",.")
}
_LARGEST_AMOUNT = 10**15


class Number(str):
    """The text of a cell that its file marks as a number, so that a point in it is a decimal point."""


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())


def _loosely(text: str) -> str | Decimal:
    """A key that is equal for texts that differ in letter case, in spacing, or as 1 and 1.0 do."""
    return Decimal(text.replace(",", ".")) if _DECIMAL.fullmatch(text) else _folded(text)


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
    """The position of the value that a text names. The exact spelling wins over a loose one."""

    def __init__(self, variable: Variable) -> None:
        self.variable = variable
        self._loose: dict[str | Decimal, list[int]] = defaultdict(list)
        for position, value in enumerate(variable.values):
            self._loose[_loosely(spell(value))].append(position)
            if spell(value) not in self or isinstance(value, str):
                self[spell(value)] = position
        if all(isinstance(value, bool) for value in variable.values):
            for word, meaning in _FLAGS.items():
                if word and (found := variable.find(meaning)) is not None:
                    self._loose[_loosely(word)] = [found]

    def find(self, text: str) -> int | None:
        if text not in self and len(close := self._loose.get(_loosely(text), ())) == 1:
            self[text] = next(iter(close))
        return self.get(text)

    def __missing__(self, text: str) -> int:
        found = self.find(text)
        return self.variable.position_of_text(str(text)) if found is None else found


class Headings:
    """Finds a variable by a column's heading: its name, else its name in another case, else its label."""

    def __init__(self, names: Names) -> None:
        self._names = names
        by_name, by_label = defaultdict(list), defaultdict(list)
        for index, variable in enumerate(names.variables):
            by_name[_folded(variable.name).replace("_", " ")].append(index)
            by_label[_folded(variable.label).replace("_", " ")].append(index)
        self._loose = {
            key: found[0] for key, found in (by_label | by_name).items() if key and len(found) == 1
        }

    def _find(self, heading: str) -> int | None:
        return self._names.indices.get(heading, self._loose.get(_folded(heading).replace("_", " ")))

    def known(self, heading: str) -> bool:
        return self._find(heading) is not None

    def index(self, heading: str) -> int:
        found = self._find(heading)
        return self._names.index(heading) if found is None else found


def flag(text: str) -> bool:
    key = _loosely(text)
    word = str(int(key)) if key in (0, 1) else key
    if word not in _FLAGS:
        raise InputError(f"expected yes or no, found {quote(text)}")
    return _FLAGS[str(word)]


def _readings(text: str) -> dict[str, Decimal]:
    """The amount under each decimal mark with which the text makes sense."""
    sign = -1 if text.startswith(("-", "\u2212")) else 1
    digits = _CURRENCY.sub("", text[1:] if text.startswith(("-", "\u2212", "+")) else text).strip()
    if sign == 1 and digits.startswith("-"):
        sign, digits = -1, digits[1:]
    return {
        mark: sign * Decimal(re.sub(rf"[^-+0-9eE{mark}]", "", digits).replace(",", "."))
        for mark, pattern in _AMOUNTS.items()
        if len(digits) < 60 and pattern.fullmatch(digits)
    }


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of a column, if its amounts show one and only one."""
    typed_in = {text for text in texts if not isinstance(text, Number)}
    shown = {mark for found in map(_readings, typed_in) if len(found) == 1 for mark in found}
    return shown.pop() if len(shown) == 1 else None


def amount(text: str, mark: str | None) -> float:
    """A price or weight. `mark` settles the likes of 1,234, which are refused without it."""
    readings, mark = _readings(text), "." if isinstance(text, Number) else mark
    if not readings:
        raise InputError(f"expected a number, found {quote(text)}")
    found = set(readings.values()) if mark not in readings else {readings[str(mark)]}
    if len(found) > 1:
        small, large = sorted(found, key=abs)
        raise InputError(f"{text!r} may mean {small} or {large}; write it without a thousands separator")
    return checked_amount(float(found.pop()))


def checked_amount(number: float) -> float:
    if not abs(number) < _LARGEST_AMOUNT:
        raise InputError(f"expected a number of at most 15 digits, found {quote(number)}")
    return int(number) if number == int(number) else number


def checked_weight(number: float) -> float:
    if number < 0:
        raise InputError(f"a weight cannot be negative, found {quote(number)}")
    return number
