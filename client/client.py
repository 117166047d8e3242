"""A service's problems and builds."""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, cast

from surefoot.client.errors import ServiceError
from surefoot.client.forms import LastForm
from surefoot.client.session import Session, wait_query
from surefoot.client.stock import StockList, Unavailable, members
from surefoot.client.transport import Transport, segment
from surefoot.client.types import (
    Availability,
    Build,
    Click,
    Coverage,
    DrawingFormat,
    Form,
    Limits,
    Prefer,
    Problem,
    ProblemSummary,
    Value,
    View,
)

DEFAULT_URL = "http://127.0.0.1:8000"
_FIRST_POLL, _LONGEST_POLL = 0.05, 1.0  # seconds


def _problem(name: str) -> str:
    return f"/v1/problems/{segment(name)}"


def _given(**query: str | float | None) -> dict[str, str | float]:
    return {name: value for name, value in query.items() if value is not None}


def _version(held: bool) -> dict[str, str]:
    return {"version": "held"} if held else {}


def _opening(
    choices: Mapping[str, Value] | None,
    max_price: float | None,
    limits: Limits | None,
    wishes: Mapping[str, Value] | None,
    context: Mapping[str, Value] | None,
    lenient: bool,
    wait: bool,
) -> dict[str, Any]:
    optional = {
        "max_price": max_price,
        "limits": limits,
        "wishes": wishes and dict(wishes),
        "context": context and dict(context),
        "wait": None if wait else False,
    }
    given = {key: value for key, value in optional.items() if value is not None}
    return {"choices": dict(choices or {}), **given, **_given(lenient=lenient or None)}


class Client:
    """`url` and `key` default to SUREFOOT_URL and SUREFOOT_API_KEY. Threads may share a client.

    A call that meets a passing fault is repeated for up to `patience` seconds.
    """

    def __init__(self, url: str | None = None, key: str | None = None, *, patience: float = 30) -> None:
        url = url or os.environ.get("SUREFOOT_URL") or DEFAULT_URL
        self._transport = Transport(url, (key or os.environ.get("SUREFOOT_API_KEY", "")).strip(), patience)
        self._forms = defaultdict[str, LastForm](LastForm)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def upload(
        self,
        name: str,
        content: bytes,
        *,
        ask: str | Sequence[str] | None = None,
        hold: bool = False,
        **options: str | float | None,
    ) -> Build:
        """Queues a build. `options` are the route's query parameters, such as `time_limit` and `filename`.

        With `hold`, the version stays out of service until `publish`.
        """
        names = ask if ask is None or isinstance(ask, str) else ",".join(ask)
        query = _given(ask=names, hold=hold or None, **options)
        return cast(Build, self._transport.call("PUT", _problem(name), content=content, params=query))

    def upload_orders(self, name: str, content: bytes, *, hold: bool = False) -> Build:
        """Queues a build that these past orders steer. With `hold` they go with the held version."""
        path, query = f"{_problem(name)}/orders", _given(hold=hold or None)
        return cast(Build, self._transport.call("PUT", path, content=content, params=query))

    def delete_orders(self, name: str) -> Build:
        return cast(Build, self._transport.call("DELETE", f"{_problem(name)}/orders"))

    def rebuild(self, name: str) -> Build:
        """Queues a build that takes in the choices that often needed a worker."""
        return cast(Build, self._transport.call("POST", f"{_problem(name)}/builds"))

    def build(self, build: str) -> Build:
        return cast(Build, self._transport.call("GET", f"/v1/builds/{segment(build)}"))

    def builds(self, problem: str | None = None, limit: int | None = None) -> list[Build]:
        """Recent builds, the newest first."""
        query = _given(problem=problem, limit=limit)
        return list(self._transport.call("GET", "/v1/builds", params=query)["builds"])

    def cancel(self, build: str) -> Build:
        return cast(Build, self._transport.call("DELETE", f"/v1/builds/{segment(build)}"))

    def wait(
        self, build: str, *, timeout: float | None = None, watch: Callable[[Build], object] | None = None
    ) -> Build:
        """The build, once it is done. `watch` sees each state on the way.

        Raises ServiceError with the build's own code if it fails, and with `cancelled` or `timeout`.
        """
        began, pause = time.monotonic(), _FIRST_POLL
        while True:
            found = self.build(build)
            if watch:
                watch(found)
            if found["state"] == "done":
                return found
            if found["finished"] is not None:
                raise ServiceError(
                    dict(found["error"] or {"code": "cancelled", "detail": "the build was cancelled"})
                )
            if timeout is not None and time.monotonic() - began >= timeout:
                raise ServiceError({"code": "timeout", "detail": f"build {build} is still {found['state']}"})
            time.sleep(pause := min(1.3 * pause, _LONGEST_POLL))

    def problems(self) -> list[ProblemSummary]:
        return list(self._transport.call("GET", "/v1/problems")["problems"])

    def problem(self, name: str) -> Problem:
        return cast(Problem, self._transport.call("GET", _problem(name)))

    def coverage(self, name: str, *, held: bool = False) -> Coverage:
        return cast(
            Coverage, self._transport.call("GET", f"{_problem(name)}/coverage", params=_version(held))
        )

    def portfolio(self, name: str) -> bytes:
        """The file that `surefoot verify` and `surefoot configure` read."""
        return self._transport.send("GET", f"{_problem(name)}/portfolio").content

    def diff(self, name: str, *, held: bool = False, timeout: float = 300) -> dict[str, Any]:
        """What the `held` version would change, or else what the one in service has changed."""
        deadline = time.monotonic() + timeout
        while True:
            try:
                return dict(self._transport.settled("GET", f"{_problem(name)}/diff", params=_version(held)))
            except ServiceError as error:
                if error.code != "undecided" or time.monotonic() > deadline:
                    raise

    def publish(self, name: str, version: str | None = None) -> ProblemSummary:
        """Puts the held version into service. Given a `version`, only if that is the one held."""
        path, query = f"{_problem(name)}/publish", _given(version=version)
        return cast(ProblemSummary, self._transport.call("POST", path, params=query, repeatable=False))

    def discard(self, name: str) -> None:
        """Forgets the held version, and cancels the builds that would be held."""
        self._transport.send("DELETE", f"{_problem(name)}/held", repeatable=False)

    def restore(self, name: str) -> ProblemSummary:
        """Swaps the version in service with the previous one. A repeat would swap back, so there is none."""
        return cast(
            ProblemSummary, self._transport.call("POST", f"{_problem(name)}/restore", repeatable=False)
        )

    def delete(self, name: str) -> None:
        """Deletes a problem, if there is one, with its builds and sessions."""
        self._transport.delete(_problem(name))

    def _stock(self, name: str) -> StockList:
        return StockList(self._transport, f"{_problem(name)}/availability")

    def availability(self, name: str) -> Availability:
        """What is out of stock."""
        return self._stock(name).read()[0]

    def tagged_availability(self, name: str) -> tuple[Availability, str]:
        """What is out of stock, and the tag of that list, for `if_match`."""
        return self._stock(name).read()

    def set_availability(
        self,
        name: str,
        unavailable: Unavailable | None = None,
        *,
        skus: Sequence[str] | None = None,
        if_match: str | None = None,
    ) -> Availability:
        """Replaces the values that are out of stock, the SKUs, or both. What is not given stays.

        It holds at once, for open sessions too. With `if_match`, it raises `stale_revision` if the list no
        longer has that tag.
        """
        return self._stock(name).replace(members(unavailable, skus), if_match)

    def change_availability(
        self,
        name: str,
        *,
        add: Unavailable | None = None,
        remove: Unavailable | None = None,
        add_skus: Sequence[str] | None = None,
        remove_skus: Sequence[str] | None = None,
        if_match: str | None = None,
    ) -> Availability:
        """Takes some entries off the list and then puts some on, all or nothing. The others stay."""
        body = {"add": members(add, add_skus), "remove": members(remove, remove_skus)}
        return self._stock(name).write("PATCH", body, if_match)

    def token(self, name: str, context: Mapping[str, Value], *, seconds: int = 3600) -> str:
        """For a shop's page: it acts as a public key for this problem and context until it expires."""
        body = {"context": dict(context), "seconds": seconds}
        return str(self._transport.call("POST", f"{_problem(name)}/tokens", json=body)["token"])

    def form(
        self,
        name: str,
        choices: Mapping[str, Value] | None = None,
        *,
        max_price: float | None = None,
        limits: Limits | None = None,
        wishes: Mapping[str, Value] | None = None,
        context: Mapping[str, Value] | None = None,
        lenient: bool = False,
        held: bool = False,
        click: Click | None = None,
        complete: Prefer | None = None,
        drawing: DrawingFormat | None = None,
        wait: bool = True,
    ) -> Form:
        """Every question, each judged by the choices on the others, with no session. Raises Conflict.

        `click` is made on top of the choices. With `complete`, the form has the `completed` product,
        and with `drawing` that has its drawing.
        Unless it is to `wait`, what only a worker could settle is `on_request`.
        """
        path = f"{_problem(name)}/form"
        body = _opening(choices, max_price, limits, wishes, context, lenient, wait)
        optional = {"click": click, "complete": complete, "drawing": drawing}
        body |= {key: it for key, it in optional.items() if it is not None}
        if held:
            return cast(Form, self._transport.settled("POST", path, json=body, params=_version(held)))
        return self._forms[name].next(lambda since: self._transport.settled("POST", path, json=body | since))

    def open(
        self,
        name: str,
        choices: Mapping[str, Value] | None = None,
        *,
        max_price: float | None = None,
        limits: Limits | None = None,
        wishes: Mapping[str, Value] | None = None,
        context: Mapping[str, Value] | None = None,
        lenient: bool = False,
        wait: bool = True,
    ) -> Session:
        """Raises Conflict if the opening choices cannot go together.

        With `lenient` they are a saved quote: as many as fit are kept, and the view's `dropped` has the rest.
        Unless it is to `wait`, the session's steps and forms may have values `on_request`.
        """
        body = _opening(choices, max_price, limits, wishes, context, lenient, wait)
        view = self._transport.settled("POST", f"{_problem(name)}/sessions", or_session=True, json=body)
        session = Session(self._transport, view, wait)
        try:
            session._settle(view)
        except ServiceError:
            if session.view["state"] != "routing":  # it was refused late, and nobody will have its id
                session.delete()
            raise
        return session

    def resume(self, session: str, *, wait: bool = True) -> Session:
        """The session with this id, as it is now. `wait` is as for `open`."""
        view = self._transport.settled("GET", f"/v1/sessions/{segment(session)}", params=wait_query(wait))
        view.pop("rejected", None)
        return Session(self._transport, view, wait)

    def configure(
        self,
        name: str,
        choices: Mapping[str, Value],
        *,
        complete: Prefer | None = None,
        options: bool = False,
        drawing: DrawingFormat | None = None,
        max_price: float | None = None,
        limits: Limits | None = None,
        wishes: Mapping[str, Value] | None = None,
        context: Mapping[str, Value] | None = None,
        lenient: bool = False,
        held: bool = False,
        wait: bool = True,
    ) -> View:
        """What a session with these choices would show, without keeping one."""
        body = _opening(choices, max_price, limits, wishes, context, lenient, wait) | {
            "complete": complete,
            "options": options,
            **_given(drawing=drawing),
        }
        return cast(
            View,
            self._transport.settled("POST", f"{_problem(name)}/configure", json=body, params=_version(held)),
        )
