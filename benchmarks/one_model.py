"""Builds one model, walks sessions on it beside the peers, and prints the figures as JSON.

python benchmarks/one_model.py MODEL [SECONDS OF ANCHORING]
"""

import gc
import json
import random
import sys
import time
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from common import load, peak_megabytes, random_answers, spread, until_lossless, until_servable
from peers import Cadical, CadicalByValue, CpSat

from surefoot.coverage.build import Unsatisfiable
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.portfolio.router.router import Router
from surefoot.coverage.report import coverage_report
from surefoot.storage.formats.portfolio import encode_portfolio

STEPS = 3000
PEER_SECONDS = 2


def finish(builder, seconds):
    while builder.draft.stage != "done":
        if builder.draft.stage == "anchor":
            bfrs, left = builder.anchor(builder.anchor_plan(), FOREVER.within(seconds))
            builder.add_anchors(bfrs, len(left), 0)
        else:
            builder.advance(FOREVER)
    return builder.draft.best


def time_router(router, sessions):
    seconds, now, answer = [], time.perf_counter, router.answer
    for steps in sessions:
        route = router.route(())
        for _, position, _ in steps:
            began = now()
            route = answer(route, position)
            seconds.append(now() - began)
    return seconds


def time_peer(peer, sessions, limit):
    """Each of the peer's answers also checks the router's."""
    seconds, deadline = [], time.perf_counter() + limit
    for steps in sessions:
        peer.begin()
        for level, position, possible in steps:
            began = time.perf_counter()
            found = peer.answer(level, position)
            seconds.append(time.perf_counter() - began)
            if found != possible:
                raise SystemExit(f"the router and {type(peer).__name__} disagree after level {level}")
            if began > deadline:
                return seconds
    return seconds


def measure(path, anchor_seconds):
    problem = load(path)
    servable, builder = until_servable(problem)
    figures = {"servable": servable, "servable_mb": peak_megabytes()}
    began = time.process_time()
    figures["lossless"] = until_lossless(builder) and servable + time.process_time() - began
    portfolio = finish(builder, anchor_seconds)
    figures |= {"whole": servable + time.process_time() - began, "mb": peak_megabytes()}
    figures["report"] = coverage_report(portfolio, len(encode_portfolio(portfolio)))
    figures["file_bytes"] = Path(path).stat().st_size

    plain = compile_guard(problem)
    peer = Cadical(plain, len(problem.asked))
    began = time.process_time()
    if peer.consistent_values() != portfolio.consistent:
        raise SystemExit("the build and CaDiCaL disagree on the consistent values")
    figures["cadical_values"] = time.process_time() - began

    router, rng, sessions = Router(portfolio), random.Random(0), []
    while sum(map(len, sessions)) < 2 * STEPS and (steps := random_answers(router, rng)):
        sessions.append(steps)
    if not sessions or not portfolio.lossless:  # a lossy portfolio asks other questions than a solver
        return figures
    # Both sides warm up on the first half of the sessions, and are timed on the second.
    warm, timed = sessions[: len(sessions) // 2], sessions[len(sessions) // 2 :]
    known, router = replace(plain, live=portfolio.guard.live), Router(portfolio)
    gc.freeze()
    time_router(router, warm)
    ours = time_router(router, timed)
    peer = Cadical(known, len(problem.asked))
    time_peer(peer, warm, PEER_SECONDS / 2)
    theirs = time_peer(peer, timed, PEER_SECONDS)
    figures |= {"step": spread(ours[: len(theirs)]), "cadical": spread(theirs)}
    if max(plain.sizes) > 2:
        peer = CadicalByValue(known, len(problem.asked))
        time_peer(peer, warm, PEER_SECONDS / 2)
        figures["cadical_by_value"] = spread(time_peer(peer, timed, PEER_SECONDS))
    if find_spec("ortools"):
        figures["cp_sat"] = spread(time_peer(CpSat(known, len(problem.asked)), timed, PEER_SECONDS / 4))
    return figures


if __name__ == "__main__":
    try:
        print(json.dumps(measure(sys.argv[1], float(sys.argv[2]) if sys.argv[2:] else 600)))
    except Unsatisfiable:
        print("null")
