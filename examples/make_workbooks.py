"""Writes each folder of CSV files beside this script as a workbook: python examples/make_workbooks.py."""

import csv
import re
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Font

_ORDER = (
    "notes",
    "options",
    "allowed",
    "forbidden",
    "matrix",
    "rules",
    "prices",
    "bill",
    "settings",
    "tests",
)


def write_workbook(folder: Path, target: Path) -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    for path in sorted(
        folder.glob("*.csv"), key=lambda path: (_ORDER.index(path.stem.split()[0]), path.stem)
    ):
        sheet = book.create_sheet(path.stem)
        for row in csv.reader(path.read_text(encoding="utf-8").splitlines()):
            sheet.append(
                [float(text) if re.fullmatch(r"-?\d+(\.\d+)?", text) else text or None for text in row]
            )
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            width = max(len(str(cell.value or "")) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = min(width + 3, 120)
        sheet.freeze_panes = "A2"
    book.save(target)


if __name__ == "__main__":
    here = Path(__file__).parent
    write_workbook(here / "camper-sheets", here / "camper.xlsx")
    write_workbook(here / "blind-sheets", here / "blind.xlsx")
    write_workbook(here / "template", here / "template.xlsx")
    write_workbook(here / "wardrobe-sheets", here / "wardrobe.xlsx")
