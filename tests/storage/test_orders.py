"""Whatever overlaps, the newest model goes into service with the newest good orders."""

import json
import random
import socket
from dataclasses import dataclass
from typing import NamedTuple

import pytest

from surefoot.storage.backup import decode_backup, encode_backup, put_snapshot, take_snapshot
from surefoot.storage.keys import key

from support.relay import relay
from support.rig import edition, offered
from support.service import Api

BAD = "bad"
ACTIONS = {
    "model": 4,
    "orders": 4,
    "work": 5,
    "publish": 3,
    "restore": 1.5,
    "no orders": 1,
    "rebuild": 1,
    "cancel": 1,
    "discard": 0.5,
}


def send_orders(http, count, hold=False):
    """So many orders that fit every edition, or a table that fits none."""
    table = "no such column\n1\n" if count == BAD else "v0\n" + "1\n" * count
    return http.put("/v1/problems/p/orders", content=table, params={"hold": hold})


def in_service(rig):
    """The edition, and the number of orders."""
    if "id" not in (session := rig.http.open("p")):
        return None
    return offered(session)[0], (rig.http.get("/v1/problems/p/coverage").json()["demand"] or {}).get("orders")


def test_a_model_that_is_published_while_orders_are_on_their_way_stays(rig):
    rig.build("p", edition(1))
    with socket.create_connection(("127.0.0.1", rig.http.base_url.port)) as link:
        link.sendall(
            b"PUT /v1/problems/p/orders HTTP/1.1\r\nHost: localhost\r\nContent-Length: 5\r\n\r\nv0\n"
        )
        rig.build("p", edition(2))
        link.sendall(b"1\n")
        assert b" 202 " in link.recv(100)
    rig.work()
    assert in_service(rig) == (2, 1)


def test_what_comes_between_reading_the_newest_upload_and_joining_it_is_kept(rig):
    rig.build("p", edition(1))
    rivals = [
        lambda: send_orders(rig.http, 3),
        lambda: rig.build("p", edition(2)),
        lambda: None,
    ]

    def passes():
        rivals.pop(0)()
        return True

    with relay(rig.server, "submit", passes) as url, Api(rig.folder, url) as api:
        api.http.put("/v1/problems/p", content=json.dumps(edition(5)))
        rig.work()
        assert in_service(rig) == (5, 3)
        send_orders(api.http, 4)
    rig.work()
    assert in_service(rig) == (2, 4)


def test_orders_join_a_queued_model_though_a_later_one_was_cancelled(rig):
    rig.build("p", edition(1))
    rig.http.upload("p", edition(2))
    rig.store.builds.cancel(rig.http.upload("p", edition(3))["id"])
    send_orders(rig.http, 1)
    rig.work()
    assert in_service(rig) == (2, 1)


@pytest.mark.parametrize("model_first", [False, True])
@pytest.mark.parametrize("number", [1, 2])
def test_a_model_does_not_inherit_bad_orders(rig, number, model_first):
    rig.build("p", edition(1))
    send_orders(rig.http, 2)
    rig.work()
    bad = send_orders(rig.http, BAD).json()
    lease = rig.store.units.claim() if model_first else None
    model = rig.http.upload("p", edition(number))
    rig.work()
    if lease:
        rig.store.units.release(lease)
        rig.work()
    assert (rig.http.ended(bad)["state"], in_service(rig)) == ("failed", (number, 2))
    assert rig.http.ended(model)["version"] == rig.http.get("/v1/problems/p").json()["version"]
    rig.build("p", edition(3))
    assert in_service(rig) == (3, 2)


def problem(rig):
    return rig.http.get("/v1/problems/p").json()


@pytest.mark.parametrize("then", ["orders", "no orders", "rebuild", "the same model"])
def test_restore_goes_back_to_the_good_model_whatever_was_built_since(rig, then):
    good, wrong = rig.build("p", edition(1)), rig.build("p", edition(2), hold=True)
    send_orders(rig.http, 3)
    rig.work()
    rig.http.post("/v1/problems/p/publish")
    rig.work()
    assert in_service(rig) == (2, 3)
    for _ in range(2):
        rig.store.problems.tally("wishes", "p", {"v0": 1})
    {
        "orders": lambda: send_orders(rig.http, 4),
        "no orders": lambda: rig.http.delete("/v1/problems/p/orders"),
        "rebuild": lambda: rig.http.post("/v1/problems/p/builds"),
        "the same model": lambda: rig.http.upload("p", edition(2)),
    }[then]()
    rig.work()
    assert (problem(rig)["version"], problem(rig)["previous_version"]) == (wrong["version"], good["version"])
    rig.http.post("/v1/problems/p/restore")
    rig.work()
    assert in_service(rig) == (1, {"orders": 4, "no orders": None}.get(then, 3))
    assert (problem(rig)["version"], problem(rig)["previous_version"]) == (good["version"], wrong["version"])


def test_the_same_orders_twice_are_one_build_and_replaced_ones_are_freed(rig):
    rig.build("p", edition(1))
    for count in (1, 2, 3):
        first = send_orders(rig.http, count).json()["id"]
        assert send_orders(rig.http, count).json()["id"] == first
        rig.work()
        assert send_orders(rig.http, count).json()["id"] == rig.http.upload("p", edition(1))["id"] == first
    assert rig.redis.hlen(key("orders", "p")) == 1


def test_a_session_is_not_stale_after_new_orders(rig):
    rig.build("p", edition(1))
    session = rig.http.open("p")
    send_orders(rig.http, 1)
    rig.work()
    assert not rig.session(session).json()["stale"]


def test_orders_that_wait_for_a_held_version_outlive_a_backup(rig):
    rig.build("p", edition(1))
    send_orders(rig.http, 1)
    rig.build("p", edition(2), hold=True)
    send_orders(rig.http, 2, hold=True)
    (snapshot,) = decode_backup(encode_backup([take_snapshot(rig.store.connection, "p")]))
    put_snapshot(rig.store.connection, snapshot, replace=True)
    rig.work()
    assert in_service(rig) == (1, 1)
    rig.http.post("/v1/problems/p/publish")
    assert in_service(rig) == (2, 2)


@dataclass(eq=False)
class Queued:
    """A build. `orders` are those that came with it."""

    id: str
    model: object
    hold: bool
    orders: object = None
    is_superseded: bool = False


class Version(NamedTuple):
    model: object
    built_with: Queued | None

    @property
    def shown(self):
        return self.model, self.built_with and self.built_with.orders


class Rules:
    """What should be in service and held. Builds end in the order in which they were queued."""

    def __init__(self):
        self.current = self.previous = self.held = self.held_build = None
        self.builds, self.queued, self.with_orders = [], [], []

    def newest_model(self, hold):
        for is_held, version in ((True, self.held), (False, self.current))[not hold :]:
            live = [build for build in self.queued if build.hold == is_held and not build.is_superseded]
            if live or version:
                return (live[-1] if live else version).model
        return None

    def queue(self, identity, model, hold=False, orders=None):
        if identity not in [build.id for build in self.builds]:
            self.builds.append(build := Queued(identity, model, hold, orders))
            self.queued.append(build)
            self.with_orders += [build] if orders else []

    def end(self, build):
        """Without a result, so any orders go with it."""
        self.queued.remove(build)
        self.with_orders = [other for other in self.with_orders if other is not build]

    def finish_oldest(self):
        build = self.queued[0]
        if build.model != BAD and build.orders == BAD and build in self.with_orders:
            return self.end(build)
        self.queued.remove(build)
        if build.model == BAD or build.is_superseded:
            return None
        earlier = (other for other in self.with_orders if other not in self.queued)
        good = [other for other in earlier if other.orders != BAD and (build.hold or not other.hold)]
        version = Version(build.model, good[-1] if good else None)
        if build.hold:
            self.held, self.held_build = version, build
        else:
            self.serve(version)
        return None

    def serve(self, version):
        if self.current and self.current.model != version.model:
            self.previous = self.current
        self.current = version

    def publish(self, latest_build):
        up_to_it = self.builds[: self.builds.index(self.held_build) + 1]
        for build in self.with_orders:
            if build in up_to_it or build.model == self.held.model:
                build.hold = False
        self.serve(self.held)
        self.held = None
        self.catch_up(latest_build)

    def restore(self, latest_build):
        self.current, self.previous = self.previous, self.current
        self.catch_up(latest_build)

    def catch_up(self, latest_build):
        for build in self.queued:
            build.is_superseded |= not build.hold
        own = [None, *(build for build in self.with_orders if not build.hold)]
        if self.current.built_with is not own[-1]:
            assert latest_build not in [None, *(build.id for build in self.builds)]
            self.queue(latest_build, self.current.model)

    def discard(self):
        self.held = None
        self.queued = [build for build in self.queued if not build.hold]
        self.with_orders = [build for build in self.with_orders if not build.hold]


def finish_build(rig, build):
    """The other builds' units are held back meanwhile."""
    units, held = rig.store.units, []
    while not rig.store.builds.get(build).finished:
        if (lease := units.claim()).build == build:
            rig.tasks._do(lease)
        else:
            held.append(lease)
    for lease in held:
        units.release(lease)


def shown(rig, **query):
    """The edition and the number of orders, as a form and the coverage report show them."""
    if not (form := rig.http.post("/v1/problems/p/form", params=query)).is_success:
        return None
    demand = rig.http.get("/v1/problems/p/coverage", params=query).json()["demand"]
    return form.json()["questions"][0]["options"][0]["value"], demand and demand["orders"]


def act(rig, rules, rng, step):
    http, hold, given = rig.http, rng.random() < 0.4, BAD if rng.random() < 0.2 else step
    match action := rng.choices(list(ACTIONS), list(ACTIONS.values()))[0]:
        case "model":
            content = "{" if given == BAD else json.dumps(edition(given))
            reply = http.put("/v1/problems/p", content=content, params={"hold": hold})
            rules.queue(reply.json()["id"], given, hold)
        case "orders" if model := rules.newest_model(hold):
            rules.queue(send_orders(http, given, hold).json()["id"], model, hold, given)
        case "no orders" if model := rules.newest_model(False):
            rules.with_orders = []
            rules.queue(http.delete("/v1/problems/p/orders").json()["id"], model)
        case "rebuild" if model := rules.newest_model(False):
            rules.queue(http.post("/v1/problems/p/builds").json()["id"], model)
        case "orders" | "no orders" | "rebuild":
            assert send_orders(http, 1).status_code == 404
        case "publish" if rules.held:
            rules.publish(http.post("/v1/problems/p/publish").json()["latest_build"])
        case "restore" if rules.previous:
            rules.restore(http.post("/v1/problems/p/restore").json()["latest_build"])
        case "publish" | "restore":
            assert http.post(f"/v1/problems/p/{action}").is_client_error
        case "discard":
            http.delete("/v1/problems/p/held")
            rules.discard()
        case "cancel" if rules.queued:
            rules.end(build := rng.choice(rules.queued))
            http.delete(f"/v1/builds/{build.id}")
        case "work":
            for _ in rules.queued[: rng.randint(1, 3)]:
                finish_build(rig, rules.queued[0].id)
                rules.finish_oldest()
    return action


@pytest.mark.parametrize("seed", range(12))
def test_random_sequences(rig, seed):
    rng, rules = random.Random(seed), Rules()
    for step in range(1, 61):
        action = act(rig, rules, rng, step)
        expected = [version and version.shown for version in (rules.current, rules.held)]
        assert [shown(rig), shown(rig, version="held")] == expected, (step, action)
        assert {build.id for build in rig.store.builds.active()} == {build.id for build in rules.queued}
    while rules.queued:
        finish_build(rig, rules.queued[0].id)
        rules.finish_oldest()
    assert in_service(rig) == (rules.current and rules.current.shown)
