"""The variables of a document."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_DOMAIN
from surefoot.model.ranges import Range
from surefoot.model.readers.common.cells import Positions, attribute, typed
from surefoot.model.readers.common.draft import Draft, Select
from surefoot.model.readers.common.money import Money, checked_weight, is_money, sign_in
from surefoot.model.readers.common.notes import note
from surefoot.model.readers.native.walk import Bare, Walk, as_value, position_of, typed_as
from surefoot.model.variables import BY_VALUE, Value, Variable, quote

_TEXTS = ("label", "unit", "group", "description")
VARIABLE_KEYS = (
    "name",
    "values",
    "range",
    "hidden",
    "default",
    "when",
    "select",
    "attributes",
    *_TEXTS,
    *BY_VALUE,
)


def read_amount(item: object, money: Money, walk: Walk) -> float:
    if isinstance(item, bool) or not isinstance(item, str | int | float):
        raise InputError(f"expected a number, found {quote(item)}")
    return money.read(item, walk.place() if isinstance(item, str) else "")


def read_variable(value: object, walk: Walk, draft: Draft) -> None:
    entry = walk.entry(value, VARIABLE_KEYS, "name")
    variable = Variable(walk.field(entry, "name", str, ""), _values(entry, walk, draft))
    positions = Positions(variable)

    def by_value(
        owner: dict[str, Any], key: str, read: Callable[[Any], Any], absent: Value
    ) -> tuple[Any, ...]:
        """With None for `absent`, every value needs an entry."""
        found: dict[int, Any] = {}
        for text, item in walk.field(owner, key, dict, {}).items():
            with walk.at(key, text):
                if len(variable.values) > MAX_DOMAIN:
                    raise InputError(
                        f"a range of over {MAX_DOMAIN:,} values has nothing by value; use a table"
                    )
                if positions[text] in found:
                    raise InputError(f"the value {quote(variable.values[positions[text]])} stands twice")
                found[positions[text]] = read(item)
        if absent is None and len(found) < len(variable.values):
            lacking = next(v for position, v in enumerate(variable.values) if position not in found)
            walk.path.append(key)
            raise InputError(
                f"the attribute {key!r} of {variable.name!r} is missing for the value {quote(lacking)}"
            )
        return tuple(found.get(position, absent) for position in range(len(variable.values))) if found else ()

    def of_value(item: object) -> Value:
        if isinstance(item, Bare) and sign_in(item) and is_money(item):
            return read_amount(item, draft.money, walk)
        return attribute(item) if isinstance(item, Bare) else as_value(item)

    readers: dict[str, Callable[[Any], Any]] = {
        "prices": lambda item: read_amount(item, draft.money, walk),
        "weights": lambda item: checked_weight(read_amount(item, Money(draft.warnings, mark="."), walk)),
    }
    fields: dict[str, Any] = {key: walk.field(entry, key, str, "") for key in _TEXTS if key in entry}
    for key, absent in BY_VALUE.items():
        if key in entry:
            fields[key] = by_value(entry, key, readers.get(key, _text), absent)
    if attributes := walk.field(entry, "attributes", dict, {}):
        with walk.at("attributes"):
            fields["attributes"] = tuple(
                (key, by_value(attributes, key, of_value, None)) for key in attributes
            )
    select, default = _select(entry, walk), entry.get("default")
    if default is not None:
        with walk.at("default"):
            if select:
                items = default if isinstance(default, list) else [default]
                select = select._replace(defaults=sum({1 << position_of(item, positions) for item in items}))
            else:
                fields["default"] = position_of(default, positions)
    if walk.field(entry, "hidden", bool, False):
        fields["hidden"] = True
    when = walk.field(entry, "when", str, "").strip()
    place = f"{walk.line('when' if when else 'select')}, variable {variable.name!r}" if when or select else ""
    draft.declare(replace(variable, **fields) if fields else variable, when, select, place)


def _values(entry: dict[str, Any], walk: Walk, draft: Draft) -> Sequence[Value]:
    if entry.get("range") is not None:
        if entry.get("values") is not None:
            raise InputError("a variable has 'values' or a 'range', not both")
        with walk.at("range"):
            ends = walk.entry(entry["range"], ("min", "max", "step"), "min", "max")
            least, most, step = (walk.number(ends, key) for key in ("min", "max", "step"))
            if least is None or most is None:
                raise InputError("a range needs a min and a max")
            found = Range.of(least, most, 1 if step is None else step)
            if most not in found:
                note(
                    draft.warnings, walk.place(), f"no step lands on {most}, so the range ends at {found[-1]}"
                )
            return found
    if "values" not in entry:
        raise InputError("the key 'values' is missing; for numbers, a 'range' can take its place")
    items, values = walk.field(entry, "values", list, [])[: MAX_DOMAIN + 1], list[Value]()
    resolved = iter(typed([item for item in items if isinstance(item, Bare)]))
    try:
        for item in items:
            values.append(next(resolved) if isinstance(item, Bare) else as_value(item))
    except InputError:
        walk.path += ("values", len(values))
        raise
    return tuple(values)


def _select(entry: dict[str, Any], walk: Walk) -> Select | None:
    if entry.get("select") is None:
        return None
    with walk.at("select"):
        ends = walk.entry(entry["select"], ("min", "max"))
        least, most = walk.number(ends, "min") or 0, walk.number(ends, "max")
        if not isinstance(least, int) or not isinstance(most, int | None):
            raise InputError("min and max must be whole numbers")
        return Select(least, most)


def _text(item: object) -> str:
    return str(item) if type(item) is int else typed_as(item, str)
