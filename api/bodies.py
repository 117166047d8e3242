"""Request bodies, read up to a limit."""

import json
from typing import Any

from flask import Request, current_app, request

from surefoot.api.errors import ApiError


def read_body(limit: int) -> bytes:
    """Also for a chunked body, which does not say its length."""
    if (request.content_length or 0) <= limit:
        chunks, size, stream = [], 0, request.environ["wsgi.input"]
        wanted = limit + 1 if request.content_length is None else request.content_length
        while size < wanted and (chunk := stream.read(min(wanted - size, 1 << 20))):
            chunks.append(chunk)
            size += len(chunk)
        if request.content_length not in (None, size):
            raise ApiError(400, "bad_request", "the body is shorter than its Content-Length")
        if size <= limit:
            return b"".join(chunks)
    raise ApiError(413, "too_large", f"this request's body may have at most {limit:,} bytes")


class JsonRequest(Request):
    """Reads JSON whatever the Content-Type says, and an empty body as an empty object."""

    body = b""

    def get_json(self, *_: Any, **__: Any) -> Any:
        self.body = read_body(current_app.extensions["surefoot"].settings.max_request_bytes)
        try:
            content = json.loads(self.body or b"{}")
        except (ValueError, RecursionError) as error:
            raise ApiError(400, "bad_request", f"the body is not JSON: {error}") from None
        return content if isinstance(content, dict) else None
