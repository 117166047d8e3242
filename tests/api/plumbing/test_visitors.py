"""A public key is in anybody's hands, so each address has only a share of what all visitors use."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from surefoot.api.plumbing.proxies import Proxies
from surefoot.storage.keys import key

from support.rig import finish, free_choices, refusal
from support.service import Api, Http, eventually

ADMIN, PUBLIC, SERVER = (f"the-key-of-the-{who}" for who in ("admin", "page", "server"))
SETTINGS = {
    "api_key": ADMIN,
    "keys": f"admin:{ADMIN} public:{PUBLIC}:p sessions:{SERVER}:p",
    "trusted_proxies": "127.0.0.1",
    "max_sessions": 30,
    "max_visitor_jobs": 2,
    "wait_seconds": 0.01,
}


@pytest.fixture(autouse=True)
def shop(rig):
    """With a worker that never answers."""
    rig.redis.flushall()
    rig.redis.zadd(key("workers", "sessions"), {"silent": rig.store.connection.now() + 600})
    rig.build("p", free_choices(12), nogoods=0)


def visitor(api, number, key=PUBLIC):
    http = Http(api.http.url, key)
    http.headers["X-Forwarded-For"] = f"192.0.2.{number}"
    return http


def wish(http, number):
    return http.post("/v1/problems/p/configure", json={"choices": {f"v{number}": 1, "v11": 1}})


def test_a_share_of_the_sessions(rig):
    greedy, other, server = visitor(rig, 1), visitor(rig, 2), visitor(rig, 1, SERVER)
    sessions = [greedy.open("p") for _ in range(3)]
    assert refusal(greedy.post("/v1/problems/p/sessions")) == (429, "limit_reached")
    assert finish(greedy, sessions[0])["state"] == finish(other, other.open("p"))["state"] == "complete"
    other.delete(f"/v1/sessions/{sessions[1]['id']}")
    assert [greedy.post("/v1/problems/p/sessions").status_code for _ in range(2)] == [201, 429]
    assert [server.post("/v1/problems/p/sessions").status_code for _ in range(27)] == [201] * 26 + [429]


def test_a_share_of_the_workers(rig):
    greedy, server = visitor(rig, 1), visitor(rig, 1, SERVER)
    assert [wish(greedy, number).status_code for number in (2, 3, 4)] == [202, 202, 429]
    assert wish(visitor(rig, 2), 4).status_code == 202
    assert {wish(server, number).status_code for number in range(5, 10)} == {202}


def test_a_share_of_the_places_for_waiting(rig):
    settings = SETTINGS | {"wait_seconds": 600}
    with ThreadPoolExecutor(7) as pool, Api(rig.folder, rig.server.url, **settings) as api:
        greedy = visitor(api, 1)
        waits = [pool.submit(wish, greedy, 2) for _ in range(6)]
        eventually(lambda: sum(each.done() for each in waits) == 4)
        pool.submit(wish, visitor(api, 2), 2)
        eventually(lambda: rig.redis.info("clients")["blocked_clients"] == 3)
        api.kill()


def test_one_visitors_idempotency_key_does_not_find_anothers_session(rig):
    ids = [
        visitor(rig, number).post("/v1/problems/p/sessions", headers={"Idempotency-Key": "1"}).json()["id"]
        for number in (1, 1, 2)
    ]
    assert ids[0] == ids[1] != ids[2]


@pytest.mark.parametrize(
    ("peer", "forwarded", "counted"),
    [
        ("192.0.2.1", "192.0.2.9", "192.0.2.1"),
        ("10.0.0.1", "", "10.0.0.1"),
        ("10.0.0.1", "192.0.2.9, 192.0.2.1", "192.0.2.1"),
        ("::ffff:10.0.0.1", "192.0.2.9,192.0.2.1:4711, 10.0.0.2", "192.0.2.1"),
        ("10.0.0.1", "192.0.2.9, unknown", "10.0.0.1"),
        ("::1", "[2001:db8::1:2]:4711", "2001:db8::/64"),
    ],
)
def test_a_forwarded_address_counts_only_from_a_trusted_proxy(peer, forwarded, counted):
    environ = {"REMOTE_ADDR": peer, "HTTP_X_FORWARDED_FOR": forwarded}
    assert Proxies("10.0.0.0/8, ::1").address(environ) == counted


def test_a_visitors_request_has_entries_in_proportion_to_the_model(rig):
    page, session = visitor(rig, 1), rig.http.open("p")
    few, many = ({f"lost {number}": 1 for number in range(count)} for count in (520, 530))
    assert page.post("/v1/problems/p/form", json={"choices": few, "lenient": True}).is_success
    for route in ("form", "configure", "sessions"):
        reply = page.post(f"/v1/problems/p/{route}", json={"choices": many, "lenient": True})
        assert refusal(reply) == (413, "too_large")
    reply = page.post(f"/v1/sessions/{session['id']}/changes", json={"drop": list(many)})
    assert refusal(reply) == (413, "too_large")
    shop = visitor(rig, 1, SERVER)
    assert shop.post("/v1/problems/p/form", json={"choices": many, "lenient": True}).is_success
