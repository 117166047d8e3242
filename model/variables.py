"""Variables and their values.

Past the readers a value is its position in its variable's list, and a set of values is a *mask*:
an integer with one bit for each position.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from surefoot.model.errors import InputError, suggestion
from surefoot.model.limits import MAX_DOMAIN

Value = str | int | bool


def bits(mask: int) -> Iterator[int]:
    """The positions in a mask, lowest first."""
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


def lowest(mask: int) -> int:
    """The first position in a mask that is not empty."""
    return (mask & -mask).bit_length() - 1


def spell(value: Value) -> str:
    """A value as bare text, as in a JSON key, a spreadsheet cell or a command line."""
    return value if isinstance(value, str) else json.dumps(value)


def quote(value: object) -> str:
    """A value as a message shows it, so that 8 and "8" differ."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 80 else text[:77] + "..."


@dataclass(frozen=True)
class Variable:
    """A question, or with `hidden` an internal variable that is filled in at the end.

    `prices`, `weights` and `labels` are empty or have one entry for each value. `default` is a position.
    """

    name: str
    values: tuple[Value, ...]
    hidden: bool = False
    default: int | None = None
    prices: tuple[float, ...] = ()
    weights: tuple[float, ...] = ()
    label: str = ""
    labels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.name:
            raise InputError("a variable needs a name")
        if not self.values:
            raise InputError(f"variable {self.name!r} has no values")
        if len(self.values) > MAX_DOMAIN:
            raise InputError(f"variable {self.name!r} has more than {MAX_DOMAIN:,} values")
        if len(set(self.values)) < len(self.values):
            for position, value in enumerate(self.values):
                if self.find(value) != position:
                    raise InputError(f"variable {self.name!r} lists the value {quote(value)} twice")

    @cached_property
    def _positions(self) -> dict[tuple[type, object], int]:
        # Keyed by type too, since Python holds True and 1 equal.
        return {(type(value), value): position for position, value in enumerate(self.values)}

    @cached_property
    def full(self) -> int:
        """The mask of all values."""
        return (1 << len(self.values)) - 1

    def find(self, value: object) -> int | None:
        """The position of a value, or None."""
        return self._positions.get((type(value), value)) if isinstance(value, str | int) else None

    def position(self, value: object) -> int:
        """The position of a value. Raises InputError for one that the variable lacks."""
        found = self.find(value)
        if found is None:
            raise self._unknown(value)
        return found

    def position_of_text(self, text: str) -> int:
        """The position of a value given as bare text. A string value wins over a number spelt alike."""
        found = self.find(text)
        if found is None:
            found = self._spellings.get(text)
        if found is None:
            raise self._unknown(text)
        return found

    @cached_property
    def _spellings(self) -> dict[str, int]:
        return {spell(value): position for position, value in enumerate(self.values)}

    def _unknown(self, value: object) -> InputError:
        text = value if isinstance(value, str) else quote(value)
        if text in self._spellings:
            hint = f"; did you mean {quote(self.values[self._spellings[text]])}?"
        else:
            listed = ", ".join(map(quote, self.values[:12])) + (", ..." if len(self.values) > 12 else "")
            hint = suggestion(text, (v for v in self.values if isinstance(v, str))) or f"; it has {listed}"
        return InputError(f"variable {self.name!r} has no value {quote(value)}{hint}")
