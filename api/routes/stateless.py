"""The calls that keep no session. Any API process can serve them from its own copy of the portfolio."""

from typing import Any

from flask import Response

from surefoot.api.plumbing.access import allow, caller
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.service import json_reply, reply, service
from surefoot.api.routes import replies
from surefoot.api.routes.contexts import permitted
from surefoot.api.routes.held import asked_version
from surefoot.api.routes.queued_dialogue import QueuedDialogue, budgeted
from surefoot.api.routes.schemas import (
    FormRequest,
    Opening,
    ProblemPath,
    Stateless,
    VersionQuery,
    plain_prefer,
)
from surefoot.coverage.judging.verdicts import Refused
from surefoot.coverage.online import completions
from surefoot.coverage.online.quotes import reopen
from surefoot.coverage.online.state import State
from surefoot.coverage.online.views import after_click, dropped_view, options_view, state_view

routes = route_group("Stateless", "/v1/problems")


def _dialogue(name: str, query: VersionQuery, body: Opening) -> tuple[QueuedDialogue, str]:
    """On the version that is asked for, and that version."""
    entry, published = asked_version(name, query)
    context = permitted(service().load(name, published.portfolio).engine.portfolio, caller(), body.context)
    for_form = isinstance(body, FormRequest)
    dialogue = QueuedDialogue(
        service(), entry, published.portfolio, caller(), for_form, context, wait=body.wait
    )
    return dialogue, published.version


def _opened(dialogue: QueuedDialogue, body: Opening) -> tuple[State, dict[str, Any]]:
    """The state, and the reply's member `dropped` if the request is lenient."""
    for_session = not isinstance(body, FormRequest)
    try:
        if not body.lenient:
            return dialogue.open(dialogue.read(body.edit()), routed=for_session), {}
        state, dropped = reopen(dialogue, body.edit(), routed=for_session)
        return state, {"dropped": dropped_view(dialogue.portfolio, dropped)}
    except Refused as refusal:
        raise dialogue.refused(refusal.reason, tally=for_session) from None


@routes.post("/<name>/form", responses={200: replies.Form, 202: replies.Waiting})
@allow("sessions")
@budgeted
def fill_form(path: ProblemPath, query: VersionQuery, body: FormRequest) -> Response:
    """Get the form for a set of choices: every question, each judged by the choices on the others"""
    dialogue, version = _dialogue(path.name, query, body)
    state, members = _opened(dialogue, body)
    complete = plain_prefer(body.complete) if body.complete else None
    try:
        if body.click:
            state, clicked = after_click(dialogue, state, body.click.edit(), complete)
            members |= clicked
        form = dialogue.form(
            state, version, body.since, complete, body.click is not None, body.drawing, **members
        )
    except Refused as refusal:
        raise dialogue.refused(refusal.reason, tally=False) from None
    dialogue.count(state)
    return json_reply(form)


@routes.post("/<name>/configure", responses={200: replies.Session, 202: replies.Waiting})
@allow("sessions")
@budgeted
def configure(path: ProblemPath, query: VersionQuery, body: Stateless) -> Response:
    """Get a session's view for a set of choices, without keeping a session"""
    dialogue, version = _dialogue(path.name, query, body)
    state, members = _opened(dialogue, body)
    if body.complete:
        try:
            state = completions.complete(dialogue, state, plain_prefer(body.complete))
        except Refused as refusal:
            raise dialogue.refused(refusal.reason) from None
    view = {"id": None, "problem": path.name, "version": version, "revision": None}
    view |= state_view(dialogue, state, drawing=body.drawing) | members
    if body.options:
        view |= options_view(dialogue.portfolio, dialogue.options(state))
    dialogue.count(state)
    return reply(view)
