"""Completes the OpenAPI description with what the routes' signatures do not show."""

import json
from importlib.resources import files
from typing import Any

from flask_openapi3.openapi import OpenAPI

INTRODUCTION = """\
Upload a problem, wait for its build, open a session, and make choices until it is complete. \
Every `offered` value leads to a valid configuration.

Errors are RFC 9457 problem documents with a stable `code`. A 202 with the state `routing` means that a \
worker needs longer. Every reply has an `X-Request-Id`, which is also in the logs. \
The examples fit the camper van of `surefoot up --demo`."""

_ERROR = {"application/problem+json": {"schema": {"$ref": "#/components/schemas/Error"}}}
_HEADERS = {
    "If-Match": "Act only on this revision of the session or the list, as the ETag gives it; otherwise 412.",
    "Idempotency-Key": "Any unique text. A repeat with the same key just gets the session.",
    "Prefer": "With `return=minimal`, an answer in order gets only what it added to the session.",
}
_HEADERS_OF = {
    "open_session": ["Idempotency-Key"],
    "delete_session": ["If-Match"],
    "set_availability": ["If-Match"],
    "change_availability": ["If-Match"],
    "choose": ["If-Match", "Idempotency-Key", "Prefer"],
    "change_session": ["If-Match", "Idempotency-Key"],
    "upgrade_session": ["If-Match", "Idempotency-Key"],
    "take_back": ["If-Match", "Idempotency-Key"],
    "complete_session": ["If-Match", "Idempotency-Key"],
}
_WITH_FORM = {*_HEADERS_OF, "get_session"} - {"delete_session", "set_availability", "change_availability"}
_FORM_QUERY = (
    {
        "name": "form",
        "in": "query",
        "description": "Add the session's `form`.",
        "schema": {"type": "boolean"},
    },
    {"name": "since", "in": "query", "description": "As for the form itself.", "schema": {"type": "string"}},
)
_REPLY_HEADERS = {
    "ETag": "The session's revision, for `If-Match`.",
    "Location": "Where to read what was created.",
}
_CREATES = {
    ("upload_problem", "202"): ("/v1/builds/{id}", ["Location"]),
    ("open_session", "201"): ("/v1/sessions/{id}", ["Location", "ETag"]),
}


def describe(app: OpenAPI) -> None:
    """Changes the app's cached description in place."""
    paths, schemas = app.api_doc["paths"], app.api_doc["components"]["schemas"]
    for operations in paths.values():
        for operation in operations.values():
            _complete(operation)
            _link(operation, paths)
            _allow_no_body(operation, schemas)
    for name, example in json.loads(files(__package__).joinpath("examples.json").read_text()).items():
        schemas[name]["examples"] = [example]


def _header(description: str) -> dict[str, Any]:
    return {"description": description, "schema": {"type": "string"}}


def _complete(operation: dict[str, Any]) -> None:
    if body := operation.pop("x-request-body", None):
        operation["requestBody"] = body
    if "description" in operation:
        operation["description"] = operation["description"].removeprefix("<br/>")
    for parameter in operation.get("parameters", ()):
        _leave_out_null(parameter["schema"])
    operation["responses"].pop("422", None)
    operation["responses"]["4XX"] = {"description": "The request was refused; see `code`.", "content": _ERROR}
    operation["responses"]["503"] = {
        "description": "Try again after `Retry-After` seconds.",
        "content": _ERROR,
    }
    for name in _HEADERS_OF.get(operation["operationId"], ()):
        operation.setdefault("parameters", []).append(
            {"name": name, "in": "header", **_header(_HEADERS[name])}
        )
    if operation["operationId"] in _WITH_FORM:
        operation["parameters"] += _FORM_QUERY
    if operation["tags"] != ["Health"]:
        operation["security"] = [{"bearer": []}, {}]


def _leave_out_null(schema: dict[str, Any]) -> None:
    """A query cannot say null; it leaves the parameter out."""
    kinds = [kind for kind in schema.get("anyOf", ()) if kind != {"type": "null"}]
    if len(kinds) == 1:
        del schema["anyOf"]
        schema.update(kinds[0])
    if schema.get("default", ...) is None:
        del schema["default"]


def _allow_no_body(operation: dict[str, Any], schemas: dict[str, Any]) -> None:
    """An empty body reads as an empty object."""
    body = operation.get("requestBody", {})
    if list(body.get("content", ())) == ["application/json"]:
        content = body["content"]["application/json"]
        body["required"] = "required" in schemas[content["schema"]["$ref"].rpartition("/")[2]]


def _link(operation: dict[str, Any], paths: dict[str, Any]) -> None:
    """Says which operations take the id that this one creates."""
    for status, response in operation["responses"].items():
        if created := _CREATES.get((operation["operationId"], status)):
            prefix, headers = created
            takers = (
                o["operationId"] for path in paths if path.startswith(prefix) for o in paths[path].values()
            )
            passed = {"id": "$response.body#/id"}
            response["links"] = {taker: {"operationId": taker, "parameters": passed} for taker in takers}
            response["headers"] = {name: _header(_REPLY_HEADERS[name]) for name in headers}
