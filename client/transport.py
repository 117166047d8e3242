"""HTTP with safe retries."""

import secrets
import time
from typing import Any

import httpx

from surefoot.client.errors import ServiceError, error_from

_PASSING = ("store_unavailable", "limit_reached", "busy", "routing", "unreachable")


class Transport:
    """Repeats a call for up to `patience` seconds. Each has one idempotency key, so it is applied once."""

    def __init__(self, url: str, key: str | None, patience: float) -> None:
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self._http = httpx.Client(base_url=url, headers=headers, timeout=120)
        self._url, self._patience, self._reached = url, patience, False

    def close(self) -> None:
        self._http.close()

    def call(self, method: str, path: str, **request: Any) -> Any:
        headers, deadline = {"Idempotency-Key": secrets.token_hex(16)}, time.monotonic() + self._patience
        while True:
            try:
                response = self._http.request(method, path, headers=headers, **request)
            except httpx.TransportError as error:
                document, pause = {"code": "unreachable", "detail": f"cannot reach {self._url}: {error}"}, 0.5
            else:
                self._reached = True
                if response.is_success:
                    return response.json() if response.content else None
                document, pause = _document(response), 1.0
            if not self._reached or document["code"] not in _PASSING or time.monotonic() + pause > deadline:
                raise error_from(document)
            time.sleep(pause)

    def settled(self, method: str, path: str, **request: Any) -> Any:
        """Repeats a call while the answer is that a worker is on it. The service does the waiting."""
        deadline = time.monotonic() + max(self._patience, 90)
        while (found := self.call(method, path, **request)).get("state") == "routing":
            if time.monotonic() > deadline:
                raise ServiceError({"code": "undecided", "detail": "no worker answered in time"})
        return found


def _document(response: httpx.Response) -> dict[str, Any]:
    if response.headers.get("Content-Type") == "application/problem+json":
        return dict(response.json())
    code = "unreachable" if response.status_code in (502, 503, 504) else "http_error"
    return {"code": code, "detail": f"{response.url} answered {response.status_code}"}
