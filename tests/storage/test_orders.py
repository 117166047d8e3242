"""Whatever overlaps, the newest model goes into service with the newest good orders."""

import json
import random
import socket
from dataclasses import dataclass

import pytest

from support.relay import relay
from support.rig import edition, offered
from support.service import Api

BAD = "bad"


def send_orders(http, count):
    """So many orders that fit every edition, or a table that fits none."""
    table = "no such column\n1\n" if count == BAD else "v0\n" + "1\n" * count
    return http.put("/v1/problems/p/orders", content=table)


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
        lambda: None,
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


@dataclass
class Queued:
    id: str
    model: object
    orders: object
    brings_orders: bool


class Expected:
    """What should be in service: pairs of a model and orders, and a list of the builds that may publish."""

    def __init__(self):
        self.current = self.previous = None
        self.queued = []

    def newest(self):
        return (self.queued[-1].model, self.queued[-1].orders) if self.queued else self.current

    def queue(self, reply, model, orders, brings_orders=False):
        build = reply.json()
        if not build["finished"] and build["id"] not in [each.id for each in self.queued]:
            self.queued.append(Queued(build["id"], model, orders, brings_orders))

    def finish_oldest(self):
        build = self.queued.pop(0)
        if build.model == BAD or (build.orders == BAD and build.brings_orders):
            return
        pair = build.model, (self.current and self.current[1]) if build.orders == BAD else build.orders
        if pair != self.current:
            self.current, self.previous = pair, self.current

    def restore(self):
        if self.previous:
            self.current, self.previous, self.queued = self.previous, self.current, []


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


@pytest.mark.parametrize("seed", range(6))
def test_random_sequences(rig, seed):
    rng, expected, http = random.Random(seed), Expected(), rig.http
    actions = ["model"] * 3 + ["orders"] * 3 + ["work"] * 4 + ["no orders", "rebuild", "cancel", "restore"]
    for step in range(1, 41):
        action, newest, given = rng.choice(actions), expected.newest(), BAD if rng.random() < 0.25 else step
        if action == "model":
            content = "{" if given == BAD else json.dumps(edition(given))
            expected.queue(http.put("/v1/problems/p", content=content), given, newest and newest[1])
        elif action == "restore":
            http.post("/v1/problems/p/restore")
            expected.restore()
        elif not newest:
            assert send_orders(http, 1).status_code == 404
        elif action == "orders":
            expected.queue(send_orders(http, given), newest[0], given, True)
        elif action == "no orders":
            expected.queue(http.delete("/v1/problems/p/orders"), newest[0], None)
        elif action == "rebuild":
            expected.queue(http.post("/v1/problems/p/builds"), *newest)
        elif action == "cancel" and expected.queued:
            http.delete(f"/v1/builds/{expected.queued.pop(rng.randrange(len(expected.queued))).id}")
        elif expected.queued:
            finish_build(rig, expected.queued[0].id)
            expected.finish_oldest()
        assert in_service(rig) == expected.current, (step, action)
    while expected.queued:
        finish_build(rig, expected.queued[0].id)
        expected.finish_oldest()
    rig.work()  # the builds that a restore has superseded
    assert in_service(rig) == expected.current
