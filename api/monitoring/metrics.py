"""The Prometheus metrics. All come from the store, so every API process reports the same."""

from collections.abc import Callable, Iterator, Mapping
from itertools import accumulate
from typing import Any

from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
    SummaryMetricFamily,
)
from prometheus_client.registry import Collector

from surefoot.api.monitoring.status import Status, visible_statuses
from surefoot.api.plumbing.keys import Caller
from surefoot.api.plumbing.meter import BOUNDS, by_operation
from surefoot.storage.stats import Stats
from surefoot.storage.store import Store
from surefoot.storage.workers import BUILDS, QUEUES, SESSIONS

_FIGURES: dict[str, tuple[str, Callable[[dict[str, Any]], float | None]]] = {
    "value_coverage_ratio": (
        "Of the values not proved dead, the share that a stored BFR reaches.",
        lambda found: found["values"]["covered"] / (found["values"]["total"] - found["values"]["dead"]),
    ),
    "demand_coverage_ratio": (
        "Of the valid past orders, the share that the stored BFRs reach.",
        lambda found: found["demand"] and found["demand"]["share"],
    ),
    "lossless": ("1 if the portfolio is proved to reach every solution.", lambda found: found["lossless"]),
    "ordered_value_coverage_ratio": (
        "Of the values not proved dead, the share that the ordered BFRs reach on their own.",
        lambda found: found["ordered"]["covered"] / (found["values"]["total"] - found["values"]["dead"]),
    ),
    "ordered_lossless": (
        "1 if an ordered BFR has every solution.",
        lambda found: found["ordered"]["lossless"],
    ),
    "gives_forms": ("Always 1, since every portfolio gives forms.", lambda found: found["gives_forms"]),
    "needs_no_worker": (
        "1 if the API alone serves every click and every form, in any order.",
        lambda found: not found["any_order"]["needs_worker"],
    ),
    "bfrs": ("BFRs in the portfolio.", lambda found: found["bfrs"]),
    "bfr_limit": ("The most BFRs that the portfolio may have.", lambda found: found["bfr_limit"]),
    "nogoods": ("Learned nogoods that all BFRs share.", lambda found: found["nogoods"]),
    "portfolio_bytes": ("The size of the stored portfolio.", lambda found: found["bytes"]),
}

_STATUSES: dict[str, tuple[str, Callable[[Status], float | None]]] = {
    "servable": (
        "1 once a portfolio is published and read.",
        lambda status: status.figures is not None,
    ),
    "live_sessions": ("Sessions that have not expired or ended.", lambda status: status.live_sessions),
    "published_timestamp_seconds": (
        "When the portfolio was published.",
        lambda status: status.entry.published,
    ),
    "last_build_failed": (
        "1 if the problem's latest build failed.",
        lambda status: status.build is not None and status.build.state == "failed",
    ),
    "last_build_duration_seconds": (
        "How long the latest build ran, once it has ended.",
        lambda status: b.finished - b.started if (b := status.build) and b.finished and b.started else None,
    ),
}


def _gauge(name: str, text: str, labels: list[str], samples: Mapping[Any, float | None]) -> Metric:
    family = GaugeMetricFamily(f"surefoot_{name}", text, labels=labels)
    for values, sample in samples.items():
        if sample is not None:
            family.add_metric(values, float(sample))
    return family


class Metrics(Collector):
    """One scrape, of the problems that the caller may see."""

    def __init__(self, store: Store, caller: Caller) -> None:
        self._store, self._stats, self._caller = store, Stats(store.connection), caller

    def collect(self) -> Iterator[Metric]:
        statuses = {status.entry.name: status for status in visible_statuses(self._store, self._caller)}
        for name, (text, read) in _STATUSES.items():
            yield _gauge(name, text, ["problem"], {(p,): read(status) for p, status in statuses.items()})
        yield from self._coverage({p: status.figures for p, status in statuses.items() if status.figures})
        yield from self._totals(list(statuses))
        yield from self._queues()
        yield from self._requests()

    def _coverage(self, figures: dict[str, dict[str, Any]]) -> Iterator[Metric]:
        for name, (text, read) in _FIGURES.items():
            yield _gauge(name, text, ["problem"], {(p,): read(found) for p, found in figures.items()})
        shares = {(p, f["solutions"]["method"]): f["solutions"]["share"] for p, f in figures.items()}
        text = "The share of all solutions that the stored BFRs reach."
        yield _gauge("solution_share_ratio", text, ["problem", "method"], shares)
        gaps = {(p, gap): 1 for p, found in figures.items() if (gap := found["ordered"].get("limited_by"))}
        text = "1 if the ordered BFRs fall short of the consistent values, with the reason."
        yield _gauge("ordered_cover_limited", text, ["problem", "reason"], gaps)
        states: dict[tuple[str, ...], float | None] = {}
        for problem, found in figures.items():
            values = found["values"] | {
                "uncovered": found["values"]["consistent"] - found["values"]["covered"]
            }
            states |= {(problem, s): values[s] for s in ("covered", "uncovered", "undecided", "dead")}
        yield _gauge("values", "The values of all variables, by state.", ["problem", "state"], states)

    def _totals(self, problems: list[str]) -> Iterator[Metric]:
        routed = CounterMetricFamily(
            "surefoot_routed", "Sets of choices, by what came of them.", labels=["problem", "outcome"]
        )
        ended = CounterMetricFamily("surefoot_builds", "Builds that have ended.", labels=["problem", "state"])
        times = SummaryMetricFamily(
            "surefoot_build_duration_seconds", "How long the builds that have ended ran.", labels=["problem"]
        )
        for problem in problems:
            totals = self._stats.totals(problem)
            for family, counts in ((routed, totals.routed), (ended, totals.builds)):
                for kind, count in counts.items():
                    family.add_metric([problem, kind], count)
            times.add_metric([problem], sum(totals.builds.values()), totals.build_seconds)
        yield from (routed, ended, times)

    def _queues(self) -> Iterator[Metric]:
        store = self._store
        alive = {(queue,): len(store.workers.alive(queue)) for queue in QUEUES}
        yield _gauge("workers", "Workers that are alive.", ["queue"], alive)
        depths = {(BUILDS,): store.units.ready(), (SESSIONS,): store.workers.messages(SESSIONS)}
        yield _gauge("queue_depth", "Jobs that wait for a worker.", ["queue"], depths)
        builds = [build for build in store.builds.active() if self._caller.may_see(build.problem)]
        active = {(state,): sum(b.state == state for b in builds) for state in ("queued", "running")}
        yield _gauge("active_builds", "Builds that have not ended.", ["state"], active)
        now = store.connection.now()
        wait = max((now - build.created for build in builds if build.state == "queued"), default=0)
        yield _gauge("build_wait_seconds", "How long the oldest queued build has waited.", [], {(): wait})

    def _requests(self) -> Iterator[Metric]:
        counts = CounterMetricFamily("surefoot_requests", "HTTP requests.", labels=["operation", "status"])
        times = HistogramMetricFamily(
            "surefoot_request_duration_seconds", "Time in the API, waits included.", labels=["operation"]
        )
        bounds = [*(str(bound / 1e6) for bound in BOUNDS), "+Inf"]
        for operation, served in by_operation(self._stats.requests()).items():
            for status, count in served.statuses.items():
                counts.add_metric([operation, status], count)
            buckets = list(zip(bounds, accumulate(served.buckets), strict=True))
            times.add_metric([operation], buckets, served.microseconds / 1e6)
        yield from (counts, times)
