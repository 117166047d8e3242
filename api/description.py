"""Completes the OpenAPI description with what the routes' signatures do not show."""

from typing import Any

from flask_openapi3.openapi import OpenAPI

_ERROR = {"application/problem+json": {"schema": {"$ref": "#/components/schemas/Error"}}}
_HEADERS = {
    "If-Match": "Act only on this revision, as the ETag gives it; otherwise 412.",
    "Idempotency-Key": "Any unique text. A repeat with the same key just gets the session.",
    "Prefer": "With `return=minimal`, an answer in order gets only what it added to the session.",
}
_HEADERS_OF = {
    "open_session": ["Idempotency-Key"],
    "delete_session": ["If-Match"],
    "choose": ["If-Match", "Idempotency-Key", "Prefer"],
    "take_back": ["If-Match", "Idempotency-Key"],
    "complete_session": ["If-Match", "Idempotency-Key"],
}


def describe(app: OpenAPI) -> None:
    """Changes the app's cached description in place."""
    for operations in app.api_doc["paths"].values():
        for operation in operations.values():
            _complete(operation)


def _complete(operation: dict[str, Any]) -> None:
    if body := operation.pop("x-request-body", None):
        operation["requestBody"] = body
    operation["responses"].pop("422", None)
    operation["responses"]["4XX"] = {"description": "The request was refused; see `code`.", "content": _ERROR}
    operation["responses"]["503"] = {
        "description": "Try again after `Retry-After` seconds.",
        "content": _ERROR,
    }
    for name in _HEADERS_OF.get(operation["operationId"], ()):
        header = {"name": name, "in": "header", "description": _HEADERS[name], "schema": {"type": "string"}}
        operation.setdefault("parameters", []).append(header)
    if operation["tags"] != ["Health"]:
        operation["security"] = [{"bearer": []}, {}]
