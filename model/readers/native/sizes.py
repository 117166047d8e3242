"""Limits that are checked on a document's text, since parsing it would spend the memory."""

import re

from surefoot.model import limits
from surefoot.model.errors import InputError
from surefoot.model.problem import too_large
from surefoot.model.readers.common.budget import Budget
from surefoot.model.readers.common.text import line_at

_SMALL = 1 << 22  # characters that are cheap to parse, whatever they hold
# The start of a variable's values, in JSON or YAML: in brackets, or as a block with a dash on each line.
_VALUES = re.compile(r"""values["']?\s*:(?:\s*(\[)|[ \t]*\n([ \t]*)(?=- ))""")
_ITEM = re.compile(r"""\s*+(?:"(?:[^"\\]|\\.)*+"|'[^']*+'|[^,\]"'])*+[,\]]""")


def check_sizes(text: str) -> None:
    if len(text) < _SMALL:
        return
    Budget().spend(max(text.count(",") + text.count("[") + text.count("{"), text.count("\n")))
    total = 0
    for number, found in enumerate(_VALUES.finditer(text), 1):
        size = (
            _listed(text, found.end()) if found[1] else _dashed(text, found.end() - len(found[2]), found[2])
        )
        if size > limits.MAX_DOMAIN:
            cause = f"a variable has more than {limits.MAX_DOMAIN:,} values; for numbers, give a range"
            raise InputError(cause, f"line {line_at(text, found.start())}")
        if number > limits.MAX_VARIABLES or (total := total + size) > limits.MAX_VALUES:
            raise too_large().within(f"line {line_at(text, found.start())}")


def _listed(text: str, offset: int) -> int:
    size = 0
    while size <= limits.MAX_DOMAIN and (item := _ITEM.match(text, offset, offset + 10_000)):
        size, offset = size + 1, item.end()
        if text[offset - 1] == "]":
            break
    return size


def _dashed(text: str, offset: int, indent: str) -> int:
    size = 0
    while size <= limits.MAX_DOMAIN and offset and text.startswith(f"{indent}- ", offset):
        size, offset = size + 1, text.find("\n", offset) + 1
    return size
