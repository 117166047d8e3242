"""Sessions."""

import hashlib
import json
from typing import Any

from flask import Response, request
from pydantic_core import to_json

from surefoot.api.plumbing.access import allow, caller
from surefoot.api.plumbing.errors import ApiError
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.service import json_reply, location, poll_again, reply, service
from surefoot.api.routes import replies
from surefoot.api.routes.queued_dialogue import Waiting, budgeted
from surefoot.api.routes.schemas import (
    Changes,
    Choice,
    ChoicePath,
    DrawingQuery,
    Finish,
    FormQuery,
    IdPath,
    Opening,
    ProblemPath,
    WhyQuery,
    plain_prefer,
)
from surefoot.api.routes.session_flow import LiveSession, Preconditions, SessionFlow
from surefoot.coverage.online.requests import value_of_text
from surefoot.coverage.online.state import Edit
from surefoot.coverage.online.views import named, options_view, state_view, why_view
from surefoot.storage.sessions import NO_REQUEST

routes = route_group("Sessions", "/v1")

_CHANGED: Any = {200: replies.Session, 202: replies.Session}


def _form_query() -> tuple[bool, str | None]:
    """`form` and `since`. Read by hand, since most clicks have no query and a model would cost each its
    time."""
    if not request.environ.get("QUERY_STRING"):
        return False, None
    if "version" in request.args:
        detail = "version: a session cannot choose one; try a held version with the form or configure"
        raise ApiError(422, "invalid_request", detail)
    return _flag("form", False), request.args.get("since")


def _flag(name: str, default: bool) -> bool:
    if not request.environ.get("QUERY_STRING") or name not in request.args:
        return default
    if (given := request.args[name].lower()) not in ("true", "false", "1", "0"):
        raise ApiError(422, "invalid_request", f"{name}: expected true or false")
    return given in ("true", "1")


def _flow(form: bool = False, wait: bool = True) -> SessionFlow:
    environ, revisions, digests = request.environ, None, NO_REQUEST
    if (tags := environ.get("HTTP_IF_MATCH", "*").strip()) != "*":
        revisions = frozenset(tag.strip().removeprefix("W/").strip('"') for tag in tags.split(","))
    if key := environ.get("HTTP_IDEMPOTENCY_KEY"):
        who, what = f"{caller().id} {key}".encode(), f"{request.method} {request.path} ".encode()
        digests = (
            hashlib.sha256(who).digest()[:8]
            + hashlib.sha256(what + getattr(request, "body", b"")).digest()[:8]
        )
    return SessionFlow(
        service(),
        caller(),
        Preconditions(revisions, digests, form or _form_query()[0], wait and _flag("wait", True)),
    )


def _session(session: LiveSession, status: int = 200) -> Response:
    record, dialogue, (with_form, since) = session.record, session.dialogue, _form_query()
    portfolio, current = dialogue.portfolio, dialogue.entry.current
    view = {
        "id": record.id,
        "problem": record.problem,
        "version": record.version,
        "revision": record.revision,
        "stale": current is not None and current.version != record.version,
    }
    brief = "return=minimal" in request.environ.get("HTTP_PREFER", "") and not session.state.route.complete
    view |= state_view(dialogue, session.state, session.before if brief else None)
    headers = {"ETag": f'"{record.revision}"'}
    if brief and session.before:
        view["changes_only"] = True
    if record.rejected:
        view["rejected"] = json.loads(record.rejected)
    if session.dropped is not None:
        view["dropped"] = session.dropped
    elif record.dropped:
        view["dropped"] = json.loads(record.dropped)
        if record.more_dropped:
            view["more_dropped"] = record.more_dropped
    if session.taken_back is not None:
        view["taken_back"] = session.taken_back
    if status == 201:
        headers["Location"] = location(f"/v1/sessions/{record.id}")
    routing, form = session.routing, None
    if with_form and not routing:
        try:
            form = dialogue.form(session.state, record.version, since)
        except Waiting:
            routing = True
    if routing:
        pending = named(portfolio, record.pending.choose, record.pending.texts) if record.pending else {}
        view |= {"state": "routing", "next": None, "configuration": None, "pending": pending}
        headers |= poll_again()
        status = status if request.method == "GET" else 202
    text = to_json(view)
    if form:
        text = b'%b,"form":%b}' % (text[:-1], form)
    return json_reply(text, status, headers)


def _settled(session_id: str, form: bool = False) -> LiveSession:
    session = _flow(form).read(session_id)
    if session.routing:
        raise Waiting
    return session


@routes.app_errorhandler(Waiting)
def _ask_again(_: Waiting) -> Response:
    return reply({"state": "routing", "detail": "a worker is on it; repeat the call"}, 202, poll_again())


@routes.post("/problems/<name>/sessions", responses={201: replies.Session, 202: replies.Routing})
@allow("sessions")
@budgeted
def open_session(path: ProblemPath, body: Opening) -> Response:
    """Open a session, with or without opening choices

    With `lenient`, the choices are a saved quote: as many as possible are kept, and `dropped` has the rest.
    """
    return _session(_flow(wait=body.wait).open(path.name, body.edit(), body.context, body.lenient), 201)


@routes.get("/sessions/<id>", responses={200: replies.Session})
@allow("sessions")
@budgeted
def get_session(path: IdPath) -> Response:
    """Read a session

    While it is routing, this waits a moment for the worker.
    """
    return _session(_flow().read(path.id))


@routes.delete("/sessions/<id>", responses={204: None})
@allow("sessions")
@budgeted
def delete_session(path: IdPath) -> Response:
    """End a session"""
    _flow().delete(path.id)
    return Response(status=204)


@routes.post("/sessions/<id>/choices", responses=_CHANGED)
@allow("sessions")
@budgeted
def choose(path: IdPath, body: Choice) -> Response:
    """Make or change a choice, on any variable

    An impossible choice is a 409 with the conflict and its repairs, and changes nothing.
    """
    return _session(
        _flow(wait=body.wait).change(path.id, Edit({body.variable: body.value}, body.drop), body.dependents)
    )


@routes.delete("/sessions/<id>/choices/<path:variable>", responses=_CHANGED)
@allow("sessions")
@budgeted
def take_back(path: ChoicePath) -> Response:
    """Take one choice back; the others stay"""
    return _session(_flow().change(path.id, Edit(drop=[path.variable])))


@routes.post("/sessions/<id>/changes", responses=_CHANGED)
@allow("sessions")
@budgeted
def change_session(path: IdPath, body: Changes) -> Response:
    """Make several choices, take some back, or set limits, all in one step"""
    return _session(_flow(wait=body.wait).change(path.id, body.edit(), body.dependents))


@routes.post("/sessions/<id>/upgrade", responses={200: replies.Session, 202: replies.Routing})
@allow("sessions")
@budgeted
def upgrade_session(path: IdPath) -> Response:
    """Move a session to the version in service

    It keeps as many choices as possible, and `dropped` lists each other one with its reason.
    """
    return _session(_flow().upgrade(path.id))


@routes.get("/sessions/<id>/form", responses={200: replies.Form, 202: replies.Waiting})
@allow("sessions")
@budgeted
def get_form(path: IdPath, query: FormQuery) -> Response:
    """Read the session's form: every question, each judged by the choices on the others"""
    session = _settled(path.id, form=True)
    return json_reply(session.dialogue.form(session.state, session.record.version, query.since))


@routes.get("/sessions/<id>/options", responses={200: replies.PossibleValues, 202: replies.Waiting})
@allow("sessions")
@budgeted
def list_options(path: IdPath) -> Response:
    """List exactly the values still possible, for every asked variable"""
    session = _settled(path.id)
    possible = session.dialogue.options(session.state)
    return reply(options_view(session.dialogue.portfolio, possible))


@routes.get("/sessions/<id>/drawing", responses={200: replies.SessionDrawing, 202: replies.Waiting})
@allow("sessions")
@budgeted
def get_drawing(path: IdPath, query: DrawingQuery) -> Response:
    """Read the drawing of a complete session"""
    session = _settled(path.id)
    return reply(
        {"drawing": state_view(session.dialogue, session.state, drawing=query.format).get("drawing")}
    )


@routes.get("/sessions/<id>/why", responses={200: replies.Why, 202: replies.Waiting})
@allow("sessions")
@budgeted
def explain_value(path: IdPath, query: WhyQuery) -> Response:
    """Ask why a value is excluded or implied, without choosing it"""
    session = _settled(path.id)
    dialogue, level = session.dialogue, session.dialogue.level(query.variable)
    value = None if query.value is None else value_of_text(dialogue.variable(level), query.value)
    return reply(
        why_view(dialogue.portfolio, level, dialogue.why_named(session.state, query.variable, value))
    )


@routes.post("/sessions/<id>/complete", responses={200: replies.Session, 202: replies.Waiting})
@allow("sessions")
@budgeted
def complete_session(path: IdPath, body: Finish) -> Response:
    """Finish the configuration, by defaults, as cheaply as possible, or to an output's least or most

    The next choice, or taking one back, undoes the completion. A required answer is never guessed: that is a
    422 with the code `missing_answers`.
    """
    return _session(_flow(wait=body.wait).complete(path.id, plain_prefer(body.prefer), body.wishes))
