"""What only the dashboard asks. These routes are internal: they may change with any release."""

from dataclasses import asdict, replace
from typing import Any

from flask import Response
from pydantic import Field

from surefoot.api.dashboard.bfr_table import bfr_table
from surefoot.api.dashboard.exports import csv_reply
from surefoot.api.dashboard.reach import value_map
from surefoot.api.dashboard.sold_out import StockVerdicts, is_sold_out
from surefoot.api.monitoring.status import Status, figures_of, status_of, visible_statuses
from surefoot.api.plumbing.access import ANYONE, allow, caller
from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.service import reply, service
from surefoot.api.routes.queued_dialogue import QueuedDialogue, Waiting
from surefoot.api.routes.schemas import ProblemPath, Strict
from surefoot.coverage.online.views import why_view
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.variables import quote
from surefoot.storage.cache import Cache
from surefoot.storage.formats.portfolio import decode_portfolio
from surefoot.storage.problems import ProblemEntry, Tally
from surefoot.storage.stats import Span, Stats
from surefoot.storage.workers import BUILDS, QUEUES, SESSIONS

routes = route_group("Internal", "/internal", described=False)

_TALLIES: tuple[Tally, ...] = ("wishes", "refusals")
_SHOWN, _EXPORTED = 8, 1_000  # of each tally
_views: Cache[dict[str, Any]] = Cache(8)  # by portfolio ids, which are digests, so none is ever stale


class SpanQuery(Strict):
    span: Span = "hour"


class PageQuery(Strict):
    page: int = Field(0, ge=0)
    by_use: bool = False


class ValueQuery(Strict):
    variable: str
    position: int = Field(ge=0)


def _stats() -> Stats:
    return Stats(service().store.connection)


def _in_service(name: str) -> tuple[str, Portfolio]:
    identity = service().published(name)[1].portfolio
    return identity, service().load(name, identity).engine.portfolio


def _map(name: str) -> dict[str, Any]:
    identity, portfolio = _in_service(name)
    return _views.fetch(identity, lambda: value_map(portfolio))


def _held_view(entry: ProblemEntry) -> dict[str, Any]:
    if caller().role != "admin":
        return {}
    build = service().store.builds.get(entry.latest_held_build) if entry.latest_held_build else None
    return {"held": entry.held and asdict(entry.held), "held_build": build and asdict(build)}


def _status_view(status: Status, span: Span, sold_out: bool | None) -> dict[str, Any]:
    entry, problems = status.entry, service().store.problems
    return {
        **_held_view(entry),
        "name": entry.name,
        "current": entry.current and asdict(entry.current),
        "previous": entry.previous and asdict(entry.previous),
        "published": entry.published,
        "build": status.build and asdict(status.build),
        "figures": status.figures,
        "fault": status.fault,
        "sold_out": sold_out,
        "live_sessions": status.live_sessions,
        "timeline": asdict(_stats().timeline(entry.name, span)),
        **{kind: problems.most_tallied(kind, entry.name, _SHOWN) for kind in _TALLIES},
    }


@routes.get("/access")
@allow(ANYONE)
def get_access() -> Response:
    settings = service().settings
    return reply({"needs_key": bool(settings.keys or settings.api_key)})


@routes.get("/caller")
@allow("monitor", "sessions", "stock")
def get_caller() -> Response:
    return reply({"role": caller().role})


@routes.get("/workers")
@allow("monitor")
def list_workers() -> Response:
    store = service().store
    waiting = {BUILDS: store.units.ready(), SESSIONS: store.workers.messages(SESSIONS)}
    return reply({q: {"alive": store.workers.alive(q), "waiting": waiting[q]} for q in QUEUES})


@routes.get("/problems")
@allow("monitor")
def list_statuses(query: SpanQuery) -> Response:
    statuses, verdicts = visible_statuses(service().store, caller()), StockVerdicts()
    return reply([_status_view(status, query.span, verdicts.sold_out(status)) for status in statuses])


@routes.get("/problems/<name>")
@allow("monitor")
def get_status(path: ProblemPath, query: SpanQuery) -> Response:
    status = status_of(service().store, service().entry(path.name))
    return reply(_status_view(status, query.span, status.figures is not None and is_sold_out(status.entry)))


@routes.get("/problems/<name>/sold-out")
@allow("monitor", "stock")
def get_sold_out(path: ProblemPath) -> Response:
    return reply(is_sold_out(service().entry(path.name)))


@routes.get("/problems/<name>/map")
@allow("monitor")
def get_map(path: ProblemPath) -> Response:
    return reply(_map(path.name))


@routes.get("/problems/<name>/bfrs")
@allow("monitor")
def list_bfrs(path: ProblemPath, query: PageQuery) -> Response:
    identity, portfolio = _in_service(path.name)
    return reply(bfr_table(portfolio, _stats().uses(path.name, identity), query.page, query.by_use))


@routes.get("/problems/<name>/reason")
@allow("monitor")
def get_reason(path: ProblemPath, query: ValueQuery) -> Response:
    identity, portfolio = _in_service(path.name)
    dialogue = QueuedDialogue(service(), replace(service().entry(path.name), stock=""), identity, caller())
    level = dialogue.level(query.variable)
    if query.position >= portfolio.problem.variables[portfolio.guard.order[level]].real_values:
        raise ApiError(422, "bad_input", "the variable has no such value any more; reload the page")
    try:
        return reply(why_view(portfolio, level, dialogue.why(dialogue.locate(), level, query.position)))
    except Waiting:
        return reply({"state": "routing"}, 202)


@routes.get("/problems/<name>/changes")
@allow("monitor")
def get_changes(path: ProblemPath) -> Response:
    """The previous version's figures. What changed in meaning is the public route `diff`."""
    if (previous := service().entry(path.name).previous) is None:
        return reply(None)

    def figures() -> dict[str, Any]:
        record = service().store.problems.portfolio_record(path.name, previous.portfolio)
        return {"before": figures_of(decode_portfolio(record), len(record))}

    return reply(_views.fetch(("figures", previous.portfolio), figures))


@routes.get("/problems/<name>/values.csv")
@allow("monitor")
def export_values(path: ProblemPath) -> Response:
    keys = ("value", "state", "keep", "proved")
    rows = (
        (row["name"], *(cell[key] for key in keys), cell.get("to", ""), cell.get("count", 1))
        for row in _map(path.name)["variables"]
        for cell in row["cells"]
    )
    header = ("variable", "value", "state", "BFRs that keep it", "BFRs proved to reach it", "to", "values")
    return csv_reply(f"{path.name}-values.csv", header, rows)


@routes.get("/problems/<name>/missed.csv")
@allow("monitor")
def export_missed(path: ProblemPath) -> Response:
    service().entry(path.name)
    rows = (
        (outcome, times, " and ".join(f"{name} = {quote(value)}" for name, value in choices.items()))
        for kind, outcome in zip(_TALLIES, ("on demand", "refused"), strict=True)
        for choices, times in service().store.problems.most_tallied(kind, path.name, _EXPORTED)
    )
    return csv_reply(f"{path.name}-missed.csv", ("outcome", "times", "choices"), rows)
