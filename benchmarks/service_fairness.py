"""One visitor sends the worst requests that a public key may, beside another who clicks as usual.

    PYTHONPATH=tests python benchmarks/service_fairness.py [--checkout OTHER_CHECKOUT] [MODEL]

For each kind of request: its processor time in ordinary forms, and the other visitor's median time for a form
meanwhile, over its median alone. The hostile one keeps several connections busy. All runs on loopback.
"""

import argparse
import itertools
import json
import math
import multiprocessing
import random
import statistics
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from service_rig import PUBLIC, SHOP, Served, form_bodies, processor_seconds
from wire import Wire

from surefoot.storage.settings import Settings

from support import EXAMPLES

CONNECTIONS = 8  # of the hostile visitor
PAUSE_SECONDS = 0.01  # between the other's clicks
SELDOM_SECONDS = 2  # between the forms of a quiet visitor
FORM, SESSIONS = "/v1/problems/m/form", "/v1/problems/m/sessions"


def visitor(served, address):
    return Wire(served.url, f"Authorization: Bearer {PUBLIC}\r\nX-Forwarded-For: {address}\r\n")


def worst(problem, rng):
    """By name: a path, and a function that gives a new body."""

    def clashing():
        return {variable.name: rng.choice(variable.values) for variable in problem.variables}

    def misspelt(count):
        return {f"{rng.choice(problem.variables).name[:20]}{number}": 1 for number in range(count)}

    def lenient(choices):
        return {"choices": choices, "lenient": True}

    most = Settings().max_request_bytes
    return {
        "100 misspelt names": (FORM, lambda: lenient(misspelt(100))),
        "as many as are let in": (FORM, lambda: lenient(misspelt(500 + 2 * len(problem.variables)))),
        "a megabyte of names": (FORM, lambda: lenient({f"{number:x}": 1 for number in range(most // 13)})),
        "a megabyte of lists": (FORM, lambda: lenient({"a": [[]] * (most // 5)})),
        "one name of a megabyte": (FORM, lambda: lenient({"a" * (most - 100): 1})),
        "every variable at random, lenient": (FORM, lambda: lenient(clashing())),
        "every variable at random, strict": (FORM, lambda: {"choices": clashing()}),
        "the same as a saved quote": (SESSIONS, lambda: lenient(clashing())),
    }


def cost(served, wire, path, bodies, seconds):
    """The API's processor seconds for one request, and the last status."""
    began, worked = time.perf_counter(), processor_seconds(served.api.process.pid)
    for count, body in enumerate(bodies, 1):
        status = wire.call(path, body)[0]
        if time.perf_counter() - began > seconds:
            return (processor_seconds(served.api.process.pid) - worked) / count, status
    return None


def median_click(wire, bodies, seconds):
    times, end = [], time.perf_counter() + seconds
    while (began := time.perf_counter()) < end:
        status, reply = wire.call(FORM, next(bodies))
        assert status == 200, reply
        times.append(time.perf_counter() - began)
        time.sleep(PAUSE_SECONDS)
    return statistics.median(times)


def call_again_and_again(served, address, path, bodies):
    """A refusal may close the connection."""
    while True:
        wire = visitor(served, address)
        with suppress(OSError, IndexError):
            for body in itertools.cycle(bodies):
                wire.call(path, body)


def call_now_and_then(served):
    wire = visitor(served, "192.0.2.254")
    while True:
        wire.call(FORM, b"{}")
        time.sleep(SELDOM_SECONDS)


def beside_a_quiet_visitor(served, bodies, seconds):
    """The time for the same clicks with no pause, beside one who asks seldom, over their time alone."""

    def clicks():
        shopper, began = visitor(served, "192.0.2.253"), time.perf_counter()
        for body in some:
            shopper.call(FORM, body)
        return time.perf_counter() - began

    some = list(itertools.islice(bodies, 100))
    some *= math.ceil(seconds / min(clicks(), clicks()))
    alone = clicks()
    other = multiprocessing.get_context("fork").Process(target=call_now_and_then, args=[served], daemon=True)
    other.start()
    try:
        return clicks() / alone
    finally:
        other.kill()


def report(served, options):
    rng, portfolio = random.Random(0), served.publish(["m"], options.model).portfolio
    usual = itertools.cycle([json.dumps(body).encode() for body in form_bodies(portfolio, rng, 200)])
    shopper, seconds = visitor(served, "192.0.2.253"), options.seconds
    ordinary = min(cost(served, shopper, FORM, usual, seconds)[0] for _ in range(2))
    print(f"\nAn ordinary form takes {1000 * ordinary:.2f} ms of processor time.\n")
    slowed = beside_a_quiet_visitor(served, usual, 2 * seconds)
    print(f"Beside a visitor with a form every {SELDOM_SECONDS} s, clicks take {slowed:.2f} times as long.\n")
    headings = "in ordinary forms | with a sessions key | the other's ms alone | beside it | ratio"
    print(f"| hostile request | status | {headings} |")
    print("| --- |" + " ---: |" * 6)
    for number, (name, (path, make)) in enumerate(worst(portfolio.problem, rng).items(), 2):
        if options.only not in name:
            continue
        bodies, address = [json.dumps(make()).encode() for _ in range(CONNECTIONS)], f"192.0.2.{number}"
        each, status = cost(served, visitor(served, address), path, itertools.cycle(bodies), seconds)
        shop = Wire(served.url, f"Authorization: Bearer {SHOP}\r\n")
        trusted = cost(served, shop, path, itertools.cycle(bodies), seconds)[0]
        shopper = visitor(served, "192.0.2.1")  # the last connection may have been idle for too long
        alone = median_click(shopper, usual, seconds)
        fork, work = multiprocessing.get_context("fork"), (served, address, path, bodies)
        senders = [
            fork.Process(target=call_again_and_again, args=work, daemon=True) for _ in range(CONNECTIONS)
        ]
        for sender in senders:
            sender.start()
        median_click(shopper, usual, seconds / 2)
        beside = median_click(shopper, usual, seconds)
        for sender in senders:
            sender.kill()
        costs = f"{each / ordinary:,.0f} | {trusted / ordinary:,.0f}"
        cells = f"{costs} | {1000 * alone:.1f} | {1000 * beside:.1f} | {beside / alone:.1f}"
        print(f"| {name} | {status} | {cells} |", flush=True)
        time.sleep(0.5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, nargs="?", default=EXAMPLES / "camper.json")
    parser.add_argument("--checkout", type=Path, help="measure this checkout instead, which has a .venv")
    parser.add_argument("--only", default="", help="a word in the names of the hostile requests to try")
    parser.add_argument("--seconds", type=float, default=2)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Served(Path(folder) / "service", given.checkout) as service:
        report(service, given)
