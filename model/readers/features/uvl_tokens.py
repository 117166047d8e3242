"""UVL text as lines of tokens. Inside brackets, a line goes on over line ends."""

import re
from collections.abc import Iterator
from itertools import islice

from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_NESTING, MAX_TERMS

_TOKEN = re.compile(
    r"""-?[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?|[\w\#§%?\\;][\w\#§%?\\;']*(?:\.[^\W\d]\w*)*
      | "[^"]*" | '[^']*' | //.* | /\*.*?(?:\*/|$) | -[0-9]+ | <=> | => | \.\. | [=!<>]= | \S""",
    re.VERBOSE,
)
_SUSPECT = re.compile(r"""[^\w\s\#§%?\\;+*/!&|<>=,.:()\[\]{}-]""")
_BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
_MOST_TOKENS = 3 * MAX_TERMS  # with brackets and commas


class Line:
    """Tokens that are taken from the front. Past the last one stands the empty string."""

    __slots__ = ("indent", "place", "taken", "tokens")

    def __init__(self, place: str, tokens: list[str], indent: str = "") -> None:
        self.place, self.tokens, self.indent, self.taken = place, tokens, indent, 0

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.taken + ahead] if self.taken + ahead < len(self.tokens) else ""

    def take(self) -> str:
        token = self.peek()
        self.taken += 1
        return token

    def accept(self, token: str) -> bool:
        found = self.peek() == token
        self.taken += found
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(repr(token) if token else "the end of the line")

    def unexpected(self, wanted: str) -> InputError:
        found = repr(self.peek()[:80]) if self.peek() else "the end of the line"
        return InputError(f"expected {wanted}, found {found}", self.place)

    def name(self) -> str:
        """A name, or several with dots between them."""
        parts = []
        while True:
            token = self.peek()
            quoted = token.startswith(('"', "'")) and len(token) > 2
            if not (quoted or token[:1].isalnum() or token.startswith("_")):
                raise self.unexpected("a name")
            parts.append(token[1:-1] if quoted else token)
            self.taken += 1
            if not self.accept("."):
                return ".".join(parts)


def lines(text: str, file: str = "") -> Iterator[Line]:
    """Places start with `file`."""
    label, number, depth, line = f"{file}, line " if file else "line ", 0, 0, None
    start, commented = 0, False
    while start < len(text):
        end = found if (found := text.find("\n", start)) >= 0 else len(text)
        raw, number = text[start:end], number + 1
        if len(raw) > _MOST_TOKENS and next(islice(_TOKEN.finditer(raw), _MOST_TOKENS, None), None):
            raise InputError(f"the line has more than {MAX_TERMS:,} terms", f"{label}{number}")
        tokens, start, commented = _TOKEN.findall(raw), end + 1, False
        if line is None:
            line = Line(f"{label}{number}", [], raw[: len(raw) - len(raw.lstrip())])
        if "/" in raw:
            commented = tokens[-1].startswith("/*") and not tokens[-1][2:].endswith("*/")
            tokens = [token for token in tokens if not token.startswith(("//", "/*"))]
        if _SUSPECT.search(raw):
            _check(tokens, f"{label}{number}")
        if not _BRACKETS.keys().isdisjoint(tokens):
            depth = _depth(tokens, depth, f"{label}{number}")
        line.tokens += tokens
        if len(line.tokens) > _MOST_TOKENS:
            raise InputError(f"the line has more than {MAX_TERMS:,} terms", line.place)
        if commented:
            if (start := text.find("*/", end) + 2) < 2:
                raise InputError("the comment is never closed", f"{label}{number}")
            number += text.count("\n", end, start) - 1
        elif not depth:
            if line.tokens:
                yield line
            line = None
    if line and depth:
        raise InputError("a bracket is never closed", line.place)
    if line and line.tokens:
        yield line


def _check(tokens: list[str], place: str) -> None:
    for token in tokens:
        if len(token) == 1 and _SUSPECT.match(token):
            raise InputError(
                "the quote is never closed" if token in "\"'" else f"unexpected {token!r}", place
            )


def _depth(tokens: list[str], depth: int, place: str) -> int:
    for token in filter(_BRACKETS.__contains__, tokens):
        depth += _BRACKETS[token]
        if depth < 0:
            raise InputError(f"{token!r} closes no bracket", place)
        if depth > MAX_NESTING:
            raise InputError(f"brackets are nested more than {MAX_NESTING} deep", place)
    return depth
