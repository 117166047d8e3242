"""What each sheet is for. The start of its name says so, and failing that its headings."""

import re
from pathlib import PurePosixPath
from typing import NamedTuple

from surefoot.model.readers.common.notes import guessed, note, unused
from surefoot.model.readers.sheets.columns import OPTION_COLUMNS, RULE_COLUMNS, may_head
from surefoot.model.readers.sheets.grid import Sheet, find_grid

_WORDS = {
    "options": "options?",
    "rules": "rules?|constraints?",
    "forbidden": "forbidden|(?:not|never)[ _-]?(?:allowed|possible|available|permitted|compatible|valid)"
    "|disallowed|excluded|exclusions?|incompatib[a-z]+|invalid|prohibited|banned",
    "allowed": "allowed|permitted|valid|compatib[a-z]+|variants?|matrix|availability",
    "prices": "price[ _-]?(?:lists?|grids?|tables?|matrix|lines?)|prices?|pricing|surcharges?|preis[a-z]*",
    "notes": "notes?|read ?me",
}
ROLES = tuple(_WORDS)
# Before the role may stand a number, or the "Workbook - " that an export puts there.
_ROLE = re.compile(
    rf"(?:.*? - )??[\d\s._-]*(?:{'|'.join(f'(?P<{role}>{words})' for role, words in _WORDS.items())})"
    r"(?![^\W_])[\s:._-]*(?P<rest>.*)",
    re.IGNORECASE,
)


_STALE = re.compile(
    r"\b(not used|unused|obsolete|backup|copy|archived?)\b|^\(?old\)?$|\(old\)", re.IGNORECASE
)
_SKIP = "to skip it, start its name with #"


class Part(NamedTuple):
    """`role` is empty if only the variables can tell. `title` is the rest of the sheet's name."""

    sheet: Sheet
    role: str
    title: str
    headed: str = ""  # the role that its headings alone would give it


def parts_of(sheets: list[Sheet], warnings: list[str]) -> list[Part]:
    """The sheets that are not hidden. Hidden options count if there are no others."""
    titles = [(PurePosixPath(sheet.name).stem if sheet.is_text else sheet.name).strip() for sheet in sheets]
    while len(titles) > 1 and sheets[0].is_text and all(" - " in title for title in titles):
        starts, _, ends = zip(*(title.partition(" - ") for title in titles), strict=True)
        if len(set(starts)) > 1:
            break
        titles = list(ends)  # without the workbook's name, which an export puts before each
    parts = [_part(sheet, title, warnings) for sheet, title in zip(sheets, titles, strict=True)]
    shown = any(part.role == "options" and not part.sheet.hidden for part in parts)
    kept = []
    for part in parts:
        if not part.sheet.hidden or (part.role == "options" and not shown):
            kept.append(part)
            if part.role not in ("", "notes") and (stale := _STALE.search(part.title)):
                note(
                    warnings,
                    part.sheet.place(),
                    f"the sheet is read, though its name says {stale[0]!r}",
                    _SKIP,
                )
        elif part.role != "notes":
            unused(warnings, part.sheet.place(), "the hidden sheet", "unhide it if it should count")
    return kept


def _part(sheet: Sheet, title: str, warnings: list[str]) -> Part:
    found = _ROLE.fullmatch(title)
    named = next(role for role in ROLES if found[role]) if found else ""
    rest = found["rest"] if found else ""
    if named != "notes" and re.search("allowed|forbidden", rest, re.IGNORECASE):
        named, rest = "", ""
    if found and named and found[named].lower() in ("allowed", "forbidden"):
        return Part(sheet, named, rest or title)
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
            return Part(sheet, headed, title)
        if headed:
            unused(warnings, sheet.place(), f"this sheet of {headed}", "its name marks it as notes")
        return Part(sheet, "notes", title)
    marks = sum(bool(text) and not may_head(text, known) for text in grid.header.cells) if grid else 0
    if (
        named == "allowed" and headed == "options" and marks > 1
    ):  # a matrix, unless there are no other options
        return Part(sheet, named, rest or title, headed)
    if named == "prices" and headed == "options" and keys <= {"variable", "value", "price", None}:
        return Part(sheet, named, rest or title, headed)
    if named == "rules" and "rule" in keys:
        return Part(sheet, named, rest or title)
    role = headed or named or ("options" if not title else "" if grid else "notes")
    return Part(sheet, role, rest or title)
