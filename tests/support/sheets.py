"""Workbooks and folders of CSV files, made from text."""

import csv
import io
import json
import re
import zipfile
from itertools import product

import openpyxl
from openpyxl.styles import Font

from surefoot.model import parse_problem


def workbook(sheets, change=lambda book: None):
    """Each sheet is given as CSV. A cell that starts with ~ is struck through."""
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row, cells in enumerate(csv.reader(text.splitlines()), 1):
            for column, cell in enumerate(cells, 1):
                bare = cell.removeprefix("~")
                value = json.loads(bare) if re.fullmatch(r"0|[1-9]\d*(\.\d\d?)?", bare) else bare or None
                sheet.cell(row, column, value).font = Font(strike=cell != bare)
    change(book)
    book.save(saved)
    return saved.getvalue()


def zipped(sheets):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name, text in sheets.items():
            archive.writestr(f"{name}.csv", text)
    return saved.getvalue()


def read(sheets, change=lambda book: None):
    return parse_problem(workbook(sheets, change))


def totals(problem):
    rows = product(*(range(len(variable.values)) for variable in problem.variables))
    return {
        tuple(problem.named(enumerate(row)).values()): problem.price(enumerate(row))
        for row in rows
        if not problem.broken(row)
    }


def told(problem):
    return "\n".join(problem.warnings)
