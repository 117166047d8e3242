"""The one place where bytes become text."""

import codecs
import re
import unicodedata

from surefoot.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,80}encoding\s*=\s*[\"']((?![uU][tT][fF])[\w.-]+)")


def decode(content: bytes, warnings: list[str]) -> str:
    """The text, with line feeds as line ends and accents composed. A guessed encoding adds a warning."""
    marked = _marked_encoding(content)
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        place = f"line {content[: error.start].decode(marked or 'utf-8', 'replace').count(chr(10)) + 1}"
        if marked:
            raise InputError(f"the text is not valid {marked.upper()}; save it as UTF-8", place) from None
        text = _windows_text(content, error.start, place, warnings)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {marked!r}; save the file as UTF-8", "line 1") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = re.sub(r"\r\r\n|\r\n?", "\n", text)
    if "\0" in text:
        raise InputError("the file is not text", f"line {line_at(text, text.index(chr(0)))}")
    return unicodedata.normalize("NFC", text)


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:200:2].count(0), content[1:200:2].count(0)
    if max(even, odd) * 4 > len(content[:200]) and min(even, odd) * 8 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    declared = _DECLARED.match(content)
    return declared[1].decode() if declared else None


def _windows_text(content: bytes, offset: int, place: str, warnings: list[str]) -> str:
    """Nothing in a file says which code page it has, so the warning shows what was made of it."""
    if not content[:offset].isascii():
        raise InputError("the text mixes UTF-8 with another encoding; save it as UTF-8", place)
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError:
        raise InputError("the text is neither UTF-8 nor Windows-1252; save it as UTF-8", place) from None
    sample = (
        text[max(offset - 12, 0) : offset].rpartition("\n")[2] + text[offset : offset + 12].splitlines()[0]
    )
    warnings.append(
        f"{place}: not UTF-8, so read as Windows-1252; if {sample!r} looks wrong, save it as UTF-8"
    )
    return text
