"""Variables and their values. Past the readers a value is its position in its variable's list."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import ceil, floor
from typing import Any

from surefoot.model.errors import InputError, UnknownName, suggestion
from surefoot.model.limits import MAX_DOMAIN
from surefoot.model.masks import bits as bits
from surefoot.model.masks import lowest as lowest
from surefoot.model.masks import run, runs
from surefoot.model.product.texts import FreeText, is_blank
from surefoot.model.ranges import Range, exact, fraction, plain

Value = str | int | bool | float | None
"""None is the value of a variable that does not apply."""

BY_VALUE: dict[str, Any] = {
    "prices": 0,
    "weights": 1,
    "labels": "",
    "images": "",
    "colours": "",
    "descriptions": "",
    "skus": "",
}
"""The fields that are empty or have an entry for each position, and the entry that says nothing."""


def spell(value: Value) -> str:
    """A value as bare text, as in a JSON key, a spreadsheet cell or a command line."""
    if isinstance(value, str):
        return value
    return str(value) if type(value) is int else json.dumps(value)  # `str` is many times quicker


def quote(value: object) -> str:
    """A value as a message shows it, so that 8 and "8" differ."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 80 else text[:77] + "..."


@dataclass(frozen=True)
class Variable:
    """A question, or with `hidden` an internal variable that is filled in at the end.

    `values` is a tuple or a `Range`. `default` is a position. `attributes` pairs each name with an entry
    for each position. A variable that applies only `when` a rule holds has None as its last value.
    `member_of` names the `ValueList` that it belongs to. In a feature model, `parent` is the feature
    above, and `asked_by` the question that picks this member of an alternative group.

    `copy` names the copy of a repeated part that it belongs to. A completion does not guess one that is
    `required`. The shop sets one that is `context`, and a public key may too if it is `public`. The values of
    a free `text` are its lengths. One that is `firm` is a fact, which the nearest product never moves.
    """

    name: str
    values: Sequence[Value]
    hidden: bool = False
    default: int | None = None
    prices: tuple[float, ...] = ()
    weights: tuple[float, ...] = ()
    label: str = ""
    labels: tuple[str, ...] = ()
    unit: str = ""
    group: str = ""
    description: str = ""
    images: tuple[str, ...] = ()
    descriptions: tuple[str, ...] = ()
    skus: tuple[str, ...] = ()
    attributes: tuple[tuple[str, tuple[Value, ...]], ...] = ()
    when: str = ""
    member_of: str = ""
    parent: str = ""
    asked_by: str = ""
    copy: str = ""
    required: bool = False
    context: bool = False
    public: bool = False
    text: FreeText | None = None
    firm: bool = False
    colours: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.name:
            raise InputError("a variable needs a name")
        if not self.values:
            raise InputError(f"variable {self.name!r} has no values")
        if type(self.values) is Range:
            return
        if len(self.values) - (self.values[-1] is None) > MAX_DOMAIN:
            raise InputError(
                f"variable {self.name!r} has more than {MAX_DOMAIN:,} values; for numbers, give a range"
            )
        if len(set(self.values)) < len(self.values):
            for position, value in enumerate(self.values):
                if self._positions[type(value), value] != position:
                    raise InputError(f"variable {self.name!r} lists the value {quote(value)} twice")

    @classmethod
    def of_text(cls, name: str, text: FreeText) -> "Variable":
        """A variable of free text. If its default is too short to be an answer, it is required."""
        variable = cls(name, Range.of(text.least, text.most), text=text)
        if text.least and not text.default:
            return replace(variable, required=True)
        return replace(variable, default=variable.position(text.default))

    def only_when(self, text: str) -> "Variable":
        """The same variable with a last position, at which it does not apply."""
        values = self.values
        longer = {key: (*own, BY_VALUE[key]) for key in BY_VALUE if (own := getattr(self, key))}
        return replace(
            self,
            values=replace(values, optional=True) if isinstance(values, Range) else (*values, None),
            attributes=tuple((name, (*entries, None)) for name, entries in self.attributes),
            when=text,
            **longer,  # type: ignore[arg-type]
        )

    @property
    def short_name(self) -> str:
        """What it is called inside its part: `width` for `module[2].width`."""
        return self.name.removeprefix(f"{self.copy}.") if self.copy else self.name

    @property
    def when_rule_name(self) -> str:
        """Of the rule that says when it applies. Stored problems have it, so it cannot change."""
        return f"when {self.name} applies"

    @property
    def member_value(self) -> str:
        """The value that a member of a list stands for: `wifi` for `cards[wifi]`."""
        return self.name[len(self.member_of) + 1 : -1]

    @property
    def is_range(self) -> bool:
        return type(self.values) is Range

    @cached_property
    def absent(self) -> int | None:
        """The position at which the variable does not apply, if it has one. No user can choose it."""
        return len(self.values) - 1 if self.values[-1] is None else None

    @property
    def real_values(self) -> int:
        """How many of its first positions are values, and not "does not apply"."""
        return len(self.values) - (self.absent is not None)

    @cached_property
    def full(self) -> int:
        """The mask of all positions."""
        return (1 << len(self.values)) - 1

    @cached_property
    def present(self) -> int:
        """The mask of all positions but the absent one."""
        return self.full if self.absent is None else self.full >> 1

    @cached_property
    def numbers(self) -> tuple[Fraction, ...] | None:
        """Listed values as numbers, if they all show distinct ones, as 8 and "8.5" do."""
        found = []
        for value in () if self.is_range else self.values[: self.absent]:
            if (number := exact(value)) is None:
                return None
            found.append(number)
        return tuple(found) if found and len(set(found)) == len(found) else None

    @property
    def is_numeric(self) -> bool:
        return self.is_range or self.numbers is not None

    @property
    def span(self) -> tuple[int | float, int | float, int | float]:
        """The least value of a range, its greatest, and its step."""
        if not isinstance(values := self.values, Range):
            raise TypeError(f"variable {self.name!r} is not a range")
        scaled = values.start, values.scaled(values.size - 1), values.step
        least, most, step = (plain(Fraction(number, 10**values.places)) for number in scaled)
        return least, most, step

    def intervals(self, mask: int) -> list[list[Any]]:
        """The first and last value of each run in a mask."""
        return [[self.values[start], self.values[stop - 1]] for start, stop in runs(mask & self.present)]

    def around(self, number: float | Fraction, among: int = -1) -> tuple[int | None, int | None]:
        """The positions, `among` a mask, of the nearest values at or below a number, and at or above it."""
        if (target := exact(number)) is None or not self.is_numeric:
            return None, None
        below, above = among & self.between(None, target), among & self.between(target, None)
        if (numbers := self.numbers) is None:
            return below.bit_length() - 1 if below else None, lowest(above) if above else None
        return (
            max(bits(below), key=numbers.__getitem__, default=None),
            min(bits(above), key=numbers.__getitem__, default=None),
        )

    def between(self, least: Fraction | None, most: Fraction | None) -> int:
        """The mask of the values from one number to another. None leaves that end open."""
        if isinstance(values := self.values, Range):
            start = 0 if least is None else max(ceil(values.offset(least)), 0)
            return run(
                start, values.size if most is None else min(floor(values.offset(most)) + 1, values.size)
            )
        if self.numbers is None:
            raise InputError(
                f"the values of variable {self.name!r} are not all numbers, so it has no interval"
            )
        return sum(
            1 << position
            for position, number in enumerate(self.numbers)
            if (least is None or least <= number) and (most is None or number <= most)
        )

    @cached_property
    def _positions(self) -> dict[tuple[type, object], int]:
        # Keyed by type too, since Python holds True and 1 equal.
        return {(type(value), value): position for position, value in enumerate(self.values)}

    @cached_property
    def _by_number(self) -> dict[Fraction | None, int]:
        return {number: position for position, number in enumerate(self.numbers or ())}

    def find(self, value: object) -> int | None:
        """The position of a value, or None. A float or a fraction finds the value that shows that number."""
        if type(self.values) is Range:
            return self.values.find(value)
        if isinstance(value, str | int):
            return self._positions.get((type(value), value))
        if isinstance(value, float | Fraction):
            return self._positions.get((float, value), self._by_number.get(exact(value)))
        return None

    def position(self, value: object) -> int:
        """The position of a value. Raises InputError for one that the variable lacks.

        The value of a free text is the text, which is checked, and its position is that of its length.
        """
        if self.text:
            if not isinstance(value, str):
                raise InputError(f"variable {self.name!r} takes text, found {quote(value)}")
            try:
                length = self.text.length(value)
            except InputError as error:
                raise InputError(f"the text for {self.name!r} {error.cause}") from None
            if length and (self.text.least or self.required) and is_blank(value):
                raise InputError(f"the text for {self.name!r} is blank, and needs a visible character")
            return length - self.text.least
        found = self.find(value)
        if found is None:
            raise self._unknown(value)
        return found

    def find_text(self, text: str) -> int | None:
        """The position of a value given as bare text. A string value wins over a number spelt alike."""
        found = self._spellings.get(text)
        return self.find(self._number_in(text)) if found is None else found

    def position_of_text(self, text: str) -> int:
        found = self.position(text) if self.text else self.find_text(text)
        if found is None:
            number = self._number_in(text) if self.is_range else None
            raise self._unknown(text if number is None else plain(number))
        return found

    def _number_in(self, text: str) -> Fraction | None:
        bare = text.removesuffix(self.unit).strip()
        number = fraction(bare) if self.is_range else None
        return exact(bare) if number is None else number

    @cached_property
    def _spellings(self) -> dict[str, int]:
        listed = list(enumerate(() if self.is_range else self.values[: self.absent]))
        return {spell(v): p for p, v in listed} | {v: p for p, v in listed if isinstance(v, str)}

    def _unknown(self, value: object) -> InputError:
        return UnknownName(lambda: f"variable {self.name!r} has no value {quote(value)}{self._hint(value)}")

    def _hint(self, value: object) -> str:
        text = value if isinstance(value, str) else quote(value)
        if (found := self.find_text(text)) is not None:
            hint = f"; did you mean {quote(self.values[found])}?"
        elif self.is_range:
            hint = "; it goes from {} to {} in steps of {}".format(*self.span)
            nearest = self.around(number) if (number := exact(value)) is not None else ()
            if shown := [quote(self.values[p]) for p in nearest if p is not None]:
                hint += f", and the nearest {'is' if len(shown) == 1 else 'are'} {' and '.join(shown)}"
        else:
            values = self.values[: min(self.real_values, 13)]
            listed = ", ".join(map(quote, values[:12])) + (", ..." if len(values) > 12 else "")
            hint = suggestion(text, self._words) or f"; it has {listed}"
        return hint

    @cached_property
    def _words(self) -> dict[str, None]:
        return dict.fromkeys(value for value in self.values if isinstance(value, str))


@dataclass(frozen=True)
class ValueList:
    """A question that takes from `least` to `most` of its values. Each is a variable among the `members`."""

    name: str
    least: int
    most: int
    members: tuple[int, ...]
    label: str = ""
    group: str = ""
    description: str = ""
