"""The compiled search is kept for later processes, and its set-up blocks no other request."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.portfolio.seeds import seeds
from surefoot.coverage.portfolio.seeds.loops import native
from surefoot.coverage.portfolio.seeds.search import prepare
from surefoot.model import read_problem

from support import EXAMPLES

TINY_LOOP = """
from surefoot.coverage.portfolio.seeds.loops import native
def twice(number):
    return 2 * number
print(native.has_to_compile(), native.call(twice, 21), native.has_to_compile())
"""
needs_numba = pytest.mark.skipif(not native.is_native(), reason="the loops run as plain Python here")


def run_with_cache_in(folder, tmp_path):
    (script := tmp_path / "tiny.py").write_text(TINY_LOOP)
    environment = os.environ | {"XDG_CACHE_HOME": str(folder)}
    return subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True)


@needs_numba
def test_what_is_compiled_is_kept(tmp_path):
    assert run_with_cache_in(tmp_path / "cache", tmp_path).stdout.split() == ["True", "42", "False"]
    prepare()
    assert not native.has_to_compile()


@needs_numba
def test_it_compiles_where_nothing_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    run = run_with_cache_in(tmp_path / "file" / "cache", tmp_path)
    assert run.stdout.split() == ["True", "42", "True"]
    assert "cannot be kept" in run.stderr


def test_two_requests_may_set_up_a_search_at_once(monkeypatch):
    """Neither holds a lock meanwhile, since each may have to wait for its visitor's turn."""
    shared = seeds.Seeds(build_portfolio(read_problem(EXAMPLES / "camper.json")))
    both_inside, model = Barrier(2, timeout=120), seeds.Model

    def meeting(*arguments):
        both_inside.wait()
        return model(*arguments)

    monkeypatch.setattr(seeds, "Model", meeting)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: shared.searcher, range(2))
    assert first is second
