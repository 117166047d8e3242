"""Reads a problem from a file's content, whose format is detected unless it is named."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from surefoot.model.errors import InputError
from surefoot.model.problem import Problem
from surefoot.model.readers.dimacs import read_dimacs
from surefoot.model.readers.native import read_json
from surefoot.model.readers.text import decode
from surefoot.model.readers.xcsp2 import read_xcsp2

FORMATS: dict[str, Callable[[bytes], Problem]] = {
    "json": read_json,
    "xcsp2": read_xcsp2,
    "dimacs": read_dimacs,
}


def parse_problem(content: bytes, *, source: str = "", format: str | None = None) -> Problem:
    """The problem in a file's content. Raises InputError, which names `source` as the file."""
    try:
        if format is not None and format not in FORMATS:
            raise InputError(f"unknown format {format!r}; the formats are {', '.join(FORMATS)}")
        return FORMATS[format or _detect(content)](content)
    except InputError as error:
        raise error.within(source=source) from None


def read_problem(path: str | os.PathLike[str], *, format: str | None = None) -> Problem:
    """The problem in a file. Raises InputError."""
    return parse_problem(read_bytes(path), source=str(path), format=format)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content that `parse_problem` takes, and that is uploaded to a service."""
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", source=str(path)) from None


def _detect(content: bytes) -> str:
    text = decode(content, errors="replace").lstrip()
    if not text:
        raise InputError("the file is empty")
    if text[0] in "{[":
        return "json"
    if text[0] == "<":
        return "xcsp2"
    if re.search(r"^\s*p\s+cnf\b", text, re.MULTILINE):
        return "dimacs"
    raise InputError(f"the format is not recognised; the formats are {', '.join(FORMATS)}")
