"""Runs sessions and forms on two APIs and two workers, while it kills processes and changes the problem.

    PYTHONPATH=tests python benchmarks/soak.py [--sessions 10000] [--kills 24] [--seconds 1200]

The changes are new models, good and bad orders, and stock. All runs on loopback.
Prints its figures as JSON, and exits with 1 if a promise is broken. The kills fall in the first half of
the sessions, since a process that is started again would hide a leak.
"""

import argparse
import itertools
import json
import random
import resource
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from statistics import median

from soak_shopper import SCARCE, STOCKED, Broken, Shelf, Shopper

from surefoot.storage.connection import Connection

from support import EXAMPLES, problem_of
from support.service import SUREFOOT, Api, Process, StoreServer, clean_environment, descendants, kill_all

NAME, SHOPPERS = "soak", 4
SETTINGS = {"lease_seconds": 5, "slice_seconds": 0.2, "cached_answers": 200}  # so that the cache fills early
LEAST_TO_JUDGE_GROWTH = 5_000  # sessions; until then, bounded caches are still filling
MOST_GROWTH = 1.1  # from the third quarter of the sessions to the fourth


class Soak:
    def __init__(self, folder, stack, deadline):
        self.deadline, self.store = deadline, stack.enter_context(StoreServer(folder))
        self.apis = [stack.enter_context(Api(folder, self.store.url, **SETTINGS)) for _ in range(2)]
        command = [*SUREFOOT, "worker", "--workers", 1]
        environment = clean_environment(redis_url=self.store.url, **SETTINGS)
        self.workers = [
            stack.enter_context(Process(command, folder / f"worker-{n}.log", environment)) for n in range(2)
        ]
        self.redis = Connection(self.store.url).redis
        self.camper = json.loads((EXAMPLES / "camper.json").read_text())
        self.models, self.kills, self.builds = {}, Counter(), Counter()
        self.victims = itertools.cycle(
            itertools.product(range(2), ("API", "worker", "store", "API's child", "worker's children"))
        )
        self.shelf, self.orders, self.changes, self.faults = Shelf([]), None, Counter(), []
        self.admin = self.shopper(0)

    def shopper(self, seed):
        ports = [api.http.base_url.port for api in self.apis]
        asked = [variable for variable in self.camper["variables"] if not variable.get("hidden")]
        return Shopper(ports, NAME, asked, random.Random(seed), self.deadline, lambda: self.shelf)

    def upload(self):
        """Versions differ in a rule, so a session that strayed to another one would be caught.

        Some follow bad orders, and good orders follow others, with no wait. Returns the model and its builds.
        """
        turn, path = self.builds.total(), f"/v1/problems/{NAME}"
        rule = {"name": f"edition {turn}", "rule": f"sleeps != {2 + turn % 4}"}
        document = self.camper | {"constraints": [*self.camper["constraints"], rule]}
        if turn % 4 == 2:
            self.admin.call("PUT", f"{path}/orders", b"no such column\n1\n")
            self.changes["bad orders"] += 1
        builds = [self.admin.call("PUT", path if turn % 3 else f"{path}?nogoods=0", document)]
        if turn % 4 == 1:
            builds.append(self.admin.call("PUT", f"{path}/orders", b"paint\n" + b"white\n" * turn))
            self.orders = turn
            self.changes["good orders"] += 1
        return problem_of(document), builds

    def follow(self, upload):
        """The last build must put the model into service, with the last good orders."""
        problem, builds = upload
        for build in builds:
            while not (build := self.admin.call("GET", f"/v1/builds/{build['id']}"))["finished"]:
                time.sleep(0.1)
            self.models[build["version"]] = problem
        self.builds[build["state"]] += 1
        version = self.admin.call("GET", f"/v1/problems/{NAME}")["version"]
        demand = self.admin.call("GET", f"/v1/problems/{NAME}/coverage")["demand"]
        if (version, demand and demand["orders"]) != (build["version"], self.orders):
            self.faults.append(("wrong model or orders", build, version, demand))

    def restock(self, going):
        """About twice a second, during builds and kills too."""
        clerk = self.shopper(-1)
        while going():
            unavailable = [value for value in SCARCE if clerk.rng.random() < 0.4]
            self.shelf.steady = False
            body = {"unavailable": {STOCKED: unavailable}}
            if "code" in (reply := clerk.call("PUT", f"/v1/problems/{NAME}/availability", body)):
                self.faults.append(("stock was refused", reply))
            self.shelf = Shelf(unavailable)
            self.changes["stock"] += 1
            time.sleep(clerk.rng.random())

    def kill(self):
        number, kind = next(self.victims)
        victim = self.store if kind == "store" else (self.apis if "API" in kind else self.workers)[number]
        under = descendants(victim.process.pid)
        if "child" in kind:
            kill_all(pid for pid in under if not descendants(pid))
        else:
            kill_all([victim.process.pid, *under])
            victim.kill()
            victim.start()
        self.kills[kind] += 1

    def sample(self):
        found = Counter(keys=self.redis.dbsize(), store_mb=self.redis.info("memory")["used_memory"] / 2**20)
        for kind, parts in (("api_mb", self.apis), ("worker_mb", self.workers)):
            for pid in (pid for part in parts for pid in (part.process.pid, *descendants(part.process.pid))):
                with suppress(OSError):
                    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
                    found[kind] += pages * resource.getpagesize() / 2**20
        return found

    def is_valid(self, version, configuration):
        problem = self.models[version]
        positions = problem.positions(configuration)
        return not problem.broken([positions[index] for index in range(len(problem.variables))])


def shop(shopper, tickets, faults):
    with suppress(TimeoutError):
        for _ in tickets:
            try:
                shopper.shop()
            except Broken as fault:
                faults.append(fault.args)
        while shopper.kept:
            try:
                shopper.review(0)
            except Broken as fault:
                faults.append(fault.args)


def conduct(soak, sessions, kills, done, going):
    """Kills each process during a rebuild. Returns samples of the third quarter and of the fourth."""
    samples = [], []
    while going() or soak.kills.total() < kills:
        turn = soak.builds.total()
        if done() >= turn * sessions / (2 * kills + 2) or not going():
            build = soak.upload()
            if soak.kills.total() < kills:
                time.sleep(soak.admin.rng.random() * 0.3)
                soak.kill()
            soak.follow(build)
        elif done() > sessions / 2 and soak.kills.total() == kills:
            samples[done() > sessions * 3 / 4].append(soak.sample())
        time.sleep(0.2)
    return samples


def run(soak, sessions, kills):
    soak.follow(soak.upload())
    shoppers, tickets, faults = (
        [soak.shopper(1 + n) for n in range(SHOPPERS)],
        iter(range(sessions)),
        soak.faults,
    )
    began = time.monotonic()

    def done():
        return sum(len(shopper.finished) for shopper in shoppers)

    def going():
        return not all(each.done() for each in running)

    with ThreadPoolExecutor(SHOPPERS + 1) as pool:
        running = [pool.submit(shop, shopper, tickets, faults) for shopper in shoppers]
        restocking = pool.submit(soak.restock, going)
        samples = conduct(soak, sessions, kills, done, going)
    for each in (*running, restocking):
        each.result()
    seconds = time.monotonic() - began
    finished = [each for shopper in shoppers for each in shopper.finished]
    faults += [("invalid configuration", *each) for each in finished if not soak.is_valid(*each)]
    faults += [("unfinished sessions", sessions - done())] * (done() < sessions)
    faults += [("a build did not succeed", state) for state in soak.builds if state != "done"]
    growth = None
    if sessions >= LEAST_TO_JUDGE_GROWTH:
        faults += [("too few samples to judge growth",)] * (not all(samples))
        growth = {
            kind: [round(median(sample[kind] for sample in quarter), 1) for quarter in samples]
            for kind in (samples[0][0] if all(samples) else ())
        }
        faults += [
            ("growth", kind) for kind, (third, fourth) in growth.items() if fourth > third * MOST_GROWTH
        ]
    soak.admin.call("DELETE", f"/v1/problems/{NAME}")
    shared = (b"surefoot:celery:", b"surefoot:workers:", b"surefoot:metrics", b"surefoot:client:")
    faults += [("key left behind", key) for key in soak.redis.scan_iter() if not key.startswith(shared)]
    return {
        "sessions": done(),
        "seconds": round(seconds),
        "replies": sum((shopper.counts for shopper in shoppers), Counter()),
        "kills": soak.kills,
        "builds": soak.builds,
        "changes": soak.changes,
        "third_and_fourth_quarter": growth,
        "faults": Counter(fault[0] for fault in faults),
        "first_faults": faults[:3],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sessions", type=int, default=10_000)
    parser.add_argument("--kills", type=int, default=24)
    parser.add_argument("--seconds", type=float, default=1_200, help="then it gives up")
    parser.add_argument("--keep", type=Path, help="a new folder for the logs and the data")
    given = parser.parse_args()
    with ExitStack() as stack:
        folder = given.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        report = run(Soak(folder, stack, time.monotonic() + given.seconds), given.sessions, given.kills)
    print(json.dumps(report, indent=2, default=repr))
    sys.exit(bool(report["faults"]))
