"""Surefoot beside CaDiCaL, CP-SAT and d4, on every model in some files or folders. Prints Markdown.

python benchmarks/compare.py PATH...
"""

import os
import statistics
import sys
from importlib.util import find_spec

from common import in_child, models_in

ANCHOR_SECONDS = os.environ.get("ANCHOR_SECONDS", "10")  # a "+" marks figures that this cut short
D4_SECONDS = 30  # then it is killed


def micro(figures):
    return f"{1e6 * figures['median']:,.1f} / {1e6 * figures['p99']:,.0f}" if figures else "-"


def main(paths):
    rows, steps, starts = [], [], []
    print("| model | servable s | lossless s | d4 s | whole s | MB | nogoods | BFRs | kB | file kB | share |")
    print("| --- |" + " ---: |" * 10)
    for path in models_in(*paths):
        name, ours = f"{path.parent.name}/{path.name}", in_child("one_model.py", path, ANCHOR_SECONDS)
        if ours is None:
            print(f"| {name} | no solution |")
            continue
        d4 = in_child("peers.py", path, seconds=D4_SECONDS) if find_spec("py_d4") else "-"
        report, solutions = ours["report"], ours["report"]["solutions"]
        share = "unknown" if solutions["share"] is None else f"{solutions['share']:.3g} {solutions['method']}"
        cut = "+" if any("anchored" in warning for warning in report["warnings"]) else ""
        cells = [
            f"{ours['servable']:.2f}",
            f"{ours['lossless']:.2f}" if ours["lossless"] else "-",
            f"{d4:.2f}" if isinstance(d4, float) else d4 or f"over {D4_SECONDS}",
            *(
                f"{ours['whole']:.1f}{cut}",
                f"{ours['mb']:.0f}",
                f"{report['nogoods']:,}",
                f"{report['bfrs']:,}{cut}",
            ),
            *(f"{report['bytes'] / 1000:,.0f}{cut}", f"{ours['file_bytes'] / 1000:,.0f}", share),
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
        rows.append((name, ours))
        if isinstance(d4, float) and ours["lossless"]:
            starts.append((ours["lossless"] / d4, name))

    print("\nMicroseconds a step, median / 99th percentile:\n")
    print("| model | Surefoot | CaDiCaL | by value | CP-SAT | step ratio | start ratio |")
    print("| --- |" + " ---: |" * 6)
    for name, ours in rows:
        ratio = "-"
        if ours.get("step"):
            median, tail = (ours["cadical"][key] / ours["step"][key] for key in ("median", "p99"))
            ratio = f"{median:.0f} / {tail:.0f}"
            steps.append(median)
        cells = [micro(ours.get(key)) for key in ("step", "cadical", "cadical_by_value", "cp_sat")]
        print(f"| {name} | {' | '.join(cells)} | {ratio} | {ours['servable'] / ours['cadical_values']:.0f} |")
    if steps:
        print(f"\nMedian step, CaDiCaL over Surefoot, geometric mean: {statistics.geometric_mean(steps):.0f}")
    if starts:
        mean, (worst, name) = statistics.geometric_mean(ratio for ratio, _ in starts), max(starts)
        print(f"Lossless over d4, geometric mean: {mean:.2f}; worst: {worst:.1f} on {name}")


if __name__ == "__main__":
    main(sys.argv[1:])
