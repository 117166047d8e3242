"""The calls that keep no session. Any API process can serve them from its own copy of the portfolio."""

from typing import Any

from flask import Response

from surefoot.api.plumbing.access import allow, caller
from surefoot.api.plumbing.groups import route_group
from surefoot.api.plumbing.service import json_reply, reply, service
from surefoot.api.routes import replies
from surefoot.api.routes.queued_dialogue import QueuedDialogue
from surefoot.api.routes.schemas import FormRequest, Opening, ProblemPath, Stateless
from surefoot.coverage.judging.verdicts import Refused
from surefoot.coverage.online.quotes import reopen
from surefoot.coverage.online.state import Edit, State
from surefoot.coverage.online.views import dropped_view, options_view, state_view

routes = route_group("Stateless", "/v1/problems")


def _opened(dialogue: QueuedDialogue, body: Opening) -> tuple[State, dict[str, Any]]:
    """The state, and the reply's member `dropped` if the request is lenient."""
    for_form = isinstance(body, FormRequest)
    try:
        if not body.lenient:
            change = dialogue.read(Edit.opening(body.choices, body.max_price))
            return dialogue.open(change, routed=not for_form), {}
        state, dropped = reopen(dialogue, body.choices, body.max_price, routed=not for_form)
        return state, {"dropped": dropped_view(dialogue.portfolio, dropped)}
    except Refused as refusal:
        raise dialogue.refused(refusal.reason, tally=not for_form) from None


@routes.post("/<name>/form", responses={200: replies.Form, 202: replies.Waiting})
@allow("sessions")
def fill_form(path: ProblemPath, body: FormRequest) -> Response:
    """Get the form for a set of choices: every question, each judged by the choices on the others"""
    entry, published = service().published(path.name)
    dialogue = QueuedDialogue(service(), entry, published.portfolio, caller(), for_form=True)
    state, members = _opened(dialogue, body)
    form = dialogue.form(state, published.version, body.since, **members)
    dialogue.count(state)
    return json_reply(form)


@routes.post("/<name>/configure", responses={200: replies.Session, 202: replies.Waiting})
@allow("sessions")
def configure(path: ProblemPath, body: Stateless) -> Response:
    """Get a session's view for a set of choices, without keeping a session"""
    entry, published = service().published(path.name)
    dialogue = QueuedDialogue(service(), entry, published.portfolio, caller())
    state, members = _opened(dialogue, body)
    if body.complete:
        state = dialogue.complete(state, body.complete)
    view = {"id": None, "problem": path.name, "version": published.version, "revision": None}
    view |= state_view(dialogue.portfolio, state) | members
    if body.options:
        view |= options_view(dialogue.portfolio, dialogue.options(state))
    dialogue.count(state)
    return reply(view)
