"""The error that every reader raises, and the wording that its messages share."""

import string
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from difflib import get_close_matches
from functools import cached_property
from heapq import nlargest
from itertools import islice, pairwise
from typing import Any

_LONGEST = 64  # characters of a word that are compared
_SCANNED = 100  # first words of a dict or set that are compared with an unknown one
_SCANNED_ONCE = 5000  # likewise of a list, which a reader makes for its one error
_SHORTLIST = 8  # of those, how many difflib judges
_TYPED = string.ascii_letters + string.digits + "_- ."


class InputError(ValueError):
    """Input that cannot be used, with its file (`source`), its `place` there and the `cause`."""

    def __init__(self, cause: str, place: str = "", source: str = "") -> None:
        super().__init__(": ".join(part for part in (source, place, cause) if part))
        self.cause, self.place, self.source = cause, place, source

    def within(self, place: str = "", source: str = "") -> "InputError":
        """The same error, seen from further out: `place` is put before the place known so far."""
        return InputError(self.cause, ", ".join(p for p in (place, self.place) if p), self.source or source)


class UnknownName(InputError):
    """Its cause has a suggestion, which is looked for only if the cause is read."""

    def __init__(self, explain: Callable[[], str], place: str = "", source: str = "") -> None:
        self._explain, self.place, self.source = explain, place, source

    @cached_property
    def cause(self) -> str:  # type: ignore[override]
        return self._explain()

    def _plain(self) -> InputError:
        return InputError(self.cause, self.place, self.source)

    def __str__(self) -> str:
        return str(self._plain())

    def __repr__(self) -> str:
        return repr(self._plain())

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (self.cause, self.place, self.source)

    @property
    def args(self) -> tuple[Any, ...]:  # type: ignore[override]
        return (str(self),)

    def within(self, place: str = "", source: str = "") -> InputError:
        places = ", ".join(filter(None, (place, self.place)))
        return UnknownName(lambda: self.cause, places, self.source or source)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Gives this place to an InputError that has none yet."""
    try:
        yield
    except InputError as error:
        raise (error if error.place else error.within(place)) from None


@contextmanager
def within(place: str) -> Iterator[None]:
    """Puts this place before the one that an InputError has, such as a column of a rule."""
    try:
        yield
    except InputError as error:
        raise error.within(place) from None


def closest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The work does not grow with the number of known words.

    Only the first ones are compared. In a larger dict or set, all that is one slip away is also looked up.
    """
    indexed = isinstance(known, Mapping | Set)
    names = list(islice(known, _SCANNED if indexed else _SCANNED_ONCE))
    if isinstance(known, Mapping | Set) and len(known) > _SCANNED and len(word) <= _LONGEST:
        names += islice(filter(known.__contains__, _one_slip_from(word)), _SHORTLIST)
    lower = word[:_LONGEST].lower()
    pairs = set(pairwise(f" {lower} "))

    def shared(name: str) -> float:
        text = f" {name[:_LONGEST].lower()} "
        return len(pairs.intersection(pairwise(text))) / (len(pairs) + len(text))

    by_lower = {name[:_LONGEST].lower(): name for name in reversed(nlargest(_SHORTLIST, names, key=shared))}
    close = get_close_matches(lower, by_lower, 1, likeness)
    return by_lower[close[0]] if close else None


def _one_slip_from(word: str) -> Iterator[str]:
    """In another letter case, or with one character too many, swapped, wrong or missing."""
    yield from (word.lower(), word.upper(), word.title(), word.capitalize(), word.strip())
    cuts = [(word[:n], word[n:]) for n in range(len(word) + 1)]
    for head, tail in cuts:
        yield from (head + tail[1:], head + tail[1:2] + tail[:1] + tail[2:])
    for head, tail in cuts:
        yield from [head + typed + rest for rest in (tail[1:], tail) for typed in _TYPED]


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
