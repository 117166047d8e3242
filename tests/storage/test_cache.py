"""The cache of portfolios is bounded by memory."""

import gc
import tracemalloc

import pytest

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.session import Configurator
from surefoot.model import read_problem
from surefoot.storage.cache import MemoryCache, bytes_held
from surefoot.storage.formats.portfolio import decode_portfolio, encode_portfolio

from support import EXAMPLES
from support.rig import edition
from support.service import eventually


def test_the_weight_is_what_python_has_allocated():
    record = encode_portfolio(build_portfolio(read_problem(EXAMPLES / "camper.json")))
    Configurator(decode_portfolio(record)).form({})  # for what is imported on first use
    tracemalloc.start()
    configurator = Configurator(decode_portfolio(record))
    for question in configurator.form({})["questions"]:
        for option in question["options"]:
            if option["status"] == "offered":
                configurator.form({question["variable"]: option["value"]})
    gc.collect()
    allocated = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert bytes_held(configurator) == pytest.approx(allocated, rel=0.35)


def test_an_entry_that_grows_pushes_others_out():
    cache = MemoryCache(100, megabytes=1)
    entries = [cache.fetch(number, lambda: [bytes(100_000)]) for number in range(12)]
    assert [number for number in range(12) if cache.get(number)] == list(range(2, 12))
    entries[11].append(bytes(2_000_000))
    eventually(lambda: cache.get(11) and not cache.get(10))


def test_many_small_products_are_each_read_once(rig):
    def reads():
        return rig.redis.info("commandstats")["cmdstat_get"]["calls"]

    for number in range(20):
        rig.build(f"p{number}", edition(number))
    before = reads()
    for number in [*range(20)] * 3:
        rig.http.post(f"/v1/problems/p{number}/form").raise_for_status()
    assert reads() - before == 20


def test_a_product_that_is_often_rebuilt_keeps_only_the_versions_last_used():
    cache = MemoryCache(10_000, 512)
    cache.fetch("other", lambda: "other", owner="bike")
    for version in range(30):
        cache.fetch(version, lambda: "camper", owner="camper")
        cache.get(0)  # a session stays on the first version
    assert [version for version in range(30) if cache.get(version)] == [0, *range(23, 30)]
    assert cache.get("other")
