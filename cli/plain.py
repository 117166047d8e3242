"""Keeps a model's own texts from steering the terminal, where they could erase the lines under review."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

# Control codes but the tab and the line feed, and those that change the direction of the text.
_STEERING = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(text: str) -> str:
    """Each such code is spelt as JSON would, so that JSON stays the same."""
    return _STEERING.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


class _Plain:
    def __init__(self, stream: TextIO) -> None:
        self._stream, self.encoding, self.errors = stream, stream.encoding, stream.errors
        self.flush, self.isatty = stream.flush, stream.isatty

    def write(self, text: str) -> int:
        return self._stream.write(plain(text))


@contextmanager
def plain_output() -> Iterator[None]:
    output: Any = _Plain(sys.stdout)
    errors: Any = _Plain(sys.stderr)
    with redirect_stdout(output), redirect_stderr(errors):
        yield
