"""Tables for spreadsheets."""

import csv
import io
from collections.abc import Iterable, Sequence

from flask import Response


def _as_text(cell: object) -> object:
    """A spreadsheet would run a name that starts like a formula, unless an apostrophe comes first."""
    if isinstance(cell, bool):
        return str(cell).lower()
    risky = isinstance(cell, str) and (cell.lstrip()[:1] in set("=+-@") or cell[:1] in set("\t\r\n"))
    return f"'{cell}" if risky else cell


def csv_reply(filename: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Response:
    """In UTF-8 with a byte order mark, without which Excel guesses the encoding."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    writer.writerows(map(_as_text, row) for row in rows)
    headers = {"Content-Disposition": f'attachment; filename="{filename}"'}
    return Response(text.getvalue().encode("utf-8-sig", "replace"), headers=headers, mimetype="text/csv")
