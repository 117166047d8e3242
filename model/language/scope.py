"""What a name means inside a repeated part.

Each copy's variables are declared under their full names. A rule of the part is read once for each copy, and
its names are translated first. In the second copy of `module`:

    width          is  module[2].width
    next.door      is  module[3].door, and the rule then holds only where that copy is there
    wall           is  wall, since the copy has no such variable
    module.width   is  module[n].width, for the copy n that a `sum` or the like has *bound* the part to

In a part within `module`, where nothing has bound it, `module.width` is that of the enclosing copy.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from surefoot.model.constraints import Cube
from surefoot.model.expression import Expression, mentioned
from surefoot.model.language.terms import Vocabulary, loose_spelling


@dataclass(eq=False)
class Repeat:
    """A repeated part in the product, or in one copy of another part. `count` is its variable."""

    name: str
    count: int
    least: int
    within: "Copy"
    copies: list["Copy"] = field(default_factory=list)
    singular: str = ""


@dataclass(eq=False)
class Copy:
    """One copy of a part, or without a `part` the product itself.

    `counts` is the mask of the counts at which it is there, and None if it always is. `markers` are its
    variables that apply just when it is there, each with the mask of its real values.
    """

    name: str = ""
    label: str = ""
    number: int = 0
    part: Repeat | None = None
    counts: int | None = None
    variables: list[int] = field(default_factory=list)
    markers: dict[int, int] = field(default_factory=dict)
    parts: dict[str, Repeat] = field(default_factory=dict)

    def full_name(self, name: str) -> str:
        return f"{self.name}.{name}" if self.part else name

    def lineage(self) -> Iterator["Copy"]:
        """Itself, the copies around it, and the product."""
        yield self
        if self.part:
            yield from self.part.within.lineage()

    def neighbour(self, step: int) -> "Copy | None":
        """None beyond the first or last copy."""
        copies = self.part.copies if self.part else []
        number = self.number + step
        return copies[number - 1] if 1 <= number <= len(copies) else None

    def there(self, mentions: Collection[int]) -> Cube:
        """What says that it is there: if possible one of the variables `mentions`, and one of few values."""
        if self.part is None or self.counts is None:
            return ()
        if not self.markers:
            return ((self.part.count, self.counts),)
        candidates = [index for index in mentions if index in self.markers] or list(self.markers)
        marker = min(candidates, key=self.markers.__getitem__)
        return ((marker, self.markers[marker]),)

    def implies(self, other: "Copy") -> bool:
        """Whether the other is there whenever this one is."""
        return any(own.part is other.part and own.number >= other.number for own in self.lineage())


def all_there(copies: Collection[Copy], mentions: Collection[int]) -> Cube:
    """What says that some copies are all there."""
    distinct = dict.fromkeys(copies)
    needed = [a for a in distinct if not any(b is not a and b.implies(a) for b in distinct)]
    return tuple(pair for copy in needed for pair in copy.there(mentions))


def both(cube: Cube, condition: Expression = 1) -> Expression:
    """That each variable of a cube takes a value in its mask, and that a condition holds."""
    terms: list[Expression] = [("is", index, mask) for index, mask in cube]
    if condition != 1 or not terms:
        terms.append(condition)
    return terms[0] if len(terms) == 1 else ("and", *terms)


Bound = Mapping[Repeat, Copy]


class NameRoute(NamedTuple):
    """A name in full, and the parts that it goes `through` without naming a copy.

    `index` is no variable: its route has a `number`. `step` is 1 for `next`, and -1 for `previous`.
    """

    name: str
    through: tuple[Repeat, ...] = ()
    number: int | None = None
    step: int = 0


STEPS = {"next": 1, "previous": -1}


class Scope:
    """The place of one rule, price line or the like. It remembers the neighbours that were named.

    `lacking` tells that one of them is beyond the first or last copy. The copy itself then stands in for it,
    so that the text can still be checked.
    """

    def __init__(self, vocabulary: Vocabulary, copy: Copy) -> None:
        self._vocabulary, self.copy = vocabulary, copy
        self.needed, self.lacking = [copy], False
        self.enclosing: Bound = {
            outer.part: outer for outer in copy.lineage() if outer.part and outer is not copy
        }

    def route(self, name: str, bound: Bound, loosely: bool = True) -> NameRoute | None:
        """A part that is not bound is entered at its first copy."""
        if self._vocabulary.declared(full := self.copy.full_name(name), False):  # as most names are
            return NameRoute(full)
        for loose in (False, True) if loosely else (False,):
            for copy in self.copy.lineage():
                if found := self._within(copy, name, bound, loose):
                    return found
            word, _, rest = name.partition(".")
            if self.copy.part and rest and (step := STEPS.get(word.lower())):
                neighbour = self.copy.neighbour(step) or self.copy
                if found := self._within(neighbour, rest, bound, loose) or _index(neighbour, rest):
                    return found._replace(step=step)
        return _index(self.copy, name) if loosely else None

    def follow(self, route: NameRoute) -> None:
        """Notes that a route is really used."""
        if route.step:
            neighbour = self.copy.neighbour(route.step)
            self.lacking |= neighbour is None
            self.needed.append(neighbour or self.copy)

    def guard(self, mentions: Collection[int]) -> Cube:
        """What says that the copy and the neighbours named are there."""
        return all_there(self.needed, mentions)

    def when(self, condition: Expression, *others: Expression) -> Expression:
        """A condition that also asks for the `guard`. `others` are what goes with it, such as an amount."""
        return 0 if self.lacking else both(self.guard(mentioned(("and", condition, *others))), condition)

    def _within(self, copy: Copy, name: str, bound: Bound, loosely: bool) -> NameRoute | None:
        full = copy.full_name(name)
        word, _, rest = name.partition(".")
        part = copy.parts.get(word)
        if part is None and loosely:
            part = next(
                (p for own, p in copy.parts.items() if loose_spelling(own) == loose_spelling(word)), None
            )
        if part and rest and not self._vocabulary.declared(full, loosely):
            inner = bound.get(part, part.copies[0])
            if found := self._within(inner, rest, bound, loosely) or _index(inner, rest):
                return found._replace(through=(part, *found.through))
            if not self._vocabulary.has_attribute(part.count, rest):
                return None
        return NameRoute(full) if self._vocabulary.split(full, loosely) else None


def _index(copy: Copy, name: str) -> NameRoute | None:
    return NameRoute(name, number=copy.number) if copy.part and name.lower() == "index" else None
