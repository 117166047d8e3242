"""Request bodies, read up to a limit."""

import json
from codecs import BOM_UTF8
from typing import Any

from flask import Request, request
from pydantic_core import from_json

from surefoot.api.plumbing.access import caller
from surefoot.api.plumbing.errors import ApiError, not_found
from surefoot.api.plumbing.service import service

_SPARE_ENTRIES = 500  # such as a saved quote's choices that the model has lost


def read_body(limit: int, of: Request = request) -> bytes:
    """Also for a chunked body, which does not say its length."""
    length = int(said) if (said := of.environ.get("CONTENT_LENGTH", "")).isdecimal() else None
    check_size(length or 0, limit)
    chunks, size, stream = [], 0, of.environ["wsgi.input"]
    wanted = limit + 1 if length is None else length
    while size < wanted and (chunk := stream.read(min(wanted - size, 1 << 20))):
        chunks.append(chunk)
        size += len(chunk)
    if length not in (None, size):
        raise ApiError(400, "bad_request", "the body is shorter than its Content-Length")
    check_size(size, limit)
    return b"".join(chunks)


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise ApiError(413, "too_large", f"this request's body may have at most {limit:,} bytes")


def parse_json(body: bytes) -> dict[str, Any] | None:
    """None for any JSON but an object. Half a surrogate pair is refused, since no reply could hold it."""
    try:
        content = from_json(body.removeprefix(BOM_UTF8) or b"{}", cache_strings="keys")
    except ValueError:
        content = _parse_leniently(body)
    return content if isinstance(content, dict) else None


def _parse_leniently(body: bytes) -> Any:
    """Slower, but it reads UTF-16 too, and has the plainer messages."""
    try:
        content = json.loads(body)
        json.dumps(content, ensure_ascii=False).encode()
    except UnicodeEncodeError:
        raise ApiError(
            400, "bad_request", "the body has half a surrogate pair, which is no character"
        ) from None
    except (ValueError, RecursionError) as error:
        raise ApiError(400, "bad_request", f"the body is not JSON: {error}") from None
    return content


def _check_entries(commas: int, path: dict[str, str]) -> None:
    """A request's work grows with its entries, and a megabyte holds 100,000 of them.

    So a visitor may name each variable twice, as a choice and as a wish, and only some more. Commas stand for
    entries, since they can be counted before anything is parsed.
    """
    if "name" in path:
        problem, portfolio = path["name"], service().published(path["name"])[1].portfolio
    elif (session := service().store.sessions.get(path["id"])) and caller().may_see(session.problem):
        problem, portfolio = session.problem, session.portfolio
    else:
        raise not_found("session", path["id"])
    if commas > (most := 2 * service().load(problem, portfolio).most_commas + _SPARE_ENTRIES):
        detail = f"with a public key, a request on this problem may have about {most:,} entries at most"
        raise ApiError(413, "too_large", detail)


class JsonRequest(Request):
    """Reads JSON whatever the Content-Type says, and an empty body as an empty object."""

    body = b""

    def get_json(self, *_: Any, **__: Any) -> Any:
        self.body = read_body(service().settings.max_request_bytes, self)
        if (commas := self.body.count(b",")) > _SPARE_ENTRIES and caller().is_public:
            _check_entries(commas, self.view_args or {})
        return parse_json(self.body)
