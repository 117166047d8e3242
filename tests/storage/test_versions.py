"""Builds that race, versions that are replaced, and what is left of a deleted problem."""

from itertools import pairwise

from surefoot.coverage.judging.questions import Undecided
from surefoot.storage.connection import Connection
from surefoot.storage.keys import key
from surefoot.storage.problems import Problems
from surefoot.storage.units import Outcome

from support.problems import pigeons
from support.relay import relay
from support.rig import edition, finish, offered, refusal
from support.service import Api, eventually


def in_service(rig, name="p"):
    session = rig.http.open(name)
    rig.http.delete(f"/v1/sessions/{session['id']}")
    return offered(session)[0]


def portfolios(rig):
    return len(rig.redis.keys(key("portfolio", "p", "?" * 20)))


def test_the_later_upload_wins_when_it_ends_first(rig):
    earlier = rig.http.upload("p", edition(1))
    lease = rig.store.units.claim()
    rig.build("p", edition(2))
    rig.store.units.release(lease)
    rig.work()
    assert rig.http.ended(earlier)["error"]["code"] == "superseded"
    assert in_service(rig) == 2


def test_the_later_upload_wins_when_it_ends_last(rig):
    builds = [rig.http.upload("p", edition(number)) for number in (1, 2)]
    first, second = rig.store.units.claim(), rig.store.units.claim()
    for lease, build, number in zip((first, second), builds, (1, 2), strict=True):
        rig.store.units.release(lease)
        rig.work()
        assert (rig.http.ended(build)["state"], in_service(rig)) == ("done", number)


def test_a_worker_that_lost_its_lease_can_store_nothing(rig):
    build, units = rig.http.upload("p", edition(1)), rig.store.units
    stale = units.claim()
    rig.redis.zadd(key("leased"), {f"{build['id']}/0": 0})
    assert units.sweep() == 1
    fresh = units.claim()
    assert not units.renew(stale)
    assert units.commit(stale, Outcome("failed")) is None
    assert units.commit(fresh, Outcome("done")) == 0
    assert units.commit(fresh, Outcome("failed")) is None
    assert rig.http.ended(build)["state"] == "done"


def test_sessions_outlive_rebuilds_and_then_free_their_version(rig):
    rig.build("p", edition(1))
    session = rig.http.open("p")
    for number in (2, 3, 4):
        rig.build("p", edition(number))
    assert portfolios(rig) == 3
    with Api(rig.folder, rig.server.url, session_seconds=1) as other:  # with nothing in its caches
        assert other.http.choose(session, "first", 1)["choices"] == {"first": 1}
        eventually(lambda: rig.store.problems.prune() or portfolios(rig) == 2)
        eventually(lambda: rig.session(session).status_code == 404)
        assert refusal(other.http.get(f"/v1/sessions/{session['id']}")) == (404, "unknown_session")


def test_restore_swaps_versions_and_beats_a_build_under_way(rig):
    rig.build("p", edition(1))
    assert refusal(rig.http.post("/v1/problems/p/restore")) == (409, "no_previous_version")
    rig.build("p", edition(2))
    under_way = rig.http.upload("p", edition(3))
    rig.http.post("/v1/problems/p/restore")
    rig.work()
    assert (in_service(rig), rig.http.ended(under_way)["error"]["code"]) == (1, "superseded")
    rig.http.post("/v1/problems/p/builds")
    rig.work()
    assert in_service(rig) == 1
    rig.http.post("/v1/problems/p/restore")
    assert in_service(rig) == 2


def test_a_deleted_problem_leaves_no_key(rig):
    for number in (1, 2, 3):
        rig.build("p", edition(number))
        session = finish(rig.http, rig.http.open("p"))
    rig.build("p", "camper")
    rig.store.workers.beat("sessions", "one that never answers")
    rig.store.answers.ask("p", "open", "client")
    for kind in ("wishes", "refusals"):
        rig.store.problems.tally(kind, "p", {"sleeps": 5})
    rig.http.upload("p", "camper", nogoods=0)
    rig.tasks.work()
    lease = rig.store.units.claim()
    rig.http.upload("p", pigeons(3, 2))
    rig.http.get("/metrics")

    assert rig.http.delete("/v1/problems/p").status_code == 204
    assert rig.store.units.commit(lease, Outcome(draft=b"late")) is None
    assert rig.session(session).status_code == 404
    rig.http.get("/metrics")
    assert rig.stored_keys() == set()


def test_a_problem_with_many_sessions_is_deleted_in_short_steps(rig):
    rig.build("p", edition(1))
    users, pipeline = key("users", "p", rig.store.problems.get("p").current.portfolio), rig.redis.pipeline()
    for number in range(3_000):
        pipeline.hset(key("session", str(number)), "stamp", "").zadd(users, {str(number): 2**40})
    pipeline.execute()
    left = []
    with relay(rig.server, "drain", lambda: left.append(rig.redis.zcard(users)) or True) as url:
        assert Problems(Connection(url)).delete("p")
    assert (left[0], left[-1]) == (3_000, 0)
    assert max(before - after for before, after in pairwise(left)) <= 500
    assert rig.stored_keys() == set()


def test_a_cached_answer_takes_little_more_than_its_record(rig):
    rig.build("p", edition(1))
    answers, before = rig.store.answers, rig.stored_keys()
    rig.redis.zadd(key("workers", "sessions"), {"this test": 2**40})
    assert answers.ask("p", "question", "client") == "new"
    answers.reply("p", "question", Undecided())

    def size():
        new = (name for name in rig.stored_keys() - before if ":answer" in name)
        return sum(rig.redis.memory_usage(name) or 0 for name in new)

    eventually(lambda: size() < 600, 20)
    assert answers.ask("p", "question", "client") == answers.wait("p", "question", 0) == Undecided()


def test_old_builds_are_forgotten_and_a_listing_is_bounded(rig):
    builds = [rig.http.upload("p", edition(number))["id"] for number in range(30)]
    other = rig.http.upload("q", edition(1))["id"]
    assert [build.id for build in rig.store.builds.recent(2, "p")] == [builds[n] for n in (29, 28, 1, 0)]
    assert [build.id for build in rig.store.builds.recent(1)] == [other, builds[0]]
    assert len(rig.store.builds.active()) == 31
    for build in builds:
        rig.store.builds.cancel(build)
    rig.build("p", edition(30))
    assert len(rig.store.builds.recent(100, "p")) == 20
    assert rig.store.builds.get(builds[0]) is None
