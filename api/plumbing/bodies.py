"""Request bodies, read up to a limit."""

import json
from codecs import BOM_UTF8
from typing import Any

from flask import Request, request
from pydantic_core import from_json

from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.log_context import SERVICE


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


class JsonRequest(Request):
    """Reads JSON whatever the Content-Type says, and an empty body as an empty object."""

    body = b""

    def get_json(self, *_: Any, **__: Any) -> Any:
        self.body = read_body(self.environ[SERVICE].settings.max_request_bytes, self)
        return parse_json(self.body)
