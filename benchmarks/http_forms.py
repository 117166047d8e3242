"""Clicks in any order over HTTP, each with its form: against a step in order, and against a CaDiCaL route.

PYTHONPATH=tests python benchmarks/http_forms.py MODEL...
"""

import itertools
import json
import random
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

from common import random_clicks
from http_steps import usual
from wire import Wire, choice_body, publish, session_bodies

from surefoot.coverage.graph.any_order import AnyOrder
from surefoot.storage import save_portfolio

from support.service import Http, Process, StoreServer, Up, eventually, free_port

CONNECTIONS = 8
ROUNDS, ROUND_SECONDS = 3, 1.5
SESSIONS = 750  # so many that no form comes from a cache but by chance
TAG = re.compile(rb'"tag":"([^"]+)"')


def click_seconds(wire, name, portfolio, sessions, changes_only):
    seconds = []
    for clicks in sessions:
        reply = wire.call(f"/v1/problems/{name}/sessions?form=true")[1]
        path = f"/v1/sessions/{json.loads(reply)['id']}/choices?form=true"
        for body in [choice_body(portfolio, *click) for click in clicks]:
            since = f"&since={TAG.search(reply)[1].decode()}" if changes_only else ""
            began = time.perf_counter()
            status, reply = wire.call(path + since, body)
            seconds.append(time.perf_counter() - began)
            assert status == 200, reply
    return statistics.median(seconds)


def clicks_a_second(url, name, bodies):
    """Of stateless forms. `bodies` is an iterator."""
    wires, path = [Wire(url) for _ in range(CONNECTIONS)], f"/v1/problems/{name}/form"
    for wire in wires:
        wire.send(path, next(bodies))
    began = time.perf_counter()
    for clicks, wire in enumerate(itertools.cycle(wires), 1):
        status, reply = wire.receive()
        assert status == 200, reply
        if (seconds := time.perf_counter() - began) > ROUND_SECONDS:
            for other in wires:
                _ = other is wire or other.receive()
            return clicks / seconds
        wire.send(path, next(bodies))
    return None


def main(models):
    folder, rng, ratios = Path(tempfile.mkdtemp()), random.Random(0), []
    print("| model | step ms | click with form | only changes | forms a second | CaDiCaL route | ratio |")
    print("| --- |" + " ---: |" * 6)
    with StoreServer(folder) as store, Up(folder, redis_url=store.url) as up:
        for number, model in enumerate(models):
            router, url = publish(up.http, name := f"m{number}", model), up.http.url
            portfolio, port = router.portfolio, free_port()
            any_order = AnyOrder(portfolio, portfolio.diagram)
            sessions = [random_clicks(portfolio, any_order, rng) for _ in range(SESSIONS)]
            wire = Wire(url)  # only now, since the server closes a connection that stays idle
            times = [
                (
                    usual(wire, name, [session_bodies(router, rng)[:15] for _ in range(8)]),
                    *(
                        click_seconds(wire, name, portfolio, [sessions.pop() for _ in range(8)], brief)
                        for brief in (False, True)
                    ),
                )
                for _ in range(6)
            ]
            step, whole, changes = (statistics.median(column) for column in zip(*times[1:], strict=True))
            named = (
                portfolio.problem.named(portfolio.choices(s[: n + 1]))
                for s in sessions
                for n in range(len(s))
            )
            bodies = [json.dumps({"choices": choices}).encode() for choices in named]
            save_portfolio(portfolio, folder / "portfolio")
            with Process(
                [sys.executable, Path(__file__).with_name("cadical_app.py"), port, folder / "portfolio"],
                folder / "peer.log",
            ):
                eventually((peer := Http(f"http://127.0.0.1:{port}")).answers)
                sides = [(at, name, itertools.cycle(bodies)) for at in (url, peer.url)]
                rounds = [[clicks_a_second(*side) for side in sides] for _ in range(1 + ROUNDS)]
            ours, theirs = (statistics.median(column) for column in zip(*rounds[1:], strict=True))
            ratios.append(ours / theirs)
            cells = (
                f"{1000 * step:.2f} | {whole / step:.1f} | {changes / step:.1f} | {ours:,.0f} | {theirs:,.0f}"
            )
            print(f"| {model.name} | {cells} | {ours / theirs:.1f} |", flush=True)
    print(f"\nSurefoot over the CaDiCaL route, geometric mean: {statistics.geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    main(list(map(Path, sys.argv[1:])))
