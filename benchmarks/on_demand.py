"""The time of a choice that is routed on demand, over HTTP, against a trivial Celery round trip.

The models are built with no any-order BFR, as if they were too wide for one.

PYTHONPATH=tests python benchmarks/on_demand.py MODEL...
"""

import json
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from celery import Celery
from common import percentile, random_answers
from wire import Wire, choice_body, publish

from surefoot.storage.connection import Connection
from surefoot.storage.keys import key

from support.problems import pigeons
from support.service import Process, StoreServer, Up, clean_environment

CHOICES = 200
CHOICES_A_SESSION = 20


def celery_app(socket_path):
    """Celery as it comes, with its results in Redis."""
    url = f"redis+socket://{socket_path}"
    app = Celery("trivial", broker=url, backend=url)
    app.task(name="echo")(echo)
    return app


def echo(value):
    return value


def trivial_round_trip(folder, store):
    command = [sys.executable, __file__, "--worker", store.embedded.socket]
    with Process(command, folder / "trivial.log", clean_environment() | {"C_FORCE_ROOT": "1"}):
        app, seconds = celery_app(store.embedded.socket), []
        for number in range(CHOICES):
            began = time.perf_counter()
            assert app.send_task("echo", [number]).get(timeout=60) == number
            seconds.append(time.perf_counter() - began)
    return statistics.median(seconds)


def routed_on_demand(url, redis, name, router, rng):
    """Makes the choices of valid configurations in random order, and times those that were new jobs."""
    wire, seconds = Wire(url), []
    while len(seconds) < CHOICES:
        answers = random_answers(router, rng)
        path = f"/v1/sessions/{json.loads(wire.call(f'/v1/problems/{name}/sessions')[1])['id']}"
        for level, position, _ in rng.sample(answers, min(CHOICES_A_SESSION, len(answers))):
            before = redis.zcard(key("answers", name))
            began = time.perf_counter()
            status, reply = wire.call(f"{path}/choices", choice_body(router.portfolio, level, position))
            while json.loads(reply)["state"] == "routing":
                status, reply = wire.call(path, method="GET")
            took = time.perf_counter() - began
            assert status == 200, reply
            if redis.zcard(key("answers", name)) > before:
                seconds.append(took)
    return seconds


def main(models):
    folder, rng = Path(tempfile.mkdtemp()), random.Random(0)
    with StoreServer(folder) as store, Up(folder, redis_url=store.url) as up:
        redis = Connection(store.url).redis
        trivial = trivial_round_trip(folder, store)
        print(f"trivial Celery round trip: {1000 * trivial:.1f} ms")
        for model in models:
            router = publish(up.http, model.stem, model, any_order=0)
            time.sleep(3)  # the session worker warms its solvers
            for busy in (False, True):
                builds = [up.http.upload(f"busy{n}", pigeons(14, 13)) for n in range(2) if busy]
                seconds = routed_on_demand(up.http.url, redis, model.stem, router, rng)
                for build in builds:
                    up.http.delete(f"/v1/builds/{build['id']}")
                median, p95 = statistics.median(seconds), percentile(seconds, 0.95)
                print(
                    f"{model.stem:14} {'beside two builds' if busy else 'idle':18} "
                    f"median {1000 * median:.0f} ms, "
                    f"95th percentile {1000 * p95:.0f} ms = {p95 / trivial:.1f} round trips",
                    flush=True,
                )


if __name__ == "__main__":
    if sys.argv[1] == "--worker":
        celery_app(sys.argv[2]).worker_main(["worker", "-c", "1", "--without-mingle", "--without-gossip"])
    else:
        main(list(map(Path, sys.argv[1:])))
