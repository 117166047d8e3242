"""A problem's list of what is out of stock."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from surefoot.client.errors import ServiceError
from surefoot.client.transport import Transport, content_of
from surefoot.client.types import Availability, Interval, Value

Unavailable = Mapping[str, Sequence[Value | Interval]]

_TRIES = 20  # to replace one member while other writers change the list


def members(unavailable: Unavailable | None, skus: Sequence[str] | None) -> dict[str, Any]:
    """Those that are given, as a request has them."""
    if isinstance(skus, str):
        raise TypeError(f"expected a list of SKUs, such as [{skus!r}]")
    given: dict[str, Any] = {}
    if unavailable is not None:
        given["unavailable"] = dict(unavailable)
    if skus is not None:
        given["unavailable_skus"] = list(skus)
    return given


class StockList:
    def __init__(self, transport: Transport, path: str) -> None:
        self._transport, self._path = transport, path

    def read(self) -> tuple[Availability, str]:
        """The list and its ETag."""
        response = self._transport.send("GET", self._path)
        return content_of(response), response.headers.get("ETag", "")

    def write(self, method: str, body: dict[str, Any], if_match: str | None) -> Availability:
        """With `if_match` it is not repeated after a lost reply, since its own change makes it stale."""
        return self._send(method, body, if_match, repeatable=if_match is None)

    def replace(self, given: dict[str, Any], if_match: str | None) -> Availability:
        """A PUT empties a member that it lacks, so one that is not `given` is read and sent back."""
        if not given:
            raise TypeError("expected unavailable, skus or both")
        if given.keys() == {"unavailable", "unavailable_skus"}:
            return self.write("PUT", given, if_match)
        for _ in range(_TRIES):
            listed, tag = self.read()
            body = members(listed["unavailable"], listed.get("unavailable_skus")) | given
            if if_match is not None:
                return self.write("PUT", body, if_match)
            try:
                return self._send("PUT", body, tag or None, repeatable=True)
            except ServiceError as error:
                if error.code != "stale_revision":
                    raise
        raise ServiceError({"code": "busy", "detail": "too many requests are changing this list at once"})

    def _send(self, method: str, body: dict[str, Any], tag: str | None, repeatable: bool) -> Availability:
        headers = {} if tag is None else {"If-Match": tag}
        reply = self._transport.call(method, self._path, json=body, headers=headers, repeatable=repeatable)
        return cast(Availability, reply)
