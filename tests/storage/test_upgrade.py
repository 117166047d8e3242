"""Releases side by side: work that a process is too old for waits for a newer one."""

import msgpack
import pytest

from surefoot.coverage.judging.questions import Question
from surefoot.storage.answers import encode_question, question_id
from surefoot.storage.formats.records import FORMAT
from surefoot.storage.keys import key

from support.releases import FORMAT_3, last_release
from support.rig import edition, finish, refusal
from support.service import Api, Process, Worker, clean_environment, eventually


def from_the_future(record):
    return msgpack.packb(msgpack.unpackb(record) | {"format": FORMAT + 1})


def state(http, build):
    return http.get(f"/v1/builds/{build['id']}").json()["state"]


def old_worker(old, queue, folder, url):
    command = [*old, "worker", "--queue", queue, "--workers", 1]
    return Process(command, folder / f"old-{queue}.log", clean_environment(redis_url=url))


def test_a_rolling_upgrade_from_the_last_release(rig, tmp_path):
    old, url, http = last_release(tmp_path), rig.server.url, rig.http
    clash = {"choices": {"sleeps": 5, "season": "winter"}}

    with Api(tmp_path, url, command=old) as old_api:
        with old_worker(old, "builds", tmp_path, url), old_worker(old, "sessions", tmp_path, url):
            old_api.http.build("camper", "camper")
            assert rig.redis.hget(key("problem", "camper"), "format") == b"2"  # so it is the old code
            session = old_api.http.open("camper", sleeps=5)

            # The APIs come first. The new one serves all that is there, and its stock holds on the old one.
            assert finish(http, session)["state"] == "complete"
            http.put("/v1/problems/camper/availability", json={"unavailable": {"paint": ["moss"]}})
            assert old_api.http.open("camper", paint="moss")["code"] == "conflict"
            assert refusal(http.post("/v1/problems/camper/form", json=clash)) == (409, "conflict")

            # The old worker does a later upload of its own release, and leaves the new one's alone.
            new_upload = http.upload("new", edition(1))
            old_api.http.build("later", edition(2))
            assert state(http, new_upload) == "queued"
        left_over = old_api.http.upload("left-over", edition(3))

    with Worker(tmp_path, url, "sessions"):
        rig.work()
        assert [state(http, build) for build in (new_upload, left_over)] == ["done", "done"]
        eventually(
            lambda: http.post("/v1/problems/camper/form", json=clash).json()["conflict"]["constraints"]
        )


def test_a_rolling_upgrade_from_format_3(rig, tmp_path):
    old, url, http = last_release(tmp_path, FORMAT_3), rig.server.url, rig.http
    old_api = Api(tmp_path, url, command=old)
    with old_api, old_worker(old, "builds", tmp_path, url), old_worker(old, "sessions", tmp_path, url):
        for name in ("quiet", "changed"):
            old_api.http.build(name, edition(1))
            old_api.http.ended(old_api.http.put(f"/v1/problems/{name}/orders", content="v0\n1\n").json())
        session = old_api.http.open("quiet")

        # The new API serves, counts and changes the stock, and the old one goes on with all that it does.
        assert finish(http, session)["state"] == "complete"
        http.put("/v1/problems/quiet/availability", json={"unavailable": {"first": [100]}})
        assert http.get("/metrics").is_success
        for path in ("/metrics", "/internal/problems"):
            assert old_api.http.get(path).is_success, path
        eventually(old_api.http.answers)
        assert old_api.http.open("quiet", first=100)["code"] == "conflict"
        assert http.repeat("GET", "/v1/problems/quiet/diff").json()["same"]  # which the old worker makes

        # An upload through the new API, even one that is only held, takes its product from the old one.
        held = http.upload("changed", edition(2), hold=True)
        assert refusal(old_api.http.post("/v1/problems/changed/form")) == (503, "newer_format")
        assert http.post("/v1/problems/changed/form").is_success
        old_api.http.build("quiet", edition(3))
        assert state(http, held) == "queued"

    rig.work()
    http.post("/v1/problems/changed/publish").raise_for_status()
    http.post("/v1/problems/quiet/restore").raise_for_status()
    rig.work()
    for name in ("quiet", "changed"):
        assert http.get(f"/v1/problems/{name}/coverage").json()["demand"]["orders"] == 1


@pytest.mark.parametrize("marked", ["build", "problem", "only its upload"])
def test_a_newer_build_waits_and_holds_up_no_other(rig, marked):
    newer, other = rig.http.upload("p", edition(1))["id"], rig.http.upload("q", edition(1))
    upload = rig.redis.get(key("upload", newer))
    rig.redis.set(key("upload", newer), from_the_future(upload))
    hashes = {"build": key("build", newer), "problem": key("problem", "p")}
    if marked in hashes:
        rig.redis.hset(hashes[marked], "format", FORMAT + 1)
    rig.work()
    assert state(rig.http, other) == "done"
    assert rig.redis.zrange(key("ready"), 0, -1) == [f"{newer}/0".encode()]

    rig.redis.set(key("upload", newer), upload)  # as a newer worker would see it
    for name in hashes.values():
        rig.redis.hset(name, "format", FORMAT)
    rig.work()
    assert rig.store.builds.get(newer).state == "done"


def test_a_newer_question_gets_no_answer_to_cache(rig):
    rig.build("p", edition(1))
    portfolio, answers = rig.store.problems.get("p").current.portfolio, rig.store.answers
    record = from_the_future(encode_question(Question("route", ())))
    rig.store.workers.beat("sessions", "this test")
    assert answers.ask("p", question_id(portfolio, record), "client") == "new"
    rig.tasks.answer("p", portfolio, record)
    assert answers.is_open("p", question_id(portfolio, record))


def test_an_api_that_is_too_old_is_not_ready(rig):
    rig.build("p", edition(1))
    session = rig.http.open("p")
    for queue in ("builds", "sessions"):
        rig.redis.zadd(key("workers", queue), {"this test": 2**40})
    with Api(rig.folder, rig.server.url) as api:
        rig.redis.hset(key("problem", "p"), "format", FORMAT + 1)
        assert refusal(api.http.get("/readyz")) == (503, "newer_format")
        rig.redis.hset(key("problem", "p"), "format", FORMAT)
        assert api.http.get("/readyz").is_success

        stored = key("session", session["id"])
        rig.redis.hset(stored, "record", from_the_future(rig.redis.hget(stored, "record")))
        assert refusal(api.http.get(f"/v1/sessions/{session['id']}")) == (503, "newer_format")
        assert refusal(api.http.get("/readyz")) == (503, "newer_format")
        assert api.http.get("/healthz").is_success
