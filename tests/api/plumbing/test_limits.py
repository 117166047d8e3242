"""Past each limit comes a refusal, and other users go on."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from surefoot.api.server import THREADS
from surefoot.model import InputError
from surefoot.storage.answers import MOST_WAITING
from surefoot.storage.keys import key
from surefoot.storage.settings import Settings

from support.rig import edition, finish, free_choices, refusal
from support.service import Api, Http, eventually

ADMIN, OTHER = "an-admin-key-for-tests", "another-key-for-tests"
SETTINGS = {
    "api_key": ADMIN,
    "keys": f"admin:{ADMIN} sessions:{OTHER}",
    "max_upload_bytes": 20_000,
    "max_request_bytes": 200,
    "max_builds": 2,
    "max_sessions": 3,
    "max_client_jobs": 2,
    "max_build_seconds": 100,
    "wait_seconds": 0.01,
}


@pytest.fixture
def silent_worker(rig):
    """The API believes that there is a worker, and no answer ever comes."""
    rig.redis.zadd(key("workers", "sessions"), {"silent": rig.store.connection.now() + 600})
    rig.build("p", free_choices(12))


def wish(http, number):
    body = {"choices": {f"v{number}": 1, "v11": 1}}
    return http.post("/v1/problems/p/configure", json=body)


@pytest.mark.parametrize("chunked", [False, True])
def test_large_bodies(rig, chunked):
    rig.build("p", edition(1))
    for method, path, limit in (("PUT", "/v1/problems/q", 20_000), ("POST", "/v1/problems/p/sessions", 200)):
        for size in (limit + 1, limit):
            body = b"{}".ljust(size)
            with Http(rig.http.url, ADMIN) as http:
                reply = http.request(method, path, content=iter([body]) if chunked else body)
            assert reply.is_success if size == limit else refusal(reply) == (413, "too_large")


def test_queued_builds_and_their_time(rig):
    reply = rig.http.put("/v1/problems/p?time_limit=101", json=edition(1))
    assert refusal(reply) == (422, "bad_input")
    first, _ = rig.http.upload("p", edition(1)), rig.http.upload("q", edition(1))
    reply = rig.http.put("/v1/problems/r", json=edition(1))
    assert (*refusal(reply), "Retry-After" in reply.headers) == (429, "limit_reached", True)
    assert rig.store.problems.names() == ["p", "q"]
    assert rig.http.upload("p", edition(1))["id"] == first["id"]
    rig.work()
    rig.build("r", edition(1))


def test_live_sessions(rig):
    for name in "pq":
        rig.build(name, edition(1))
    sessions = [rig.http.open("p") for _ in range(3)]
    assert refusal(rig.http.post("/v1/problems/p/sessions")) == (429, "limit_reached")
    for session in (sessions[0], rig.http.open("q")):
        assert finish(rig.http, session)["state"] == "complete"
    rig.http.delete(f"/v1/sessions/{sessions[0]['id']}")
    assert rig.http.open("p")["state"] == "open"


def test_work_on_demand_for_each_client(rig, silent_worker):
    assert [wish(rig.http, number).status_code for number in (2, 3, 4, 2)] == [202, 202, 429, 202]
    assert wish(Http(rig.http.url, OTHER), 4).status_code == 202
    assert finish(rig.http, rig.http.open("p"))["state"] == "complete"


def test_requests_that_wait_for_a_worker_leave_threads_for_other_steps(rig, silent_worker):
    with ThreadPoolExecutor(2 * THREADS) as pool, Api(rig.folder, rig.server.url, wait_seconds=600) as api:
        waits = [pool.submit(wish, api.http, 2) for _ in range(2 * THREADS)]
        eventually(lambda: sum(each.done() for each in waits) == len(waits) - MOST_WAITING)
        assert {each.result().status_code for each in waits if each.done()} == {202}
        assert finish(api.http, api.http.open("p"))["state"] == "complete"
        api.kill()


@pytest.mark.parametrize("text", ["0", "-1", "1.5", "many", "inf"])
def test_a_bad_setting_is_named(text):
    with pytest.raises(InputError, match=r"SUREFOOT_MAX_BUILDS.*positive integer"):
        Settings.from_environment({"SUREFOOT_MAX_BUILDS": text})
