"""Flask's way from a request to its route, less the steps that this app has no use for.

It has no cookie sessions, signals or teardown functions, and each of those costs every request some time.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, Request, Response
from flask.sessions import NullSession, SessionInterface
from flask_openapi3.openapi import OpenAPI
from pydantic_core import to_json
from werkzeug.routing import MapAdapter

from surefoot.api.plumbing.access import Door
from surefoot.api.plumbing.log_context import ENDPOINT, HAS_GONE, SERVICE
from surefoot.api.plumbing.outage import OFFLINE
from surefoot.api.plumbing.shares import Shares
from surefoot.coverage.core.turn import current_turn
from surefoot.storage.connection import known_away

_PUBLIC_FILES = "pages."  # these endpoints reply alike to every origin
_PATHS = 4_096  # whose routes are remembered
_LONGEST_REMEMBERED = 300  # characters of a path and a host


class _NoSessions(SessionInterface):
    _session = NullSession()

    def open_session(self, app: Flask, request: Request) -> NullSession:
        return self._session


class _Matched:
    """A URL adapter that has found its route already."""

    def __init__(self, adapter: MapAdapter) -> None:
        self._adapter, self._found = adapter, adapter.match(return_rule=True)

    def match(self, return_rule: bool) -> Any:
        return self._found

    def __getattr__(self, name: str) -> Any:
        return getattr(self._adapter, name)


class App(OpenAPI):
    session_interface = _NoSessions()
    door: Door

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._shares, self._matched = Shares(), lru_cache(_PATHS)(self._match)

    def _match(self, method: str, path: str, host: str, prefix: str) -> _Matched:
        return _Matched(self.url_map.bind(host, prefix or "/", default_method=method, path_info=path))

    def create_url_adapter(self, request: Request | None) -> Any:
        if request is None:
            return None
        host = request.environ.get("HTTP_HOST", "")
        if len(request.path) + len(host) + len(request.root_path) > _LONGEST_REMEMBERED:
            return self._match(request.method, request.path, host, request.root_path)
        return self._matched(request.method, request.path, host, request.root_path)

    def wsgi_app(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        environ[SERVICE] = self.extensions["surefoot"]
        with self.request_context(environ) as context:
            try:
                result = self._dispatch(context.request)
            except Exception as error:
                result = self.handle_user_exception(error)
            response = result if isinstance(result, Response) else self.make_response(result)
            if OFFLINE in environ:
                _say_offline(response, environ[OFFLINE])
            body, status, headers = response.get_wsgi_response(environ)
            if not environ[ENDPOINT].startswith(_PUBLIC_FILES) or environ["REQUEST_METHOD"] == "OPTIONS":
                headers = headers + self.door.cors_headers(environ)
            start_response(status, headers)
            return body

    def _dispatch(self, asked: Request) -> Any:
        environ, rule = asked.environ, asked.url_rule
        route = self.view_functions[rule.endpoint] if rule else None
        environ[ENDPOINT] = rule.endpoint if rule else "unknown"
        roles = getattr(route, "roles", ())
        caller = self.door.admit(asked, roles)
        if caller is None or route is None or asked.method == "OPTIONS" or "sessions" not in roles:
            return self.dispatch_request()
        turn = self._shares.turn(caller.client, caller.is_public, environ.get(HAS_GONE, lambda: False))
        before = current_turn.set(turn)
        try:
            turn.begin()
            return route(**asked.view_args or {})
        finally:
            turn.add_transfer(len(getattr(asked, "body", b"")))
            turn.end()
            current_turn.reset(before)

    def do_teardown_request(self, exc: Any = None) -> None:
        pass

    def do_teardown_appcontext(self, exc: Any = None) -> None:
        pass


def _say_offline(response: Response, seconds: float) -> None:
    known_away.set(False)  # the thread goes on to other requests
    if response.is_json:
        member = b',"offline_seconds":%b}' % to_json(round(seconds, 1))
        response.set_data(response.get_data().rstrip().removesuffix(b"}") + member)
