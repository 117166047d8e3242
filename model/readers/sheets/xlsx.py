"""The sheets of an xlsx workbook."""

import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from lxml import etree

from surefoot.model.errors import InputError
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.common.money import Number
from surefoot.model.readers.common.packing import is_zip, member_names, members
from surefoot.model.readers.sheets.grid import Row, Sheet, Unusable, trimmed

_LAST_ROW = 1 << 20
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
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            return [
                Sheet(
                    sheet.title, False, (partial(iter, _rows(sheet, parts[sheet._worksheet_path], budget)),)
                )
                for sheet in book.worksheets
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError(f"the workbook is damaged: {error}") from None


def _rows(sheet: Any, xml: bytes, budget: Budget) -> list[Row]:
    sheet.reset_dimensions()  # some programs state a size that is too small
    rows: dict[int, list[str]] = {}
    for number, cells in enumerate(sheet.iter_rows(), 1):
        budget.spend(len(cells) + 1)
        if number > _LAST_ROW:
            raise InputError(f"sheet {sheet.title!r} has more than {_LAST_ROW:,} rows")
        if any(texts := list(map(_text, cells))):
            rows[number] = texts
    for number, column, text in _unseen_cells(xml, rows, budget) if _FORMULA_OR_MERGE.search(xml) else ():
        texts = rows.setdefault(number, [])
        budget.spend(max(column - len(texts), 0))
        texts += [""] * (column - len(texts))
        texts[column - 1] = text
    return [Row(*entry) for entry in sorted(rows.items())]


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
    if isinstance(value, str):
        return unicodedata.normalize("NFC", trimmed(value.replace("_x000D_", "")))
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, int | float):
        return Unusable("the cell holds a date or time; format it as text and type it again")
    text = str(value) if isinstance(value, int) else f"{value:.15g}"  # a spreadsheet shows 15 digits
    if "%" in cell.number_format:
        return f"{value * 100:.15g}%"
    return Number(text.zfill(len(cell.number_format)) if set(cell.number_format) == {"0"} else text)
