"""The variables of a document."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from surefoot.model.drawing.paints import checked_colour
from surefoot.model.errors import InputError
from surefoot.model.language.scope import Copy
from surefoot.model.limits import MAX_DOMAIN
from surefoot.model.product.texts import FreeText
from surefoot.model.ranges import Range
from surefoot.model.readers.common.cells import Positions, attribute, typed
from surefoot.model.readers.common.declarations import counts
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.lists import Select
from surefoot.model.readers.common.money import Money, checked_weight, is_money, sign_in
from surefoot.model.readers.common.notes import note
from surefoot.model.readers.common.numerals import DOUBTFUL
from surefoot.model.readers.native.drawing_terms import read_colour_text
from surefoot.model.readers.native.walk import Bare, Walk, as_value, position_of, typed_as
from surefoot.model.variables import BY_VALUE, Value, Variable, quote

_TEXTS = ("label", "unit", "group", "description")
_FLAGS = ("hidden", "required", "public", "firm")
_SHOWN = ("name", "default", "attributes", *_TEXTS, *BY_VALUE)
_ASKED = (*_SHOWN, "hidden", "when", "default_from", "required", "firm")
VARIABLE_KEYS = (*_ASKED, "values", "range", "text", "select", "repeat")
PART_KEYS = (*_ASKED, "repeat", "singular", "variables", "constraints", "outputs", "bill")
CONTEXT_KEYS = (*_SHOWN, "values", "range", "public")


def read_amount(item: object, money: Money, walk: Walk) -> float:
    if isinstance(item, bool) or not isinstance(item, str | int | float):
        raise InputError(f"expected a number, found {quote(item)}")
    return money.read(item, walk.place() if isinstance(item, str) else "")


def read_variable(value: object, walk: Walk, draft: Draft) -> None:
    if isinstance(value, dict) and "variables" in value:
        raise InputError("a part with its own 'variables' needs 'repeat', such as {min: 1, max: 8}")
    entry = walk.entry(value, VARIABLE_KEYS, "name")
    name = walk.field(entry, "name", str, "")
    if entry.get("text") is None:
        variable, select = _described(Variable(name, _values(entry, walk, draft)), entry, walk, draft)
    else:
        variable, select = _described(_free_text(name, entry, walk), entry | {"default": None}, walk, draft)
    when = walk.field(entry, "when", str, "").strip()
    place = f"{walk.line('when' if when else 'select')}, variable {name!r}" if when or select else ""
    draft.declare(variable, when, select, place)
    _default_from(name, entry, walk, draft)


def read_context(value: object, walk: Walk, draft: Draft) -> None:
    entry = walk.entry(value, CONTEXT_KEYS, "name")
    variable = Variable(walk.field(entry, "name", str, ""), _values(entry, walk, draft))
    draft.declare_context(_described(variable, entry, walk, draft)[0])


def read_count(value: object, walk: Walk, draft: Draft) -> list[Copy]:
    """Declares a part, without what it holds, and returns its copies."""
    if isinstance(value, dict) and "drawing" in value:
        walk.path.append("drawing")
        raise InputError("a part is drawn in the model's own 'drawing', by a shape with 'each'")
    entry = walk.entry(value, PART_KEYS, "name")
    with walk.at("repeat"):
        ends = walk.entry(entry["repeat"], ("min", "max"), "max")
        values = counts(walk.whole(ends, "min") or 0, walk.whole(ends, "max") or 0)
    name, when = walk.field(entry, "name", str, ""), walk.field(entry, "when", str, "").strip()
    by_count = entry if isinstance(entry.get("prices"), dict) else entry | {"prices": None}  # or else lines
    count, _ = _described(Variable(name, values), by_count, walk, draft)
    place = f"{walk.line('when')}, part {name!r}" if when else ""
    copies = draft.repeat(count, when, place, walk.field(entry, "singular", str, "").strip())
    _default_from(name, entry, walk, draft)
    return copies


def _default_from(name: str, entry: dict[str, Any], walk: Walk, draft: Draft) -> None:
    if formula := walk.formula(entry, "default_from"):
        draft.default_from(name, formula, f"{walk.line('default_from')}, variable {name!r}, default_from")


def _free_text(name: str, entry: dict[str, Any], walk: Walk) -> Variable:
    for key in ("values", "range", "select", "attributes", "hidden", *BY_VALUE):
        if entry.get(key) is not None:
            walk.path.append(key)
            raise InputError(f"{key!r} does not go with 'text'")
    default = walk.field(entry, "default", str, "")
    with walk.at("text"):
        given = walk.entry(entry["text"], ("min", "max", "characters"), "max")
        least, most = walk.whole(given, "min") or 0, walk.whole(given, "max") or 0
        text = FreeText(least, most, walk.field(given, "characters", str, ""), default)
    return Variable.of_text(name, text)


def _described(
    variable: Variable, entry: dict[str, Any], walk: Walk, draft: Draft
) -> tuple[Variable, Select | None]:
    """A variable that has its name and values, with all else that its entry says."""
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
        "colours": lambda item: checked_colour(read_colour_text(item)),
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
    if positions.numerals.slips:
        positions.numerals.report(draft.warnings, walk.place())
    fields |= {key: True for key in _FLAGS if walk.field(entry, key, bool, False)}
    if "required" in fields and "hidden" in fields:
        raise InputError("a hidden variable is never asked, so it cannot be required")
    if "required" in fields and select:
        raise InputError("'required' does not go with 'select'; give that a min")
    return replace(variable, **fields) if fields else variable, select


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
            if not found.step % 10**found.places:
                _note_thousands(ends, walk, draft)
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


def _note_thousands(ends: dict[str, Any], walk: Walk, draft: Draft) -> None:
    """In a range with whole steps, an end such as 100.000 may well be meant as thousands."""
    for key in ("min", "max"):
        if isinstance(text := ends[key], str) and DOUBTFUL.fullmatch(text):
            note(draft.warnings, walk.place(key), f"the point in {text} is taken to be a decimal point")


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
