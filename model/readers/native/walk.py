"""Walks a parsed document, and knows where it is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, TypeVar

from surefoot.model.errors import InputError, unknown
from surefoot.model.ranges import decimal_fraction, exact, fraction, plain
from surefoot.model.readers.common.cells import Positions, flag
from surefoot.model.variables import Value, quote

T = TypeVar("T")
Path = tuple[str | int, ...]
"""The keys and indices that lead to a part of the document."""

_TYPE_NAMES = {dict: "an object", list: "a list", str: "a string", bool: "true or false"}


class Bare(str):
    """A YAML scalar without quotes. Its place in the document decides its type."""


class Walk:
    """An error leaves `path` where it was raised. `title` stands for the path's first `titled` steps."""

    def __init__(self, line_of: Callable[[Path], int]) -> None:
        self.path, self.title, self._line_of = list[str | int](), "", line_of
        self.titled = 0

    @contextmanager
    def at(self, *steps: str | int) -> Iterator[None]:
        self.path += steps
        yield
        del self.path[len(self.path) - len(steps) :]

    @contextmanager
    def called(self, title: str) -> Iterator[None]:
        """Places within the entry at `path` go by this title."""
        self.title, self.titled = title, len(self.path)
        yield
        self.title, self.titled = "", 0

    def line(self, *more: str | int) -> str:
        return f"line {self._line_of((*self.path, *more))}"

    def place(self, *more: str | int) -> str:
        path = [*self.path, *more][self.titled :]
        steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:80]}" for step in path)[1:]
        return ", ".join(filter(None, (self.line(*more), self.title, "" if steps == "rule" else steps)))

    def field(self, entry: dict[str, Any], key: str, kind: type[T], absent: T) -> T:
        """Null stands for an absent key."""
        return absent if entry.get(key) is None else self.required(entry, key, kind)

    def required(self, entry: dict[str, Any], key: str, kind: type[T]) -> T:
        with self.at(key):
            return typed_as(entry[key], kind)

    def entry(self, value: object, keys: tuple[str, ...], *required: str) -> dict[str, Any]:
        entry = typed_as(value, dict)
        for key in entry:
            if key not in keys:
                self.path.append(key)
                raise unknown("key", key, keys)
        for key in required:
            if key not in entry:
                raise InputError(f"the key {key!r} is missing")
        return entry

    def number(self, entry: dict[str, Any], key: str) -> float | None:
        if (item := entry.get(key)) is None:
            return None
        with self.at(key):
            number = decimal_fraction(item) if isinstance(item, str) else None
            if number is None and (number := exact(item)) is None:
                raise InputError(f"expected a number, found {quote(item)}")
            return plain(number)

    def whole(self, entry: dict[str, Any], key: str) -> int | None:
        number = self.number(entry, key)
        if isinstance(number, float):
            self.path.append(key)
            raise InputError(f"expected a whole number, found {number}")
        return number

    def formula(self, entry: dict[str, Any], key: str) -> str:
        """Text in the rule language, which may be a bare number. It is empty for an absent key."""
        if entry.get(key) is None:
            return ""
        with self.at(key):
            return self.formula_text(entry[key])

    def formula_text(self, item: object) -> str:
        if isinstance(item, int | float) and (isinstance(item, bool) or exact(item) is not None):
            return quote(item) if isinstance(item, int) else format(Decimal(str(item)), "f")
        return "" if item is None else typed_as(item, str).strip()


def typed_as(value: Any, kind: type[T]) -> T:
    if isinstance(value, Bare):
        value = flag(value) if kind is bool else str(value)
    if not isinstance(value, kind):
        raise InputError(f"expected {_TYPE_NAMES[kind]}, found {quote(value)}")
    return value


def as_value(item: object) -> Value:
    if isinstance(item, float) and item.is_integer() and abs(item) < 2**53:
        return int(item)
    if isinstance(item, float) and 1e-18 < abs(item) < 1e15:
        return item
    if not isinstance(item, str | int):
        raise InputError(f"a value is a string, a number or a boolean, found {quote(item)}; put it in quotes")
    if isinstance(item, int) and abs(item) >= 10**18:
        raise InputError("an integer value has at most 18 digits; put it in quotes")
    return item


def position_of(item: object, positions: Positions) -> int:
    if isinstance(item, Bare):
        return positions[item]
    if isinstance(item, str) and positions.variable.is_range and fraction(item) is not None:
        return positions[item]
    return positions.variable.position(as_value(item))
