"""Lets a request in or turns it away, before any route runs.

A route is for admins unless `allow` says otherwise. With no key set, everyone on this machine is an
admin, so the Host and Origin headers must show that no other site is steering a browser here.
"""

import ipaddress
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

from flask import Flask, Response, g, request

from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.keys import Caller, digest, read_keys
from surefoot.storage.settings import Settings

F = TypeVar("F", bound=Callable[..., Any])

ANYONE = "anyone"
_CORS_HEADERS = {
    "Access-Control-Allow-Methods": "GET, POST, PUT, DELETE",
    "Access-Control-Allow-Headers": (
        "Authorization, Content-Type, If-Match, Idempotency-Key, Prefer, X-Request-Id"
    ),
    "Access-Control-Expose-Headers": "ETag, Location, Retry-After, X-Request-Id",
    "Access-Control-Max-Age": "600",
}


def allow(*roles: str) -> Callable[[F], F]:
    """Opens a route to these roles besides admin. Put it below the route's decorator."""

    def mark(route: F) -> F:
        vars(route)["roles"] = roles
        return route

    return mark


def caller() -> Caller:
    found: Caller = g.caller
    return found


def check_problem(name: str) -> None:
    if not caller().may_see(name):
        raise ApiError(403, "forbidden", "this key is limited to other problems")


@lru_cache(maxsize=64)
def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _check_local(environ: dict[str, Any], origins: frozenset[str]) -> None:
    host, origin = environ.get("HTTP_HOST", ""), environ.get("HTTP_ORIGIN")
    if not is_loopback(host if host.endswith("]") else host.rpartition(":")[0] or host):
        raise ApiError(403, "forbidden_host", "with no key set, the service answers only to a loopback name")
    if origin is not None and origin != f"http://{host}" and origin not in origins:
        raise ApiError(
            403, "forbidden_origin", "this site may not call the service; see SUREFOOT_CORS_ORIGINS"
        )


def guard_access(app: Flask, settings: Settings) -> None:
    callers = read_keys(settings)
    origins = frozenset(origin.rstrip("/") for origin in settings.cors_origins.replace(",", " ").split())

    @app.before_request
    def admit() -> None:
        environ = request.environ
        if not callers:
            _check_local(environ, origins)
            g.caller = Caller(environ.get("REMOTE_ADDR", "local"), "admin")
            return
        endpoint = request.endpoint
        roles = getattr(app.view_functions.get(endpoint or ""), "roles", ())
        is_docs = request.blueprint in ("openapi", "swagger")
        if ANYONE in roles or is_docs or endpoint is None or request.method == "OPTIONS":
            return
        scheme, _, key = environ.get("HTTP_AUTHORIZATION", "").partition(" ")
        found = callers.get(digest(key.strip())) if scheme.lower() == "bearer" else None
        if found is None:
            raise ApiError(401, "unauthorized", "send a valid key, as 'Authorization: Bearer KEY'")
        if found.role != "admin" and found.role not in roles:
            raise ApiError(403, "forbidden", f"a key with the role {found.role!r} may not do this")
        g.caller = found
        if name := (request.view_args or {}).get("name"):
            check_problem(name)

    def share(response: Response) -> Response:
        response.vary.add("Origin")
        origin = request.environ.get("HTTP_ORIGIN")
        if origin in origins or (origin and callers and "*" in origins):
            response.headers.update({"Access-Control-Allow-Origin": origin, **_CORS_HEADERS})
        return response

    if origins:
        app.after_request(share)
