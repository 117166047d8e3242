"""Ten disjoint copies of a DIMACS model against one, and its anchor stage on two workers against one.

PYTHONPATH=tests python benchmarks/scaling.py MODEL
"""

import json
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from common import in_child, load, peak_megabytes, until_servable

from surefoot.model import Problem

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
    seconds, _ = until_servable(copies(load(path), count))
    return seconds, peak_megabytes() - before


def anchor_seconds(path, workers):
    folder = Path(tempfile.mkdtemp())
    with (
        StoreServer(folder) as store,
        Api(folder, store.url) as api,
        Worker(folder, store.url, "builds", workers),
    ):
        build = api.http.upload("model", path.read_bytes())

        def anchoring():
            time.sleep(0.1)
            return api.http.get(f"/v1/builds/{build['id']}").json()["stage"] == "anchor"

        eventually(anchoring, 1800)
        began = time.perf_counter()
        eventually(lambda: not anchoring(), 1800)
        return time.perf_counter() - began


def main(path):
    one, ten = (in_child("scaling.py", path, count) for count in (1, 10))
    for what, unit, small, large in zip(("time", "memory"), ("s", "MB"), one, ten, strict=True):
        print(f"{what}: one copy {small:.1f} {unit}, ten {large:.1f} {unit}: {large / small:.1f} times")
    one, two = (anchor_seconds(path, workers) for workers in (1, 2))
    print(f"anchor stage: one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times quicker")


if __name__ == "__main__":
    if sys.argv[2:]:
        print(json.dumps(measure_copies(sys.argv[1], int(sys.argv[2]))))
    else:
        main(Path(sys.argv[1]))
