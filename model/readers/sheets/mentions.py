"""What the rules and tables of a book speak of. That tells what some rows and columns of options are."""

import re
from functools import cached_property

from surefoot.model.readers.common.cells import folded
from surefoot.model.readers.sheets.grid import find_grid
from surefoot.model.readers.sheets.roles import Tab

_AFTER_A_DOT = re.compile(r"(?<=[\w`\]])\.(?:([^\W\d]\w*)|`([^`]+)`)")


def _key(word: str) -> str:
    return folded(word).replace(" ", "_")


class Mentions:
    def __init__(self, tabs: list[Tab]) -> None:
        self._tabs = [tab for tab in tabs if tab.role != "notes"]

    @cached_property
    def _attributes(self) -> set[str]:
        tabs = (tab for tab in self._tabs if tab.role not in ("", "forbidden"))
        texts = (text for tab in tabs for text in tab.sheet.texts())
        return {_key(bare or quoted) for text in texts for bare, quoted in _AFTER_A_DOT.findall(text)}

    def attribute(self, word: str) -> bool:
        """Whether it follows a dot in some cell, as watts does in cpu.watts."""
        return _key(word) in self._attributes

    def name(self, name: str) -> bool:
        """Whether a rule or a formula names it, or it heads a column of a table."""
        word = re.escape(name)
        sign = r"(?:[-+*/<>=!(`]|\b(?:in|between|and|or)\b)"
        in_a_formula = re.compile(rf"{sign} *{word}\b(?!\()|\b{word} *(?!\(){sign}", re.IGNORECASE)
        for tab in self._tabs:
            if any(map(in_a_formula.search, tab.sheet.texts())):
                return True
            grid = find_grid(tab.sheet, lambda cell: folded(cell) == folded(name), [])
            if (
                tab.role != "options"
                and grid
                and folded(name) in map(folded, grid.header.cells)
                and grid.rows
            ):
                return True
        return False
