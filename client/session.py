"""A session on a service."""

from collections.abc import Iterable, Mapping
from types import EllipsisType
from typing import Any, Self, cast

from surefoot.client.errors import error_from
from surefoot.client.forms import LastForm
from surefoot.client.transport import Transport, segment
from surefoot.client.types import Drawing, DrawingFormat, Form, Limits, Prefer, Value, View, Why


def wait_query(wait: bool) -> dict[str, str]:
    return {} if wait else {"wait": "false"}


class Session:
    """`view` is the session as last seen. As a context manager, it ends the session at the end.

    Methods wait for any worker that they need, and raise Conflict or ServiceError. Unless the session is
    to `wait`, its steps and forms need a worker only to judge a choice, and have other values `on_request`.
    """

    def __init__(self, transport: Transport, view: View, wait: bool = True) -> None:
        self.id, self.view = str(view["id"]), view
        self._transport, self._path = transport, f"/v1/sessions/{self.id}"
        self._form, self._query = LastForm(), wait_query(wait)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.delete()

    def _read(self) -> Any:
        return self._transport.settled("GET", self._path, params=self._query)

    def _step(self, method: str, end: str, **request: Any) -> View:
        return self._settle(self._transport.call(method, self._path + end, params=self._query, **request))

    def _settle(self, reply: Any) -> View:
        found = self._read() if reply["state"] == "routing" else reply
        rejected, self.view = found.pop("rejected", None), found
        if rejected:
            raise error_from(rejected)
        return self.view

    def choose(self, variable: str, value: Value, drop: Iterable[str] = ()) -> View:
        """Makes or changes a choice, on any variable. `drop` applies one of a Conflict's repairs."""
        body = {"variable": variable, "value": value, "drop": list(drop)}
        return self._step("POST", "/choices", json=body)

    def take_back(self, variable: str) -> View:
        return self._step("DELETE", f"/choices/{segment(variable)}")

    def change(
        self,
        choices: Mapping[str, Value] | None = None,
        drop: Iterable[str] = (),
        *,
        max_price: float | EllipsisType | None = ...,
        limits: Limits | EllipsisType | None = ...,
        wishes: dict[str, Value] | EllipsisType | None = ...,
        dependents: bool = False,
    ) -> View:
        """Several choices and limits, all or nothing. `max_price`, `limits` and `wishes` stay unless given.

        With `dependents`, answers that hang on a changed question give way, and are listed in `taken_back`.
        """
        optional = {
            "max_price": max_price,
            "limits": limits,
            "wishes": wishes,
            "dependents": dependents or ...,
        }
        given = {key: it for key, it in optional.items() if it is not ...}
        body = {"choices": dict(choices or {}), "drop": list(drop), **given}
        return self._step("POST", "/changes", json=body)

    def limit(self, max_price: float | None, drop: Iterable[str] = ()) -> View:
        """Sets the price limit, or with None lifts it."""
        return self.change({}, drop, max_price=max_price)

    def refresh(self) -> View:
        """The session as it is now. Stock or a new version may have changed its view."""
        found = self._read()
        found.pop("rejected", None)
        return self._settle(found)

    def upgrade(self) -> View:
        """Moves to the version in service. The view's `dropped` has the choices that could not be kept."""
        return self._settle(self._transport.settled("POST", f"{self._path}/upgrade", or_session=True))

    def form(self) -> Form:
        """Every question, each judged by the choices on the others."""
        return self._form.next(
            lambda since: self._transport.settled("GET", f"{self._path}/form", params=since | self._query)
        )

    def drawing(self, format: DrawingFormat = "svg") -> Drawing | None:
        """None until the session is complete, and for a model that has no drawing."""
        found = self._transport.settled("GET", f"{self._path}/drawing", params={"format": format})
        return cast(Drawing | None, found["drawing"])

    def options(self) -> dict[str, list[Value]]:
        """The values that are still offered, for every asked variable. A long range is in the form alone.

        Only the choices count, not what `complete` has filled in.
        """
        return dict(self._transport.settled("GET", f"{self._path}/options")["options"])

    def why(self, variable: str, value: Value | None = None) -> Why:
        """Why a value is excluded or implied. By default, the variable's chosen or implied value."""
        query = {"variable": variable} if value is None else {"variable": variable, "value": value}
        return cast(Why, self._transport.settled("GET", f"{self._path}/why", params=query))

    def complete(self, prefer: Prefer = "default", *, wishes: Mapping[str, Value] | None = None) -> View:
        """Fills in all that is open. `wishes` replace the session's."""
        body = {"prefer": prefer} | ({} if wishes is None else {"wishes": dict(wishes)})
        return self._settle(self._transport.settled("POST", f"{self._path}/complete", json=body))

    def delete(self) -> None:
        self._transport.delete(self._path)
