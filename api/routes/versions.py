"""Held versions: see what one would change, and publish or discard it."""

from typing import Any, Literal

from flask import Response
from pydantic import BaseModel, Field

from surefoot.api.plumbing.access import allow
from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.service import reply, service
from surefoot.api.routes import replies
from surefoot.api.routes.held import asked_version, nothing_held
from surefoot.api.routes.problems import put_into_service
from surefoot.api.routes.schemas import ProblemPath, Strict, VersionQuery
from surefoot.storage.history.diffs import Pair

routes = route_group("Versions", "/v1/problems")


class PublishQuery(Strict):
    version: str | None = Field(
        None, pattern=r"^[0-9a-f]{1,64}$", description="The one that you checked. If another is held, 409."
    )


class Diff(BaseModel):
    """What changed in meaning. `docs/changes.md` describes each member."""

    old: str = Field(description="A version, as is `new`.")
    new: str
    same: bool | None = Field(description="Null if no change was found, but something is undecided.")
    prices: dict[str, Any] = Field(
        description="The `items` that changed, and the largest changes of `totals`."
    )
    settings: list[dict[str, Any]] = Field(
        description="Changes of a context variable's `default` or `public`, and of a line's `tax`."
    )
    lost: dict[str, Any] = Field(description="Whether `any` configurations were lost, with `examples`.")
    gained: dict[str, Any]
    died: dict[str, Any] = Field(description="The `count` of such values, and the first `values`.")
    revived: dict[str, Any]
    added: dict[str, Any]
    removed: dict[str, Any]
    renamed: list[dict[str, Any]]
    variables: dict[Literal["added", "removed", "renamed"], list[Any]]
    orders: dict[str, Any] | None = Field(description="How many past orders are now `impossible`.")
    undecided: list[str]


@routes.get("/<name>/diff", responses={200: Diff, 202: replies.Waiting})
@allow("monitor")
def get_diff(path: ProblemPath, query: VersionQuery) -> Response:
    """Compare the version in service with the previous one, or the held version with the one in service

    A worker compares them. Until it has, the reply is 202.
    """
    entry, new = asked_version(path.name, query)
    if (old := entry.current if query.version else entry.previous) is None:
        raise ApiError(409, "no_previous_version", f"{path.name!r} has no version to compare this one with")
    found = service().store.diffs.ask(Pair(path.name, old.version, new.version))
    if isinstance(found, bool):
        if found:
            service().queue.diff(path.name, old.version, new.version)
        waiting = {"state": "routing", "detail": "a worker is comparing them; repeat the call"}
        return reply(waiting, 202, {"Retry-After": "1"})
    if "error" in found:
        raise ApiError(500, "internal_error", f"the versions could not be compared: {found['error']}")
    return reply({"old": old.version, "new": new.version} | found)


@routes.post("/<name>/publish", responses={200: replies.ProblemSummary})
def publish_held(path: ProblemPath, query: PublishQuery) -> Response:
    """Put the held version into service

    The version that it replaces becomes the previous one.
    """
    name = path.name
    service().entry(name)
    held = service().store.versions.publish(name, query.version)
    if held is None:
        raise nothing_held(name)
    if query.version not in (None, held):
        raise ApiError(409, "other_version_held", f"the held version is {held}, and not {query.version}")
    return put_into_service(name)


@routes.delete("/<name>/held", responses={204: None})
def discard_held(path: ProblemPath) -> Response:
    """Discard the held version, and cancel the builds that would be held"""
    service().entry(path.name)
    if not service().store.versions.discard(path.name):
        raise nothing_held(path.name)
    service().note_change(path.name)
    return Response(status=204)
