"""What the names in one text stand for: variables, outputs, a copy's number, or money."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from lark import Token, Tree

from surefoot.model.errors import InputError
from surefoot.model.expression import MONEY_SCALE, NET, SUBTOTAL, TOTAL, Expression, reads
from surefoot.model.language.aggregates import Binder, Each
from surefoot.model.language.ratios import Ratio
from surefoot.model.language.scope import Bound, Copy, Repeat, Scope
from surefoot.model.language.terms import Column, Derived, Several, Vocabulary, unknown_name
from surefoot.model.problem import Names

_MONEY: dict[str, tuple[Expression, str]] = {
    "subtotal": (SUBTOTAL, "only a price line can read 'subtotal'"),
    "net": (NET, "only a price line can read 'net'"),
    "total": (TOTAL, "only an output can read 'total'; a price line has 'subtotal'"),
}
_TERM_COST = 20  # items of a file's budget, for a term that is read for one more copy
_SUMMED_COST = 80  # likewise in a sum over copies that stands in a part, and so is read for each pair


class Definition(NamedTuple):
    """An output, as other texts read it. It applies where the copies `needed` are there; for None, never."""

    value: Ratio
    zeros: list[Expression]
    needed: list[Copy] | None


class NotYetRead(Exception):
    """A text reads the output `args[0]`, which must be read first."""


@dataclass
class Declared:
    """All that a model names. An output is None until it has been read."""

    names: Names
    spend: Callable[[int], None] = lambda items: None
    product: Copy = field(default_factory=Copy)
    parts: dict[int, Repeat] = field(default_factory=dict)  # by the variable that counts the copies
    outputs: dict[str, Definition | None] = field(default_factory=dict)
    is_drawing: bool = False  # whether the drawing is being read, where a slip has another remedy


class NameLookup:
    """`money` is the one of `SUBTOTAL` and `TOTAL` that the text may read, if any.

    A text that may read the subtotal may read `NET` too.
    """

    def __init__(
        self, declared: Declared, vocabulary: Vocabulary, scope: Scope, money: Expression | None = None
    ) -> None:
        self._declared, self._vocabulary, self._scope, self._money = declared, vocabulary, scope, money
        self._bound: Bound = {}
        self.variables = declared.names.variables
        self.zeros: list[Expression] = []

    def spend(self) -> None:
        if self._bound and self._scope.copy.part:
            self._declared.spend(_SUMMED_COST)
        elif self._bound or self._scope.copy.part:
            self._declared.spend(_TERM_COST)

    def knows(self, name: str, loosely: bool = False) -> bool:
        found = self._scope.route(name, self._bound, loosely) is not None
        return found or (loosely and self._is_money(name))

    def _is_money(self, name: str) -> bool:
        """Outside a price line, `net` is a word like any other."""
        word = name.lower()
        return word in _MONEY and (word != "net" or self._may_read(NET))

    def _may_read(self, money: Expression) -> bool:
        return self._money == (SUBTOTAL if money == NET else money)

    def is_count(self, index: int) -> bool:
        return index in self._declared.parts

    def is_sure(self, index: int) -> bool:
        """Whether a variable applies wherever this text counts, because its copy must then be there."""
        return any(index in around.markers for copy in self._present() for around in copy.lineage())

    def find(self, name: str, loosely: bool = True) -> Column | Several | Derived | Ratio | None:
        bound = {**self._scope.enclosing, **self._bound}
        route = self._scope.route(name, bound, loosely)
        if route is None:
            return self._amount(name.lower()) if loosely and self._is_money(name) else None
        if not all(part in bound for part in route.through):
            group = _in_a_group(name.partition(".")[0]) if self._declared.is_drawing else ""
            raise InputError(
                f"each copy has its own {name!r}; write sum({name}), or use min, max, count, all or any, "
                f"or name one copy, as in {route.name}{group}"
            )
        self._scope.follow(route)
        if route.number is not None:
            return Ratio(route.number)
        found = self._vocabulary.find(route.name)
        if isinstance(found, str):
            return self._output(found)
        return found

    def each_binding(self, argument: Tree[Token]) -> Iterator[tuple[Copy, ...]]:
        """Binds the parts that an argument runs over to one copy after another, and gives those copies."""
        if not self._declared.parts:
            yield ()
            return
        before = self._bound
        for bound, copies in Binder(self._scope.route, self._is_plural).bindings(argument, before):
            self._bound = bound
            yield copies
        self._bound = before

    def unknown(self, name: str) -> InputError:
        if (word := name.partition(".")[0]) in ("next", "previous", "index") and not self._scope.copy.part:
            return InputError(
                f"unknown variable {name!r}; {word!r} has a meaning only inside a repeated part"
            )
        if name == "net":
            return InputError(f"unknown variable 'net'; {_MONEY[name][1]}")
        for part in self._declared.parts.values():
            for copy in self._scope.copy.lineage():
                number = re.match(rf"{re.escape(part.name)}\[([0-9]{{1,9}})\]", copy.full_name(name))
                if number and not 1 <= int(number[1]) <= len(part.copies):
                    return InputError(
                        f"the copies of {part.name!r} are numbered from 1 to {len(part.copies)}"
                    )
        for copy in self._scope.copy.lineage():
            for own, part in copy.parts.items():
                if name in self._own_names(part.copies[0]):
                    if self._declared.is_drawing:
                        return InputError(f"each {own!r} has its own {name!r}{_in_a_group(own)}")
                    return InputError(f"unknown variable {name!r}; did you mean {f'{own}.{name}'!r}?")
        return unknown_name(name, self._declared.names, self._short_names())

    def _short_names(self) -> Iterator[str]:
        """The names that can be written here besides the variables' full ones."""
        yield from (word for word, (money, _) in _MONEY.items() if self._may_read(money))
        yield from self._declared.outputs
        for copy in self._scope.copy.lineage():
            for own in self._own_names(copy):
                yield from (own, f"next.{own}", f"previous.{own}")
            for name, part in copy.parts.items():
                yield from (f"{name}.{own}" for own in self._own_names(part.copies[0]))

    def _own_names(self, copy: Copy) -> list[str]:
        return [self.variables[index].short_name for index in copy.variables]

    def _present(self) -> list[Copy]:
        return [*self._scope.needed, *self._bound.values()]

    def _is_plural(self, name: str) -> bool:
        owner, _ = self._vocabulary.split(name, True) or ("", "")
        names = self._declared.names
        return owner in names.lists or names.indices.get(owner) in self._declared.parts

    def _amount(self, word: str) -> Ratio:
        money, refusal = _MONEY[word]
        if not self._may_read(money):
            raise InputError(refusal)
        return Ratio(money, MONEY_SCALE)

    def _output(self, name: str) -> Derived:
        definition = self._declared.outputs[name]
        if definition is None:
            raise NotYetRead(name)
        value, zeros, needed = definition
        if self._money != TOTAL and reads(("add", *value), TOTAL):
            raise InputError(f"the output {name!r} reads the total, so it is only shown")
        if needed is None:
            return Derived(Ratio(0), 0)
        present = self._present()
        each = Each(value, [copy for copy in needed if not any(other.implies(copy) for other in present)])
        self.zeros += (zero if each.there == 1 else ("and", each.there, zero) for zero in zeros)
        return Derived(each.or_zero(), each.there)


def _in_a_group(part: str) -> str:
    return f"; to draw every copy, put the shape in a group: {{each: {part}, shapes: [...]}}"
