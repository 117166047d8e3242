"""A session on a service."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import quote

from surefoot.client.errors import error_from
from surefoot.client.transport import Transport

Value = str | int | bool
Json = dict[str, Any]


class Session:
    """`view` is the session as last seen. Methods wait out routing, and raise Conflict or ServiceError."""

    def __init__(self, transport: Transport, view: Json) -> None:
        self._transport, self._path = transport, f"/v1/sessions/{view['id']}"
        self.view = view

    def _settle(self, view: Json) -> Json:
        self.view = self._transport.settled("GET", self._path) if view["state"] == "routing" else view
        if self.view.get("rejected"):
            raise error_from(self.view["rejected"])
        return self.view

    def choose(self, variable: str, value: Value, drop: Iterable[str] = ()) -> Json:
        body = {"variable": variable, "value": value, "drop": list(drop)}
        return self._settle(self._transport.call("POST", f"{self._path}/choices", json=body))

    def take_back(self, variable: str) -> Json:
        return self._settle(
            self._transport.call("DELETE", f"{self._path}/choices/{quote(variable, safe='')}")
        )

    def options(self) -> dict[str, list[Value]]:
        return dict(self._transport.settled("GET", f"{self._path}/options")["options"])

    def why(self, variable: str, value: Value | None = None) -> Json:
        query = {"variable": variable} if value is None else {"variable": variable, "value": value}
        return dict(self._transport.settled("GET", f"{self._path}/why", params=query))

    def complete(self, prefer: str = "default") -> Json:
        return self._settle(
            self._transport.settled("POST", f"{self._path}/complete", json={"prefer": prefer})
        )

    def delete(self) -> None:
        self._transport.call("DELETE", self._path)
