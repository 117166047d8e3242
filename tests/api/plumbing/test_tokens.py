"""Tokens act as public keys for one problem, on every process, until they expire."""

import time

import pytest
from itsdangerous import base64_encode

from surefoot.api.plumbing.keys import read_keys
from surefoot.api.plumbing.tokens import Tokens
from surefoot.storage.settings import Settings

from support.rig import edition, finish, refusal
from support.service import Api, Http, eventually

ADMIN, SHOP, PAGE = (f"key-of-the-{who}-0123456789" for who in ("admin", "shop", "page"))
SETTINGS = {"api_key": ADMIN, "keys": f"sessions:{SHOP} public:{PAGE}"}


def token_of(url, key=SHOP, **body):
    return Http(url, key).post("/v1/problems/p/tokens", json=body).raise_for_status().json()["token"]


def form(url, token, name="p"):
    return Http(url, token).post(f"/v1/problems/{name}/form")


@pytest.fixture
def url(rig):
    for name in "pq":
        rig.build(name, edition(1))
    return rig.http.url


def test_it_is_a_public_key_for_its_problem(rig, url):
    dealer = Http(url, token := token_of(url))
    assert finish(dealer, dealer.open("p"))["state"] == "complete"
    assert [problem["name"] for problem in dealer.get("/v1/problems").json()["problems"]] == ["p"]
    assert refusal(form(url, token, "q")) == (403, "forbidden")
    assert refusal(dealer.put("/v1/problems/p/availability", json={"unavailable": {}})) == (403, "forbidden")
    for http in (dealer, Http(url, PAGE)):
        assert refusal(http.post("/v1/problems/p/tokens")) == (403, "forbidden")
    rig.build("p", edition(2))
    assert form(url, token).is_success


def test_it_holds_on_another_process_until_its_key_or_problem_is_gone(rig, url):
    of_shop, of_admin = token_of(url), token_of(url, ADMIN)
    with Api(rig.folder, rig.server.url, api_key=ADMIN) as without_the_shops_key:
        assert form(without_the_shops_key.http.url, of_admin).is_success
        assert refusal(form(without_the_shops_key.http.url, of_shop)) == (401, "unauthorized")
    assert form(url, of_shop).is_success
    rig.http.delete("/v1/problems/p")
    rig.build("p", edition(1))
    assert refusal(form(url, of_shop)) == (401, "unauthorized")


def test_a_forged_one_is_refused(url):
    token = token_of(url)
    signature = token.rpartition(".")[2]
    content = base64_encode('{"context":{"group":"dealer"},"expires":9999999999}').decode()
    forgeries = [
        f"surefoot~p~{content}.{signature}",
        f"surefoot~p~{content}",
        token[:-2],
        token + "x" * 5_000,
    ]
    forgeries += [
        "surefoot~",
        "surefoot~p~.",
        token.replace("~p~", "~none~"),
        token.replace("~p~", "~p:builds~"),
    ]
    assert {refusal(form(url, forged)) for forged in forgeries} == {(401, "unauthorized")}
    assert refusal(form(url, token.replace("~p~", "~q~"), "q")) == (401, "unauthorized")


def test_it_expires(url):
    issued = Http(url, SHOP).post("/v1/problems/p/tokens", json={"seconds": 1}).json()
    eventually(lambda: form(url, issued["token"]).status_code == 401)
    assert time.time() >= issued["expires"]
    assert "expired" in form(url, issued["token"]).json()["detail"]


@pytest.mark.parametrize(
    "body", [{"seconds": 0}, {"seconds": 10**9}, {"context": {"a": [1]}}, {"role": "admin"}]
)
def test_a_bad_request_gets_none(url, body):
    assert refusal(Http(url, SHOP).post("/v1/problems/p/tokens", json=body)) == (422, "invalid_request")


@pytest.mark.parametrize("settings", [SETTINGS, {}], ids=["keys", "no key"])
def test_its_holder_has_its_context(settings):
    callers = read_keys(Settings(**settings))
    issuer = next(iter(read_keys(Settings(**SETTINGS)).values()))
    token = Tokens(callers, lambda _: "salt").issue(issuer, "p", "salt", {"group": "dealer"}, 2**40)
    holder = Tokens(callers, lambda _: "salt").holder(token).at("192.0.2.1")
    assert (holder.context, holder.problems, holder.is_public) == ({"group": "dealer"}, {"p"}, True)
