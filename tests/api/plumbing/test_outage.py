"""A shop's page goes on for a while without the store, and its forms are never stale otherwise."""

import signal
from concurrent.futures import ThreadPoolExecutor

from support.rig import free_choices, refusal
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
