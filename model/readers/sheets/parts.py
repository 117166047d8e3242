"""Repeated parts in sheets: where each variable is declared, and which part a row or a sheet is about."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

from surefoot.model.errors import InputError, at, suggestion
from surefoot.model.language.scope import STEPS, Copy
from surefoot.model.limits import MAX_NESTING
from surefoot.model.readers.common.cells import Headings, folded
from surefoot.model.readers.common.draft import Draft
from surefoot.model.readers.common.numerals import meanings
from surefoot.model.readers.sheets.columns import LINE_COLUMNS, SheetRecord, may_head
from surefoot.model.readers.sheets.entries import Entry, declare
from surefoot.model.readers.sheets.grid import Grid, Sheet, find_grid
from surefoot.model.readers.sheets.vocabulary import Values

_SAMPLE = 30  # rows of a matrix or a grid in which names are looked for


@dataclass(eq=False)
class SheetPart:
    """A repeated part with all its copies, or with an empty `path` the product, which has one."""

    path: tuple[str, ...]
    entries: list[Entry] = field(default_factory=list)
    copies: list[Copy] = field(default_factory=list)

    @property
    def name(self) -> str:
        return ".".join(self.path)


class Parts:
    """Declares the entries of the sheets of options. `all` has the parts, and last the product."""

    def __init__(self, entries: Sequence[Entry], draft: Draft) -> None:
        self._draft, self.product = draft, SheetPart((), copies=[draft.copy])
        self._repeated = {entry: SheetPart(()) for entry in entries if entry.repeated}
        self._set_paths()
        for entry in entries:
            with at(entry.first.place("part")):
                self.named(entry.part).entries.append(entry)
        self.all: list[SheetPart] = []
        self._declare(self.product, draft.copy)
        self.all.append(self.product)
        self.headings = cache(self._headings)
        self.values = cache(lambda copy: Values(draft.names, self.headings(copy)))

    def _set_paths(self) -> None:
        """A part may stand in one that is declared further down, so the outer ones are settled first."""
        waiting = dict(self._repeated)
        for _ in range(MAX_NESTING):
            for entry, part in list(waiting.items()):
                if not entry.part or self._matching(entry.part):
                    with at(entry.first.place("part")):
                        part.path = (*self.named(entry.part).path, entry.variable.name)
                    del waiting[entry]
        for entry in waiting:
            if any(folded(other.variable.name) == folded(entry.part) for other in waiting):
                raise InputError("a part cannot lie within itself", entry.first.place("part"))
            with at(entry.first.place("part")):
                self.named(entry.part)

    def _matching(self, text: str) -> list[SheetPart]:
        words = [folded(word) for word in text.split(".")]
        paths = {part: [folded(word) for word in part.path] for part in self._repeated.values()}
        exact = [part for part, path in paths.items() if path == words]
        return exact or [part for part, path in paths.items() if path[-len(words) :] == words]

    def named(self, text: str) -> SheetPart:
        """By its name, such as drawer, or its path, such as module.drawer. No text is the product."""
        if not text:
            return self.product
        found = self._matching(text)
        if len(found) > 1:
            raise InputError(f"several parts are called {text!r}; write {found[0].name} or {found[1].name}")
        if not found:
            hint = suggestion(text, (entry.variable.name for entry in self._repeated))
            raise InputError(f"unknown part {text!r}{hint or '; a part is a row of options with a repeat'}")
        return found[0]

    def of(self, record: SheetRecord) -> SheetPart:
        with at(record.place("part")):
            return self.named(record["part"])

    def _declare(self, part: SheetPart, copy: Copy) -> None:
        for entry in part.entries:
            name = entry.variable.name
            word, dot, rest = name.partition(".")
            if dot and self._matching(word):
                advice = f"write {rest} here, and {word} in a column 'part'"
                raise InputError(
                    f"{name!r} starts with a part's name; {advice}", entry.first.place("variable")
                )
            with self._draft.inside(copy), at(entry.first.place("variable")):
                copies = declare(entry, self._draft)
            if inner := self._repeated.get(entry):
                if not inner.copies:
                    self.all.append(inner)
                inner.copies += copies
                for one in copies:
                    self._declare(inner, one)

    def each_copy(self) -> Iterator[tuple[SheetPart, Copy]]:
        return ((part, copy) for part in self.all for copy in part.copies)

    def _headings(self, copy: Copy) -> Headings:
        """In a copy, its variables have short names, and the neighbours' follow next or previous."""
        names = self._draft.names

        @cache
        def is_worked_out(name: str) -> bool:
            """A column `index` more likely numbers the rows, and `total` or `net` holds their prices."""
            with self._draft.inside(copy):
                taken = folded(name) == "index" or (may_head(name, LINE_COLUMNS) and name != "subtotal")
                taken = taken or (folded(name) == "net" and not self._draft.language.knows(name))
                return not taken and self._draft.language.is_worked_out(name)

        if not copy.part:
            return Headings(names, is_worked_out=is_worked_out)
        own = {names.variables[index].short_name: index for index in copy.variables}
        path = re.sub(r"\[\d+\]", "", copy.name).split(".")
        starts = [".".join(path[n:]) for n in range(len(path))]
        aliases = {f"{start}.{name}": index for start in starts for name, index in own.items()}
        for word, step in STEPS.items():
            other = copy.neighbour(step) or copy
            aliases |= {f"{word}.{name}": index for name, index in zip(own, other.variables, strict=True)}
        return Headings(names, own, aliases, self.headings(copy.part.within), is_worked_out)

    def about(self, sheet: Sheet) -> SheetPart:
        """The part that a table, matrix or grid is for: the outermost in which all of its names are known."""
        if not self._repeated:
            return self.product
        samples = {
            part: _Sample(sheet, self.headings(part.copies[0]), self.values(part.copies[0]))
            for part in self.all
        }
        fullest = max(samples.values(), key=lambda sample: sample.headed)
        if fullest.grid and fullest.names_a_variable and (said := self._said(fullest.grid)):
            return said
        scores: dict[int, list[SheetPart]] = defaultdict(list)
        for part, sample in samples.items():
            scores[sample.headed if fullest.headed > 1 else sample.named].append(part)
        best, *others = sorted(scores[max(scores)], key=lambda part: len(part.path))
        if rival := next((part for part in others if part.path[: len(best.path)] != best.path), None):
            cause = f"the sheet may be about the part {best.name!r} or {rival.name!r}"
            raise InputError(f"{cause}; start a heading with the part's name and a dot", sheet.place())
        return best

    def _said(self, grid: Grid) -> SheetPart | None:
        """The part that a table's column `part` names."""
        headings = self.headings(self.product.copies[0])
        for column, heading in enumerate(grid.header.cells):
            if may_head(heading, ("part",)) and not headings.known(heading):
                rows = [row for row in grid.body() if grid.cell(row, column)]
                parts = [self.of(SheetRecord(grid, row, {"part": column})) for row in rows]
                for row, part in zip(rows, parts, strict=True):
                    if part is not parts[0]:
                        raise InputError(
                            "a table is about one part; use a sheet for each", grid.place(row, column)
                        )
                return parts[0] if parts else None
        return None


def _may_head_table(text: str, headings: Headings) -> bool:
    return headings.known(text) or bool(may_head(text, LINE_COLUMNS) or headings.worked_out(text))


def find_table(sheet: Sheet, headings: Headings, warnings: list[str]) -> Grid | None:
    return find_grid(sheet, lambda text: _may_head_table(text, headings), warnings)


class _Sample:
    """How much of a sheet is understood inside one part."""

    def __init__(self, sheet: Sheet, headings: Headings, values: Values) -> None:
        self._headings, self._values = headings, values
        self.grid = find_table(sheet, headings, [])
        self.headed = sum(map(self._heads, self.grid.header.cells)) if self.grid else 0

    @property
    def names_a_variable(self) -> bool:
        return any(map(self._headings.known, self.grid.header.cells if self.grid else ()))

    def _heads(self, text: str) -> bool:
        return _may_head_table(text, self._headings)

    @cached_property
    def named(self) -> int:
        """The names and values in its first cells. One cell may have several, as a grid's corner does."""
        rows = [*self.grid.above, self.grid.header, *self.grid.rows[:_SAMPLE]] if self.grid else []
        cells = {text for row in rows for text in row.cells if text}
        words = cells | {word.strip() for text in cells for word in re.split(r"[\\/:(\u00d7]| x ", text)}
        names = (word for word in words if len(word) > 1 and not meanings(word))
        return sum(self._headings.known(word) or bool(self._values.named(word)) for word in names)
