"""A form's tag holds its choices and its price limit, so that any process can tell what has changed since."""

import base64
import struct
import zlib

from surefoot.coverage.core.layout import Layout, Pins
from surefoot.coverage.judging.bounds import Bounds


def _check(text: str, context: str, bounds: Bounds) -> int:
    stock = "".join(f" {level} {mask:x}" for level, mask in bounds.unavailable)
    return zlib.crc32(f"{text} {context}{stock}".encode())


def make_tag(layout: Layout, choices: Pins, bounds: Bounds, context: str) -> str:
    """`context` names the portfolio."""
    packed = struct.pack(
        f"<{len(choices)}I", *(layout.offsets[level] + position for level, position in choices)
    )
    limit = "" if bounds.limit is None else bounds.limit
    text = f"{base64.urlsafe_b64encode(packed).decode().rstrip('=')}.{limit}"
    return f"{text}.{_check(text, context, bounds):08x}"


def read_tag(layout: Layout, tag: str, now: Bounds, context: str) -> tuple[Pins, Bounds] | None:
    """None for anything but a tag that was made on this portfolio, with this stock."""
    try:
        text, _, check = tag.rpartition(".")
        if int(check, 16) != _check(text, context, now):
            return None
        packed, limit = text.split(".")
        bits = struct.iter_unpack("<I", base64.urlsafe_b64decode(packed + "=="))
        choices = dict(layout.value(bit) for (bit,) in bits)
        return tuple(choices.items()), Bounds(now.unavailable, int(limit) if limit else None)
    except (ValueError, IndexError, struct.error):
        return None
