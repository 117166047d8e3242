"""Past each limit comes a refusal, and other users go on."""

import shutil
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from http.client import HTTPResponse
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from surefoot.client import Client
from surefoot.model import InputError
from surefoot.storage.answers import MOST_WAITING
from surefoot.storage.keys import key
from surefoot.storage.settings import Settings

from support import ROOT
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
    rig.build("p", free_choices(12), nogoods=0)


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
    count = MOST_WAITING + 8
    with ThreadPoolExecutor(count) as pool, Api(rig.folder, rig.server.url, wait_seconds=600) as api:
        waits = [pool.submit(wish, api.http, 2) for _ in range(count)]
        eventually(lambda: sum(each.done() for each in waits) == count - MOST_WAITING)
        assert {each.result().status_code for each in waits if each.done()} == {202}
        assert finish(api.http, api.http.open("p"))["state"] == "complete"
        eventually(lambda: wish(api.http, 2).headers["Retry-After"] == "1")
        api.kill()


def test_only_a_request_that_was_held_is_asked_back_at_once(rig, silent_worker):
    session = rig.http.post("/v1/problems/p/sessions", json={"choices": {"v2": 1, "v11": 1}}).json()
    path = f"/v1/sessions/{session['id']}"
    for each in (path, f"{path}/options"):
        eventually(lambda each=each: rig.http.get(each).headers["Retry-After"] == "1")
    with Api(rig.folder, rig.server.url, wait_seconds=0.6) as api:
        assert api.http.get(path).headers["Retry-After"] == "0"


@pytest.mark.parametrize(("after", "least"), [("0", 0.2), ("1", 1)])
def test_the_client_pauses_between_polls(after, least):
    arrivals = []

    class Busy(BaseHTTPRequestHandler):
        def do_GET(self):
            arrivals.append(time.monotonic())
            self.send_response_only(200)
            self.send_header("Retry-After", after)
            self.end_headers()
            self.wfile.write(b'{"id": "a", "state": "%b"}' % (b"open" if arrivals[1:] else b"routing"))

    with (
        HTTPServer(("127.0.0.1", 0), Busy) as server,
        Client(f"http://127.0.0.1:{server.server_port}") as client,
    ):
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        began = time.monotonic()
        assert client.resume("a").view["state"] == "open"
        server.shutdown()
    assert len(arrivals) == 2
    assert arrivals[1] - began >= least


@pytest.mark.skipif(not shutil.which("node"), reason="node is not installed")
@pytest.mark.parametrize(("after", "least"), [("0", 200), ("1", 950)])
def test_the_dashboard_pauses_between_polls(after, least, tmp_path):
    shutil.copytree(ROOT / "api/static", tmp_path, dirs_exist_ok=True)
    (tmp_path / "package.json").write_text('{"type": "module"}')
    script = """
        import { settled } from "./js/api.js";
        const states = ["routing", "open"], headers = { "Retry-After": process.argv[1] }, began = Date.now();
        globalThis.sessionStorage = { getItem: () => null };
        globalThis.fetch = async () => new Response(JSON.stringify({ state: states.shift() }), { headers });
        console.log((await settled("GET", "session")).state, String(Date.now() - began));
    """
    command = ["node", "--input-type=module", "-e", script, after]
    state, waited = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=60).split()
    assert (state, int(waited) >= least) == ("open", True)


def stall(stack, api, count):
    """Connections that send half a body, with or without saying its length."""
    starts = (
        b"POST /v1/problems/p/sessions HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{",
        b"PUT /v1/problems/p HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n1\r\n{\r\n",
        b"PUT /v1/problems/p HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999\r\n\r\n" + b" " * 70_000,
    )
    address = "127.0.0.1", api.http.base_url.port
    links = [stack.enter_context(socket.create_connection(address, timeout=20)) for _ in range(count)]
    for number, link in enumerate(links):
        link.sendall(starts[number % 3])
    return links


def test_a_large_body_is_refused_before_it_comes(rig):
    with socket.create_connection(("127.0.0.1", rig.http.base_url.port), timeout=15) as link:
        head = f"Host: localhost\r\nAuthorization: Bearer {ADMIN}\r\nContent-Length: 999999"
        link.sendall(f"PUT /v1/problems/p HTTP/1.1\r\n{head}\r\n\r\n".encode())
        assert link.recv(12) == b"HTTP/1.1 413"


def test_stalled_bodies_delay_nobody(rig):
    rig.build("p", edition(1))
    with Api(rig.folder, rig.server.url, body_seconds=600) as api:
        with ExitStack() as stack:
            stall(stack, api, 128)
            assert api.http.get("/healthz").is_success
            assert finish(api.http, api.http.open("p"))["state"] == "complete"
        api.stop()
    assert len(rig.store.builds.recent(9)) == 1  # half an upload is none


def test_stalled_bodies_are_dropped_in_the_end(rig):
    with Api(rig.folder, rig.server.url, body_seconds=0.3) as api, ExitStack() as stack:
        links = stall(stack, api, 64)
        for link in links:
            (reply := HTTPResponse(link)).begin()
            assert (reply.status, reply.will_close, b"request_timeout" in reply.read()) == (408, True, True)
        assert [link.recv(1) for link in links] == [b""] * len(links)
        assert api.http.get("/healthz").is_success


@pytest.mark.parametrize("text", ["0", "-1", "1.5", "many", "inf"])
def test_a_bad_setting_is_named(text):
    with pytest.raises(InputError, match=r"SUREFOOT_MAX_BUILDS.*positive integer"):
        Settings.from_environment({"SUREFOOT_MAX_BUILDS": text})
