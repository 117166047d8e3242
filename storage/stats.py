"""Counters that all processes share. Owns `metrics`, and a problem's `stats` and `timeline`.

None of them grows with traffic or with time.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

from surefoot.storage.connection import Connection, text_fields
from surefoot.storage.formats.records import FORMAT, check_format
from surefoot.storage.keys import key

Outcome = Literal["portfolio", "on_demand", "refused", "unsettled", "failed"]
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)  # timelines store counts in this order, so only append
ENDINGS = ("done", "failed", "cancelled")

Span = Literal["hour", "day", "month"]
RINGS: dict[Span, tuple[int, int]] = {"hour": (60, 60), "day": (1_800, 48), "month": (43_200, 60)}
"""The seconds in a period of each timeline, and its number of periods."""

Routing = tuple[str, Outcome, str, int]
"""A problem, an outcome, a portfolio, and the number of the BFR that served, or -1."""


@dataclass(frozen=True)
class Totals:
    """Since the problem was first uploaded. `builds` counts those that ended, by their state."""

    routed: dict[str, int]
    builds: dict[str, int]
    build_seconds: float


@dataclass(frozen=True)
class Timeline:
    """Periods of `step` seconds, the oldest first, and each outcome's count in them."""

    step: int
    starts: list[int]
    counts: dict[str, list[int]]


class Stats:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._redis = connection, connection.redis

    def add(self, routings: Mapping[Routing, int], requests: Mapping[str, int]) -> None:
        problems: dict[str, dict[str, Any]] = {}
        for (name, outcome, portfolio, bfr), count in routings.items():
            entry = problems.setdefault(name, {"counts": [0] * len(OUTCOMES), "uses": {}})
            entry["counts"][OUTCOMES.index(outcome)] += count
            if bfr >= 0:
                entry["uses"].setdefault(portfolio, {})[bfr] = count
        amounts = {field: str(amount) for field, amount in requests.items()}  # Lua would round large ones
        batch = {"outcomes": OUTCOMES, "problems": problems, "requests": amounts}
        self._connection.run("count", json.dumps(batch), json.dumps(RINGS))

    def _read(self, kind: str, name: str, *fields: str) -> list[Any]:
        version, *found = self._redis.hmget(key(kind, name), "format", *fields)
        check_format(kind, int(version or FORMAT))
        return list(found)

    def requests(self) -> dict[str, int]:
        found = text_fields("metrics", self._redis.hgetall(key("metrics")))
        return {field: int(amount) for field, amount in found.items() if field != "format"}

    def totals(self, name: str) -> Totals:
        fields = [f"routed:{outcome}" for outcome in OUTCOMES] + [f"builds:{state}" for state in ENDINGS]
        seconds, *found = self._read("stats", name, "build_seconds", *fields)
        counts = [int(count or 0) for count in found]
        return Totals(
            dict(zip(OUTCOMES, counts, strict=False)),
            dict(zip(ENDINGS, counts[len(OUTCOMES) :], strict=True)),
            float(seconds or 0),
        )

    def timeline(self, name: str, span: Span) -> Timeline:
        step, slots = RINGS[span]
        last = int(self._connection.now() // step)
        periods = range(last - slots + 1, last + 1)
        found = self._read("timeline", name, *(f"{step}:{period % slots}" for period in periods))
        by_start = {start: counts for start, *counts in map(json.loads, filter(None, found))}
        starts = [period * step for period in periods]
        # A period may have no counts, or those of a release with fewer outcomes.
        rows = [by_start.get(start, []) + [0] * len(OUTCOMES) for start in starts]
        return Timeline(step, starts, {each: [row[n] for row in rows] for n, each in enumerate(OUTCOMES)})

    def uses(self, name: str, portfolio: str) -> dict[int, int]:
        """How often each BFR was the best match, by its number."""
        found = self._redis.hgetall(key("stats", name))
        check_format("stats", int(found.get(b"format", FORMAT)))
        if found.get(b"used") != portfolio.encode():
            return {}
        return {int(field[4:]): int(count) for field, count in found.items() if field.startswith(b"bfr:")}

    def figures(self, name: str, portfolio: str) -> dict[str, Any] | None:
        """What `keep_figures` was given for this portfolio."""
        of, figures = self._read("stats", name, "figures_of", "figures")
        return dict(json.loads(figures)) if of == portfolio.encode() else None

    def keep_figures(self, name: str, portfolio: str, figures: Mapping[str, Any]) -> None:
        self._connection.run("keep_figures", name, portfolio, json.dumps(figures))
