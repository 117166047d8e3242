"""Free text, such as an engraving. Rules and prices see only its length."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

from surefoot.model.errors import InputError
from surefoot.model.limits import MAX_TEXT

_ITEM = re.compile(r"(\\[dws])|\\?(.)(?:-\\?(.))?", re.DOTALL)
_UNPRINTABLE = ("Cc", "Cs", "Zl", "Zp")  # control characters, halves of a character, and line ends
_TURNS_DIRECTION = re.compile("[\u202a-\u202e\u2066-\u2069]")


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
        return f"[{''.join(items)}]" if items else ""

    def length(self, text: str) -> int:
        """A letter with its accent is one character. Raises InputError for a text that is not allowed."""
        text = unicodedata.normalize("NFC", text)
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


def _escaped(character: str) -> str:
    return f"\\x{ord(character):02x}" if character in "\\]^-[&~|" else character
