"""Counts requests and routing in memory, and adds the counts to the store in the background.

So a request pays for two dictionary updates, and the store has the sum over all processes.
"""

import logging
import threading
import time
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from flask import current_app
from redis import TimeoutError as StoreTimeout

from surefoot.storage.connection import StoreError
from surefoot.storage.stats import Outcome, Routing, Stats

log = logging.getLogger(__name__)

FLUSH_SECONDS = 1.0
BOUNDS = (250, 500, 1_000, 2_500, 5_000, 10_000, 25_000, 100_000, 250_000, 1_000_000, 2_500_000)
"""The upper ends of the latency buckets, in microseconds. A last bucket takes the rest."""


class Meter:
    """Its thread runs only while there is something to flush."""

    def __init__(self, stats: Stats) -> None:
        self._stats, self._lock, self._running = stats, threading.Lock(), False
        self._routings: defaultdict[Routing, int] = defaultdict(int)
        self._requests: defaultdict[tuple[str, str, int | str], int] = defaultdict(int)

    def routed(self, problem: str, outcome: Outcome, portfolio: str, bfr: int = -1) -> None:
        with self._lock:
            self._routings[problem, outcome, portfolio, bfr] += 1

    def served(self, operation: str, status: str, microseconds: int) -> None:
        with self._lock:
            self._requests[operation, status, bisect_left(BOUNDS, microseconds)] += 1
            self._requests[operation, status, "sum"] += microseconds
            if not self._running:
                threading.Thread(target=self._run, name="meter", daemon=True).start()
                self._running = True

    def _run(self) -> None:
        while True:
            time.sleep(FLUSH_SECONDS)
            self.flush()
            with self._lock:
                if not (self._routings or self._requests):
                    self._running = False
                    return

    def flush(self) -> None:
        """While the store is away the counts wait here. There are only so many kinds of them."""
        with self._lock:
            routings, self._routings = self._routings, defaultdict(int)
            requests, self._requests = self._requests, defaultdict(int)
        try:
            if routings or requests:
                self._stats.add(routings, {_field(*kind): amount for kind, amount in requests.items()})
        except StoreTimeout:
            log.warning("some counts may be lost")  # the store may yet add them, so they are not sent again
        except StoreError:
            with self._lock:
                for routing, count in routings.items():
                    self._routings[routing] += count
                for kind, amount in requests.items():
                    self._requests[kind] += amount


def _field(operation: str, status: str, bucket: int | str) -> str:
    """A bucket is stored under its bound, so that a release with other bounds can still read it."""
    return f"{operation} {status} {(*BOUNDS, 'inf')[bucket] if isinstance(bucket, int) else bucket}"


@dataclass
class Served:
    """The requests of one operation: their number by status and by bucket, and their total time."""

    statuses: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))
    buckets: list[int] = field(default_factory=lambda: [0] * (len(BOUNDS) + 1))
    microseconds: int = 0


def by_operation(fields: Mapping[str, int]) -> dict[str, Served]:
    """Reads what meters have stored."""
    found: defaultdict[str, Served] = defaultdict(Served)
    for name, amount in sorted(fields.items()):
        operation, status, bound = name.split()
        if bound == "sum":
            found[operation].microseconds += amount
        else:
            found[operation].statuses[status] += amount
            found[operation].buckets[bisect_left(BOUNDS, float(bound))] += amount
    return found


def meter() -> Meter:
    found: Meter = current_app.extensions["surefoot.meter"]
    return found
