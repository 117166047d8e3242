"""Counts requests and routing in memory, and adds the counts to the store in the background.

So a request pays for two appends, and the store has the sum over all processes.
"""

import logging
import threading
import time
from bisect import bisect_left
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from redis import TimeoutError as StoreTimeout

from surefoot.api.plumbing.log_context import current_request
from surefoot.storage.connection import StoreError
from surefoot.storage.stats import Outcome, Routing, Stats

log = logging.getLogger(__name__)

T = TypeVar("T")

METER = "surefoot.meter"  # its key in the WSGI environment
FLUSH_SECONDS = 1.0
_UNSETTLED = ("undecided", "no_worker")  # codes of errors
BOUNDS = (250, 500, 1_000, 2_500, 5_000, 10_000, 25_000, 100_000, 250_000, 1_000_000, 2_500_000)
"""The upper ends of the latency buckets, in microseconds. A last bucket takes the rest."""


def _drain(events: deque[T]) -> Iterator[T]:
    return (events.popleft() for _ in range(len(events)))


class Meter:
    """Requests append to queues, which needs no lock. A thread, started by the first, sums them up."""

    def __init__(self, stats: Stats) -> None:
        self._stats, self._lock, self._started = stats, threading.Lock(), False
        self._new_routings: deque[Routing] = deque()
        self._new_requests: deque[tuple[str, str, int]] = deque()
        self._routings: Counter[Routing] = Counter()
        self._requests: Counter[tuple[str, str, int | str]] = Counter()

    def routed(self, problem: str, outcome: Outcome, portfolio: str, bfr: int = -1) -> None:
        self._new_routings.append((problem, outcome, portfolio, bfr))

    def went_wrong(self, problem: str, status: int, code: str) -> None:
        """Counts a step that ended in an error, unless the request itself was at fault."""
        if code in _UNSETTLED:
            self.routed(problem, "unsettled", "")
        elif status >= 500:
            self.routed(problem, "failed", "")

    def served(self, operation: str, status: str, microseconds: int) -> None:
        self._new_requests.append((operation, status, microseconds))
        if not self._started:  # two threads might both start one, which does no harm
            self._started = True
            threading.Thread(target=self._run, name="meter", daemon=True).start()

    def _run(self) -> None:
        while True:
            time.sleep(FLUSH_SECONDS)
            self.flush()

    def flush(self) -> None:
        """While the store is away the sums wait here. There are only so many kinds of them."""
        with self._lock:
            self._routings.update(_drain(self._new_routings))
            for operation, status, microseconds in _drain(self._new_requests):
                self._requests[operation, status, bisect_left(BOUNDS, microseconds)] += 1
                self._requests[operation, status, "sum"] += microseconds
            if not (self._routings or self._requests):
                return
            try:
                self._stats.add(self._routings, {_field(*kind): n for kind, n in self._requests.items()})
            except StoreTimeout:  # the store may yet add them, so they are not sent again
                log.warning("the store did not answer in time, so some counts may be lost")
            except StoreError:
                return
            self._routings.clear()
            self._requests.clear()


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
    """Only within a request."""
    found: Meter = (current_request.get() or {})[METER]
    return found
