"""What the routes of one API process share."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from http import HTTPStatus
from time import perf_counter_ns
from typing import Any, NamedTuple
from wsgiref.types import WSGIEnvironment

from flask import Response, request
from pydantic_core import to_json
from werkzeug.datastructures import Headers

from surefoot.api.plumbing.errors import ApiError, not_found
from surefoot.api.plumbing.keys import read_keys
from surefoot.api.plumbing.log_context import BEGAN, SERVICE, current_request
from surefoot.api.plumbing.outage import Entries
from surefoot.api.plumbing.shelves import Shelves
from surefoot.api.plumbing.tokens import Tokens
from surefoot.coverage.core.turn import aside
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.state import State
from surefoot.coverage.online.stock import ALL_IN_STOCK, Stock
from surefoot.storage.availability import Availability
from surefoot.storage.cache import Cache, MemoryCache
from surefoot.storage.connection import StoreError
from surefoot.storage.formats.portfolio import decode_portfolio
from surefoot.storage.formats.records import BadRecord, format_of
from surefoot.storage.problems import Gone, ProblemEntry, Published
from surefoot.storage.sessions import SessionRecord
from surefoot.storage.settings import Settings
from surefoot.storage.store import Store
from surefoot.workers.queue import Queue, make_app

_CACHED_SESSIONS = 2_000
_STATUS_LINES = {status.value: f"{status.value} {status.phrase}" for status in HTTPStatus}
_HELD_NANOSECONDS = 500_000_000


@dataclass(frozen=True)
class Loaded:
    """A decoded portfolio, and its record's size in bytes and format."""

    engine: Engine
    size: int
    format: int
    shelves: Shelves

    @cached_property
    def most_commas(self) -> int:
        """Those of a JSON object that has each variable once, with the value that has the most."""
        total = 0
        for variable in self.engine.portfolio.problem.variables:
            listed = variable.values if isinstance(variable.values, tuple) else ()
            total += 1 + variable.name.count(",") + max((str(each).count(",") for each in listed), default=0)
        return total


class SeenSession(NamedTuple):
    """A session as this process last saw it, and the problem's entry by which its state was judged."""

    record: SessionRecord
    state: State
    entry: ProblemEntry


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.store, self.queue = settings, Store(settings), Queue(make_app(settings))
        self._portfolios: MemoryCache[Loaded] = MemoryCache(
            settings.cached_portfolios, settings.cache_megabytes
        )
        self._entries = Entries(self.store.problems, settings.offline_seconds)
        self.sessions: Cache[SeenSession] = Cache(_CACHED_SESSIONS)
        self.availability = Availability(self.store.connection)
        self.tokens = Tokens(read_keys(settings), self._salt)

    def _salt(self, name: str) -> str | None:
        entry = self._entries.get(name)
        return entry.salt if entry else None

    def cached(self, portfolio: str) -> Loaded | None:
        return self._portfolios.get(portfolio)

    def load(self, problem: str, portfolio: str) -> Loaded:
        """An id is a digest of the record, so what is cached under it is never stale."""
        if found := self._portfolios.get(portfolio):
            return found
        with aside():
            return self._portfolios.fetch(portfolio, lambda: self._decode(problem, portfolio), owner=problem)

    def _decode(self, problem: str, portfolio: str) -> Loaded:
        record = self.store.problems.portfolio_record(problem, portfolio)
        engine = Engine(decode_portfolio(record))
        engine.prepare_for_stock()
        return Loaded(engine, len(record), format_of(record), Shelves(engine))

    def stock(self, entry: ProblemEntry, portfolio: str) -> Stock:
        """What is out of stock, as the entry has it or later, in a portfolio's numbering."""
        if not entry.stock:
            return ALL_IN_STOCK
        shelves = self.load(entry.name, portfolio).shelves
        return shelves.get(entry.name, entry.stock, self.availability.get).sold_out

    def entry(self, name: str) -> ProblemEntry:
        if (entry := self._entries.get(name)) is None:
            raise not_found("problem", name)
        return entry

    def has_seen(self, name: str) -> bool:
        return name in self._entries

    def note_change(self, name: str) -> None:
        """Call it after a write to a problem, so that an outage finds this process as that write left it."""
        self._entries.forget(name)
        with suppress(StoreError, Gone, BadRecord):  # the write stands, and an outage then gets 503
            if (entry := self._entries.get(name)) and entry.current:
                engine = self.load(name, entry.current.portfolio).engine
                engine.prepare_for_stock(self.stock(entry, entry.current.portfolio))

    def published(self, name: str) -> tuple[ProblemEntry, Published]:
        entry = self.entry(name)
        if entry.current is None:
            advice = f"; see {location('/v1/builds')}/{entry.latest_build}" if entry.latest_build else ""
            raise ApiError(404, "not_built", f"no build of {name!r} has been published{advice}")
        return entry, entry.current


def service() -> Service:
    found: Service = (current_request.get() or {})[SERVICE]
    return found


class _Reply(Response):
    """JSON that is complete, so it skips the checks and the mending that Werkzeug has for any response.

    Its headers stay a plain list unless somebody asks for them.
    """

    direct_passthrough = False

    def __init__(self, text: bytes, status: int, headers: dict[str, str] | None) -> None:
        self.response, self._status, self._status_code = [text], _STATUS_LINES[status], status
        self._listed = [("Content-Type", "application/json"), ("Content-Length", str(len(text)))]
        if headers:
            self._listed += headers.items()

    @cached_property
    def headers(self) -> Headers:  # type: ignore[override]
        return Headers(self._listed)

    def get_wsgi_response(
        self, environ: WSGIEnvironment
    ) -> tuple[Iterable[bytes], str, list[tuple[str, str]]]:
        body: Any = () if environ["REQUEST_METHOD"] == "HEAD" else self.response
        return body, self._status, self.headers.to_wsgi_list() if "headers" in vars(self) else self._listed


def reply(content: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return json_reply(to_json(content), status, headers)


def json_reply(text: bytes, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return _Reply(text, status, headers)


def poll_again() -> dict[str, str]:
    """The header of a reply that says "routing". Only a request that was held may be repeated at once."""
    held = perf_counter_ns() - request.environ[BEGAN] >= _HELD_NANOSECONDS
    return {"Retry-After": "0" if held else "1"}


def location(path: str) -> str:
    """A path of the API, as the caller must send it: with the prefix that a proxy takes off."""
    return request.script_root + path
