"""Builds: follow and cancel."""

from dataclasses import asdict

from flask import Response

from surefoot.api.plumbing.access import allow, caller
from surefoot.api.plumbing.errors import not_found
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.service import reply, service
from surefoot.api.routes import replies
from surefoot.api.routes.schemas import BuildsQuery, IdPath
from surefoot.storage.builds import Build

routes = route_group("Builds", "/v1/builds")


def _build(build: str) -> Build:
    found = service().store.builds.get(build)
    if found is None or not caller().may_see(found.problem):
        raise not_found("build", build)
    return found


@routes.get("", responses={200: replies.Builds})
@allow("monitor")
def list_builds(query: BuildsQuery) -> Response:
    """List recent builds, the newest first"""
    store, limited = service().store.builds, caller().problems and not query.problem
    builds = (
        store.recent_of(query.limit, caller().problems)
        if limited
        else store.recent(query.limit, query.problem)
    )
    return reply({"builds": [asdict(build) for build in builds if caller().may_see(build.problem)]})


@routes.get("/<id>", responses={200: replies.Build})
@allow("monitor")
def get_build(path: IdPath) -> Response:
    """Read a build's state and progress"""
    return reply(asdict(_build(path.id)))


@routes.delete("/<id>", responses={200: replies.Build})
def cancel_build(path: IdPath) -> Response:
    """Cancel a build

    A portfolio that it has already published stays in service. A build that has ended does not change.
    """
    service().store.builds.cancel(_build(path.id).id)
    return reply(asdict(_build(path.id)))
