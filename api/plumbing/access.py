"""Lets a request in or turns it away, before any route runs.

A route is for admins unless `allow` says otherwise. With no key set, everyone on this machine is an
admin, so the Host and Origin headers must show that no other site is steering a browser here. A
request that a proxy has forwarded is not from this machine, and may only read and use sessions.
"""

import ipaddress
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

from flask import Request

from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.keys import ROLES, Caller, digest, read_keys
from surefoot.api.plumbing.log_context import current_request
from surefoot.api.plumbing.proxies import Proxies, is_forwarded, read_prefix
from surefoot.api.plumbing.tokens import PREFIX, Tokens
from surefoot.model.errors import InputError
from surefoot.storage.settings import Settings

F = TypeVar("F", bound=Callable[..., Any])

ANYONE = "anyone"
_CALLER = "surefoot.caller"  # in the WSGI environment
_DOCS = ("openapi.", "swagger.")
_CLIENTS = 4_096  # that are remembered
_EXPOSED = [("Access-Control-Expose-Headers", "ETag, Location, Retry-After, X-Request-Id")]
_PREFLIGHT = {
    "Access-Control-Allow-Methods": "GET, POST, PUT, PATCH, DELETE",
    "Access-Control-Allow-Headers": (
        "Authorization, Content-Type, If-Match, Idempotency-Key, Prefer, X-Request-Id"
    ),
    "Access-Control-Max-Age": "600",
}


def allow(*roles: str) -> Callable[[F], F]:
    """Opens a route to these roles besides admin. Put it below the route's decorator."""

    def mark(route: F) -> F:
        vars(route)["roles"] = roles
        return route

    return mark


def caller() -> Caller:
    found: Caller = (current_request.get() or {})[_CALLER]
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


@lru_cache(_CLIENTS)
def _local_admin(peer: str) -> Caller:
    return Caller(peer, "admin")


def _without_key(environ: dict[str, Any], roles: tuple[str, ...] | None, forwarded_role: str) -> Caller:
    """`roles` is None for a route that is open to all."""
    peer = environ.get("REMOTE_ADDR", "local")
    if not is_forwarded(environ):
        return _local_admin(peer)
    reads = environ["REQUEST_METHOD"] in ("GET", "HEAD") and "monitor" in (roles or ())
    found = Caller(peer, forwarded_role or ("monitor" if reads else "sessions"))
    if roles is not None and not found.has_role(roles):
        advice = "set SUREFOOT_API_KEY and send that key, or see SUREFOOT_FORWARDED_ROLE"
        raise ApiError(403, "forbidden", f"a request through a proxy may not do this with no key; {advice}")
    return found


class Door:
    def __init__(self, settings: Settings, tokens: Tokens) -> None:
        check_settings(settings)
        self._callers, self._tokens = read_keys(settings), tokens
        self._proxies, self._forwarded_role = Proxies(settings.trusted_proxies), settings.forwarded_role
        listed = settings.cors_origins.replace(",", " ").split()
        self._origins = frozenset(origin.rstrip("/") for origin in listed)
        self._at = lru_cache(_CLIENTS)(Caller.at)

    def admit(self, request: Request, roles: tuple[str, ...]) -> Caller | None:
        """The caller, or None where the route is open to all and keys are set. Raises ApiError."""
        environ, rule = request.environ, request.url_rule
        is_open = (
            ANYONE in roles or not rule or rule.endpoint.startswith(_DOCS) or request.method == "OPTIONS"
        )
        scheme, _, key = environ.get("HTTP_AUTHORIZATION", "").partition(" ")
        key = key.strip() if scheme.lower() == "bearer" else ""
        if not self._callers:
            _check_local(environ, self._origins)
        if not self._callers and (is_open or not key.startswith(PREFIX)):
            found = _without_key(environ, None if is_open else roles, self._forwarded_role)
        elif is_open:
            return None
        else:
            found = self._with_key(key, roles)
        environ[_CALLER] = found = self._at(found, self._proxies.address(environ))
        if name := (request.view_args or {}).get("name"):
            check_problem(name)
        return found

    def _with_key(self, key: str, roles: tuple[str, ...]) -> Caller:
        found = self._callers.get(digest(key))
        if found is None and key.startswith(PREFIX):
            found = self._tokens.holder(key)
        if found is None:
            raise ApiError(401, "unauthorized", "send a valid key, as 'Authorization: Bearer KEY'")
        if not found.has_role(roles):
            raise ApiError(403, "forbidden", f"a key with the role {found.role!r} may not do this")
        return found

    def cors_headers(self, environ: dict[str, Any]) -> list[tuple[str, str]]:
        """They let the page that asked read the reply, if its origin is listed."""
        if not self._origins:
            return []
        origin = environ.get("HTTP_ORIGIN", "")
        if origin in self._origins or (origin and self._callers and "*" in self._origins):
            more = _PREFLIGHT.items() if environ["REQUEST_METHOD"] == "OPTIONS" else _EXPOSED
            return [("Vary", "Origin"), ("Access-Control-Allow-Origin", origin), *more]
        return [("Vary", "Origin")]
