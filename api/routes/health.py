"""Liveness and readiness."""

from flask import Response

from surefoot.api.plumbing.access import ANYONE, allow
from surefoot.api.plumbing.errors import ApiError, newer_records
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.service import reply, service
from surefoot.api.plumbing.starting import starting
from surefoot.api.routes import replies
from surefoot.storage.formats.records import FORMAT
from surefoot.storage.workers import QUEUES

routes = route_group("Health")


@routes.get("/healthz", responses={200: replies.Health})
@allow(ANYONE)
def check_health() -> Response:
    """Check that this process is alive"""
    return reply({"status": "alive"})


@routes.get("/readyz", responses={200: replies.Health})
@allow(ANYONE)
def check_readiness() -> Response:
    """Check that the store answers, that this release can read it, and that each queue has a worker"""
    if newer_records.is_recent or service().store.problems.newest_format() > FORMAT:
        detail = "the store has records from a newer release, so replace this process"
        raise ApiError(503, "newer_format", detail, retry=30)
    if starting.is_loading:
        raise ApiError(503, "starting", "this process is still loading its search", retry=2)
    if idle := [queue for queue in QUEUES if not service().store.workers.alive(queue)]:
        raise ApiError(503, "no_worker", f"no worker serves the queue of {' or '.join(idle)}", retry=2)
    return reply({"status": "ready"})
