"""Surefoot's own form, from a document that was parsed from JSON or YAML."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

from surefoot.model.constraints import AllDifferent, Clause, Constraint
from surefoot.model.errors import InputError, unknown
from surefoot.model.problem import Names, Problem
from surefoot.model.readers.common.cells import Positions, amount, checked_amount, checked_weight, flag, typed
from surefoot.model.rule import Rule
from surefoot.model.rule_syntax import parse_rule
from surefoot.model.table import Table
from surefoot.model.variables import Value, Variable, quote

T = TypeVar("T")
Path = tuple[str | int, ...]
"""The keys and indices that lead to a part of the document."""

TOP_KEYS = ("variables", "constraints", "name", "description", "$schema")
VARIABLE_KEYS = ("name", "values", "hidden", "default", "prices", "weights", "label", "labels")
_CONSTRAINT_KINDS = ("rule", "allowed", "forbidden", "clause", "all_different")
CONSTRAINT_KEYS = ("name", "message", "variables", *_CONSTRAINT_KINDS)
_TYPE_NAMES = {dict: "an object", list: "a list", str: "a string", bool: "true or false"}


class Bare(str):
    """A YAML scalar without quotes. Its place in the document decides its type."""


class _Fault(Exception):
    def __init__(self, error: InputError, path: Path) -> None:
        self.error, self.path = error, path


@contextmanager
def _at(*steps: str | int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise _Fault(error, steps) from None
    except _Fault as fault:
        raise _Fault(fault.error, steps + fault.path) from None


def read_document(document: object, line_of: Callable[[Path], int], warnings: list[str]) -> Problem:
    def place(path: Path) -> str:
        steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:80]}" for step in path)
        return f"line {line_of(path)}, {steps[1:]}".removesuffix(", ")

    try:
        with _at():
            top, names = _object(document, TOP_KEYS, "variables"), Names()
            for number, entry in enumerate(_field(top, "variables", list, [])):
                with _at("variables", number):
                    names.declare(_variable(entry))
            reader = _Constraints(names)
            for number, entry in enumerate(_field(top, "constraints", list, [])):
                with _at("constraints", number):
                    slips = reader.add(entry, f"constraints[{number}]")
                warnings += (f"{place(('constraints', number))}: {slip}" for slip in slips)
            return Problem(tuple(names.variables), tuple(reader.found), warnings=tuple(warnings))
    except _Fault as fault:
        raise fault.error.within(place(fault.path)) from None


def _typed(value: Any, kind: type[T]) -> T:
    if isinstance(value, Bare):
        value = flag(value) if kind is bool else str(value)
    if not isinstance(value, kind):
        raise InputError(f"expected {_TYPE_NAMES[kind]}, found {quote(value)}")
    return value


def _field(entry: dict[str, Any], key: str, kind: type[T], absent: T) -> T:
    """Null stands for an absent key, except where that would change what a constraint says."""
    if entry.get(key) is None and key not in _CONSTRAINT_KINDS:
        return absent
    with _at(key):
        return _typed(entry[key], kind)


def _object(value: object, keys: tuple[str, ...], *required: str) -> dict[str, Any]:
    entry = _typed(value, dict)
    for key in entry:
        if key not in keys:
            raise _Fault(unknown("key", key, keys), (key,))
    for key in required:
        if key not in entry:
            raise InputError(f"the key {key!r} is missing")
    return entry


def _amount(value: object) -> float:
    if isinstance(value, Bare):
        return amount(value, None if "," in value else ".")
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"expected a number, found {quote(value)}")
    return checked_amount(value)


def _value(item: object) -> Value:
    if isinstance(item, float) and item.is_integer() and abs(item) < 2**53:
        return int(item)
    if not isinstance(item, str | int):
        raise InputError(
            f"a value is a string, an integer or a boolean, found {quote(item)}; put it in quotes"
        )
    if isinstance(item, int) and abs(item) >= 10**18:
        raise InputError("an integer value has at most 18 digits; put it in quotes")
    return item


def _position(item: object, positions: Positions) -> int:
    return positions[item] if isinstance(item, Bare) else positions.variable.position(_value(item))


def _variable(value: object) -> Variable:
    entry = _object(value, VARIABLE_KEYS, "name", "values")
    items, values = _field(entry, "values", list, []), []
    resolved = iter(typed([item for item in items if isinstance(item, Bare)]))
    for number, item in enumerate(items):
        with _at("values", number):
            values.append(next(resolved) if isinstance(item, Bare) else _value(item))
    variable = Variable(_field(entry, "name", str, ""), tuple(values))
    positions = Positions(variable)

    def by_value(key: str, check: Callable[[object], T], absent: T) -> tuple[T, ...]:
        found: dict[int, T] = {}
        for text, item in _field(entry, key, dict, {}).items():
            with _at(key, text):
                if positions[text] in found:
                    raise InputError(f"the value {quote(values[positions[text]])} stands twice")
                found[positions[text]] = check(item)
        return tuple(found.get(position, absent) for position in range(len(values))) if found else ()

    with _at("default"):
        default = None if entry.get("default") is None else _position(entry["default"], positions)
    return replace(
        variable,
        hidden=_field(entry, "hidden", bool, False),
        default=default,
        prices=by_value("prices", _amount, 0),
        weights=by_value("weights", lambda item: checked_weight(_amount(item)), 1),
        label=_field(entry, "label", str, ""),
        labels=by_value("labels", lambda item: _typed(item, str), ""),
    )


class _Constraints:
    def __init__(self, names: Names) -> None:
        self.found: list[Constraint] = []
        self._names, self._titles = names, set[str]()
        self._positions = cache(lambda index: Positions(names.variables[index]))

    def add(self, value: object, place: str) -> list[str]:
        """Reads one constraint, and returns the warnings about it."""
        entry, warnings = _object(value, CONSTRAINT_KEYS), list[str]()
        constraint = self._constraint(entry, warnings)
        name, message = _field(entry, "name", str, ""), _field(entry, "message", str, "")
        if name and name in self._titles:
            raise InputError(f"the constraint name {name!r} is used twice")
        self._titles.add(name)
        self.found.append(replace(constraint, name=name, message=message, place=place))
        return warnings

    def _constraint(self, entry: dict[str, Any], warnings: list[str]) -> Constraint:
        kinds = [kind for kind in _CONSTRAINT_KINDS if kind in entry]
        if len(kinds) != 1:
            raise InputError(f"a constraint needs exactly one of {', '.join(_CONSTRAINT_KINDS)}")
        kind = kinds[0]
        if kind in ("allowed", "forbidden"):
            return self._table(entry, kind)
        if "variables" in entry:
            raise InputError("the key 'variables' goes only with 'allowed' or 'forbidden'")
        if kind == "rule":
            text = _field(entry, kind, str, "")
            with _at(kind):
                return Rule(parse_rule(text, self._names, warnings), text)
        if kind == "all_different":
            return AllDifferent(self._members(entry, kind))
        literals = []
        for name, cell in _field(entry, kind, dict, {}).items():
            with _at(kind, name):
                literals.append((index := self._names.index(name), self._cell(cell, index)))
        return Clause(tuple(literals))

    def _table(self, entry: dict[str, Any], kind: str) -> Table:
        columns, rows = self._members(entry, "variables"), []
        for number, row in enumerate(_field(entry, kind, list, [])):
            with _at(kind, number):
                if len(_typed(row, list)) != len(columns):
                    raise InputError(
                        f"the row has {len(row)} values, but the table has {len(columns)} variables"
                    )
                masks: list[int] = []
                try:
                    for cell, index in zip(row, columns, strict=True):
                        masks.append(self._cell(cell, index))
                except InputError as error:
                    raise _Fault(error, (len(masks),)) from None
                rows.append(tuple(masks))
        return Table(columns, tuple(rows), kind == "allowed")

    def _cell(self, cell: object, index: int) -> int:
        """One value, a list of values, or any: null, or "*" where that is not itself a value."""
        positions = self._positions(index)
        if cell is None or (cell == "*" and "*" not in positions):
            return positions.variable.full
        if isinstance(cell, list):
            return sum({1 << _position(item, positions) for item in cell})
        return 1 << _position(cell, positions)

    def _members(self, entry: dict[str, Any], key: str) -> tuple[int, ...]:
        members: dict[int, None] = {}
        for number, name in enumerate(_field(entry, key, list, [])):
            with _at(key, number):
                if (index := self._names.index(_typed(name, str))) in members:
                    raise InputError(f"variable {name!r} is listed twice")
            members[index] = None
        if not members:
            raise InputError(f"{key!r} must list at least one variable")
        return tuple(members)
