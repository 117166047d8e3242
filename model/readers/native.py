"""Surefoot's own JSON form."""

import json
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

from surefoot.model.constraints import AllDifferent, Clause, Constraint
from surefoot.model.errors import InputError, suggestion
from surefoot.model.problem import Names, Problem
from surefoot.model.readers.text import decode
from surefoot.model.rule import Rule
from surefoot.model.rule_syntax import parse_rule
from surefoot.model.table import Table
from surefoot.model.variables import Variable, quote

T = TypeVar("T")

_TYPE_NAMES = {dict: "an object", list: "a list", str: "a string", bool: "true or false"}
_VARIABLE_KEYS = ("name", "values", "hidden", "default", "prices", "weights", "label", "labels")
_CONSTRAINT_KINDS = ("rule", "allowed", "forbidden", "clause", "all_different")


def read_json(content: bytes) -> Problem:
    try:
        document = json.loads(decode(content), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"malformed JSON: {error.msg}", f"line {error.lineno}, column {error.colno}"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    top = _object(document, ("variables", "constraints", "name", "description", "$schema"), "variables")
    names, warnings = Names(), list[str]()
    for number, entry in enumerate(_field(top, "variables", list, [])):
        with _at(f"variables[{number}]"):
            names.declare(_variable(entry))
    constraints: list[Constraint] = []
    titles: set[str] = set()
    for number, entry in enumerate(_field(top, "constraints", list, [])):
        place, slips = f"constraints[{number}]", list[str]()
        with _at(place):
            constraint = _constraint(entry, names, slips)
            name, message = _field(entry, "name", str, ""), _field(entry, "message", str, "")
            if name and name in titles:
                raise InputError(f"the constraint name {name!r} is used twice")
        titles.add(name)
        constraints.append(replace(constraint, name=name, message=message, place=place))
        warnings += (f"{place}: {slip}" for slip in slips)
    return Problem(tuple(names.variables), tuple(constraints), warnings=tuple(warnings))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {key!r} stands twice in one object")
        found[key] = value
    return found


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(place) from None


def _typed(value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise InputError(f"expected {_TYPE_NAMES[kind]}, found {quote(value)}")
    return value


def _field(entry: dict[str, Any], key: str, kind: type[T], absent: T) -> T:
    with _at(key):
        return _typed(entry.get(key, absent), kind)


def _object(value: object, keys: tuple[str, ...], *required: str) -> dict[str, Any]:
    entry = _typed(value, dict)
    for key in entry:
        if key not in keys:
            raise InputError(f"unknown key {key!r}{suggestion(key, keys) or '; expected ' + ', '.join(keys)}")
    for key in required:
        if key not in entry:
            raise InputError(f"the key {key!r} is missing")
    return entry


def _amount(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < math.inf:
        raise InputError(f"expected a number, found {quote(value)}")
    return value


def _weight(value: object) -> float:
    if _amount(value) < 0:
        raise InputError(f"a weight cannot be negative, found {quote(value)}")
    return _amount(value)


def _variable(value: object) -> Variable:
    entry = _object(value, _VARIABLE_KEYS, "name", "values")
    values = _field(entry, "values", list, [])
    for item in values:
        if not isinstance(item, str | int):
            raise InputError(f"a value is a string, an integer or a boolean, found {quote(item)}", "values")
    variable = Variable(_field(entry, "name", str, ""), tuple(values))

    def by_value(key: str, check: Callable[[object], T], absent: T) -> tuple[T, ...]:
        given = _field(entry, key, dict, {})
        with _at(key):
            found = {variable.position_of_text(text): check(item) for text, item in given.items()}
        return tuple(found.get(position, absent) for position in range(len(values))) if found else ()

    with _at("default"):
        default = variable.position(entry["default"]) if "default" in entry else None
    return replace(
        variable,
        hidden=_field(entry, "hidden", bool, False),
        default=default,
        prices=by_value("prices", _amount, 0),
        weights=by_value("weights", _weight, 1),
        label=_field(entry, "label", str, ""),
        labels=by_value("labels", lambda item: _typed(item, str), ""),
    )


def _cell(cell: object, variable: Variable) -> int:
    """One value, a list of values, or any: null, or "*" where that is not itself a value."""
    if cell is None or (cell == "*" and variable.find(cell) is None):
        return variable.full
    return sum({1 << variable.position(value) for value in (cell if isinstance(cell, list) else [cell])})


def _members(entry: dict[str, Any], key: str, names: Names) -> tuple[int, ...]:
    members: dict[int, None] = {}
    for name in _field(entry, key, list, []):
        with _at(key):
            if (index := names.index(_typed(name, str))) in members:
                raise InputError(f"variable {name!r} is listed twice")
        members[index] = None
    if not members:
        raise InputError(f"{key!r} must list at least one variable")
    return tuple(members)


def _constraint(value: object, names: Names, warnings: list[str]) -> Constraint:
    entry = _object(value, ("name", "message", "variables", *_CONSTRAINT_KINDS))
    kinds = [kind for kind in _CONSTRAINT_KINDS if kind in entry]
    if len(kinds) != 1:
        raise InputError(f"a constraint needs exactly one of {', '.join(_CONSTRAINT_KINDS)}")
    kind, variables = kinds[0], names.variables
    if kind in ("allowed", "forbidden"):
        columns, rows = _members(entry, "variables", names), []
        for number, row in enumerate(_field(entry, kind, list, [])):
            with _at(f"{kind}[{number}]"):
                if len(_typed(row, list)) != len(columns):
                    raise InputError(
                        f"the row has {len(row)} values, but the table has {len(columns)} variables"
                    )
                rows.append(tuple(_cell(cell, variables[i]) for cell, i in zip(row, columns, strict=True)))
        return Table(columns, tuple(rows), kind == "allowed")
    if "variables" in entry:
        raise InputError("the key 'variables' goes only with 'allowed' or 'forbidden'")
    if kind == "rule":
        text = _field(entry, kind, str, "")
        return Rule(parse_rule(text, names, warnings), text)
    if kind == "all_different":
        return AllDifferent(_members(entry, kind, names))
    literals = _field(entry, kind, dict, {})
    with _at(kind):
        return Clause(
            tuple((i := names.index(name), _cell(cell, variables[i])) for name, cell in literals.items())
        )
