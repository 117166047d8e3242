"""The files of the dashboard and of the shop's element. They hold no data, so they need no key."""

from pathlib import Path

from flask import Blueprint, Response, send_from_directory

from surefoot.api.plumbing.access import ANYONE, allow

routes = Blueprint("pages", __name__)

_FOLDER = Path(__file__).parents[1] / "static"
_POLICY = (
    "default-src 'self'; img-src 'self' data: http: https:; "  # a model's pictures may be anywhere
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Access-Control-Allow-Origin": "*",  # a page loads a module of another origin only with this
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


@routes.get("/", defaults={"file": "index.html"})
@routes.get("/static/<path:file>")
@allow(ANYONE)
def get_page(file: str) -> Response:
    # A browser runs a module only with this type, and some systems' tables of types have another.
    response = send_from_directory(
        _FOLDER, file, mimetype="text/javascript" if file.endswith(".js") else None
    )
    response.headers.update(_HEADERS)
    return response


@routes.get("/v1/configurator.js")
@allow(ANYONE)
def get_element() -> Response:
    return get_page("element/entry.js")
