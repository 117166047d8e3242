"""Problems: upload, look at, restore and delete."""

import json
from contextlib import suppress
from dataclasses import asdict, fields
from typing import Any

from flask import Response

from surefoot.api.plumbing.access import allow, caller
from surefoot.api.plumbing.bodies import read_body
from surefoot.api.plumbing.errors import ApiError, not_found
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.service import location, reply, service
from surefoot.api.routes import replies
from surefoot.api.routes.held import asked_version
from surefoot.api.routes.schemas import FileQuery, HoldQuery, ProblemPath, UploadQuery, VersionQuery
from surefoot.coverage.core.options import Options
from surefoot.coverage.online.views import problem_view
from surefoot.coverage.report import coverage_report
from surefoot.model.errors import InputError
from surefoot.model.readers import FORMATS
from surefoot.storage.builds import NoUpload
from surefoot.storage.connection import StoreError
from surefoot.storage.problems import ProblemEntry, Published
from surefoot.storage.uploads import Upload

routes = route_group("Problems", "/v1/problems")

_WISHES = 200  # sets of choices that a rebuild takes into the portfolio
_OFTEN = 2  # times that one must have needed a worker


def _file() -> bytes:
    return read_body(service().settings.max_upload_bytes)


def _queue(name: str, model: Upload | None = None, **more: Any) -> Response:
    """As `Builds.submit`, with the choices that often needed a worker."""
    store = service().store
    tallied = store.problems.most_tallied("wishes", name, _WISHES)
    wishes = tuple(json.dumps(choices) for choices, times in tallied if times >= _OFTEN)
    try:
        identity = store.builds.submit(name, model, wishes=wishes, **more)
    except NoUpload:
        service().entry(name)
        detail = f"no build of {name!r} has succeeded; upload the problem first"
        raise ApiError(404, "not_built", detail) from None
    if (build := store.builds.get(identity)) is None:
        raise not_found("problem", name)
    if build.state == "queued":
        service().queue.work()
    return reply(asdict(build), 202, {"Location": location(f"/v1/builds/{build.id}")})


def put_into_service(name: str) -> Response:
    """The reply to a publish or a restore, which may have queued a build with the newest orders."""
    service().note_change(name)
    entry, published = service().published(name)
    if entry.latest_build not in (None, published.build):
        with suppress(StoreError):  # a worker's next sweep finds the build
            service().queue.work()
    return reply(summary(entry, published))


def summary(entry: ProblemEntry, published: Published) -> dict[str, Any]:
    held = {"held_version": entry.held.version} if entry.held and caller().role == "admin" else {}
    return held | {
        "name": entry.name,
        "version": published.version,
        "previous_version": entry.previous and entry.previous.version,
        "published": entry.published or 0,
        "latest_build": entry.latest_build,
    }


def upload_problem(path: ProblemPath, query: FileQuery) -> Response:
    """Upload a problem, and queue its build

    The same upload twice is one build. The version in service stays until the new one is published.
    """
    options = Options(**{option.name: getattr(query, option.name) for option in fields(Options)})
    if (options.time_limit or 0) > (longest := service().settings.max_build_seconds):
        raise InputError(f"may be at most {longest:g} seconds", "time_limit")
    if query.format is not None and query.format not in FORMATS:
        raise InputError(f"expected one of {', '.join(FORMATS)}", "format")
    ask = tuple(name.strip() for name in query.ask.split(",")) if query.ask else None
    model = Upload(
        _file(), query.filename or path.name, query.format, ask, options, product=query.product or None
    )
    return _queue(path.name, model, hold=query.hold)


upload_problem.__annotations__["query"] = UploadQuery  # made at run time, so no type checker could follow it
routes.put(
    "/<name>", responses={202: replies.Build}, openapi_extensions=replies.file_body("The problem file.")
)(upload_problem)


@routes.put(
    "/<name>/orders", responses={202: replies.Build}, openapi_extensions=replies.file_body("A table.")
)
def upload_orders(path: ProblemPath, query: HoldQuery) -> Response:
    """Upload past orders, and queue a build that they steer

    The table has a column for each of some variables. The orders belong to the problem, whichever version is
    in service. With `hold` they do so only once the held version is published.
    """
    return _queue(path.name, hold=query.hold, orders=_file())


@routes.delete("/<name>/orders", responses={202: replies.Build})
def delete_orders(path: ProblemPath) -> Response:
    """Forget the past orders, and queue a build without them"""
    return _queue(path.name, forgets_orders=True)


@routes.post("/<name>/builds", responses={202: replies.Build})
def rebuild_problem(path: ProblemPath) -> Response:
    """Build the last upload again, taking in the choices that often needed a worker"""
    return _queue(path.name, forced=True)


@routes.get("", responses={200: replies.Problems})
@allow("monitor", "sessions", "stock")
def list_problems() -> Response:
    """List the problems that are in service"""
    problems = service().store.problems
    entries = (problems.get(name) for name in problems.names() if caller().may_see(name))
    return reply(
        {"problems": [summary(entry, entry.current) for entry in entries if entry and entry.current]}
    )


@routes.get("/<name>", responses={200: replies.Problem})
@allow("monitor", "sessions", "stock")
def get_problem(path: ProblemPath, query: VersionQuery) -> Response:
    """Read a problem's version and variables"""
    entry, published = asked_version(path.name, query)
    problem = service().load(path.name, published.portfolio).engine.portfolio.problem
    return reply(summary(entry, published) | problem_view(problem))


@routes.get("/<name>/coverage", responses={200: replies.Coverage})
@allow("monitor")
def get_coverage(path: ProblemPath, query: VersionQuery) -> Response:
    """Read the coverage report"""
    loaded = service().load(path.name, asked_version(path.name, query)[1].portfolio)
    return reply(coverage_report(loaded.engine.portfolio, loaded.size))


_BYTES = {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}


@routes.get("/<name>/portfolio", responses={200: _BYTES})
def download_portfolio(path: ProblemPath) -> Response:
    """Download the portfolio file"""
    record = service().store.problems.portfolio_record(path.name, service().published(path.name)[1].portfolio)
    return Response(record, content_type="application/octet-stream")


@routes.post("/<name>/restore", responses={200: replies.ProblemSummary})
def restore_problem(path: ProblemPath) -> Response:
    """Swap the version in service with the previous one"""
    service().entry(path.name)
    if not service().store.versions.restore(path.name):
        raise ApiError(409, "no_previous_version", f"{path.name!r} has no previous version")
    return put_into_service(path.name)


@routes.delete("/<name>", responses={204: None})
def delete_problem(path: ProblemPath) -> Response:
    """Delete a problem, with its builds and sessions"""
    was_there = service().store.problems.delete(path.name)
    service().note_change(path.name)
    if not was_there:
        raise not_found("problem", path.name)
    return Response(status=204)
