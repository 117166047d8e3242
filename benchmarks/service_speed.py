"""Lenient forms and steps in order over HTTP, against a bare Flask route on the same server.

    PYTHONPATH=tests python benchmarks/service_speed.py [--products N] [--distance MS] [--against DIR] [MODEL]

A form is what the element sends: lenient, with a public key, from another origin. Its bare route only
replies, and that of a step makes one write. The sides take turns, and each figure is a median of rounds.
With `--distance` only Surefoot's store is far, so compare its sides with each other.
"""

import argparse
import itertools
import json
import random
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from http_steps import requests
from service_rig import ORIGIN, PUBLIC, SHOP, Served, form_bodies, processor_seconds
from wire import Wire, session_bodies

from support import EXAMPLES
from support.service import Http, Process, eventually, free_port

WARMING_SECONDS = 0.08  # for each product, in a first round that does not count
SESSIONS = 750  # so many that no form comes from a cache but by chance


def forms(names, bodies, rng):
    """Like `requests`: yields a path and a body, and is sent the reply."""
    for body in bodies:
        yield f"/v1/problems/{rng.choice(names)}/form", body


def steps(names, sessions, rng):
    for bodies in sessions:
        yield from requests(rng.choice(names), [bodies])


def measure(url, pid, headers, make_lane, seconds, connections):
    """Requests a second, and the server's processor time for each in microseconds."""
    lanes = [(Wire(url, headers), make_lane()) for _ in range(connections)]
    began, worked = time.perf_counter(), processor_seconds(pid)
    for wire, lane in lanes:
        wire.send(*next(lane))
    for count, (wire, lane) in enumerate(itertools.cycle(lanes), 1):
        status, body = wire.receive()
        assert status in (200, 201), body
        if (passed := time.perf_counter() - began) > seconds:
            return count / passed, 1e6 * (processor_seconds(pid) - worked) / count
        wire.send(*lane.send(body))
    return None


def main(options):
    rng, names = random.Random(0), [f"m{number}" for number in range(options.products)]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        checkouts = {"Surefoot": None} | {str(other): other for other in options.against}
        services = {
            label: stack.enter_context(Served(folder / str(number), checkout, options.distance / 1000))
            for number, (label, checkout) in enumerate(checkouts.items())
        }
        router, *_ = [served.publish(names, options.model) for served in services.values()]
        sides = {label: (served.url, served.api.process.pid) for label, served in services.items()}
        command = [sys.executable, Path(__file__).with_name("bare_app.py"), port := free_port()]
        bare = stack.enter_context(Process([*command, services["Surefoot"].store.url], folder / "bare.log"))
        eventually(Http(f"http://127.0.0.1:{port}").answers)
        sides["bare route"] = f"http://127.0.0.1:{port}", bare.process.pid

        bodies = [json.dumps(body).encode() for body in form_bodies(router.portfolio, rng, SESSIONS)]
        sessions = [session_bodies(router, rng) for _ in range(SESSIONS)]
        kinds = {
            "lenient form": (f"Authorization: Bearer {PUBLIC}\r\nOrigin: {ORIGIN}\r\n", forms, bodies),
            "step in order": (f"Authorization: Bearer {SHOP}\r\n", steps, sessions),
        }
        kinds = {kind: work for kind, work in kinds.items() if options.only in kind}
        print("| request | side | a second | of the bare route | processor µs | bare over it |")
        print("| --- | --- |" + " ---: |" * 4)
        for kind, (headers, lane, inputs) in kinds.items():
            rounds, sources = (
                {label: [] for label in sides},
                {label: itertools.cycle(inputs) for label in sides},
            )
            for _, label in itertools.product(range(1 + options.rounds), sides):
                make_lane = partial(lane, names, sources[label], rng)
                seconds = options.seconds + (0 if rounds[label] else WARMING_SECONDS * len(names))
                rounds[label].append(measure(*sides[label], headers, make_lane, seconds, options.connections))
            medians = {
                label: [statistics.median(column) for column in zip(*found[1:], strict=True)]
                for label, found in rounds.items()
            }
            bare_rate, bare_cost = medians["bare route"]
            for label, (rate, cost) in medians.items():
                cells = f"{rate:,.0f} | {rate / bare_rate:.0%} | {cost:,.0f} | {bare_cost / cost:.0%}"
                print(f"| {kind} | {label} | {cells} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, nargs="?", default=EXAMPLES / "camper.json")
    parser.add_argument("--products", type=int, default=1, help="copies of the model, asked at random")
    parser.add_argument("--against", type=Path, action="append", default=[], help="a checkout with a .venv")
    parser.add_argument("--distance", type=float, default=0, help="milliseconds from the API to the store")
    parser.add_argument("--connections", type=int, default=8)
    parser.add_argument("--only", choices=["form", "step"], default="")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=2)
    main(parser.parse_args())
