"""Context, limits and free text over HTTP: what a session keeps, and what a public key may have."""

import copy

import pytest

from surefoot.client import Client

from support.rig import refusal
from support.service import Api, Http
from support.signs import Sign

ADMIN, SHOP, PAGE = (f"key-of-the-{who}-0123456789" for who in ("admin", "shop", "page"))
SETTINGS = {"api_key": ADMIN, "keys": f"sessions:{SHOP} public:{PAGE}"}
DEALER = {"customer": "dealer"}


@pytest.fixture
def url(rig):
    rig.build("p", Sign().document)
    return rig.http.url


def form(http, **body):
    return http.post("/v1/problems/p/form", json=body)


def least(**context):
    context = {"customer": "retail", "market": "de", "date": "2030-01-01"} | context
    return min(got["total"] for got in Sign().solutions(context))


def test_a_public_key_gets_nothing_of_another_context(url):
    shop, page = Http(url, SHOP), Http(url, PAGE)
    dealer = Http(url, shop.post("/v1/problems/p/tokens", json={"context": DEALER}).json()["token"])
    assert form(page, context={"market": "ch"}).json()["price"]["from"] == least(market="ch")
    assert form(dealer, context={"market": "ch"}).json()["price"]["from"] == least(market="ch", **DEALER)
    for route in ("form", "configure", "sessions"):
        for context in (DEALER, {"date": "2031-01-01"}, {"nonsense": 1}):
            reply = page.post(f"/v1/problems/p/{route}", json={"context": context})
            assert refusal(reply) == (403, "forbidden")
    assert refusal(form(dealer, context={"customer": "retail"})) == (403, "forbidden")
    assert refusal(form(page, choices=DEALER)) == (422, "bad_input")
    assert form(page, choices=DEALER, lenient=True).json()["price"]["from"] == least()
    assert "changes_only" not in form(page, since=form(dealer).json()["tag"]).json()
    assert refusal(shop.post("/v1/problems/p/tokens", json={"context": {"market": "us"}})) == (
        422,
        "bad_input",
    )

    path = f"/v1/sessions/{dealer.open('p')['id']}"
    click = {"variable": "size", "value": 1}
    for reply in (page.get(f"{path}/form"), page.post(f"{path}/choices", json=click), page.delete(path)):
        assert refusal(reply) == (403, "forbidden")
    assert shop.get(f"{path}/form").json()["price"]["from"] == least(**DEALER)
    assert dealer.post(f"{path}/choices", json=click).json()["revision"] == 2


def test_a_session_keeps_its_context_limits_and_text(rig, url):
    context, limits = {"market": "ch", "date": "2031-01-01"}, {"weight": {"max": 2.5}}
    with Client(url, SHOP) as client, Api(rig.folder, rig.server.url, **SETTINGS) as other:
        session = client.open("p", {"words": "Hi"}, context=context, limits=limits)
        session.choose("lit", True)
        session.choose("words", "Yo")
        assert other.http.get(f"/v1/sessions/{session.id}").json() == session.view
        assert session.view["choices"] == {"lit": True, "words": "Yo"}
        assert (session.view["limits"], session.view["context"]) == (limits, context | {"customer": "retail"})
        assert session.form()["questions"][0]["options"][0]["status"] == "excluded"  # wood, from that date
        assert session.why("words", "abc")["value"] == "abc"

        shorter = copy.deepcopy(Sign().document)
        shorter["variables"][3]["text"]["characters"] = "A-Z"
        rig.build("p", shorter)
        view = session.upgrade()
        assert [(entry["value"], entry["code"]) for entry in view["dropped"]] == [("Yo", "unknown_value")]
        assert (view["limits"], view["currency"]) == (limits, "CHF")
        assert session.complete({"most": "weight"})["outputs"]["weight"]["value"] <= 2.5
        assert "limits" not in session.change(limits=None)
        assert session.complete({"most": "weight"})["outputs"]["weight"]["value"] > 2.5


def test_no_text_is_counted_among_the_refusals(rig, url):
    reply = rig.http.post("/v1/problems/p/sessions", json={"choices": {"width": 10, "words": "Bob"}})
    assert reply.json()["conflict"]["choices"] == {"width": 10, "words": "Bob"}
    assert rig.store.problems.most_tallied("refusals", "p", 9) == [({"width": 10}, 1)]


def test_the_new_members_are_as_described(http, name):
    """`http` holds each reply against the OpenAPI description."""
    document = Sign().document
    document["variables"][0]["required"] = True
    screws = {
        "name": "screw",
        "repeat": {"min": 1, "max": 2},
        "variables": [{"name": "head", "values": [1, 2]}],
    }
    document["variables"].append(
        screws | {"constraints": [{"rule": "head <= size", "message": "Too large."}]}
    )
    http.build(name, document)
    path = f"/v1/problems/{name}"
    assert http.get(path).json()["parts"][0]["copies"][1] == {
        "name": "screw[2]",
        "variables": ["screw[2].head"],
    }
    assert http.post(f"{path}/form", json={"choices": {"size": 2}}).json()["questions"][2]["default"] == 13
    missing = http.post(f"{path}/configure", json={"complete": "cheapest"}).json()
    assert (missing["status"], missing["code"], missing["missing"]) == (422, "missing_answers", ["plate"])
    body = {"choices": {"plate": "wood"}, "limits": {"slim": {"max": 6}}, "complete": {"least": "weight"}}
    parts = http.post(f"{path}/configure", json=body).json()["parts"]
    assert [(part.get("group"), part.get("copy")) for part in (parts[0], parts[-1])] == [
        ("Body", None),
        ("screw 1", "screw[1]"),
    ]
    light = {"choices": {"size": 3}, "limits": {"slim": {"min": 6}}}
    assert http.post(f"{path}/form", json=light).json()["conflict"]["nearest_outputs"] == {"slim": 5}
    assert (
        http.post(f"{path}/form", json=light | {"lenient": True}).json()["dropped"][0]["code"] == "over_limit"
    )
    refused = http.post(f"{path}/form", json={"choices": {"size": 1, "screw[2].head": 2}}).json()
    assert "screw[2]" in refused["detail"]


def test_no_upgrade_brings_a_public_key_into_a_context_that_is_no_longer_public(rig, url):
    shop, page = Http(url, SHOP), Http(url, PAGE)
    swiss, german = (
        page.post("/v1/problems/p/sessions", json={"context": {"market": market}}).headers["Location"]
        for market in ("ch", "de")
    )
    closed = Sign(seed=1).document
    closed["context"][1]["public"] = False
    rig.build("p", closed)
    assert refusal(page.post(f"{swiss}/upgrade?form=true")) == (403, "forbidden")
    assert page.get(swiss).json()["stale"]
    assert not page.post(f"{german}/upgrade").json()["stale"]
    assert not shop.post(f"{swiss}/upgrade").json()["stale"]


def test_a_take_back_keeps_a_discount_in_reach_of_the_price_limit(http, name):
    size = {"name": "size", "values": ["small", "large"], "prices": {"small": 95, "large": 100}}
    discount = {"name": "discount", "amount": -10, "when": "subtotal >= 100"}
    http.build(name, {"variables": [size], "prices": [discount]})
    path, body = f"/v1/problems/{name}/form", {"choices": {"size": "large"}, "max_price": 92}
    assert http.post(path, json=body).json()["price"]["from"] == 90
    reply = http.post(path, json=body | {"click": {"variable": "size"}})
    assert reply.json()["price"]["from"] == 90
    assert [option["status"] for option in reply.json()["questions"][0]["options"]] == [
        "over_budget",
        "offered",
    ]
