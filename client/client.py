"""A service's problems and builds."""

import os
import time
from collections.abc import Mapping
from urllib.parse import quote

from surefoot.client.session import Json, Session, Value
from surefoot.client.transport import Transport

DEFAULT_URL = "http://127.0.0.1:8000"


def _problem(name: str) -> str:
    return f"/v1/problems/{quote(name, safe='')}"


class Client:
    """`url` and `key` default to SUREFOOT_URL and SUREFOOT_API_KEY."""

    def __init__(self, url: str | None = None, key: str | None = None, *, patience: float = 30) -> None:
        url = url or os.environ.get("SUREFOOT_URL") or DEFAULT_URL
        self._transport = Transport(url, key or os.environ.get("SUREFOOT_API_KEY"), patience)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self._transport.close()

    def upload(self, name: str, content: bytes, **query: str | float | None) -> Json:
        """Queues a build. The keywords are the route's query parameters."""
        given = {key: value for key, value in query.items() if value is not None}
        return dict(self._transport.call("PUT", _problem(name), content=content, params=given))

    def upload_orders(self, name: str, content: bytes) -> Json:
        return dict(self._transport.call("PUT", f"{_problem(name)}/orders", content=content))

    def build(self, build: str) -> Json:
        return dict(self._transport.call("GET", f"/v1/builds/{build}"))

    def cancel(self, build: str) -> Json:
        return dict(self._transport.call("DELETE", f"/v1/builds/{build}"))

    def wait(self, build: str) -> Json:
        """The build, once it has ended."""
        while (found := self.build(build))["state"] in ("queued", "running"):
            time.sleep(0.1)
        return found

    def problem(self, name: str) -> Json:
        return dict(self._transport.call("GET", _problem(name)))

    def coverage(self, name: str) -> Json:
        return dict(self._transport.call("GET", f"{_problem(name)}/coverage"))

    def open(self, name: str, choices: Mapping[str, Value] | None = None) -> Session:
        view = self._transport.call(
            "POST", f"{_problem(name)}/sessions", json={"choices": dict(choices or {})}
        )
        session = Session(self._transport, view)
        session._settle(view)
        return session
