"""The files of the dashboard and of the shop's element. They hold no data, so they need no key."""

import gzip
import hashlib
from functools import cache
from pathlib import Path

from flask import Blueprint, Response, request, send_from_directory

from surefoot.api.dashboard.bundle import bundle
from surefoot.api.plumbing.access import ANYONE, allow

routes = Blueprint("pages", __name__)

_FOLDER = Path(__file__).parents[1] / "static"
_POLICY = (
    "default-src 'self'; img-src 'self' data: http: https:; "  # a model's pictures may be anywhere
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Access-Control-Allow-Origin": "*",  # and never one origin, which a shared cache could give to another
}
_KEEP = "public, max-age=600, stale-while-revalidate=86400"  # the address stays the same in a new release
_NOTICE = "/*! Has Preact (MIT) and htm (Apache-2.0). Their licences are in ../static/vendor/. */\n"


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


@cache
def _element(compressed: bool) -> tuple[bytes, str]:
    """The script and its ETag, which are the same in every process."""
    script = (_NOTICE + bundle(_FOLDER / "element" / "element.js")).encode()
    content = gzip.compress(script, mtime=0) if compressed else script
    return content, hashlib.sha256(content).hexdigest()[:20]


@routes.get("/v1/configurator.js")
@allow(ANYONE)
def get_element() -> Response:
    compressed = request.accept_encodings["gzip"] > 0
    content, tag = _element(compressed)
    response = Response(content, mimetype="text/javascript", headers=_HEADERS)
    response.headers.update({"Cache-Control": _KEEP, "Vary": "Accept-Encoding"})
    if compressed:
        response.content_encoding = "gzip"
    response.set_etag(tag)
    response.make_conditional(request)
    return response
