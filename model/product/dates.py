"""Dates on rules and prices. They cut time into periods, which are the values of one context variable."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from datetime import UTC, date, datetime, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from surefoot.model.errors import InputError
from surefoot.model.variables import quote


@dataclass(frozen=True)
class Calendar:
    """`starts` has the first day of each period but the first, as in 2031-01-01, in rising order."""

    variable: int
    starts: tuple[str, ...]

    def position(self, day: date) -> int:
        """The period that a day lies in."""
        return bisect_right(self.starts, day.isoformat())


def read_date(text: object) -> date:
    if not isinstance(text, str) or not re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
        hint = "; dates count in whole days, with no time" if re.search("[0-9]:[0-9]", str(text)) else ""
        raise InputError(f"expected a date such as 2031-01-31, found {quote(text)}{hint}")
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f"there is no day {text}") from None


def zone_of(name: str) -> tzinfo:
    """Without a name it is UTC. Raises InputError."""
    try:
        return ZoneInfo(name) if name else UTC
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{quote(name)} is not a time zone, such as Europe/Berlin") from None


def today(zone: str, now: float | None = None) -> date:
    """The day in a time zone, now or at a Unix time."""
    return (datetime.now(zone_of(zone)) if now is None else datetime.fromtimestamp(now, zone_of(zone))).date()
