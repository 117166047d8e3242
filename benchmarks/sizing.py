"""The store's memory for each session: new, finished in order, and standing on a BFR built on request.
Also for each answer of a worker that the store keeps. The model gets no any-order BFR, so that workers
answer.

PYTHONPATH=tests python benchmarks/sizing.py MODEL
"""

import json
import random
import sys
import tempfile
from pathlib import Path

from common import random_answers
from wire import Wire, publish, session_bodies

from surefoot.storage.connection import Connection
from surefoot.storage.keys import key

from support.service import StoreServer, Up

SESSIONS = 20


def main(model):
    folder, rng = Path(tempfile.mkdtemp()), random.Random(0)
    with StoreServer(folder) as store, Up(folder, redis_url=store.url) as up:
        router, redis, wire = (
            publish(up.http, "model", model, any_order=0),
            Connection(store.url).redis,
            Wire(up.http.url),
        )
        portfolio, sizes = router.portfolio, {"new": [], "finished": [], "on demand": []}
        for _ in range(SESSIONS):
            session = json.loads(wire.call("/v1/problems/model/sessions")[1])["id"]
            sizes["new"].append(redis.memory_usage(key("session", session)))
            for body in session_bodies(router, rng):
                wire.call(f"/v1/sessions/{session}/choices", body)
            sizes["finished"].append(redis.memory_usage(key("session", session)))
            last = [step[:2] for step in random_answers(router, rng)[-3:]]
            session = up.http.open("model", **portfolio.problem.named(portfolio.choices(last)))["id"]
            sizes["on demand"].append(redis.memory_usage(key("session", session)))
        answers = list(redis.scan_iter(key("cached", "model", "*")))
        listing = (redis.memory_usage(key("answers", "model")) or 0) // max(1, len(answers))
        sizes["cached answer"] = [redis.memory_usage(answer) + listing for answer in answers]
    print(", ".join(f"{kind}: {sum(found) // len(found)} bytes" for kind, found in sizes.items() if found))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
