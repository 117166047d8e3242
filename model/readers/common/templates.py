"""Reads text with gaps in braces, as a SKU or a drawing's text has them."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from surefoot.model.errors import InputError
from surefoot.model.product.templates import Template
from surefoot.model.variables import quote

_GAP = re.compile(r"\{\{|\}\}|\{([^{}]*)\}|[{}]")


def gaps_in(text: str) -> Iterator[str]:
    return (found[1].strip() for found in _GAP.finditer(text) if found[1])


def read_template(text: str, read_gap: Callable[[str], tuple[Any, ...]]) -> Template:
    pieces: list[str | tuple[Any, ...]] = []
    end = 0
    for found in _GAP.finditer(text):
        pieces.append(text[end : found.start()])
        end = found.end()
        if found[0] in ("{{", "}}"):
            pieces.append(found[0][0])
        elif not (found[1] or "").strip():
            raise InputError(f"a brace in {quote(text)} holds no name; for the sign itself, write it twice")
        else:
            try:
                pieces.append(read_gap(found[1].strip()))
            except InputError as error:
                raise InputError(f"in {found[0][:80]}: {error.cause}") from None
    return tuple(filter(None, (*pieces, text[end:])))
