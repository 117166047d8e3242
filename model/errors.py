"""The error that every reader raises, and the wording that its messages share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used, with its file (`source`), its `place` there and the `cause`."""

    def __init__(self, cause: str, place: str = "", source: str = "") -> None:
        super().__init__(": ".join(part for part in (source, place, cause) if part))
        self.cause, self.place, self.source = cause, place, source

    def within(self, place: str = "", source: str = "") -> "InputError":
        """The same error, seen from further out: `place` is put before the place known so far."""
        return InputError(self.cause, ", ".join(p for p in (place, self.place) if p), self.source or source)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Gives this place to an InputError that has none yet."""
    try:
        yield
    except InputError as error:
        raise (error if error.place else error.within(place)) from None


def closest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(word[:200].lower(), by_lower, 1, likeness)
    return by_lower[close[0]] if close else None


def suggestion(word: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """A "did you mean" to end a message with, or nothing when no known word is close."""
    close = closest(word, known, likeness)
    return "" if close is None else f"; did you mean {close!r}?"


def unknown(what: str, word: str, known: Iterable[str]) -> InputError:
    """The error for a word that is not one of a few known ones."""
    known = list(known)
    return InputError(
        f"unknown {what} {word[:80]!r}{suggestion(word, known) or '; expected ' + ', '.join(known)}"
    )


def shortened(text: str) -> str:
    """A rule or a list on one line, as a message shows it."""
    text = " ".join(text[:1000].split())
    return text if len(text) <= 120 else text[:117] + "..."
