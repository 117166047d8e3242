"""What is not settled yet, as the client asks for it and as the terminal and an agent are told."""

import httpx

from surefoot.cli.configure import screens
from surefoot.client import Client
from surefoot.client.briefs import variable_brief
from surefoot.client.catalogue import Catalogue

VARIABLES = [
    {"name": "width", "range": {"min": 1, "max": 99, "step": 1}, "unit": "cm"},
    {"name": "roof", "values": ["flat", "high"]},
]
CATALOGUE = Catalogue({"variables": VARIABLES, "asked": ["width", "roof"], "lists": [], "currency": None})
ROOFS = [{"value": "flat", "status": "offered"}, {"value": "high", "status": "on_request"}]
QUESTIONS = [
    {"variable": "width", "ranges": [[1, 60]], "ranges_on_request": [[61, 70]]},
    {"variable": "roof", "options": ROOFS},
]
VIEW = {"configuration": None, "choices": {}, "price": None}


def test_an_agent_is_told_what_may_be_refused():
    width, roof = (
        variable_brief(CATALOGUE, question, VIEW, False, CATALOGUE.currency) for question in QUESTIONS
    )
    assert (width["ranges"], width["maybe_ranges"]) == ([[1, 60]], [[61, 70]])
    assert (roof["values"], roof["maybe"]) == (["flat"], ["high"])


def test_the_terminal_marks_what_is_on_request():
    lines = list(screens.form_lines(CATALOGUE, VIEW, {"questions": QUESTIONS, "price": None}, ""))
    assert lines[:2] == ["  width: 1 to 60 cm; 61 to 70 cm [on request]", "  roof: flat; high [on request]"]


def test_every_step_of_a_session_that_does_not_wait_says_so(http, monkeypatch):
    sent, send = [], httpx.Client.send

    def watched(self, request, **options):
        sent.append(request.url.params.get("wait") == "false" or b'"wait":false' in request.content)
        return send(self, request, **options)

    monkeypatch.setattr(httpx.Client, "send", watched)
    with Client(http.url) as client:
        client.form("camper", wait=False)
        client.configure("camper", {}, wait=False)
        session = client.resume(client.open("camper", wait=False).id, wait=False)
        session.choose("sleeps", 2)
        session.change({"paint": "moss"})
        session.take_back("sleeps")
        session.form()
        assert session.refresh()["choices"] == {"paint": "moss"}
        assert all(sent)
        client.form("camper")
        assert not sent[-1]
        session.delete()
