"""Sessions, and the stateless call."""

import hashlib
import json
from typing import Any

from flask import Response, request

from surefoot.api.plumbing.access import allow, caller
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.service import location, poll_again, reply, service
from surefoot.api.routes import replies
from surefoot.api.routes.queued_dialogue import QueuedDialogue, Waiting
from surefoot.api.routes.schemas import (
    Choice,
    ChoicePath,
    Finish,
    IdPath,
    Opening,
    ProblemPath,
    Stateless,
    WhyQuery,
)
from surefoot.api.routes.session_flow import Conditions, Session, SessionFlow
from surefoot.coverage.online.views import options_view, state_view, why_view
from surefoot.storage.sessions import NO_REQUEST

routes = route_group("Sessions", "/v1")

_CHANGED: Any = {200: replies.Session, 202: replies.Session}


def _flow() -> SessionFlow:
    environ, revisions, digests = request.environ, None, NO_REQUEST
    if (tags := environ.get("HTTP_IF_MATCH", "*").strip()) != "*":
        revisions = frozenset(tag.strip().removeprefix("W/").strip('"') for tag in tags.split(","))
    if key := environ.get("HTTP_IDEMPOTENCY_KEY"):
        who, what = f"{caller().id} {key}".encode(), f"{request.method} {request.path} ".encode()
        digests = (
            hashlib.sha256(who).digest()[:8]
            + hashlib.sha256(what + getattr(request, "body", b"")).digest()[:8]
        )
    return SessionFlow(service(), caller(), Conditions(revisions, digests))


def _session(session: Session, status: int = 200) -> Response:
    record, portfolio = session.record, session.dialogue.portfolio
    view = {
        "id": session.record.id,
        "problem": record.problem,
        "version": record.version,
        "revision": record.revision,
    }
    brief = "return=minimal" in request.environ.get("HTTP_PREFER", "") and not session.state.route.complete
    view |= state_view(portfolio, session.state, session.before if brief else None)
    headers = {"ETag": f'"{record.revision}"'}
    if brief and session.before:
        view["changes_only"] = True
    if record.rejected:
        view["rejected"] = json.loads(record.rejected)
    if status == 201:
        headers["Location"] = location(f"/v1/sessions/{session.record.id}")
    if record.pending:
        pending = portfolio.problem.named(portfolio.choices(record.pending.choose))
        view |= {"state": "routing", "next": None, "configuration": None, "pending": pending}
        headers |= poll_again()
        status = status if request.method == "GET" else 202
    return reply(view, status, headers)


def _settled(session_id: str) -> Session:
    session = _flow().read(session_id)
    if session.record.pending:
        raise Waiting
    return session


@routes.errorhandler(Waiting)
def _ask_again(_: Waiting) -> Response:
    return reply({"state": "routing", "detail": "a worker is on it; repeat the call"}, 202, poll_again())


@routes.post("/problems/<name>/sessions", responses={201: replies.Session, 202: replies.Session})
@allow("sessions")
def open_session(path: ProblemPath, body: Opening) -> Response:
    """Open a session, with or without opening choices"""
    return _session(_flow().open(path.name, body.choices), 201)


@routes.get("/sessions/<id>", responses={200: replies.Session})
@allow("sessions")
def get_session(path: IdPath) -> Response:
    """Read a session

    While it is routing, this waits a moment for the worker.
    """
    return _session(_flow().read(path.id))


@routes.delete("/sessions/<id>", responses={204: None})
@allow("sessions")
def delete_session(path: IdPath) -> Response:
    """End a session"""
    _flow().delete(path.id)
    return Response(status=204)


@routes.post("/sessions/<id>/choices", responses=_CHANGED)
@allow("sessions")
def choose(path: IdPath, body: Choice) -> Response:
    """Make or change a choice, on any variable

    An impossible choice is a 409 with the conflict and its repairs, and changes nothing.
    """
    return _session(_flow().change(path.id, {body.variable: body.value}, body.drop))


@routes.delete("/sessions/<id>/choices/<path:variable>", responses=_CHANGED)
@allow("sessions")
def take_back(path: ChoicePath) -> Response:
    """Take one choice back; the others stay"""
    return _session(_flow().change(path.id, {}, [path.variable]))


@routes.get("/sessions/<id>/options", responses={200: replies.PossibleValues, 202: replies.Waiting})
@allow("sessions")
def list_options(path: IdPath) -> Response:
    """List exactly the values still possible, for every asked variable"""
    session = _settled(path.id)
    return reply(options_view(session.dialogue.portfolio, session.dialogue.options(session.state)))


@routes.get("/sessions/<id>/why", responses={200: replies.Why, 202: replies.Waiting})
@allow("sessions")
def explain_value(path: IdPath, query: WhyQuery) -> Response:
    """Ask why a value is excluded or implied, without choosing it"""
    session = _settled(path.id)
    portfolio, level = session.dialogue.portfolio, session.dialogue.level(query.variable)
    variable = portfolio.problem.variables[portfolio.guard.order[level]]
    value = None if query.value is None else variable.position_of_text(query.value)
    return reply(why_view(portfolio, level, session.dialogue.why(session.state, level, value)))


@routes.post("/sessions/<id>/complete", responses={200: replies.Session, 202: replies.Waiting})
@allow("sessions")
def complete_session(path: IdPath, body: Finish) -> Response:
    """Finish the configuration, by defaults or as cheaply as possible

    The next choice, or taking one back, undoes the completion.
    """
    return _session(_flow().complete(path.id, body.prefer))


@routes.post("/problems/<name>/configure", responses={200: replies.Session, 202: replies.Waiting})
@allow("sessions")
def configure(path: ProblemPath, body: Stateless) -> Response:
    """Get a session's view for a set of choices, without keeping a session"""
    published = service().published(path.name)[1]
    dialogue = QueuedDialogue(service(), path.name, published.portfolio, caller())
    state = dialogue.move(dialogue.locate(), dialogue.change(body.choices))
    if body.complete:
        state = dialogue.complete(state, body.complete)
    view = {"id": None, "problem": path.name, "version": published.version, "revision": None}
    view |= state_view(dialogue.portfolio, state)
    if body.options:
        view |= options_view(dialogue.portfolio, dialogue.options(state))
    dialogue.count(state)
    return reply(view)
