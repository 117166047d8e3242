"""The error that every reader raises, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used, with its file (`source`), its `place` there and the `cause`."""

    def __init__(self, cause: str, place: str = "", source: str = "") -> None:
        super().__init__(": ".join(part for part in (source, place, cause) if part))
        self.cause, self.place, self.source = cause, place, source

    def within(self, place: str = "", source: str = "") -> "InputError":
        """The same error, seen from further out: `place` is put before the place known so far."""
        return InputError(self.cause, ", ".join(p for p in (place, self.place) if p), self.source or source)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A "did you mean" to end a message with, or nothing when no known word is close."""
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(word[:200].lower(), by_lower, n=1)
    return f"; did you mean {by_lower[close[0]]!r}?" if close else ""
