"""A shop's page goes on for a while without the store, and its forms are never stale otherwise."""

import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from surefoot.api.plumbing.log_context import ENDPOINT, current_request
from surefoot.api.plumbing.outage import Entries
from surefoot.storage.connection import StoreError
from surefoot.storage.problems import Problems

from support.relay import forwarding
from support.rig import edition, free_choices, refusal
from support.service import Api, eventually

FORM = "/v1/problems/camper/form"
CLASH = {"choices": {"sleeps": 5, "season": "winter"}}


def test_only_the_page_goes_on_and_says_so(rig):
    http = rig.http
    rig.build("camper", "camper")
    http.put("/v1/problems/camper/availability", json={"unavailable": {"paint": ["moss"]}})
    session, token = http.open("camper"), http.post("/v1/problems/camper/tokens").json()["token"]
    form, problem = http.post(FORM).json(), http.get("/v1/problems/camper").json()
    with Api(rig.folder, rig.server.url, offline_seconds=0.2) as impatient:
        impatient.http.post(FORM).raise_for_status()
        rig.server.kill()
        try:
            for reply, usual in (
                (http.post(FORM), form),
                (http.post(FORM, headers={"Authorization": f"Bearer {token}"}), form),
                (http.get("/v1/problems/camper"), problem),
            ):
                assert (found := reply.json()).pop("offline_seconds") >= 0
                assert found == usual
            assert refusal(http.post(FORM, json=CLASH)) == (409, "conflict")
            assert http.post(FORM, json=CLASH | {"lenient": True}).json()["dropped"]
            failing = [
                http.post(f"/v1/problems/{path}")
                for path in ("camper/configure", "camper/sessions", "q/form")
            ]
            assert {refusal(reply) for reply in (*failing, rig.session(session))} == {
                (503, "store_unavailable")
            }
            eventually(lambda: refusal(impatient.http.post(FORM)) == (503, "store_unavailable"))
        finally:
            rig.server.start()
    assert http.post(FORM).json() == form


def test_a_silent_store_is_not_asked_again_for_each_form(rig):
    def reads():
        return rig.redis.info("commandstats")["cmdstat_hgetall"]["calls"]

    rig.build("camper", "camper")
    for _ in range(20):
        rig.http.post(FORM).raise_for_status()
    before = reads()
    rig.server.process.send_signal(signal.SIGSTOP)
    try:
        assert all("offline_seconds" in rig.http.post(FORM).json() for _ in range(50))
        assert refusal(rig.http.post(FORM, json=CLASH)) == (409, "conflict")
    finally:
        rig.server.process.send_signal(signal.SIGCONT)
    assert reads() - before < 15
    eventually(lambda: "offline_seconds" not in rig.http.post(FORM).json())


def test_forms_that_share_a_read_still_see_each_change_at_once(rig):
    rig.build("p", free_choices(1, 60))

    def statuses():
        (question,) = rig.http.post("/v1/problems/p/form").json()["questions"]
        return [option["status"] for option in question["options"]]

    def browse():
        while not done:
            statuses()

    done = False
    with ThreadPoolExecutor(3) as pool:
        others = [pool.submit(browse) for _ in range(3)]
        try:
            for value in range(50):
                rig.http.put("/v1/problems/p/availability", json={"unavailable": {"v0": [value]}})
                assert statuses().index("unavailable") == value
        finally:
            done = True
    assert [each.result() for each in others] == [None] * 3


@pytest.mark.parametrize("write", ["stock", "delete", "publish", "restore", "discard"])
def test_an_outage_finds_a_process_as_its_last_write_left_it(rig, write):
    def first_options(**query):
        if not (reply := api.http.post("/v1/problems/p/form", params=query)).is_success:
            return reply.status_code
        options = reply.json()["questions"][0]["options"]
        return [option["value"] for option in options if option["status"] == "offered"]

    for number in (1, 2, 3):
        rig.build("p", edition(number), hold=number == 3)
    rig.http.put("/v1/problems/p/availability", json={"unavailable": {"v0": [0]}})
    method, route, body, expected = {
        "stock": ("PUT", "/availability", {"unavailable": {"first": [100]}}, [2]),
        "delete": ("DELETE", "", None, 503),
        "publish": ("POST", "/publish", None, [3, 100]),
        "restore": ("POST", "/restore", None, [1, 100]),
        "discard": ("DELETE", "/held", None, 404),
    }[write]
    query = {"version": "held"} if write == "discard" else {}
    with Api(rig.folder, rig.server.url) as api:
        assert first_options(**query) in ([2, 100], [3, 100])
        api.http.request(method, f"/v1/problems/p{route}", json=body).raise_for_status()
        rig.server.kill()
        try:
            assert first_options(**query) == expected
        finally:
            rig.server.start()


def test_a_slow_read_does_not_undo_a_later_write(rig):
    class Overtaken(Problems):
        def get(self, name):
            entry = super().get(name)
            entries.forget(name)
            return entry

    rig.build("p", edition(1))
    entries = Entries(Overtaken(rig.store.connection), 300)
    entries.get("p")
    request = current_request.set({ENDPOINT: "stateless.fill_form"})
    rig.server.kill()
    try:
        with pytest.raises(StoreError):
            entries.get("p")
    finally:
        current_request.reset(request)
        rig.server.start()


def test_forms_beside_a_store_that_is_far_away_share_their_links(rig):
    def connect():
        links.append(link := socket.socket(socket.AF_UNIX))
        link.connect(str(rig.server.embedded.socket))
        return link

    links = []
    rig.build("p", edition(1))
    with forwarding(connect, lambda _: time.sleep(0.003) or True) as url, Api(rig.folder, url) as api:
        for _ in range(100):
            api.http.post("/v1/problems/p/form").raise_for_status()
    assert len(links) <= 4  # for the forms, the portfolio, the meter and a spare
