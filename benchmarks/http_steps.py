"""Session steps over HTTP: throughput against a bare route, and the cost of a step as things grow.

PYTHONPATH=tests python benchmarks/http_steps.py MODEL LONG_MODEL
"""

import itertools
import json
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from wire import Wire, publish, session_bodies

from support.service import Http, Process, StoreServer, Up, eventually, free_port

CONNECTIONS = 8
ROUNDS, ROUND_SECONDS = 5, 2
SESSIONS = 500


def requests(name, sessions):
    """Yields a path and a body, and is sent the reply. Opening a session counts as a step."""
    for bodies in sessions:
        opened = yield f"/v1/problems/{name}/sessions", b"{}"
        path = f"/v1/sessions/{json.loads(opened)['id'][-32:]}/choices"
        for body in bodies:
            yield path, body


def throughput(url, name, sessions):
    lanes = [
        (Wire(url), requests(name, itertools.cycle(sessions[n::CONNECTIONS]))) for n in range(CONNECTIONS)
    ]
    for wire, lane in lanes:
        wire.send(*next(lane))
    began = time.perf_counter()
    for steps, (wire, lane) in enumerate(itertools.cycle(lanes), 1):
        status, body = wire.receive()
        assert status in (200, 201), body
        if (seconds := time.perf_counter() - began) > ROUND_SECONDS:
            return steps / seconds
        wire.send(*lane.send(body))
    return None


def step_seconds(wire, name, sessions):
    """For each session, the time of each step."""
    found = []
    for bodies in sessions:
        path = f"/v1/sessions/{json.loads(wire.call(f'/v1/problems/{name}/sessions')[1])['id']}/choices"
        found.append([])
        for body in bodies:
            began = time.perf_counter()
            status, reply = wire.call(path, body)
            found[-1].append(time.perf_counter() - began)
            assert status == 200, reply
    return found


def usual(wire, name, sessions):
    return statistics.median(itertools.chain(*step_seconds(wire, name, sessions)))


def late_ratios(wire, name, sessions):
    """The median of the last tenth, over that of all steps and over that of the first tenth."""
    times = step_seconds(wire, name, sessions)
    early, late = zip(
        *((steps[: len(steps) // 10], steps[-(len(steps) // 10) :]) for steps in times), strict=True
    )
    last, *others = (statistics.median(itertools.chain(*part)) for part in (late, times, early))
    return [last / other for other in others]


def main(model, long_model):
    folder, rng, port = Path(tempfile.mkdtemp()), random.Random(0), free_port()
    with StoreServer(folder) as store, Up(folder, redis_url=store.url) as up:
        router, url = publish(up.http, "model", model), up.http.url
        sessions = [session_bodies(router, rng) for _ in range(200)]

        fewer = len(router.portfolio.bfrs) // 10
        publish(up.http, "fewer", model, max_bfrs=fewer)
        wire = Wire(url)
        pairs = [
            (usual(wire, "model", sessions[n::10]), usual(wire, "fewer", sessions[n::10])) for n in range(10)
        ]
        ratio = statistics.median(many / few for many, few in pairs)
        print(f"step with {len(router.portfolio.bfrs)} BFRs, against {fewer}: {ratio:.2f}")

        costs = []
        for more in (SESSIONS, 9 * SESSIONS):
            for _ in range(more):
                wire.call("/v1/problems/model/sessions")
            costs.append(usual(wire, "model", sessions[:60]))
        print(f"step with {10 * SESSIONS} more live sessions, against {SESSIONS}: {costs[1] / costs[0]:.2f}")

        bare = Http(f"http://127.0.0.1:{port}")
        with Process(
            [sys.executable, Path(__file__).with_name("bare_app.py"), port, store.url], folder / "bare.log"
        ):
            eventually(bare.answers)
            rounds = [[throughput(at, "model", sessions) for at in (url, bare.url)] for _ in range(ROUNDS)]
        ours, theirs = (statistics.median(column) for column in zip(*rounds, strict=True))
        print(f"steps a second: {ours:.0f}, bare route {theirs:.0f}: {ours / theirs:.0%}")

        router = publish(up.http, "long", long_model)
        sessions = sorted((session_bodies(router, rng) for _ in range(50)), key=len)[-5:]
        for reply, headers in (("full", ""), ("brief", "Prefer: return=minimal\r\n")):
            whole, first = late_ratios(Wire(url, headers), "long", sessions)
            steps = f"last tenth of {len(sessions[0])} steps, {reply} replies"
            print(f"{steps}: {whole:.2f} against all, {first:.2f} against the first tenth")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
