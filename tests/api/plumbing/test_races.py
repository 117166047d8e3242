"""Requests that meet on one session, through two API processes."""

from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from support.rig import free_choices, refusal
from support.service import Api, Worker, eventually


@pytest.fixture(scope="module")
def apis(module_rig):
    rig = module_rig
    with Worker(rig.folder, rig.server.url, "sessions"), Api(rig.folder, rig.server.url) as other:
        rig.build("p", free_choices(40))
        eventually(lambda: rig.store.workers.alive("sessions"))
        yield rig.http, other.http


def at_once(apis, count, send):
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(lambda number: send(apis[number % 2], number), range(count)))


def choose(http, session, number, value=1, **headers):
    headers = {name.replace("_", "-"): content for name, content in headers.items()}
    body = {"variable": f"v{number}", "value": value}
    return http.post(f"/v1/sessions/{session['id']}/choices", json=body, headers=headers)


def read(http, session):
    return http.settled(http.get(f"/v1/sessions/{session['id']}"))


def test_no_update_is_lost(apis):
    session = apis[0].open("p")

    def insist(http, number):
        while (reply := choose(http, session, number)).status_code == 429:
            read(http, session)
        assert reply.is_success, reply.text

    at_once(apis, 10, insist)
    assert read(apis[1], session)["choices"] == {f"v{number}": 1 for number in range(10)}


def test_a_long_session_is_the_same_from_either_process(apis):
    session = apis[0].open("p")
    for number in range(40):
        session = choose(apis[number // 3 % 2], session, number, number % 2).json()
    assert session["configuration"] == {f"v{number}": number % 2 for number in range(40)}
    assert read(apis[0], session) == read(apis[1], session) == session


def test_one_of_those_who_saw_a_revision_wins(apis):
    opened = apis[0].post("/v1/problems/p/sessions")
    session, tag = opened.json(), opened.headers["ETag"]
    replies = at_once(apis, 8, lambda http, number: choose(http, session, 0, number % 2, If_Match=tag))
    (winner,) = (reply.json() for reply in replies if reply.is_success)
    assert {refusal(reply) for reply in replies if not reply.is_success} == {(412, "stale_revision")}
    assert apis[0].delete(f"/v1/sessions/{session['id']}", headers={"If-Match": tag}).status_code == 412
    assert read(apis[1], session) == winner


def test_a_repeated_request_counts_once(apis):
    def open_session(http, _):
        return httpx.post(
            f"{http.url}/v1/problems/p/sessions", headers={"Idempotency-Key": "a"}, trust_env=False
        )

    session, *others = (reply.json() for reply in at_once(apis, 6, open_session))
    assert others == [session] * 5
    replies = at_once(apis, 6, lambda http, _: choose(http, session, 0, Idempotency_Key="b", If_Match='"1"'))
    assert {(reply.status_code, reply.json()["revision"]) for reply in replies} == {(200, 2)}

    changed = choose(apis[0], session, 0, 0).json()
    assert choose(apis[1], session, 0, Idempotency_Key="b").json() == changed  # a late repeat undoes nothing
    assert refusal(choose(apis[1], session, 1, Idempotency_Key="b")) == (422, "idempotency_key_reused")
