"""UVL text as lines of tokens. Inside brackets, a line goes on over line ends."""

import re
from collections.abc import Iterator

from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_NESTING

_TOKEN = re.compile(
    r"""(?P<end>\n[^\S\n]*)|[^\S\n]*(?:
        (?P<comment>//[^\n]*|/\*.*?\*/)
      | (?P<token>"[^"\n]*"|'[^'\n]*'|-?[0-9]*\.[0-9]+|[\w\#§%?\\;][\w\#§%?\\;']*(?:\.[^\W\d]\w*)*|-[0-9]+
                 |<=>|=>|\.\.|[=!<>]=|[-+*!&|<>=,.:]|/(?!\*))
      | (?P<open>[(\[{]) | (?P<close>[)\]}]) | (?P<stray>\S) | (?=\n)|\Z)""",
    re.VERBOSE | re.DOTALL,
)


class Line:
    """Tokens that are taken from the front. Past the last one stands the empty string."""

    def __init__(self, number: int, indent: str) -> None:
        self.place, self.indent = f"line {number}", indent
        self.tokens: list[str] = []
        self.taken = 0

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
        token = self.peek()
        if token.startswith(('"', "'")) and len(token) > 2:
            return self.take()[1:-1]
        if not (token[:1].isalnum() or token.startswith("_")):
            raise self.unexpected("a name")
        return self.take()


def lines(text: str) -> Iterator[Line]:
    number, depth, line = 0, 0, Line(1, "")
    for found in _TOKEN.finditer("\n" + text):
        kind = found.lastgroup
        if kind == "end":
            number += 1
            if not depth:
                if line.tokens:
                    yield line
                line = Line(number, found[kind][1:])
        elif kind == "comment":
            number += found[kind].count("\n")
        elif kind == "stray":
            unclosed = {"/": "the comment", '"': "the quote", "'": "the quote"}.get(found[kind])
            raise InputError(
                f"{unclosed} is never closed" if unclosed else f"unexpected {found[kind]!r}", f"line {number}"
            )
        elif kind:
            line.tokens.append(found[kind])
            depth += (kind == "open") - (kind == "close")
            if depth < 0:
                raise InputError(f"{found[kind]!r} closes no bracket", f"line {number}")
            if depth > MAX_NESTING:
                raise InputError(f"brackets are nested more than {MAX_NESTING} deep", line.place)
    if depth:
        raise InputError("a bracket is never closed", line.place)
    if line.tokens:
        yield line
