"""Finds values that a sheet names without their variable."""

import re
from collections import defaultdict
from functools import cached_property
from itertools import pairwise

from surefoot.model.errors import InputError, suggestion
from surefoot.model.problem import Names
from surefoot.model.readers.common.cells import Headings, Positions, folded
from surefoot.model.variables import quote, spell

Found = tuple[int, int]
"""A variable and a position."""


class Values:
    def __init__(self, names: Names, headings: Headings) -> None:
        self.variables, self._names, self._headings = names.variables, names, headings
        self.in_view = headings.in_view

    @cached_property
    def _by_text(self) -> dict[str, list[Found]]:
        found = defaultdict(list)
        for index in self.in_view:
            variable = self.variables[index]
            for position, value in enumerate(() if variable.is_range else variable.values[: variable.absent]):
                if not isinstance(value, bool):
                    for text in {
                        folded(spell(value)),
                        folded(variable.labels[position] if variable.labels else ""),
                    }:
                        found[text].append((index, position))
            if variable.member_of:
                found[folded(variable.member_value)].append((index, 1))
        return found

    def named(self, text: str) -> list[Found]:
        """The values that have this spelling or label. It may start with its variable: "frame: wood"."""
        if found := self._by_text.get(folded(text), []) if text else []:
            return found
        name, *rest = re.split(r"\s*(?::|==?)\s*", text, maxsplit=1)
        pair = self._of(name, rest[0].strip("'\"")) if rest else None
        return [pair] if pair else []

    def _of(self, name: str, text: str) -> Found | None:
        if name in self._names.lists:
            return next(
                (f for f in self.named(text) + self._yes(text) if self.variables[f[0]].member_of == name),
                None,
            )
        if not self._headings.known(name):
            return None
        position = Positions(self.variables[index := self._headings.index(name)], heading=name).find(text)
        return None if position is None else (index, position)

    def _yes(self, text: str) -> list[Found]:
        index = self._headings.index(text) if self._headings.known(text) else None
        position = None if index is None else self.variables[index].find(True)
        return [] if index is None or position is None else [(index, position)]

    def option(self, texts: list[str], above: str, owner: int | None) -> Found | None:
        """What the first cells of a row name. Their variable may be the `owner`, or be named `above`."""
        for name, text in pairwise(texts):
            if found := self._of(name, text):
                return found
        if len(texts) > 1 and self._headings.known(texts[0]) and not self._yes(texts[0]):
            return None
        for text in reversed(texts):
            found = self._of(above if owner is None else self.variables[owner].name, text)
            if found or len(candidates := self._yes(text) or self.named(text)) == 1:
                return found or candidates[0]
        return None

    def unknown(self, texts: list[str]) -> InputError:
        """Why `option` found nothing."""
        text = texts[-1] if texts else ""
        if len(self.named(text)) > 1:
            first = self.variables[self.named(text)[0][0]].name
            return InputError(f"several variables have the value {quote(text)}; write '{first}: {text}'")
        if self._headings.known(text):
            return InputError(
                f"{quote(text)} is no yes/no option; give each of its values a row: '{text}: VALUE'"
            )
        hint = suggestion(text, [*self._names.indices, *self._by_text])
        return InputError(f"{quote(text)} is neither a yes/no option nor a value{hint}")
