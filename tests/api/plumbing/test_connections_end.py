"""What becomes of a request when its client leaves or stalls, or the server is stopped."""

import json
import socket
import sys
from contextlib import ExitStack, suppress
from http.client import HTTPResponse
from pathlib import Path

import pytest

from support.rig import edition, refusal
from support.service import Api, Http, eventually

ENDLESS = """
import os, runpy, time
from surefoot.api.plumbing.service import Service
from surefoot.coverage.core.turn import give_way

published = Service.published

def endless(service, name):
    os.write(1, f"working on {name}\\n".encode())  # `print` would mix the words of two threads
    while name == "endless":
        give_way()
        time.sleep(0.001)
    return published(service, name)

Service.published = endless
runpy.run_module("surefoot.cli", run_name="__main__")
"""


def connect(api):
    return socket.create_connection(("127.0.0.1", api.http.base_url.port), timeout=60)


def head(name, length):
    return (
        f"POST /v1/problems/{name}/form HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n".encode()
    )


@pytest.mark.parametrize("body", [b"", b"{}", b"{}".ljust(100_000)], ids=["none", "small", "large"])
def test_work_stops_for_a_client_who_has_gone(rig, body):
    with Api(rig.folder, rig.server.url, [sys.executable, "-P", "-c", ENDLESS], log_level="debug") as api:
        with connect(api) as link:
            link.sendall(head("endless", len(body)) + b"\r\n" + body)
            eventually(lambda: "working on endless" in api.log.read_text())
            assert api.http.get("/healthz").is_success
            assert '"status": 499' not in api.log.read_text()
        eventually(lambda: '"status": 499' in api.log.read_text())


def test_a_request_under_way_outlives_sigterm(rig):
    rig.build("p", edition(1))
    with Api(rig.folder, rig.server.url, drain_seconds=600, body_seconds=600) as api, connect(api) as link:
        link.sendall(head("p", 2) + b"Expect: 100-continue\r\n\r\n")
        assert link.recv(99).startswith(b"HTTP/1.1 100")
        api.process.terminate()
        link.settimeout(3)
        with pytest.raises(TimeoutError):  # it is still open
            link.recv(1)
        link.settimeout(60)
        link.sendall(b"{}")
        (reply := HTTPResponse(link)).begin()
        assert json.loads(reply.read())["questions"]
        assert api.process.wait(60) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the option")
def test_a_client_that_stops_reading_is_dropped(rig):
    def server_has(link):
        ends = f"0100007F:{link_port:04X} 0100007F:{link.getsockname()[1]:04X}"
        return ends in Path("/proc/net/tcp").read_text()

    with Api(rig.folder, rig.server.url, body_seconds=0.5) as api, connect(api) as link:
        link_port = api.http.base_url.port
        assert server_has(link)
        with suppress(ConnectionError):
            link.sendall(b"GET /openapi.json HTTP/1.1\r\nHost: localhost\r\n\r\n" * 200)
        eventually(lambda: not server_has(link))


@pytest.mark.parametrize(
    "body",
    [
        rb'{"choices": {"first": "\ud800"}, "lenient": true}',
        rb'{"choices": {"\udfff": 1}, "lenient": true}',
        b'{"choices": {"first": "\xed\xa0\x80"}, "lenient": true}',
        rb'{"since": "\ud800"}',
    ],
)
def test_half_a_surrogate_pair_is_refused(rig, body):
    rig.build("p", edition(1))
    for route in ("form", "configure", "sessions"):
        assert refusal(rig.http.post(f"/v1/problems/p/{route}", content=body)) == (400, "bad_request")
    whole = rig.http.post(
        "/v1/problems/p/form", content=rb'{"choices": {"\ud83d\ude00": 1}, "lenient": true}'
    )
    assert whole.json()["dropped"][0]["variable"] == "\U0001f600"


def test_a_shoppers_requests_are_not_logged_at_info(rig):
    rig.build("p", edition(1))
    before = len(rig.api.log.read_text())
    for route in ("form", "configure", "sessions", "tokens"):
        rig.http.post(f"/v1/problems/p/{route}").raise_for_status()
    rig.http.patch("/v1/problems/p/availability")
    lines = rig.api.log.read_text()[before:].splitlines()
    assert [json.loads(line)["operation"] for line in lines] == ["change_availability"]


def test_in_company_a_visitors_requests_take_turns_and_hold_up_no_other(rig):
    rig.build("p", edition(1))
    key, command = "a-public-key-for-tests", [sys.executable, "-P", "-c", ENDLESS]
    with Api(rig.folder, rig.server.url, command, keys=f"public:{key}", trusted_proxies="127.0.0.1") as api:
        other = Http(api.http.url, key)

        def click_and_count():
            other.post("/v1/problems/p/form").raise_for_status()
            return api.log.read_text().count("working on endless")

        click_and_count()
        with ExitStack() as stack:
            for link in [stack.enter_context(connect(api)) for _ in range(8)]:
                sender = f"Authorization: Bearer {key}\r\nX-Forwarded-For: 192.0.2.1\r\n\r\n"
                link.sendall(head("endless", 0) + sender.encode())
            eventually(click_and_count)
            assert {click_and_count() for _ in range(30)} == {1}
