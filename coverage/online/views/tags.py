"""A form's tag holds its choices and its limits, so that any process can tell what has changed since.

A tag is `CHOICES.LIMITS.CHECK`. The check also covers the portfolio, the stock and the context, which the tag
does not hold: they always come from the request, so no tag can bring another context's prices.
"""

import base64
import struct
import zlib
from dataclasses import replace
from functools import lru_cache

from surefoot.coverage.core.layout import Layout, Pins
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds, OutputLimit
from surefoot.coverage.online.engine import Engine
from surefoot.model.constraints import Cube

_KEPT_SPELLINGS = 1 << 14  # each form spells every combination that is sold out
_FARTHEST = 1 << 62  # no limit that a request can make lies beyond, unless the model's own numbers do


@lru_cache(_KEPT_SPELLINGS)
def _spelled(cube: Cube) -> str:
    return "".join(f" {level} {mask:x}" for level, mask in cube)


def _check(text: str, portfolio_id: str, bounds: Bounds) -> int:
    checked = f"{text} {portfolio_id}"
    if bounds is not UNBOUNDED:
        checked += _spelled(bounds.unavailable)
        checked = ";".join([checked, *map(_spelled, filter(None, (*bounds.excluded, bounds.context)))])
    return zlib.crc32(checked.encode())


def _written(number: int | None) -> str:
    return "" if number is None else str(number)


def _number(text: str) -> int | None:
    return int(text) if text else None


def make_tag(layout: Layout, choices: Pins, bounds: Bounds, portfolio_id: str) -> str:
    bits = [layout.offsets[level] + position for level, position in choices]
    packed = base64.urlsafe_b64encode(struct.pack(f"<{len(choices)}I", *bits)).decode().rstrip("=")
    outputs = "".join(
        f"~{each.output}_{_written(each.least)}_{_written(each.most)}" for each in bounds.outputs
    )
    text = f"{packed}.{_written(bounds.limit)}{outputs}"
    return f"{text}.{_check(text, portfolio_id, bounds):08x}"


def _output_limit(engine: Engine, text: str) -> OutputLimit:
    output, least, most = text.split("_")
    ends = _number(least), _number(most)
    if any(abs(end or 0) > _FARTHEST for end in ends):
        raise ValueError(text)
    return engine.gauges[int(output)].limit()._replace(least=ends[0], most=ends[1])


def read_tag(engine: Engine, tag: str, now: Bounds, portfolio_id: str) -> tuple[Pins, Bounds] | None:
    """None for anything but a tag that was made on this portfolio, with this stock and context."""
    try:
        text, _, check = tag.rpartition(".")
        if int(check, 16) != _check(text, portfolio_id, now):
            return None
        packed, limits = text.split(".")
        limit, *outputs = limits.split("~")
        bits = struct.iter_unpack("<I", base64.urlsafe_b64decode(packed + "=="))
        choices = dict(engine.portfolio.guard.layout.value(bit) for (bit,) in bits)
        limited = tuple(_output_limit(engine, each) for each in outputs)
        return tuple(choices.items()), replace(now, limit=_number(limit), outputs=limited)
    except (ValueError, LookupError, struct.error):
        return None
