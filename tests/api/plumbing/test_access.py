"""Keys and their roles, and a service that has no key."""

import re
import subprocess

import httpx
import pytest

from surefoot.api.app import create_app
from surefoot.api.plumbing.keys import read_keys
from surefoot.model import InputError
from surefoot.storage.settings import Settings

from support.rig import edition, refusal
from support.service import SUREFOOT, Api, Http, clean_environment, free_port

KEYS = {
    who: f"key-of-{who}-0123456789"
    for who in ("admin", "monitor", "sessions", "shop", "owner", "public", "stock")
}
SHOP = "https://shop.example"
SETTINGS = {
    "api_key": KEYS["admin"],
    "keys": "admin:{admin}, monitor:{monitor} sessions:{sessions} sessions:{shop}:p admin:{owner}:p+r "
    "public:{public} stock:{stock}".format(**KEYS),
    "cors_origins": SHOP,
    "log_level": "debug",
}
OPEN = (
    "/healthz",
    "/readyz",
    "/openapi.json",
    "/docs",
    "/static/",
    "/internal/access",
    "/v1/configurator.js",
)


def routes():
    """Each method and path that the app has, so a new route is held to these rules as well."""
    for rule in create_app(Settings(redis_url="unix:///unused")).url_map.iter_rules():
        if rule.rule != "/" and not rule.rule.startswith(OPEN):
            for method in sorted(rule.methods - {"HEAD", "OPTIONS"}):
                yield method, re.sub(r"<[^>]+>", "none", rule.rule)


def as_(rig, who):
    return Http(rig.http.url, KEYS[who])


def admitted(http):
    return {route for route in routes() if http.request(*route).status_code not in (401, 403)}


@pytest.mark.parametrize("key", [None, "a-wrong-key-0123456789", KEYS["admin"][:-1]])
def test_nothing_without_a_valid_key(rig, key):
    http = Http(rig.http.url, key)
    assert {refusal(http.request(*route)) for route in routes()} == {(401, "unauthorized")}
    assert http.get("/v1/problems").headers["WWW-Authenticate"] == "Bearer"
    assert http.get("/healthz").is_success


def test_what_each_role_may_do(rig):
    every = set(routes())
    of_sessions = {(method, path) for method, path in every if re.search("/sessions|/configure|/form", path)}
    reads = {(method, path) for method, path in every - of_sessions if method == "GET"}
    assert admitted(rig.http) == every
    assert admitted(as_(rig, "monitor")) == reads - {("GET", "/v1/problems/none/portfolio")}
    also = {("GET", path) for path in ("/v1/problems", "/v1/problems/none", "/internal/caller")}
    of_shoppers = of_sessions | also | {("GET", "/v1/problems/none/availability")}
    assert admitted(as_(rig, "sessions")) == of_shoppers | {("POST", "/v1/problems/none/tokens")}
    assert admitted(as_(rig, "public")) == of_shoppers
    of_stock = {(method, path) for method, path in every if path.endswith("/availability")}
    assert admitted(as_(rig, "stock")) == of_stock | also | {("GET", "/internal/problems/none/sold-out")}


def test_a_key_for_named_problems_sees_no_other(rig):
    rig.build("p", edition(1))
    build, session = rig.build("secret", edition(1)), rig.http.open("secret")
    shop, owner = as_(rig, "shop"), as_(rig, "owner")
    assert shop.open("p")["state"] == "open"
    assert owner.upload("r", edition(1))["state"] == "queued"
    assert not {path for _, path in admitted(owner) if "/problems/none" in path}
    assert refusal(shop.post("/v1/problems/secret/sessions")) == (403, "forbidden")
    assert shop.choose(session, "first", 1)["code"] == "unknown_session"
    for path in (f"/v1/sessions/{session['id']}", f"/v1/builds/{build['id']}"):
        assert (owner.get(path).status_code, owner.delete(path).status_code) == (404, 404)
    for path in ("/v1/problems", "/v1/builds", "/metrics", "/internal/problems", "/internal/workers"):
        assert "secret" not in owner.get(path).raise_for_status().text
    assert rig.session(session).json() == session


def test_a_key_for_named_problems_finds_its_builds_among_many_others(rig):
    own = [rig.http.upload(name, edition(number))["id"] for number, name in enumerate("prpr")]
    for build in own:
        rig.store.builds.cancel(build)
    queued = rig.http.upload("p", edition(9))["id"]
    for number in range(3):
        rig.http.upload("secret", edition(10 + number))

    def listed(**query):
        return [build["id"] for build in as_(rig, "owner").get("/v1/builds", params=query).json()["builds"]]

    assert listed(limit=2) == [queued, own[3]]
    assert listed(limit=9) == [queued, *reversed(own)]
    assert listed(problem="secret") == []


def test_the_single_key_is_an_admins_unless_the_list_says_otherwise():
    def roles(**settings):
        return sorted(caller.role for caller in read_keys(Settings(**settings)).values())

    listed = f"sessions:{KEYS['shop']}"
    assert roles(api_key=KEYS["admin"], keys=listed) == ["admin", "sessions"]
    assert roles(api_key=KEYS["shop"], keys=listed) == roles(api_key="unused", keys=listed) == ["sessions"]
    with pytest.raises(InputError, match="SUREFOOT_API_KEY"):
        roles(api_key="short")


@pytest.mark.parametrize("path", ["/v1/configurator.js", "/static/element/element.js"])
def test_what_a_shared_cache_may_keep_is_the_same_for_every_origin(rig, path):
    for origin in (SHOP, "https://other.example"):
        headers = Http(rig.http.url).get(path, headers={"Origin": origin}).headers
        assert headers.get_list("Access-Control-Allow-Origin") == ["*"]
        assert "Origin" not in headers.get("Vary", "")


def test_cors_is_for_the_listed_origins(rig):
    def allowed(origin):
        reply = Http(rig.http.url).options("/v1/problems/p/sessions", headers={"Origin": origin})
        return reply.raise_for_status().headers.get("Access-Control-Allow-Origin")

    assert (allowed(SHOP), allowed("https://other.example")) == (SHOP, None)


def test_keys_reach_neither_the_log_nor_the_store(rig):
    rig.build("p", edition(1))
    for key in (*KEYS.values(), "key-of-nobody-0123456789"):
        http = Http(rig.http.url, key)
        http.post("/v1/problems/p/sessions", headers={"Idempotency-Key": "a"})
        http.get("/v1/problems", params={"key": key})
    assert "upload_problem" in (log := rig.api.log.read_text())
    assert "key-of-" not in log
    assert not any(b"key-of-" in file.read_bytes() for file in rig.server.embedded.folder.glob("*/*.aof"))


def test_with_no_key_only_this_machine_and_its_own_pages_are_served(rig):
    with Api(rig.folder, rig.server.url) as api:

        def ask(**headers):
            reply = api.http.get("/v1/problems", headers=headers)
            assert "Access-Control-Allow-Origin" not in reply.headers
            return refusal(reply)

        for host in ("localhost", "localhost:1", "[::1]:1", "127.0.0.1"):
            assert ask(Host=host) == (200, None)
        for host in ("shop.example", "127.0.0.1.example:1", "localhost.example"):
            assert ask(Host=host) == (403, "forbidden_host")
        assert ask(Origin=api.http.url) == (200, None)
        for origin in (SHOP, "null", "http://127.0.0.1:1"):
            assert ask(Origin=origin) == (403, "forbidden_origin")


def test_with_no_key_a_request_through_a_proxy_only_reads_and_uses_sessions(rig):
    with Api(rig.folder, rig.server.url) as api:
        api.http.headers["X-Forwarded-For"] = "127.0.0.1"
        assert admitted(api.http) == admitted(as_(rig, "monitor")) | admitted(as_(rig, "sessions"))
        assert api.http.get("/").is_success
        for header in ("Forwarded", "Via", "X-Real-IP", "X-Forwarded-Host", "X-Forwarded-Proto"):
            reply = Http(api.http.url).delete("/v1/problems/p", headers={header: "any"})
            assert refusal(reply) == (403, "forbidden")
        assert "SUREFOOT_FORWARDED_ROLE" in reply.json()["detail"]
    with Api(rig.folder, rig.server.url, forwarded_role="admin") as api:
        api.http.headers["X-Forwarded-For"] = "192.0.2.1"
        assert admitted(api.http) == set(routes())
    assert rig.http.delete("/v1/problems/p", headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 404


@pytest.mark.parametrize("setting", ["forwarded_role", "trusted_proxies", "path_prefix"])
def test_a_bad_setting_for_proxies_is_named(setting):
    with pytest.raises(InputError, match=f"SUREFOOT_{setting.upper()}"):
        create_app(Settings(redis_url="unix:///unused", **{setting: "yes"}))


def test_links_hold_under_a_path_prefix(rig):
    rig.build("p", edition(1))
    with Api(rig.folder, rig.server.url, path_prefix="/shop/") as api:
        told = as_(rig, "admin")
        told.headers["X-Forwarded-Prefix"] = "/shop"
        for http in (api.http, told):
            assert http.post("/v1/problems/p/sessions").headers["Location"].startswith("/shop/v1/sessions/")
            assert http.post("/v1/problems/p/builds").headers["Location"].startswith("/shop/v1/builds/")
            assert http.get("/docs").headers["Location"].endswith("/shop/docs/")
            for path in ("/openapi.json", "/docs/openapi.json"):
                assert http.get(path).json()["servers"] == [{"url": "/shop"}]
    reply = rig.http.post("/v1/problems/p/sessions", headers={"X-Forwarded-Prefix": "//other.example"})
    assert reply.headers["Location"].startswith("/v1/sessions/")


def test_with_no_key_it_refuses_to_listen_elsewhere(rig):
    command = [*SUREFOOT, "api", "--host", "0.0.0.0", "--port", str(port := free_port())]
    environment = clean_environment(redis_url=rig.server.url)
    found = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=90)
    assert (found.returncode, "set SUREFOOT_API_KEY" in found.stderr) == (2, True)
    with pytest.raises(httpx.ConnectError):
        Http(f"http://127.0.0.1:{port}").get("/healthz")


@pytest.mark.parametrize(
    "keys",
    ["hush" * 4, "admin:hush", "root:" + "hush" * 4, f"admin:{'hush' * 4}:", f"admin:{'hush' * 4} " * 2, ","],
)
def test_a_bad_list_of_keys_is_refused_without_showing_them(keys):
    with pytest.raises(InputError, match="SUREFOOT_KEYS") as caught:
        read_keys(Settings(keys=keys))
    assert "hush" not in str(caught.value)
