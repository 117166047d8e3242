"""The cells of an order history, in CSV or in space-separated text."""

import csv
import io

from surefoot.model.errors import InputError
from surefoot.model.readers.text import decode


def read_rows(content: bytes) -> list[tuple[str, list[str]]]:
    """The place and the cells of each row that is not empty."""
    text = decode(content)
    header = text.strip().partition("\n")[0]
    delimiter = max(",;\t", key=header.count)
    if delimiter not in header:
        rows = list(enumerate((line.split() for line in text.split("\n")), 1))
    else:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(str(error), f"line {reader.line_num}") from None
    return [(f"line {number}", cells) for number, cells in rows if any(cells)]
