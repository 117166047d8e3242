"""The orders that format 3 kept inside uploads become the problem's. That release itself writes them."""

import pytest

from support.releases import FORMAT_3, last_release
from support.rig import edition
from support.service import Api, Process, clean_environment

# What the old release builds, what it leaves queued, what the new one is then asked, and what must be in
# service at last: the edition and the number of orders.
STORIES = {
    "in-service": ("model 1, orders 2", "", "model 3", (3, 2)),
    "previous": ("model 1, orders 2, model 3, orders 4, model 5", "", "restore", (3, 4)),
    "before-any": ("model 1, orders 2", "", "restore", (1, 2)),
    "during-a-hold": ("model 1, hold 2, orders 3, model 4", "", "publish", (2, 3)),
    "deleted": ("model 1, orders 2, hold 3, forget", "", "publish", (3, None)),
    "held": ("model 1, orders 2, hold 3, held-orders 4", "", "publish", (3, 4)),
    "discarded": ("model 1, orders 2, hold 3, held-orders 4", "", "discard, model 5", (5, 2)),
    "queued": ("model 1, orders 2, hold 3", "orders 4", "publish", (3, 4)),
    "queued-deletion": ("model 1, orders 2", "forget", "model 3", (3, None)),
    "queued-and-bad": ("model 1, orders 2", "bad-orders, model 3", "", (3, 2)),
    "first": ("", "model 1, orders 2", "", (1, 2)),
}


def tell(http, name, story, then=lambda reply: None):
    path = f"/v1/problems/{name}"
    for step in filter(None, story.split(", ")):
        match step.split():
            case ["model" | "hold" as kind, number]:
                reply = http.put(path, json=edition(int(number)), params={"hold": kind == "hold"})
            case ["orders" | "held-orders" as kind, number]:
                table = "v0\n" + "1\n" * int(number)
                reply = http.put(f"{path}/orders", content=table, params={"hold": kind != "orders"})
            case ["bad-orders"]:
                reply = http.put(f"{path}/orders", content="no such column\n1\n")
            case ["forget" | "discard" as kind]:
                reply = http.delete(f"{path}/orders" if kind == "forget" else f"{path}/held")
            case [route]:
                reply = http.post(f"{path}/{route}")
        then(reply.raise_for_status())


@pytest.fixture(scope="module")
def upgraded(module_rig, tmp_path_factory):
    rig, folder = module_rig, tmp_path_factory.mktemp("old")
    old, environment = last_release(folder, FORMAT_3), clean_environment(redis_url=rig.server.url)
    with Api(folder, rig.server.url, command=old) as api:
        with Process([*old, "worker", "--queue", "builds", "--workers", 1], folder / "log", environment):
            for name, (built, *_) in STORIES.items():
                tell(api.http, name, built, lambda reply: api.http.ended(reply.json()))
        for name, (_, queued, *_) in STORIES.items():
            tell(api.http, name, queued)
    for name, (_, _, asked, _) in STORIES.items():
        tell(rig.http, name, asked)
    rig.work()
    return rig.http


@pytest.mark.parametrize("name", STORIES)
def test_no_orders_are_lost_and_none_come_back(upgraded, name):
    first = upgraded.post(f"/v1/problems/{name}/form").json()["questions"][0]["options"][0]["value"]
    demand = upgraded.get(f"/v1/problems/{name}/coverage").json()["demand"]
    assert (first, demand and demand["orders"]) == STORIES[name][-1]
