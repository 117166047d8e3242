"""Lets a request in or turns it away, before any route runs.

A route is for admins unless `allow` says otherwise. With no key set, everyone on this machine is an
admin, so the Host and Origin headers must show that no other site is steering a browser here. A
request that a proxy has forwarded is not from this machine, and may only read and use sessions.
"""

import ipaddress
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

from flask import Flask, Response, g, request

from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.keys import ROLES, Caller, digest, read_keys
from surefoot.api.plumbing.proxies import Proxies, is_forwarded, read_prefix
from surefoot.model.errors import InputError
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


def check_settings(settings: Settings) -> None:
    """Raises InputError, so that a mistake stops the command and not each of its processes."""
    read_keys(settings)
    Proxies(settings.trusted_proxies)
    read_prefix(settings.path_prefix)
    if settings.forwarded_role not in ("", *ROLES):
        raise InputError(f"expected one of {', '.join(ROLES)}", "SUREFOOT_FORWARDED_ROLE")


def _without_key(environ: dict[str, Any], roles: tuple[str, ...] | None, forwarded_role: str) -> Caller:
    """`roles` is None for a route that is open to all."""
    peer = environ.get("REMOTE_ADDR", "local")
    if not is_forwarded(environ):
        return Caller(peer, "admin")
    reads = request.method in ("GET", "HEAD") and "monitor" in (roles or ())
    found = Caller(peer, forwarded_role or ("monitor" if reads else "sessions"))
    if roles is not None and not found.has_role(roles):
        advice = "set SUREFOOT_API_KEY and send that key, or see SUREFOOT_FORWARDED_ROLE"
        raise ApiError(403, "forbidden", f"a request through a proxy may not do this with no key; {advice}")
    return found


def _with_key(environ: dict[str, Any], roles: tuple[str, ...], callers: dict[str, Caller]) -> Caller:
    scheme, _, key = environ.get("HTTP_AUTHORIZATION", "").partition(" ")
    found = callers.get(digest(key.strip())) if scheme.lower() == "bearer" else None
    if found is None:
        raise ApiError(401, "unauthorized", "send a valid key, as 'Authorization: Bearer KEY'")
    if not found.has_role(roles):
        raise ApiError(403, "forbidden", f"a key with the role {found.role!r} may not do this")
    return found


def guard_access(app: Flask, settings: Settings) -> None:
    check_settings(settings)
    callers, proxies = read_keys(settings), Proxies(settings.trusted_proxies)
    origins = frozenset(origin.rstrip("/") for origin in settings.cors_origins.replace(",", " ").split())

    @app.before_request
    def admit() -> None:
        environ, endpoint = request.environ, request.endpoint
        roles = getattr(app.view_functions.get(endpoint or ""), "roles", ())
        is_docs = request.blueprint in ("openapi", "swagger")
        is_open = ANYONE in roles or is_docs or endpoint is None or request.method == "OPTIONS"
        if not callers:
            _check_local(environ, origins)
            found = _without_key(environ, None if is_open else roles, settings.forwarded_role)
        elif is_open:
            return
        else:
            found = _with_key(environ, roles, callers)
        g.caller = found.at(proxies.address(environ))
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
