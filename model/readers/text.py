"""The one place where bytes become text."""

import codecs

from surefoot.model.errors import InputError


def decode(content: bytes, errors: str = "strict") -> str:
    """UTF-8, or UTF-16 with a byte-order mark. All line ends become line feeds."""
    encoding = "utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
    try:
        return content.decode(encoding, errors).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError("the text is not UTF-8; save the file as UTF-8", f"line {line}") from None
