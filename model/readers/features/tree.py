"""A feature model as its file states it, whatever the format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from surefoot.model.errors import InputError, suggestion
from surefoot.model.limits import MAX_NESTING, MAX_VARIABLES
from surefoot.model.readers.common.notes import kept, note

Attribute = Fraction | str | bool

Formula = Any
"""A `Feature`, a constant `Attribute`, or a tuple:

- `(operator, *operands)` for "not", "and", "or", "iff" and "atmost1"; for "eq", "ne", "lt" and "le"; and for
  "add", "neg", "mul", "div", "floor", "ceil" and "len";
- `("attribute", feature, name)`;
- `("sum", feature, name)` and `("avg", feature, name)`, over a feature and all below it.
"""

COMPARISONS = ("eq", "ne", "lt", "le")
NUMBER = re.compile(r"-?(?:[0-9]{1,20}|[0-9]{0,20}\.[0-9]{1,20})(?:[eE][-+]?[0-9]{1,2})?")

_TEXTS = {"label": "label", "description": "description", "featuredescription__": "description"}
_TEXTS |= {"sku": "sku", "image": "image"}
_MARKS = ("abstract", "extended__")  # they change no configuration


@dataclass(eq=False, slots=True)
class Feature:
    """`copies` has the least and most of a feature cardinality. `values` are those listed for a String."""

    name: str
    place: str
    label: str = ""
    description: str = ""
    sku: str = ""
    image: str = ""
    hidden: bool = False
    type: str = "Boolean"
    copies: tuple[int, int] | None = None
    price: "Price | None" = None
    values: tuple[str, ...] = ()
    attributes: dict[str, Attribute] = field(default_factory=dict)
    groups: list["FeatureGroup"] = field(default_factory=list)

    def attribute(self, name: str) -> Attribute | None:
        """The exact spelling wins over one in another letter case."""
        if name in self.attributes:
            return self.attributes[name]
        return next((value for key, value in self.attributes.items() if key.lower() == name.lower()), None)

    def descendants(self) -> Iterator["Feature"]:
        """Itself, and all below it in the file's order."""
        pending = [self]
        while pending:
            yield (feature := pending.pop())
            for group in feature.groups[::-1]:
                pending += group.children[::-1]


class Price(NamedTuple):
    """The attribute's `name`, and its value and unit as they are written."""

    name: str
    value: Attribute
    unit: str = ""


@dataclass(slots=True)
class FeatureGroup:
    """`kind` is "mandatory", "optional", "alternative", "or", or the text of `least` and `most`."""

    kind: str
    place: str
    least: int = 1
    most: int | None = None
    children: list[Feature] = field(default_factory=list)


class Statement(NamedTuple):
    """A constraint across the tree."""

    formula: Formula
    place: str
    text: str = ""
    name: str = ""
    message: str = ""


class Remarks:
    """Warnings. Those of one `kind` are given once, at the first place, with the number of the others."""

    def __init__(self) -> None:
        self.plain: list[str] = []
        self._kinds: dict[str, tuple[str, str, int]] = {}

    def add(self, place: str, text: str, kind: str = "") -> None:
        place, text, others = self._kinds.get(key := kind or text, (place, text, -1))
        self._kinds[key] = place, text, others + 1

    def all(self) -> tuple[str, ...]:
        warnings = list(self.plain)
        for place, text, others in self._kinds.values():
            note(warnings, place, text + (f" (and {others:,} more like it)" if others else ""))
        return kept(warnings)


def check_tree(features: int, depth: int = 0) -> None:
    if features > MAX_VARIABLES:
        raise InputError(f"the problem has more than {MAX_VARIABLES:,} variables")
    if depth > MAX_NESTING:
        raise InputError(f"features are nested more than {MAX_NESTING} deep")


def counted_group(least: int, most: int | None, place: str) -> FeatureGroup:
    if most is not None and most < least:
        raise InputError(f"the cardinality [{least}..{most}] is empty")
    kind = f"[{least}]" if least == most else f"[{least}..{'*' if most is None else most}]"
    return FeatureGroup(kind, place, least, most)


def set_attribute(feature: Feature, name: str, value: Attribute, remarks: Remarks, unit: str = "") -> None:
    key = name.lower()
    if key == "price":
        if feature.price:
            raise InputError(f"{feature.name!r} has two prices")
        feature.price = Price(name, value, unit)
    elif key == "hidden":
        if (word := str(value).lower()) not in ("true", "false", "1", "0"):
            remarks.add(feature.place, "'hidden' takes true or false, so this one is not used")
        feature.hidden = word in ("true", "1")
    elif key in _TEXTS:
        setattr(feature, _TEXTS[key], f"{float(value):.15g}" if isinstance(value, Fraction) else str(value))
    elif key not in _MARKS:
        if name in feature.attributes:
            remarks.add(feature.place, f"the attribute {name!r} is given twice; the last counts")
        feature.attributes[name] = value
        if key in ("cost", "costs") or (3 < len(key) < 7 and key[0] == "p" and suggestion(key, ["price"])):
            remarks.add(
                feature.place, f"the attribute {name!r} is not read as a price; did you mean 'price'?"
            )
