"""JSON text. It is parsed without positions; the line of a part is looked up when a message needs it."""

import json
import re
from bisect import bisect
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_NESTING
from surefoot.model.problem import Problem
from surefoot.model.readers.common.text import decode, line_at
from surefoot.model.readers.native.document import read_document
from surefoot.model.readers.native.sizes import check_sizes
from surefoot.model.readers.native.walk import Path

_STRING = r'"(?:[^"\\]|\\.)*+"'
_TOKEN = re.compile(rf"({_STRING})(\s*:)?|[\[\]{{}}]|[-+.\w]+")
_BRACKET = re.compile(rf"{_STRING}|([\[{{])|([\]}}])|\".*", re.DOTALL)
_GAP = re.compile(r"[\s,:]*")
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def read_json(content: bytes) -> Problem:
    warnings: list[str] = []
    text = decode(content, warnings)
    check_sizes(text)
    _check_nesting(text)
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"malformed JSON: {_cause(error)}", place) from None
    except ValueError as error:
        _check_tokens(text)
        raise InputError(f"malformed JSON: {error}") from None
    if _SURROGATE.search(text):
        _check_tokens(text)
    return read_document(document, _Lines(text).line_of, warnings)


def _cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 9]
    if rest.startswith(("//", "/*", "#")):
        return "comments are not allowed; YAML has them"
    if before.endswith(",") and rest.startswith(("]", "}")):
        return "a comma stands before the closing bracket"
    return error.msg.removesuffix(" at")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError("a key stands twice in one object")
    return found


def _check_nesting(text: str) -> None:
    depth = 0
    for found in _BRACKET.finditer(text):
        if found.lastindex and (depth := depth + (1 if found.lastindex == 1 else -1)) > MAX_NESTING:
            raise InputError(
                f"the JSON is nested more than {MAX_NESTING} deep", f"line {line_at(text, found.start())}"
            )


def _check_tokens(text: str) -> None:
    """Finds the place of the faults for which the parser gives none."""
    keys: list[set[str]] = []
    for token in _TOKEN.finditer(text):
        cause = ""
        if token[1]:
            string = json.loads(token[1])
            if re.search("[\ud800-\udfff]", string):
                cause = "a string holds half of a surrogate pair"
            elif token[2] and string in keys[-1]:
                cause = f"the key {string!r} stands twice in one object"
            elif token[2]:
                keys[-1].add(string)
        elif token[0] == "{":
            keys.append(set())
        elif token[0] == "}":
            keys.pop()
        elif len(token[0]) > 100:
            cause = "a number has more than 100 digits"
        if cause:
            raise InputError(cause, f"line {line_at(text, token.start())}")


class _Lines:
    def __init__(self, text: str) -> None:
        self._text = text
        self._known: dict[int, dict[str | int, tuple[int, int]]] = {}

    @cached_property
    def _breaks(self) -> list[int]:
        return [found.start() for found in re.finditer("\n", self._text)]

    def line_of(self, path: Path) -> int:
        start = offset = self._after_gap(0)
        for step in path:
            if offset not in self._known:
                self._known[offset] = dict(self._children(offset))
            start, offset = self._known[offset].get(step, (start, offset))
        return bisect(self._breaks, start) + 1

    def _after_gap(self, offset: int) -> int:
        gap = _GAP.match(self._text, offset)
        return gap.end() if gap else offset

    def _children(self, offset: int) -> Iterator[tuple[str | int, tuple[int, int]]]:
        """The key or index of each entry of an object or list, with where it and its value start."""
        opener, read, number = self._text[offset], json.JSONDecoder().raw_decode, 0
        offset += 1
        while opener in "[{" and self._text[start := self._after_gap(offset)] not in "]}":
            key, offset = read(self._text, start) if opener == "{" else (number, start)
            offset = self._after_gap(offset)
            yield key, (start, offset)
            number, offset = number + 1, read(self._text, offset)[1]
