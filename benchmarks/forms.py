"""A whole form at each click, in process, beside CaDiCaL and ddnnife. Prints Markdown.

python benchmarks/forms.py PATH...
"""

import gc
import json
import random
import statistics
import sys
import time
from importlib.util import find_spec

from common import in_child, load, models_in, percentile, quick_portfolio, random_clicks
from form_peers import CadicalForm, DdnnifeForm

from surefoot.coverage.build import Unsatisfiable
from surefoot.coverage.graph.any_order import AnyOrder

SESSIONS = 40  # to warm up on, and as many to time
PEER_SECONDS = 3


def timed(form, clicks, seconds=None):
    """The time and the answer of each click, for so long."""
    found, began = [], time.process_time()
    for choices in clicks:
        start = time.process_time()
        answer = form(choices)
        found.append((time.process_time() - start, answer))
        if seconds and start - began > seconds:
            break
    return found


def measure(path, peer_kind):
    began = time.process_time()
    portfolio = quick_portfolio(load(path))
    figures = {"build": time.process_time() - began, "links": portfolio.diagram.links}
    if not portfolio.any_order:
        return figures | {"wide": sum(map(len, portfolio.diagram.too_wide))}
    any_order, rng, asked = (
        AnyOrder(portfolio, portfolio.diagram),
        random.Random(0),
        len(portfolio.problem.asked),
    )
    sessions = [random_clicks(portfolio, any_order, rng) for _ in range(2 * SESSIONS)]
    warm, clicks = (
        [tuple(s[: n + 1]) for s in half for n in range(len(s))] for half in (sessions[::2], sessions[1::2])
    )
    if not clicks:
        return figures
    peer, width = peer_kind(portfolio.guard, asked), sum(portfolio.guard.sizes[:asked])
    gc.freeze()
    timed(peer.form, warm, PEER_SECONDS if peer_kind is CadicalForm else 0.1)
    theirs = timed(peer.form, clicks, PEER_SECONDS)
    # Past its cache of recent outlooks, so that every click is worked out.
    ours = timed(lambda choices: any_order._outlook((choices, ())).within(None), clicks[: len(theirs)])
    if any((mine[:width] != other[:width]).any() for (_, mine), (_, other) in zip(ours, theirs, strict=True)):
        raise SystemExit(f"Surefoot and {peer_kind.__name__} disagree on {path}")
    for name, found in (("ours", ours), ("peer", theirs)):
        seconds = [took for took, _ in found]
        figures[name] = statistics.median(seconds), percentile(seconds, 0.95)
    return figures


def milli(pair):
    return " / ".join(f"{1000 * seconds:.{2 if seconds < 0.01 else 0}f}" for seconds in pair)


def main(paths):
    print("| model | build s | links | Surefoot ms | CaDiCaL ms | ratio | ddnnife ms |")
    print("| --- |" + " ---: |" * 6)
    ratios = []
    for path in models_in(*paths):
        if (found := in_child("forms.py", "--cadical", path)) is None:
            continue
        cells = [f"{found['build']:.1f}", f"{found['links']:,}"]
        if "wide" in found:
            cells.append(f"{found['wide']:,} variables need a worker")
        elif "ours" in found:
            median, tail = (theirs / ours for theirs, ours in zip(found["peer"], found["ours"], strict=True))
            ratios.append(median)
            other = (
                find_spec("ddnnife")
                and find_spec("py_d4")
                and in_child("forms.py", "--ddnnife", path, seconds=15)
            )
            cells += (
                milli(found["ours"]),
                milli(found["peer"]),
                f"{median:.0f} / {tail:.0f}",
                milli(other["peer"]) if other else "-",
            )
        print(f"| {path.name} | {' | '.join(cells)} |", flush=True)
    if ratios:
        print(
            f"\nMedian form, CaDiCaL over Surefoot, geometric mean: {statistics.geometric_mean(ratios):.1f}"
        )


if __name__ == "__main__":
    if kind := {"--cadical": CadicalForm, "--ddnnife": DdnnifeForm}.get(sys.argv[1]):
        try:
            print(f"\n{json.dumps(measure(sys.argv[2], kind))}")
        except Unsatisfiable:
            print("null")
    else:
        main(sys.argv[1:])
