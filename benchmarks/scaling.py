"""Ten disjoint copies of a DIMACS model against one, and its anchor stage on two workers against one.

PYTHONPATH=tests python benchmarks/scaling.py MODEL
"""

import json
import random
import sys
import tempfile
import time
import timeit
from dataclasses import replace
from pathlib import Path

from common import in_child, load, peak_megabytes, quick_portfolio, random_clicks

from surefoot.coverage.graph.any_order import AnyOrder
from surefoot.model import Problem
from surefoot.storage.formats.portfolio import encode_portfolio

from support.service import Api, StoreServer, Worker, eventually


def copies(problem, count):
    size, numbers = len(problem.variables), range(count)
    variables = (replace(v, name=f"{v.name}.{n}") for n in numbers for v in problem.variables)
    clauses = (
        replace(clause, literals=tuple((index + n * size, mask) for index, mask in clause.literals))
        for n in numbers
        for clause in problem.constraints
    )
    return Problem(tuple(variables), tuple(clauses))


def measure_copies(path, count):
    """Memory is counted above that of the interpreter with its libraries."""
    before = peak_megabytes()
    problem, began = copies(load(path), count), time.process_time()
    portfolio = quick_portfolio(problem)
    seconds, megabytes = time.process_time() - began, peak_megabytes() - before
    any_order = AnyOrder(portfolio, portfolio.diagram)
    clicks = tuple(random_clicks(portfolio, any_order, random.Random(0)))
    form = min(timeit.repeat(lambda: any_order._outlook((clicks, ())), number=1, repeat=50))
    return seconds, megabytes, portfolio.diagram.links, len(encode_portfolio(portfolio)) / 1000, 1000 * form


def anchor_seconds(path, workers):
    folder = Path(tempfile.mkdtemp())
    with (
        StoreServer(folder) as store,
        Api(folder, store.url) as api,
        Worker(folder, store.url, "builds", workers),
    ):
        build = api.http.upload("model", path.read_bytes(), any_order=0)

        def anchoring():
            time.sleep(0.1)
            return api.http.get(f"/v1/builds/{build['id']}").json()["stage"] == "anchor"

        eventually(anchoring, 1800)
        began = time.perf_counter()
        eventually(lambda: not anchoring(), 1800)
        return time.perf_counter() - began


def main(path):
    one, ten = (in_child("scaling.py", path, count) for count in (1, 10))
    for what, small, large in zip(
        ("build, s", "memory, MB", "links", "stored, kB", "form, ms"), one, ten, strict=True
    ):
        print(f"{what}: one copy {small:,.1f}, ten {large:,.1f}: {large / small:.1f} times", flush=True)
    one, two = (anchor_seconds(path, workers) for workers in (1, 2))
    print(f"anchor stage: one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times quicker")


if __name__ == "__main__":
    if sys.argv[2:]:
        print(json.dumps(measure_copies(sys.argv[1], int(sys.argv[2]))))
    else:
        main(Path(sys.argv[1]))
