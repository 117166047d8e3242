"""Free text, such as an engraving. Rules and prices see only its length."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain

from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_TEXT
from surefoot.model.masks import runs

_ITEM = re.compile(r"(\\[dws])|\\?(.)(?:-\\?(.))?", re.DOTALL)
_UNPRINTABLE = ("Cc", "Cs", "Zl", "Zp")  # control characters, halves of a character, and line ends
_TURNS_DIRECTION = re.compile("[\u202a-\u202e\u2066-\u2069]")
_JOINERS = "\u200c\u200d"  # they stand within words of Persian and of the Indic scripts
_FILLERS = "\u115f\u1160\u2800\u3164\uffa0"  # letters and signs that show nothing


@dataclass(frozen=True)
class FreeText:
    """From `least` to `most` characters. `characters` lists those allowed, as in "A-Z0-9 &", or is empty."""

    least: int
    most: int
    characters: str = ""
    default: str = ""

    def __post_init__(self) -> None:
        if not 0 <= self.least <= self.most <= MAX_TEXT:
            raise InputError(
                f"a text cannot have from {self.least} to {self.most} characters; the most is {MAX_TEXT:,}"
            )
        _ = self.pattern

    @cached_property
    def pattern(self) -> str:
        """A regular expression for one allowed character, or nothing if all are. Raises InputError."""
        listed = self.characters
        if len(listed) > 2 and listed[0] == "[" and listed[-1] == "]":
            listed = listed[1:-1]
        items = []
        for kind, first, last in _ITEM.findall(unicodedata.normalize("NFC", listed)):
            if last and last < first:
                raise InputError(f"the characters {first}-{last} run backwards; put a plain - last")
            items.append(kind or "-".join(map(_escaped, first + last)))
        if "\\w" not in items:
            return f"[{''.join(items)}]" if items else ""
        others = "".join(item for item in items if item != "\\w")
        return f"(?:[^\\W_]|[{others}{_marks()}{_JOINERS}])"

    def length(self, text: str) -> int:
        """A letter with its accent is one character, and so is CRLF.

        Raises InputError for a text that is not allowed.
        """
        text = unicodedata.normalize("NFC", text).replace("\r\n", "\n")
        if len(text) > self.most:
            raise InputError(f"has {len(text):,} characters, and may have at most {self.most:,}")
        if len(text) < self.least:
            raise InputError(f"has {len(text):,} characters, and needs at least {self.least:,}")
        for character in text:
            if self.pattern and not re.fullmatch(self.pattern, character):
                raise InputError(f"has the character {character!r}, and may have only {self.characters!r}")
            hidden = unicodedata.category(character) in _UNPRINTABLE or _TURNS_DIRECTION.match(character)
            if hidden and character not in self.characters:
                raise InputError(f"has the character {character!r}, which cannot be printed")
        return len(text)


def is_blank(text: str) -> bool:
    """Whether a text has nothing but spaces, line ends, lone accents and invisible characters."""
    kinds = (unicodedata.category(character) for character in text if character not in _FILLERS)
    return all(kind[0] in "ZM" or kind in ("Cc", "Cf") for kind in kinds)


@cache
def _marks() -> str:
    """The vowel marks and accents of all scripts, as runs within a class of a regular expression."""
    codes = chain(range(0x20000), range(0xE0100, 0xE01F0))  # Unicode has no marks elsewhere
    mask = sum(1 << code for code in codes if unicodedata.category(chr(code)) in ("Mn", "Mc"))
    return "".join(f"{chr(start)}-{chr(stop - 1)}" for start, stop in runs(mask))


def _escaped(character: str) -> str:
    return f"\\x{ord(character):02x}" if character in "\\]^-[&~|" else character
