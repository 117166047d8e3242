"""What a part of a rule can stand for, and how names and written values are looked up."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain
from math import lcm
from typing import NamedTuple

from surefoot.model.errors import InputError, suggestion
from surefoot.model.expression import Expression
from surefoot.model.language.ratios import Ratio
from surefoot.model.problem import Names
from surefoot.model.ranges import Range, exact, plain
from surefoot.model.variables import Value, Variable, quote, spell


class Truth(NamedTuple):
    """A condition may be *open*, when it compares a variable that does not apply. Then only `maybe` holds."""

    surely: Expression
    maybe: Expression

    @classmethod
    def of(cls, condition: Expression) -> "Truth":
        return cls(condition, condition)

    @classmethod
    def joined(cls, op: str, parts: Sequence["Truth"]) -> "Truth":
        surely = (op, *(part.surely for part in parts))
        if all(part.surely is part.maybe for part in parts):
            return cls.of(surely)
        return cls(surely, (op, *(part.maybe for part in parts)))

    def negated(self) -> "Truth":
        if self.surely is self.maybe:
            return Truth.of(("not", self.surely))
        return Truth(("not", self.maybe), ("not", self.surely))

    def branching(self, yes: "Truth", no: "Truth | None" = None) -> "Truth":
        """`if self then yes else no`. Where it is open, one of the branches must still be able to hold."""
        first = Truth.joined("or", [self.negated(), yes])
        if no is None:
            return first
        found = Truth.joined("and", [first, Truth.joined("or", [self, no])])
        if self.surely is self.maybe:
            return found
        return Truth(found.surely, ("and", found.maybe, ("or", yes.maybe, no.maybe)))

    def same(self, other: "Truth") -> "Truth":
        if self.surely is self.maybe and other.surely is other.maybe:
            return Truth.of(("eq", self.surely, other.surely))
        both, neither = ([self, other], [self.negated(), other.negated()])
        return Truth.joined("or", [Truth.joined("and", both), Truth.joined("and", neither)])


class Literal(NamedTuple):
    """A value, and how it was written."""

    value: str | bool | Fraction
    text: str


class Word(NamedTuple):
    """A name that is no variable's. Beside a variable, it may be a value without its quotes."""

    text: str


class Derived(NamedTuple):
    """An output's `number`, which is 0 unless it is `there`."""

    number: Ratio
    there: Expression


class Span(NamedTuple):
    least: Ratio
    most: Ratio


@dataclass(frozen=True, eq=False)
class Column:
    """A variable's values, or one of its attributes."""

    index: int
    variable: Variable
    attribute: str = ""

    def __str__(self) -> str:
        name = self.variable.name
        return f"attribute '{name}.{self.attribute}'" if self.attribute else f"variable {name!r}"

    @cached_property
    def entries(self) -> Sequence[Value]:
        return _attributes(self.variable)[self.attribute] if self.attribute else self.variable.values

    @cached_property
    def types(self) -> set[type]:
        if isinstance(self.entries, Range) or (not self.attribute and self.variable.is_numeric):
            return {Fraction}
        found = {Fraction if type(e) in (int, float) else type(e) for e in self.entries if e is not None}
        numeric = self.attribute and all(exact(e) is not None for e in self.entries if e is not None)
        return {Fraction} if numeric else found

    @cached_property
    def keys(self) -> list[tuple[type, object] | None]:
        """For each position, what decides whether it equals another variable's."""
        numeric = self.types == {Fraction}
        return [
            None
            if e is None
            else (Fraction, exact(e))
            if numeric or type(e) in (int, float)
            else (type(e), e)
            for e in self.entries
        ]

    @cached_property
    def number(self) -> Ratio:
        """True counts as 1, and false or no value as 0."""
        if isinstance(self.entries, Range):
            return Ratio(("var", self.index), 10**self.entries.places)
        if not self.attribute and all(entry is None or isinstance(entry, int) for entry in self.entries):
            return Ratio(("var", self.index))
        numbers = [exact(entry) or Fraction(entry is True) for entry in self.entries]
        scale = lcm(*(number.denominator for number in numbers))
        return Ratio(("of", self.index, tuple(int(number * scale) for number in numbers)), scale)

    @cached_property
    def _masks(self) -> list[dict[object, int]]:
        """The positions of each entry: by its value, by its spelling, and in any letter case."""
        exactly, spelt, folded = dict[object, int](), dict[object, int](), dict[object, int]()
        for position, entry in enumerate(self.entries):
            if entry is not None:
                own = (Fraction, exact(entry)) if type(entry) in (int, float) else (type(entry), entry)
                for masks, key in ((exactly, own), (spelt, spell(entry)), (folded, spell(entry).casefold())):
                    masks[key] = masks.get(key, 0) | 1 << position
        return [exactly, spelt, folded]

    def mask(self, literal: Literal) -> int:
        """The positions that have a written value. One that none has is an error."""
        value, text = literal
        if isinstance(self.entries, Range):
            found = self.variable.find_text(value) if isinstance(value, str) else self.variable.find(value)
            mask = 0 if found is None else 1 << found
        else:
            exactly, spelt, folded = self._masks
            mask = exactly.get((type(value), value), 0) or spelt.get(text, 0)
            if not mask and self.types == {Fraction} and (key := (Fraction, exact(value))) in self.keys:
                mask = sum(1 << position for position, own in enumerate(self.keys) if own == key)
            if not mask and (self.attribute or folded.get(text.casefold(), 0).bit_count() == 1):
                mask = folded.get(text.casefold(), 0)
            if not mask and self.types == {bool} and text.casefold() in ("yes", "no", "1", "0"):
                mask = exactly.get((bool, text.casefold() in ("yes", "1")), 0)
        if not mask:
            shown = plain(value) if isinstance(value, Fraction) else value
            if not self.attribute:
                return 1 << self.variable.position(shown)
            hint = suggestion(text, self._masks[1].keys())  # type: ignore[arg-type]
            raise InputError(f"{self} is never {quote(shown)}{hint}")
        return mask


@dataclass(frozen=True, eq=False)
class Several:
    """The members of a list, or one attribute of each."""

    name: str
    members: list[Column]

    def __str__(self) -> str:
        return f"the list {self.name!r}"

    def mask_by_member(self, literal: Literal) -> list[int]:
        """The members that have a written value."""
        first = self.members[0]
        values = [m.entries[1] if first.attribute else m.variable.member_value for m in self.members]
        listed = Variable(self.name, tuple(dict.fromkeys(values)))
        mask = Column(0, listed).mask(literal)
        return [
            m.index for m, v in zip(self.members, values, strict=True) if mask >> listed.values.index(v) & 1
        ]


def _attributes(variable: Variable) -> dict[str, Sequence[Value]]:
    """A value's own price can be read as an attribute."""
    found: dict[str, Sequence[Value]] = {"price": variable.prices} if variable.prices else {}
    found.update(variable.attributes)
    return found


def loose_spelling(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").split())


class Vocabulary:
    """Finds what a full name means. The exact spelling wins, and a variable wins over an attribute."""

    def __init__(self, names: Names, outputs: Collection[str] = ()) -> None:
        self._names, self._outputs, self._found = names, outputs, dict[str, Column | Several]()

    @cached_property
    def _loose(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in (*self._names.indices, *self._names.lists, *self._outputs):
            found.setdefault(loose_spelling(name), []).append(name)
        return found

    def declared(self, name: str, loosely: bool) -> str | None:
        """The variable, list or output of this name, as it is spelt."""
        if name in self._names.indices or name in self._names.lists or name in self._outputs:
            return name
        close = self._loose.get(loose_spelling(name), []) if loosely else []
        return close[0] if len(close) == 1 else None

    def split(self, name: str, loosely: bool) -> tuple[str, str] | None:
        """What a name starts with, as it is declared, and the attribute that follows, which may be empty."""
        dots = [n for n, char in enumerate(name) if char == "."]
        splits = [(name, ""), *((name[:n], name[n + 1 :]) for n in reversed(dots[-8:]))]
        for loose in (False, True) if loosely else (False,):
            for owner, attribute in splits:
                if (declared := self.declared(owner, loose)) and not (
                    attribute and declared in self._outputs
                ):
                    return declared, attribute
        return None

    def has_attribute(self, index: int, attribute: str) -> bool:
        return attribute in _attributes(self._names.variables[index])

    def find(self, name: str) -> Column | Several | str | None:
        """For an output it gives the name."""
        if name not in self._found:
            if (found := self.split(name, True)) is None:
                return None
            if found[0] in self._outputs:
                return found[0]
            self._found[name] = self._meaning(*found)
        return self._found[name]

    def _meaning(self, name: str, attribute: str) -> Column | Several:
        variables, listed = self._names.variables, self._names.lists.get(name)
        indices = listed.members if listed else (self._names.indices[name],)
        if attribute and attribute not in (known := _attributes(variables[indices[0]])):
            close = [own for own in known if loose_spelling(own) == loose_spelling(attribute)]
            if len(close) != 1:
                hint = suggestion(attribute, known) or f"; it has {', '.join(known) or 'none'}"
                raise InputError(f"variable {name!r} has no attribute {attribute!r}{hint}")
            attribute = close[0]
        columns = [Column(index, variables[index], attribute) for index in indices]
        return Several(name, columns) if listed else columns[0]


def unknown_name(name: str, names: Names, others: Iterable[str] = ()) -> InputError:
    """`others` are further names that would be known in its place."""
    for variable in names.variables:
        if not variable.is_range and name in variable.values:
            return InputError(
                f"unknown variable {name!r}; for the value, write it in quotes: {variable.name} == '{name}'"
            )
    hint = suggestion(name, chain(others, names.lists, names.indices)) or suggestion(name, names.indices)
    return InputError(f"unknown variable {name!r}{hint}")
