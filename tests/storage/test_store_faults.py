"""A store that is killed or full, and records that are damaged or too new."""

import msgpack
import pytest

from surefoot.storage.formats.records import FORMAT
from surefoot.storage.keys import key

from support.rig import edition, finish, free_choices, refusal
from support.service import Worker, eventually


def step(rig, session, variable="v0"):
    return rig.http.post(f"/v1/sessions/{session['id']}/choices", json={"variable": variable, "value": 1})


def assert_unavailable(*replies):
    for reply in replies:
        assert refusal(reply) == (503, "store_unavailable")
        assert int(reply.headers["Retry-After"]) > 0


def flipped(data, place=-3):
    return data[:place] + bytes([data[place] ^ 1]) + data[place:][1:]


def test_every_part_recovers_from_a_killed_store_and_from_a_full_one(rig):
    http, url = rig.http, rig.server.url
    rig.build("camper", "camper")
    rig.build("p", free_choices(3))
    session = http.choose(http.open("p"), "v0", 0)
    with Worker(rig.folder, url, "builds") as builds, Worker(rig.folder, url, "sessions") as sessions:
        eventually(http.answers)
        queued = http.upload("queued", "camper", nogoods=0)
        rig.server.kill()
        assert_unavailable(rig.session(session), step(rig, session, "v1"), http.put("/v1/problems/q"))
        assert (http.get("/healthz").status_code, http.get("/readyz").status_code) == (200, 503)
        eventually(
            lambda: all("waiting for the store" in part.log.read_text() for part in (builds, sessions))
        )
        rig.server.start()
        assert rig.session(session).json() == session
        assert http.ended(queued)["state"] == "done"
        eventually(http.answers)

        with rig.full():
            opening = http.post("/v1/problems/p/sessions")
            assert_unavailable(step(rig, session, "v1"), opening, http.put("/v1/problems/q", content=b"{}"))
            assert rig.session(session).json() == session
            for queue in ("builds", "sessions"):
                rig.redis.delete(key("workers", queue))
            rig.redis.client_kill_filter(_type="normal")  # the workers must connect again to a full store
            assert not http.answers()
        eventually(http.answers)
        assert finish(http, session)["state"] == "complete"
        http.build("after", edition(1))
        assert http.open("camper", sleeps=5, season="winter")["code"] == "conflict"
        assert eventually(lambda: http.open("camper", sleeps=5, season="winter")["conflict"]["constraints"])
    assert "Traceback" not in builds.log.read_text() + sessions.log.read_text()


def test_a_full_store_can_be_emptied(rig):
    rig.build("p", edition(1))
    expired, deleted = rig.http.open("p"), rig.http.open("p")
    old = key("portfolio", "p", rig.store.problems.get("p").current.portfolio)
    for number in (2, 3):
        rig.build("p", edition(number))
    rig.redis.zadd(f"{old}:sessions", {expired["id"]: 0})
    queued = rig.http.upload("p", edition(4))
    with rig.full():
        assert rig.http.delete(f"/v1/builds/{queued['id']}").json()["state"] == "cancelled"
        assert rig.http.delete(f"/v1/sessions/{deleted['id']}").status_code == 204
        assert not rig.redis.exists(old)
        assert rig.http.delete("/v1/problems/p").status_code == 204


@pytest.mark.parametrize("field", ["record", "0", "stamp"])
def test_a_damaged_session_is_not_served(rig, field):
    rig.build("p", free_choices(3))
    session = rig.http.choose(rig.http.open("p"), "v0", 1)
    record = key("session", session["id"])
    rig.redis.hset(record, field, flipped(rig.redis.hget(record, field)))
    assert refusal(rig.session(session)) == (503, "damaged_record")


@pytest.mark.parametrize(("number", "missing"), [(51, False), (52, True)])
def test_a_damaged_portfolio_is_not_served_and_the_same_upload_cures_it(rig, number, missing):
    first = rig.build("p", edition(number))
    record = key("portfolio", "p", rig.store.problems.get("p").current.portfolio)
    rig.redis.set(record, flipped(rig.redis.get(record)))
    if missing:
        rig.redis.delete(record)
    for reply in (rig.http.post("/v1/problems/p/sessions"), rig.http.get("/v1/problems/p/portfolio")):
        assert refusal(reply) == (503, "damaged_record")
    assert rig.build("p", edition(number))["id"] != first["id"]
    assert finish(rig.http, rig.http.open("p"))["state"] == "complete"


@pytest.mark.parametrize("kind", ["upload", "draft"])
def test_a_damaged_upload_or_checkpoint_fails_only_its_build(rig, kind):
    build = rig.http.upload("p", "camper")
    if kind == "draft":
        rig.tasks.work()
        rig.tasks = type(rig.tasks)(rig.store, rig.queue)  # another process, which must read the checkpoint
    rig.redis.set(key(kind, build["id"]), flipped(rig.redis.get(key(kind, build["id"]))))
    rig.work()
    assert rig.http.ended(build)["error"]["code"] == "damaged_record"
    rig.build("p", "camper")


def test_records_of_a_newer_release_are_refused(rig):
    build = rig.build("p", edition(1))
    session = rig.http.open("p")
    envelope = msgpack.unpackb(rig.redis.hget(key("session", session["id"]), "record"))
    rig.redis.hset(key("session", session["id"]), "record", msgpack.packb(envelope | {"format": FORMAT + 1}))
    for record in (key("problem", "p"), key("build", build["id"])):
        rig.redis.hset(record, "format", FORMAT + 1)
    for path in (f"sessions/{session['id']}", "problems/p", f"builds/{build['id']}"):
        reply = rig.http.get(f"/v1/{path}")
        assert refusal(reply) == (503, "newer_format")
        assert "upgrade Surefoot" in reply.json()["detail"]
    assert refusal(rig.http.put("/v1/problems/p", json=edition(2))) == (503, "newer_format")
    assert rig.redis.hget(key("problem", "p"), "format") == b"%d" % (FORMAT + 1)
