"""The attributes of a WooCommerce product, and which of their values each variation has."""

import html
import re
import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import unquote

from surefoot.model.errors import InputError
from surefoot.model.readers.common.notes import note, unused
from surefoot.model.readers.shops.export import Record
from surefoot.model.readers.shops.variants import Option

_ENTITY = re.compile(r"&(?:[a-zA-Z]{2,8}|#[0-9]{1,7}|#x[0-9a-fA-F]{1,6});")
_COMMA = re.compile(r"(?<!\\),")


def shown(text: str) -> str:
    """A text as the shop shows it. The exporter leaves &amp; in some columns, and not in others."""
    if "&" in text:
        text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    return str(text).replace("\\,", ",")


def _slug(text: str) -> str:
    """As WordPress spells a value in an address: "Rot & Grün" is rot-grun."""
    letters = unicodedata.normalize("NFKD", unquote(text).casefold())
    return "-".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


class Stated(NamedTuple):
    """An attribute in one row. `rank` counts those before it that have the same label."""

    label: str
    text: str
    number: int
    is_global: str
    rank: int


def entries(record: Record) -> list[Stated]:
    """One attribute may have other numbers in other rows."""
    found = []
    seen: dict[str, int] = {}
    for number in record.numbers("values #"):
        label, text = shown(record[f"name {number}"]), str(record[f"values {number}"])
        if text and not label:
            raise InputError(f"attribute {number} has a value, but no name", record.place(f"values {number}"))
        if label:
            rank = seen.get(label.casefold(), 0)
            seen[label.casefold()] = rank + 1
            found.append(Stated(label, text, number, record.whole(f"global {number}"), rank))
    return found


@dataclass(eq=False)
class _Attribute:
    entry: Stated
    option: Option
    varied: bool = False
    slugs: dict[str, list[str]] = field(default_factory=dict)  # of the values that the parent lists

    def listed(self, text: str) -> str | None:
        """The value that a text names, by its spelling or its slug."""
        if (value := shown(text)) in self.option.values:
            return value
        close = self.slugs.get(_slug(value), [])
        return close[0] if len(close) == 1 else None


class Attributes:
    """`options` are the attributes by which the variations vary."""

    def __init__(self, parent: Record | None, variations: list[Record], warnings: list[str]) -> None:
        self._parent, self._warnings = parent, warnings
        self._all = [self._of_parent(parent, entry) for entry in entries(parent)] if parent else []
        self._values = {id(record): self._of_variation(record) for record in variations}
        if not any(attribute.varied for attribute in self._all):
            raise InputError("the variations have no attributes", variations[0].place())
        self._asked = []
        for attribute in self._all:
            if attribute.varied and attribute.option.values:
                self._asked.append(attribute)
            else:
                cause = "it has no values" if attribute.varied else "no variation names it"
                unused(warnings, attribute.option.place, f"the attribute {attribute.entry.label!r}", cause)
        self.options = [attribute.option for attribute in self._asked]
        self._tell_apart()

    def values(self, variation: Record) -> tuple[str, ...]:
        """For each option the variation's value, which is empty for any."""
        return tuple(self._values[id(variation)].get(attribute, "") for attribute in self._asked)

    def _of_parent(self, parent: Record, entry: Stated) -> _Attribute:
        attribute = _Attribute(entry, Option(entry.label, parent.place(f"name {entry.number}")))
        for text in filter(None, map(str.strip, _COMMA.split(entry.text))):
            attribute.option.add(shown(text))
        for value in attribute.option.values:
            attribute.slugs.setdefault(_slug(value), []).append(value)
        if default := parent[key := f"default {entry.number}"]:
            attribute.option.default = attribute.listed(default) or ""
            if not attribute.option.default:
                unused(self._warnings, parent.place(key), f"the default {default!r}", "it is not listed")
        return attribute

    def _of_variation(self, record: Record) -> dict[_Attribute, str]:
        values: dict[_Attribute, str] = {}
        for entry in sorted(entries(record), key=lambda entry: not entry.text):
            attribute = self._meant(entry, values)
            if not attribute:
                attribute = _Attribute(entry, Option(entry.label, record.place(f"name {entry.number}")))
                self._all.append(attribute)
            attribute.varied = True
            value = entry.text and attribute.listed(entry.text)
            if value is None:
                value = attribute.option.add(shown(entry.text))
                if self._parent:
                    text = f"the product does not list {value!r} for {entry.label!r}, so it is added"
                    note(self._warnings, record.place(f"values {entry.number}"), text)
            values[attribute] = value
        return values

    def _meant(self, entry: Stated, taken: dict[_Attribute, str]) -> _Attribute | None:
        """A global attribute and one of the product's own, or two global ones, may share a label."""

        def likeness(attribute: _Attribute) -> tuple[bool, bool, bool]:
            lists = bool(attribute.slugs) and attribute.listed(entry.text) is not None
            return attribute.entry.is_global == entry.is_global, lists, attribute.entry.rank == entry.rank

        label = entry.label.casefold()
        free = [one for one in self._all if one.entry.label.casefold() == label and one not in taken]
        return free[0] if len(free) == 1 else max(free, key=likeness, default=None)

    def _tell_apart(self) -> None:
        labels, names = {option.name for option in self.options}, set[str]()
        for option in self.options:
            label, number = option.name, 1
            while option.name in names or (number > 1 and option.name in labels):
                number += 1
                option.name, option.label = f"{label} {number}", label
            names.add(option.name)
            if option.label:
                text = f"two attributes are called {label!r}, so this one is named {option.name!r}"
                note(self._warnings, option.place, text)
