"""What each sheet is for. The start of its name says so, and failing that its headings."""

import re
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import NamedTuple

from surefoot.model.readers.common.notes import guessed, note, unused
from surefoot.model.readers.sheets.columns import OPTION_COLUMNS, RULE_COLUMNS, may_head, setting_of, test_key
from surefoot.model.readers.sheets.grid import Sheet, find_grid

_WORDS = {
    "options": "options?",
    "rules": "rules?|constraints?",
    "forbidden": "forbidden|(?:not|never)[ _-]?(?:allowed|possible|available|permitted|compatible|valid)"
    "|disallowed|excluded|exclusions?|incompatib[a-z]+|invalid|prohibited|banned",
    "allowed": "allowed|permitted|valid|compatib[a-z]+|variants?|matrix|availability",
    "prices": "price[ _-]?(?:lists?|grids?|tables?|matrix|lines?)|prices?|pricing|surcharges?|preis[a-z]*",
    "context": "context",
    "outputs": "outputs?",
    "bill": "bills?(?: of materials?)?|bom|parts? list",
    "tests": "tests?",
    "settings": "settings?",
    "notes": "notes?|read ?me",
}
ROLES = tuple(_WORDS)
# Before the role may stand a number, or the "Workbook - " that an export puts there.
_ROLE = re.compile(
    rf"(?:.*? - )??[\d\s._-]*(?:{'|'.join(f'(?P<{role}>{words})' for role, words in _WORDS.items())})"
    r"(?![^\W_])[\s:._-]*(?P<rest>.*)",
    re.IGNORECASE,
)


# A sheet whose name says so is not read. One that may only be an older version is read, with a warning.
_NOT_TO_BE_USED = re.compile(
    r"\b(?:(?:do not|don['\u2019]?t|never) (?:use|read|import|apply)"
    r"|(?:not|no longer) (?:to be |in |for )?used?"
    r"|unused|obsolete|deprecated|outdated|superseded|to (?:be )?deleted?"
    r"|nicht (?:mehr )?(?:verwende[nt]|benutz(?:en|t)|nutzen)|veraltet|ungültig"
    r"|ne pas utiliser|obsolète|no usar|non usare|obsoleto|niet gebruiken)\b"
    r"|\b(?:ignored?|backup|bak|archived?|archiv|inactive|disabled)(?=[\W\d]*$)",
    re.IGNORECASE,
)
_STALE = re.compile(r"\b(?:copy(?: of)?|kopie|copie|draft|entwurf|old|alt|backup|archived?)\b", re.IGNORECASE)
# These names are everyday words, so such a sheet needs a heading of its role too.
_NEEDS: dict[str, Callable[[str], object]] = {
    "context": lambda heading: may_head(heading, ("default",)),
    "outputs": lambda heading: may_head(heading, ("formula",)),
    "bill": lambda heading: may_head(heading, ("sku",)),
    "tests": test_key,
    "settings": setting_of,
}
NEEDED_HEADINGS = {
    "outputs": "the columns 'name' and 'formula'",
    "bill": "a column 'sku'",
    "tests": "a column 'name', 'price' or 'possible'",
    "settings": "a row such as 'currency, EUR'",
}
COMMON_ROLES = tuple(role for role in ROLES if role not in _NEEDS)
_SKIP = "to skip it, start its name with #"


class Tab(NamedTuple):
    """`role` is empty if only the variables can tell. `title` is the rest of the sheet's name."""

    sheet: Sheet
    role: str
    title: str
    headed: str = ""  # the role that its headings alone would give it

    @property
    def name(self) -> str:
        return PurePosixPath(self.sheet.name).stem if self.sheet.is_text else self.sheet.name


def with_roles(sheets: list[Sheet], warnings: list[str]) -> list[Tab]:
    """The sheets that are neither hidden nor withdrawn. Hidden options count if there are no others."""
    titles = [(PurePosixPath(sheet.name).stem if sheet.is_text else sheet.name).strip() for sheet in sheets]
    while len(titles) > 1 and sheets[0].is_text and all(" - " in title for title in titles):
        starts, _, ends = zip(*(title.partition(" - ") for title in titles), strict=True)
        if len(set(starts)) > 1:
            break
        titles = list(ends)  # without the workbook's name, which an export puts before each
    tabs = [_tab(sheet, title, warnings) for sheet, title in zip(sheets, titles, strict=True)]
    names = {_words(title) for tab, title in zip(tabs, titles, strict=True) if not tab.sheet.hidden}
    marked = [_marked(tab, title, names, tabs) for tab, title in zip(tabs, titles, strict=True)]
    others = any(tab.role == "options" and not word for tab, word in zip(tabs, marked, strict=True))
    for tab, word in zip(list(tabs), marked, strict=True):
        if word and tab.role == "options" and not others:
            note(warnings, tab.sheet.place(), f"the sheet is read, though its name says {word!r}")
        elif word:
            unused(warnings, tab.sheet.place(), "the sheet", f"its name says {word!r}")
            tabs.remove(tab)
    shown = any(tab.role == "options" and not tab.sheet.hidden for tab in tabs)
    kept = []
    for tab in tabs:
        if not tab.sheet.hidden or (tab.role == "options" and not shown):
            kept.append(tab)
            stale = _STALE.search(_spaced(tab.title))
            if stale and tab.role not in ("", "notes") and not _is_the_products(stale[0], tab, tabs):
                text = f"the sheet is read, though its name says {stale[0]!r}"
                note(warnings, tab.sheet.place(), text, _SKIP)
        elif tab.role != "notes":
            unused(warnings, tab.sheet.place(), "the hidden sheet", "unhide it if it should count")
    return kept


def _spaced(title: str) -> str:
    return re.sub(r"[\s_-]+", " ", title)


def _words(title: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", title.casefold()))


def _marked(tab: Tab, title: str, names: set[tuple[str, ...]], tabs: list[Tab]) -> str:
    """The words of a sheet's name that say not to use it. "prices (old)" does so beside a sheet "prices"."""
    said = _NOT_TO_BE_USED.search(title := _spaced(title))
    if not said and _words(_STALE.sub("", title)) in names:
        said = _STALE.search(title)
    return said[0] if said and tab.role != "notes" and not _is_the_products(said[0], tab, tabs) else ""


def _is_the_products(word: str, tab: Tab, tabs: list[Tab]) -> bool:
    """Whether a word names an option or a value, as "backup" may."""
    cell = re.compile(rf'(?im)(?:^|[,;\t|])[ "]*{re.escape(word)}[ "]*(?:$|[,;\t|])')
    sheets = (other.sheet for other in tabs if other.role == "options" and other is not tab)
    return any(cell.search(text) for sheet in sheets for text in sheet.texts())


def _tab(sheet: Sheet, title: str, warnings: list[str]) -> Tab:
    found = _ROLE.fullmatch(title)
    named = next(role for role in ROLES if found[role]) if found else ""
    rest = found["rest"] if found else ""
    if named != "notes" and re.search("allowed|forbidden", rest, re.IGNORECASE):
        named, rest = "", ""
    if found and named and found[named].lower() in ("allowed", "forbidden"):
        return Tab(sheet, named, rest or title)
    if named in _NEEDS:
        grid = find_grid(sheet, lambda heading: bool(_NEEDS[named](heading)), [])
        if grid and any(map(_NEEDS[named], grid.header.cells)):
            return Tab(sheet, named, title)
        if named == "context" and grid:
            note(warnings, sheet.place(), "this is not read as the context, since it has no column 'default'")
        named, rest = "", ""
    known = OPTION_COLUMNS + RULE_COLUMNS
    grid = find_grid(sheet, lambda heading: bool(may_head(heading, known)), [])
    keys = {may_head(heading, known) for heading in grid.header.cells} if grid else set()
    headed = (
        "options"
        if "variable" in keys and keys & {"value", "min"}
        else "rules"
        if "rule" in keys or {"if", "then"} <= keys
        else ""
    )
    if named == "notes" or title.startswith(("#", "_")):
        if (
            headed
            and not sheet.hidden
            and named == "notes"
            and re.search(_WORDS[headed], rest, re.IGNORECASE)
        ):
            guessed(warnings, sheet.place(), "the name", f"a sheet of {headed}", f"start it with '{headed}'")
            return Tab(sheet, headed, title)
        if headed:
            unused(warnings, sheet.place(), f"this sheet of {headed}", "its name marks it as notes")
        return Tab(sheet, "notes", title)
    marks = sum(bool(text) and not may_head(text, known) for text in grid.header.cells) if grid else 0
    if (
        named == "allowed" and headed == "options" and marks > 1
    ):  # a matrix, unless there are no other options
        return Tab(sheet, named, rest or title, headed)
    if named == "prices" and headed == "options" and keys <= {"variable", "value", "price", "part", None}:
        return Tab(sheet, named, rest or title, headed)
    if named == "rules" and "rule" in keys:
        return Tab(sheet, named, rest or title)
    role = headed or named or ("options" if not title else "" if grid else "notes")
    return Tab(sheet, role, rest or title)
