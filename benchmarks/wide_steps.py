"""Steps in order on a model that keeps its dead ends, so that a worker serves them, beside a warm CaDiCaL.

PYTHONPATH=tests python benchmarks/wide_steps.py MODEL
"""

import json
import random
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from common import percentile
from on_demand import trivial_round_trip
from peers import Cadical
from wire import Wire, choice_body, publish

from surefoot.model.variables import bits

from support.service import StoreServer, Up

SESSIONS, STEPS = 4, 150  # the first session warms both sides up


def main(model):
    folder, rng, ours, theirs = Path(tempfile.mkdtemp()), random.Random(0), [], []
    with StoreServer(folder) as store, Up(folder, redis_url=store.url, wait_seconds=20) as up:
        trivial, portfolio = (
            trivial_round_trip(folder, store),
            publish(up.http, "model", model, time_limit=30).portfolio,
        )
        peer = Cadical(replace(portfolio.guard, nogoods=()), len(portfolio.problem.asked))
        wire = Wire(up.http.url, "Prefer: return=minimal\r\n")
        for number in range(SESSIONS):
            session, possible = json.loads(wire.call("/v1/problems/model/sessions")[1]), peer.begin()
            for _ in range(STEPS):
                level, position = peer.level, rng.choice(list(bits(possible)))
                began = time.perf_counter()
                status, reply = wire.call(
                    f"/v1/sessions/{session['id']}/choices", choice_body(portfolio, level, position)
                )
                middle = time.perf_counter()
                possible = peer.answer(level, position)
                assert status == 200, reply
                session = json.loads(reply)
                if number and session["routed"] == "on_demand":
                    ours.append(middle - began)
                    theirs.append(time.perf_counter() - middle)
    for name, seconds in (("Surefoot over HTTP", ours), ("CaDiCaL in process", theirs)):
        median, tail = 1000 * statistics.median(seconds), 1000 * percentile(seconds, 0.95)
        print(f"{name}: median {median:.1f} ms, 95th percentile {tail:.0f} ms")
    print(f"a trivial Celery round trip: {1000 * trivial:.1f} ms; {len(ours)} steps needed a worker")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
