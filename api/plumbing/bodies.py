"""Request bodies, read up to a limit."""

import json
from typing import Any

from flask import Request, current_app, request

from surefoot.api.plumbing.errors import ApiError


def read_body(limit: int, of: Request = request) -> bytes:
    """Also for a chunked body, which does not say its length."""
    length = of.content_length
    if (length or 0) <= limit:
        chunks, size, stream = [], 0, of.environ["wsgi.input"]
        wanted = limit + 1 if length is None else length
        while size < wanted and (chunk := stream.read(min(wanted - size, 1 << 20))):
            chunks.append(chunk)
            size += len(chunk)
        if length not in (None, size):
            raise ApiError(400, "bad_request", "the body is shorter than its Content-Length")
        if size <= limit:
            return b"".join(chunks)
    raise ApiError(413, "too_large", f"this request's body may have at most {limit:,} bytes")


class JsonRequest(Request):
    """Reads JSON whatever the Content-Type says, and an empty body as an empty object."""

    body = b""

    def get_json(self, *_: Any, **__: Any) -> Any:
        self.body = read_body(current_app.extensions["surefoot"].settings.max_request_bytes, self)
        try:
            content = json.loads(self.body or b"{}")
        except (ValueError, RecursionError) as error:
            raise ApiError(400, "bad_request", f"the body is not JSON: {error}") from None
        return content if isinstance(content, dict) else None
