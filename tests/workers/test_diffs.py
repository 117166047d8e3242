"""A diff whose worker is killed, fails, or is overtaken by new orders."""

import pytest

from surefoot.storage.history.diffs import CLAIM_SECONDS, Pair
from surefoot.storage.keys import key
from surefoot.workers import comparing
from surefoot.workers.tasks import Tasks

from support.rig import edition, refusal
from support.service import Worker, eventually

DIFF = "/v1/problems/p/diff"
ENDLESS = """
import time
from surefoot.workers import comparing
comparing.compare = lambda *_: time.sleep(3600)
"""


@pytest.fixture
def pair(rig):
    return Pair("p", *(rig.build("p", edition(number))["version"] for number in (1, 2)))


def make(tasks, pair):
    tasks.diff(pair.problem, pair.old, pair.new)


def claimed_until(rig, pair):
    state, until = (rig.redis.hget(key("diffs", "p"), f"{pair.old}:{pair.new}:state") or b"none 0").split()
    return float(until) if state == b"taken" else 0


def test_a_claim_is_short_and_lasts_only_while_its_worker_lives(rig, pair, tmp_path):
    with Worker(tmp_path, rig.server.url, "builds", prelude=ENDLESS) as worker:
        first = eventually(lambda: rig.http.get(DIFF) and claimed_until(rig, pair))
        eventually(lambda: claimed_until(rig, pair) > first)
        worker.kill()
    assert claimed_until(rig, pair) <= rig.store.connection.now() + CLAIM_SECONDS
    with Worker(tmp_path, rig.server.url, "builds"):
        eventually(lambda: rig.http.get(DIFF).status_code == 200)


def test_an_exception_is_told_once_and_then_tried_again(rig, pair, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(comparing, "compare", lambda *_: 1 / 0)
        make(rig.tasks, pair)
    assert refusal(rig.http.get(DIFF)) == (500, "internal_error")
    assert rig.http.get(DIFF).status_code == 202
    make(rig.tasks, pair)
    assert rig.http.get(DIFF).json()["same"] is False


def test_a_diff_that_kills_each_worker_ends_in_an_error(rig, pair):
    for _ in range(3):
        assert rig.store.diffs.take(pair)
        rig.redis.hset(key("diffs", "p"), f"{pair.old}:{pair.new}:state", "taken 0")
    make(rig.tasks, pair)
    assert "died 3 times" in rig.http.get(DIFF).json()["detail"]


def test_a_worker_that_shuts_down_hands_it_back(rig, pair):
    make(Tasks(rig.store, rig.queue, shutting_down=lambda: True), pair)
    assert rig.store.diffs.ask(pair) is True


def test_it_counts_the_newest_orders(rig, pair):
    make(rig.tasks, pair)
    assert rig.http.get(DIFF).json()["orders"] is None
    rig.http.put("/v1/problems/p/orders", content="first\n1\n")
    overtaken = rig.store.diffs.take(pair)
    rig.http.put("/v1/problems/p/orders", content="first\n1\n100\n1\n")
    rig.store.diffs.keep(overtaken, {"orders": "outdated"})
    make(rig.tasks, pair)
    assert rig.http.get(DIFF).json()["orders"].items() >= {"orders": 3, "impossible": 2}.items()
