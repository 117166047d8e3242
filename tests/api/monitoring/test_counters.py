"""The counters in the store stay bounded, and outlive an outage."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from surefoot.api.plumbing.meter import BOUNDS, Meter, by_operation
from surefoot.storage.connection import Connection
from surefoot.storage.formats.records import FORMAT, NewerRecord
from surefoot.storage.keys import key
from surefoot.storage.stats import OUTCOMES, RINGS, Stats

from support.service import StoreServer, eventually


@pytest.fixture
def connection(service):
    return Connection(service.redis_url)


def in_service(http, name, **options):
    http.build(name, "three-colours", **options)
    return http.get(f"/internal/problems/{name}").json()["current"]["portfolio"]


def test_a_deleted_problem_gets_no_keys_back(http, name, connection):
    stats, portfolio = Stats(connection), in_service(http, name)
    http.delete(f"/v1/problems/{name}")
    stats.add({(name, "portfolio", portfolio, 0): 3}, {})
    stats.keep_figures(name, portfolio, {})
    assert connection.redis.keys(f"*{name}*") == []


def test_uses_belong_to_the_portfolio_in_service(http, name, connection):
    stats, old = Stats(connection), in_service(http, name)
    stats.add({(name, "portfolio", old, 1): 3, (name, "refused", old, -1): 1}, {})
    assert stats.uses(name, old) == {1: 3}
    new = in_service(http, name, nogoods=0)
    assert stats.uses(name, new) == {}
    stats.add({(name, "portfolio", old, 1): 5, (name, "portfolio", new, 0): 2}, {})
    assert (stats.uses(name, new), stats.uses(name, old)) == ({0: 2}, {})
    assert stats.totals(name).routed == dict.fromkeys(OUTCOMES, 0) | {"portfolio": 10, "refused": 1}


def test_a_timeline_overwrites_its_last_round(http, name, connection):
    stats, portfolio, now = Stats(connection), in_service(http, name), connection.now()
    for step, slots in RINGS.values():
        past = range(int(now // step) - 2 * slots, int(now // step) - slots)
        stale = {f"{step}:{period % slots}": json.dumps([period * step, 7, 7, 7]) for period in past}
        connection.redis.hset(key("timeline", name), mapping=stale)
    for _ in range(2):
        stats.add({(name, "on_demand", portfolio, -1): 2}, {})
    for span in RINGS:
        counts = stats.timeline(name, span).counts
        assert (sum(counts["on_demand"][-2:]), sum(map(sum, counts.values()))) == (4, 4)
    assert connection.redis.hlen(key("timeline", name)) == 1 + sum(slots for _, slots in RINGS.values())
    connection.redis.hset(key("timeline", name), "format", FORMAT + 1)
    try:
        with pytest.raises(NewerRecord):
            stats.timeline(name, "hour")
    finally:
        http.delete(f"/v1/problems/{name}")


def test_counts_of_many_threads_wait_out_an_outage(tmp_path):
    with StoreServer(tmp_path) as store:
        stats = Stats(Connection(store.url))
        meter = Meter(stats)
        store.kill()
        times = [BOUNDS[0], BOUNDS[0] + 1, BOUNDS[-1] + 1] * 2_000
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda microseconds: meter.served("choose", "200", microseconds), times))
        meter.flush()
        store.start()
        served = by_operation(eventually(stats.requests))["choose"]
    assert (served.statuses, served.microseconds) == ({"200": len(times)}, sum(times))
    assert served.buckets == [2_000, 2_000, *[0] * (len(BOUNDS) - 2), 2_000]


def test_a_timeline_of_a_release_with_fewer_outcomes_is_read(http, name, connection):
    in_service(http, name)
    step, slots = RINGS["day"]
    period = int(connection.now() // step)
    earlier = {"format": 3, f"{step}:{period % slots}": json.dumps([period * step, 5, 6, 7])}
    connection.redis.hset(key("timeline", name), mapping=earlier)
    counts = Stats(connection).timeline(name, "day").counts
    assert [sum(counts[outcome]) for outcome in OUTCOMES] == [5, 6, 7, 0, 0]
