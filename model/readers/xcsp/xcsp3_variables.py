"""The variables and arrays of an XCSP3 file, and the short forms that refer to them."""

import re
from contextlib import suppress
from functools import lru_cache
from itertools import product
from math import prod

from surefoot.model.errors import InputError, suggestion
from surefoot.model.limits import MAX_VARIABLES
from surefoot.model.problem import Names
from surefoot.model.readers.xcsp.expansion import Tally
from surefoot.model.readers.xcsp.markup import Element, attribute, inside, integer_domain, interval
from surefoot.model.readers.xcsp.xcsp3_node import check, choice
from surefoot.model.variables import Value, Variable

_SLICE = re.compile(r"([^\[\]()]+)((?:\[[-0-9.]*\])+)")
_REPEAT = re.compile(r"([-+]?[0-9]+|\*)x([0-9]{1,18})")


class XcspVariables:
    def __init__(self) -> None:
        self.names, self.budget = Names(), Tally()
        self.symbols: set[str] = set()
        self._sizes: dict[str, tuple[int, ...]] = {}
        self._elements: dict[str, Element] = {}
        self._names_in = lru_cache(8)(_names_in)

    def declare(self, element: Element) -> None:
        name, array = attribute(element, "id"), element.tag == "array"
        check(element, ("type", "as", "size") if array else ("type", "as"), ("domain",) if array else ())
        if name in self._elements:
            raise InputError(f"variable {name!r} is declared twice")
        source, alias = element, element.get("as")
        if alias is not None:
            if alias not in self._elements:
                raise InputError(f"unknown variable {alias!r}{suggestion(alias, self._elements)}")
            if len(element) or (element.text or "").strip():
                raise InputError(f"{name!r} has both 'as' and a domain")
            source = self._elements[alias]
        self._elements[name] = source
        symbolic = choice(source, "type", "integer", "symbolic") == "symbolic"
        cells = self._cells(name, attribute(element, "size")) if array else [name]
        if len(source):
            domains = self._mixed_domains(name, source, cells, symbolic)
        else:
            domains = dict.fromkeys(cells, self._domain(source, symbolic))
        for cell in cells:
            if cell in domains:
                self.names.declare(Variable(cell, domains[cell]))

    def _cells(self, name: str, size: str) -> list[str]:
        if not re.fullmatch(r"(\[[1-9][0-9]{0,17}\]){1,20}", size):
            raise InputError(f"expected a size such as [3][4], found {size[:40]!r}")
        self._sizes[name] = sizes = tuple(map(int, size[1:-1].split("][")))
        if prod(sizes) + len(self.names.variables) > MAX_VARIABLES:
            raise InputError(f"the problem has more than {MAX_VARIABLES:,} variables")
        return self._slice(name + "[]" * len(sizes))[0]

    def _domain(self, element: Element, symbolic: bool) -> tuple[Value, ...]:
        if not symbolic:
            return integer_domain(element.text or "")
        self.symbols.update(words := (element.text or "").split())
        return tuple(words)

    def _mixed_domains(
        self, name: str, array: Element, cells: list[str], symbolic: bool
    ) -> dict[str, tuple[Value, ...]]:
        """A cell that no <domain> lists is no variable."""
        found: dict[str, tuple[Value, ...]] = {}
        own = set(cells)
        for element in array:
            with inside(element):
                check(element, ("for",))
                values = self._domain(element, symbolic)
                for word in attribute(element, "for").split():
                    renamed = name + word.removeprefix(attribute(array, "id"))
                    for cell in own - found.keys() if word == "others" else self._slice(renamed)[0]:
                        if cell in found or cell not in own:
                            raise InputError(f"{word!r} is outside the array, or has a domain already")
                        found[cell] = values
        return found

    def _slice(self, word: str) -> tuple[list[str], list[int]]:
        """The names that the likes of x[1..2][] stand for, and the length of each ranged dimension."""
        found = None if word in self.names.indices else _SLICE.fullmatch(word)
        if not found:
            return [word], []
        spans, ranges = self._spans(found)
        self.budget.spend(prod(map(len, spans)))
        return self._names_in(found[1], tuple(spans)), ranges

    def _spans(self, found: re.Match[str]) -> tuple[list[range], list[int]]:
        name, indices = found[1], found[2][1:-1].split("][")
        if name not in self._sizes:
            raise InputError(f"unknown array {name!r}{suggestion(name, self._sizes)}")
        sizes = self._sizes[name]
        spans = [
            interval(index) if index else range(size) for index, size in zip(indices, sizes, strict=False)
        ]
        if len(indices) != len(sizes) or any(
            s.start < 0 or s.stop > n for s, n in zip(spans, sizes, strict=True)
        ):
            raise InputError(
                f"{found[0]} does not fit the array's size, {''.join(f'[{size}]' for size in sizes)}"
            )
        return spans, [len(span) for span, index in zip(spans, indices, strict=True) if not index.isdigit()]

    def items_in(self, text: str) -> int:
        """How many names the slices in a text stand for, with none written out. A faulty one is left out."""
        total = 0
        for word in text.split() if "[]" in text or ".." in text else ():
            if found := _SLICE.fullmatch(word):
                with suppress(InputError):
                    total += prod(map(len, self._spans(found)[0]))
        return total

    def words(self, text: str) -> list[str]:
        """The items of a list, with slices and repeats such as 1x3 written out. An expression is one item."""
        found: list[str] = []
        for word in _items(text):
            if repeat := _REPEAT.fullmatch(word):
                self.budget.spend(int(repeat[2]))
                found += [repeat[1]] * int(repeat[2])
            else:
                cells, ranges = self._slice(word)
                found += filter(self.names.indices.__contains__, cells) if ranges else cells
        return found

    def matrix_slice(self, text: str) -> list[list[str]]:
        cells, ranges = self._slice(text)
        if len(ranges) != 2:
            raise InputError(f"{text[:40]!r} is not a matrix")
        return [cells[start : start + ranges[1]] for start in range(0, len(cells), ranges[1])]


def _names_in(array: str, spans: tuple[range, ...]) -> list[str]:
    return [array + "".join(cell) for cell in product(*([f"[{i}]" for i in span] for span in spans))]


def _items(text: str) -> list[str]:
    items, depth = list[list[str]](), 0
    for word in text.split():
        if depth <= 0:
            items.append([])
        items[-1].append(word)
        depth += word.count("(") - word.count(")")
    return list(map(" ".join, items))
