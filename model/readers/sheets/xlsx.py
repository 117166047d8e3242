"""The sheets of an xlsx workbook."""

import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial
from typing import Any

from lxml import etree

from surefoot.model.errors import InputError
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.common.money import sign_in
from surefoot.model.readers.common.notes import note
from surefoot.model.readers.common.numerals import Number
from surefoot.model.readers.common.packing import is_zip, member_names, members
from surefoot.model.readers.sheets.grid import Day, Row, Sheet, Unusable, trimmed

_LAST_ROW = 1 << 20
_HIDDEN = re.compile(rb'<(?:\w+:)?(?:row|col) [^<>]*\bhidden="(?:1|true)"[^<>]*>')
_ATTRIBUTE = re.compile(rb' (r|min)="(\d{1,9})"')
_FORMULA_OR_MERGE = re.compile(rb"[<:](f|mergeCell)[ >/]")


def is_workbook(content: bytes) -> bool:
    names = member_names(content)
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise InputError("an .ods or .xlsb workbook is not supported; save it as .xlsx")
    return "[Content_Types].xml" in names


def workbook_sheets(content: bytes) -> list[Sheet]:
    """Every sheet, hidden ones too. A formula gives the result that was saved with it."""
    import openpyxl  # slow to import, and most processes never see a workbook

    if not is_zip(content) or not is_workbook(content):
        raise InputError("the file is not an xlsx workbook")
    parts, budget = members(content), Budget()
    for name, part in parts.items():
        if b"<!DOCTYPE" in part[:100_000].replace(b"\0", b"") or b"<!ENTITY" in part:
            raise InputError("XML entities and DOCTYPE declarations are not supported", name)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it drops
            book: Any = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False, rich_text=True
            )
            return [_sheet(sheet, parts[sheet._worksheet_path], budget) for sheet in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError(f"the workbook is damaged: {error}") from None


def _sheet(sheet: Any, xml: bytes, budget: Budget) -> Sheet:
    named, remarks = Sheet(sheet.title, False, ()), list[str]()
    rows = _rows(sheet, xml, budget, lambda row, column, text: note(remarks, named.place(row, column), text))
    filled = {row.number for row in rows}
    tags = [dict(_ATTRIBUTE.findall(tag)) for tag in _HIDDEN.findall(xml)] if b"hidden=" in xml else []
    if unseen := [n for tag in tags if (n := int(tag.get(b"r", 0))) in filled]:
        more = f" and {len(unseen) - 1:,} more are" if len(unseen) > 1 else " is"
        note(
            remarks,
            named.place(unseen[0]),
            f"this row{more} hidden, but read",
            "strike out what should not count",
        )
    for column in (int(tag[b"min"]) - 1 for tag in tags if b"min" in tag):
        if first := next((row for row in rows if any(row.cells[column : column + 1])), None):
            note(remarks, named.place(first.number, column), "the column is hidden, but read")
    hidden = sheet.sheet_state != "visible"
    return replace(named, readings=(partial(iter, rows),), hidden=hidden, remarks=tuple(remarks))


def _rows(sheet: Any, xml: bytes, budget: Budget, report: Callable[[int, int, str], None]) -> list[Row]:
    sheet.reset_dimensions()  # some programs state a size that is too small
    rows: dict[int, list[str]] = {}
    struck: dict[int, frozenset[int]] = {}
    partly: dict[tuple[int, int], str] = {}  # what is not struck through, in cells of several fonts
    any_struck = any(font.strike for font in sheet.parent._fonts)
    for number, cells in enumerate(sheet.iter_rows(), 1):
        budget.spend(len(cells) + 1)
        if number > _LAST_ROW:
            raise InputError(f"sheet {sheet.title!r} has more than {_LAST_ROW:,} rows")
        if any(texts := list(map(_text, cells))):
            rows[number] = texts
            if any_struck:
                struck[number] = frozenset(n for n, cell in enumerate(cells) if texts[n] and cell.font.strike)
            for column, cell in enumerate(cells):
                if isinstance(cell.value, list) and texts[column]:
                    partly[number, column] = _unstruck(cell)
    for (number, column), kept in (partly | _inline_unstruck(xml)).items():
        if number in rows and any(rows[number][column : column + 1]):
            if not kept:
                struck[number] = struck.get(number, frozenset()) | {column}
            elif kept != rows[number][column]:
                report(number, column, f"what is struck through is not read, which leaves {kept[:80]!r}")
                rows[number][column], struck[number] = kept, struck.get(number, frozenset()) - {column}
    for number, column, text in _unseen_cells(xml, rows, budget) if _FORMULA_OR_MERGE.search(xml) else ():
        texts = rows.setdefault(number, [])
        budget.spend(max(column - len(texts), 0))
        texts += [""] * (column - len(texts))
        texts[column - 1] = text
    return [Row(number, texts, struck.get(number, frozenset())) for number, texts in sorted(rows.items())]


def _unseen_cells(xml: bytes, rows: dict[int, list[str]], budget: Budget) -> Iterator[tuple[int, int, str]]:
    """Cells that openpyxl shows as empty: formulas without a result, and the lower part of merged cells."""
    from openpyxl.utils.cell import coordinate_to_tuple

    tags = ("{*}row", "{*}mergeCell")
    for _, element in etree.iterparse(io.BytesIO(xml), tag=tags, resolve_entities=False):
        for cell in element.iterfind("{*}c/{*}f/.."):
            if not cell.findtext("{*}v") and cell.get("t") not in ("str", "inlineStr"):
                cause = (
                    "the formula has no saved result; open the workbook in a spreadsheet program and save it"
                )
                yield *coordinate_to_tuple(cell.get("r")), Unusable(cause)
        if ":" in element.get("ref", ""):
            (top, column), (bottom, _) = map(coordinate_to_tuple, element.get("ref").split(":"))
            budget.spend(abs(bottom - top))
            for text in rows.get(top, [])[column - 1 : column]:
                yield from ((number, column, text) for number in range(top + 1, bottom + 1) if number in rows)
        element.clear()


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unusable(f"the cell holds the error {value}")
    if isinstance(value, str | list):  # a list has runs of text in different fonts
        return _clean(str(value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, date):
        return Day.of(value)
    if not isinstance(value, int | float):
        return Unusable("the cell holds a date or time; format it as text and type it again")
    text = str(value) if isinstance(value, int) else f"{value:.15g}"  # a spreadsheet shows 15 digits
    percent, digits, sign = _shown_as(cell.number_format)
    if percent:
        return f"{value * 100:.15g}%"
    number = Number(text.zfill(digits))
    if sign:
        number.sign = sign
    return number


@lru_cache(maxsize=256)
def _shown_as(style: str) -> tuple[bool, int, str]:
    """Whether a number format multiplies by 100, the digits that it pads to, and its currency."""
    codes = re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", style)
    shown = re.sub(r"\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|\\", r"\1", style)
    return "%" in codes, len(style) if set(style) == {"0"} else 0, sign_in(shown)


def _clean(text: str) -> str:
    return unicodedata.normalize("NFC", trimmed(text.replace("_x000D_", "")))


def _unstruck(cell: Any) -> str:
    """A run without a font of its own has the cell's."""
    return _clean("".join(str(run) for run in cell.value if not getattr(run, "font", cell.font).strike))


def _inline_unstruck(xml: bytes) -> dict[tuple[int, int], str]:
    """The same for text that stands in the sheet itself, whose fonts openpyxl drops."""
    from openpyxl.utils.cell import coordinate_to_tuple

    found = {}
    for _, cell in (
        etree.iterparse(io.BytesIO(xml), tag="{*}c", resolve_entities=False) if b"strike" in xml else ()
    ):
        if (runs := cell.findall("{*}is/{*}r")) and cell.get("r"):
            marks = (run.find("{*}rPr/{*}strike") for run in runs)
            kept = (
                run
                for run, mark in zip(runs, marks, strict=True)
                if mark is None or mark.get("val") in ("0", "false")
            )
            row, column = coordinate_to_tuple(cell.get("r"))
            found[row, column - 1] = _clean("".join(run.findtext("{*}t") or "" for run in kept))
        cell.clear()
    return found
