"""Products as new users first wrote them: pushed as they are, and clicked through with a public key."""

import json
import random

import pytest

from surefoot.model import read_problem

from support import shared
from support.pages import Page
from support.service import Http, Worker, eventually

NAMES = ["bus", "fence", "fence-no-form", "fleet", "frame", "racks", "shirts", "stair", "stair-angles"]
NAMES += ["teamwear", "wardrobe"]
ADMIN, PUBLIC = "the-key-of-the-admin", "the-key-of-the-page"
SETTINGS = {"api_key": ADMIN, "keys": f"admin:{ADMIN} public:{PUBLIC}:{'+'.join(NAMES)}"}


@pytest.fixture(scope="module")
def worker(module_rig):
    shared("drafts")
    with Worker(module_rig.folder, module_rig.server.url, "sessions"):
        eventually(lambda: module_rig.store.workers.alive("sessions"))
        yield


@pytest.fixture(scope="module", params=NAMES)
def name(request, module_rig, worker):
    content = shared(f"drafts/{request.param}.yaml").read_bytes()
    module_rig.build(request.param, content, max_bfrs=40)
    return request.param


def form_of(http, name, request):
    reply = http.repeat("POST", f"/v1/problems/{name}/form", json=request)
    assert reply.status_code == 200, (request, reply.text)
    return reply.json()


def test_the_forms_are_those_of_an_independent_solver(module_rig, name):
    for case in json.loads(shared("drafts/expected.json").read_text())[f"{name}.yaml"]:
        form = form_of(module_rig.http, name, case["request"])
        questions = {question["variable"]: question for question in form["questions"]}
        for variable, offered in case.get("offered", {}).items():
            options = questions[variable]["options"]
            assert [it["value"] for it in options if it["status"] == "offered"] == offered, variable
        for variable, ends in case.get("ends", {}).items():
            ranges = questions[variable]["ranges"]
            assert [ranges[0][0], ranges[-1][1]] == ends, variable
        if "price" in case:
            assert form["price"]["from"] == case["price"]


def test_fifty_clicks_on_offers_meet_no_error(module_rig, name):
    visitor, problem = Http(module_rig.http.url, PUBLIC), read_problem(shared(f"drafts/{name}.yaml"))
    page = Page(problem, lambda request: form_of(visitor, name, request), random.Random(name))
    for _ in range(50):
        variable, option = page.some_offer()
        product = page.click(variable, option["value"])["completed"]
        assert product["configuration"][variable] == option["value"]
        assert product.get("price") == option.get("total", product.get("price"))
