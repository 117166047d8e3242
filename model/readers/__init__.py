"""Reads a problem from a file's content, whose format is detected unless it is named."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from surefoot.model import limits
from surefoot.model.errors import InputError, unknown
from surefoot.model.problem import Problem
from surefoot.model.readers.common.packing import check_size, is_zip, pack_folder, unpack
from surefoot.model.readers.common.text import decode
from surefoot.model.readers.dimacs import read_dimacs
from surefoot.model.readers.features.uvl import read_uvl
from surefoot.model.readers.native.json_text import read_json
from surefoot.model.readers.native.yaml_text import read_yaml
from surefoot.model.readers.sheets.book import read_csv, read_xlsx
from surefoot.model.readers.sheets.xlsx import is_workbook
from surefoot.model.readers.xcsp.xcsp2 import read_xcsp2
from surefoot.model.readers.xcsp.xcsp3 import read_xcsp3

FORMATS: dict[str, Callable[[bytes], Problem]] = {
    "json": read_json,
    "yaml": read_yaml,
    "xlsx": read_xlsx,
    "csv": read_csv,
    "uvl": read_uvl,
    "xcsp3": read_xcsp3,
    "xcsp2": read_xcsp2,
    "dimacs": read_dimacs,
}

# The first sign that the text shows names its format. The weak ones at the end serve broken files,
# which get a better message from a reader than from here.
_SIGNS = (
    ("xcsp2", r"\A(?=<)(?s:.*?)<(presentation|domains)\b"),
    ("xcsp3", r"\A<"),
    ("json", r"\A[{\[]"),
    ("dimacs", r"(?i)^[ \t]*p[ \t]+\w*cnf\b"),
    ("yaml", r"^[ \t]*[\"']?variables[\"']?[ \t]*:"),
    ("uvl", r"^features[ \t]*(/[/*].*)?$"),
    ("json", r"^[ \t]*\{\s*\""),
    ("csv", r"(?i)(^|[,;\t|])[ \"]{0,9}(variable|option|value)s?[ \"]*[,;\t|]"),
    ("yaml", r"\A---|^[\w$]+:(\s|$)"),
    ("uvl", r"(?i)^[ \t]*(namespace|features|imports|mandatory|optional|alternative)\b"),
    ("dimacs", r"^[-0-9 \t]+ 0$"),
)


def parse_problem(content: bytes, *, source: str = "", format: str | None = None) -> Problem:
    """The problem in a file's content. Raises InputError, which names `source` as the file."""
    try:
        if format is not None and format not in FORMATS:
            raise unknown("format", format, FORMATS)
        content = unpack(content)
        return FORMATS[format or _detect(content)](content)
    except InputError as error:
        raise error.within(source=source) from None


def read_problem(path: str | os.PathLike[str], *, format: str | None = None) -> Problem:
    """The problem in a file, or in a folder of CSV files. Raises InputError."""
    return parse_problem(read_bytes(path), source=str(path), format=format)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content that `parse_problem` takes, and that is uploaded to a service. A folder becomes a zip."""
    try:
        if Path(path).is_dir():
            return pack_folder(Path(path))
        check_size(Path(path).stat().st_size)
        content = bytearray()
        with open(path, "rb") as file:  # a pipe has no size until it is read
            while len(content) <= limits.MAX_FILE and (block := file.read(1 << 20)):
                content += block
        check_size(len(content))
        return bytes(content)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", source=str(path)) from None
    except InputError as error:
        raise error.within(source=str(path)) from None


def _detect(content: bytes) -> str:
    if is_zip(content):
        return "xlsx" if is_workbook(content) else "csv"
    text = decode(content, []).lstrip()
    if not text:
        raise InputError("the file is empty")
    for format, sign in _SIGNS:
        if re.search(sign, text, re.MULTILINE):
            return format
    raise InputError(f"the format is not recognised; the formats are {', '.join(FORMATS)}")
