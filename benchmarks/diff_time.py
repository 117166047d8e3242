"""A model against itself with one row of a table removed, beside one build of it, in processor seconds.

    python benchmarks/diff_time.py MODEL...

The row is the middle one of the largest table, of the smallest, and of the one halfway between. Both sides
include reading: the build reads one file, and the diff two. The target is at most two builds.
"""

import sys
import time
from dataclasses import replace

from common import load

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.changes.diff import compare
from surefoot.model.table import Table

MOST_BUILDS = 2


def without_a_row(problem, number):
    constraints = list(problem.constraints)
    rows = constraints[number].rows
    middle = len(rows) // 2
    constraints[number] = replace(constraints[number], rows=rows[:middle] + rows[middle + 1 :])
    return replace(problem, constraints=tuple(constraints))


def main(paths):
    print("| model | rows of the table | found | build | diff | builds | target |")
    print("| --- | ---: | --- | ---: | ---: | ---: | --- |")
    for path in paths:
        began = time.process_time()
        build_portfolio(problem := load(path))
        build = time.process_time() - began
        tables = sorted(
            (len(it.rows), n) for n, it in enumerate(problem.constraints) if isinstance(it, Table)
        )
        for rows, number in (tables[-1], tables[len(tables) // 2], tables[0]):
            began = time.process_time()
            report = compare(load(path), without_a_row(load(path), number))
            diff = time.process_time() - began
            found = ", ".join(kind for kind in ("lost", "gained") if report[kind]["any"]) or "the same"
            verdict = "met" if diff <= MOST_BUILDS * build and not report["undecided"] else "MISSED"
            times = f"{build:.1f} | {diff:.1f} | {diff / build:.2f}"
            print(f"| {path} | {rows} | {found} | {times} | {verdict} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
