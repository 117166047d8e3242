"""HTTP with safe retries."""

import random
import secrets
import time
from typing import Any
from urllib.parse import quote

import httpx

from surefoot.client.errors import ServiceError, error_from

_REFUSED_FOR_NOW = ("limit_reached", "busy", "routing", "request_timeout")  # nothing has changed
_IN_DOUBT = ("store_unavailable", "unreachable")  # the change may have been made
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0  # seconds
_POLL_SECONDS = 0.25  # at least, from the start of one poll to that of the next
_REPLY_SECONDS = 120
_ROUTING_SECONDS = 90  # longer than the service lets a worker take


def segment(name: str) -> str:
    """A name as one part of a path, even if it is ".." or holds a slash."""
    return quote(name, safe="").replace(".", "%2E")


class Transport:
    """Repeats a call for up to `patience` seconds, with one idempotency key, so that it is applied once.

    A service that has never answered is not waited for, since the address is probably wrong.
    """

    def __init__(self, url: str, key: str | None, patience: float) -> None:
        if key and not (key.isascii() and key.isprintable()):  # an error from httpx would quote the key
            raise ServiceError({"code": "unauthorized", "detail": "the key has characters that no key has"})
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        try:
            self._http = httpx.Client(
                base_url=url, headers=headers, timeout=httpx.Timeout(_REPLY_SECONDS, connect=5)
            )
        except httpx.InvalidURL as error:
            raise ServiceError(
                {"code": "unreachable", "detail": f"the service's URL is wrong: {error}"}
            ) from None
        self._patience, self._reached = patience, False

    def close(self) -> None:
        self._http.close()

    def send(self, method: str, path: str, *, repeatable: bool = True, **request: Any) -> httpx.Response:
        """A call that is not `repeatable` is sent again only when it is sure to have changed nothing."""
        headers = {"Idempotency-Key": secrets.token_hex(16), **request.pop("headers", {})}
        deadline, backoff = time.monotonic() + self._patience, _FIRST_PAUSE
        while True:
            try:
                response = self._http.request(method, path, headers=headers, **request)
            except httpx.RequestError as error:
                address = self._http.base_url.copy_with(userinfo=b"")
                document, wanted = {"code": "unreachable", "detail": f"cannot reach {address}: {error}"}, 0
            else:
                self._reached = True
                if response.is_success:
                    return response
                document, wanted = _document(response), _retry_after(response)
            passing = document["code"] in _REFUSED_FOR_NOW or (repeatable and document["code"] in _IN_DOUBT)
            pause = wanted + random.uniform(backoff / 2, backoff)
            if not (self._reached and passing) or time.monotonic() + pause > deadline:
                raise error_from(document)
            time.sleep(pause)
            backoff = min(2 * backoff, _LONGEST_PAUSE)

    def call(self, method: str, path: str, **request: Any) -> Any:
        return content_of(self.send(method, path, **request))

    def delete(self, path: str) -> None:
        """Gone is as good as deleted: an earlier try, whose reply was lost, may have done it."""
        try:
            self.send("DELETE", path)
        except ServiceError as error:
            if not error.code.startswith("unknown_"):
                raise

    def settled(self, method: str, path: str, *, or_session: bool = False, **request: Any) -> Any:
        """Repeats a call while the answer is that a worker is on it, or until it gives a session to poll.

        The service does most of the waiting. When it is too busy to, it says how long to stay away.
        """
        deadline = time.monotonic() + max(self._patience, _ROUTING_SECONDS)
        while True:
            soonest, response = time.monotonic() + _POLL_SECONDS, self.send(method, path, **request)
            if (found := content_of(response)).get("state") != "routing" or (or_session and "id" in found):
                return found
            pause = max(_retry_after(response), soonest - time.monotonic()) * random.uniform(1, 1.25)
            if time.monotonic() + pause > deadline:
                raise ServiceError({"code": "undecided", "detail": "no worker answered in time"})
            time.sleep(pause)


def _retry_after(response: httpx.Response) -> int:
    after = response.headers.get("Retry-After", "")
    return int(after) if after.isdecimal() else 0


def content_of(response: httpx.Response) -> Any:
    try:
        return response.json()
    except ValueError:
        raise ServiceError(_document(response)) from None


def _document(response: httpx.Response) -> dict[str, Any]:
    """A reply that is not Surefoot's comes from a proxy, or from another server."""
    if response.headers.get("Content-Type") == "application/problem+json" and "code" in response.json():
        return dict(response.json())
    codes = {429: "limit_reached", 502: "unreachable", 503: "unreachable", 504: "unreachable"}
    detail = f"{response.url.netloc.decode()} answered {response.status_code}, and not as Surefoot does"
    return {"code": codes.get(response.status_code, "http_error"), "detail": detail}
