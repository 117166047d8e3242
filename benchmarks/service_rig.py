"""A service with keys as a shop has them, from this checkout or another."""

import multiprocessing
import os
import signal
import socket
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import msgpack
from wire import publish

from surefoot.coverage.session import Configurator
from surefoot.storage.connection import Connection
from surefoot.storage.keys import key
from surefoot.storage.problems import portfolio_id

from support.relay import forwarding
from support.service import Http, Process, StoreServer, clean_environment, descendants, eventually, free_port

ADMIN, SHOP, PUBLIC = (f"key-of-the-{who}-0123456789" for who in ("admin", "shop", "page"))
ORIGIN = "https://shop.example"
CLICKS = 10  # of a shopper, at most


def processor_seconds(pid):
    """Of a process and those under it. Only Linux tells."""
    ticks = 0
    for each in (pid, *descendants(pid)):
        fields = Path(f"/proc/{each}/stat").read_text().rpartition(")")[2].split()
        ticks += int(fields[11]) + int(fields[12])
    return ticks / os.sysconf("SC_CLK_TCK")


def form_bodies(portfolio, rng, shoppers):
    """What the element sends after each click of shoppers who answer in any order."""
    configurator = Configurator(portfolio)
    for _ in range(shoppers):
        choices = {}
        for _ in range(CLICKS):
            offers = [
                (question["variable"], option["value"])
                for question in configurator.form(choices)["questions"]
                for option in question.get("options", ())
                if option["status"] == "offered" and question["variable"] not in choices
            ]
            if offers:
                choices = choices | dict([rng.choice(offers)])
                yield {"choices": choices, "lenient": True}


@contextmanager
def far_away(store, seconds):
    """Yields a URL on loopback, at which another process passes scripts on to the store after a delay."""

    def connect():
        link = socket.socket(socket.AF_UNIX)
        link.connect(str(store.embedded.socket))
        return link

    def delayed(data):
        if b"EVAL" in data:
            time.sleep(seconds)
        return True

    def relay():
        with forwarding(connect, delayed) as url:
            urls.put(url)
            signal.pause()

    fork = multiprocessing.get_context("fork")
    urls, process = fork.SimpleQueue(), fork.Process(target=relay, daemon=True)
    process.start()
    try:
        yield urls.get()
    finally:
        process.kill()


class Served(ExitStack):
    """A store, one API process that believes X-Forwarded-For, and workers.

    With a `distance`, each of the API's scripts takes so many seconds more to reach the store.
    """

    def __init__(self, folder, checkout=None, distance=0):
        super().__init__()
        folder.mkdir()
        python = checkout.resolve() / ".venv/bin/python" if checkout else sys.executable
        command, port = [python, "-P", "-m", "surefoot.cli"], free_port()
        self.store, self.url = self.enter_context(StoreServer(folder)), f"http://127.0.0.1:{port}"
        environment = clean_environment(
            redis_url=self.store.url,
            api_key=ADMIN,
            keys=f"sessions:{SHOP} public:{PUBLIC}",
            cors_origins=ORIGIN,
            trusted_proxies="127.0.0.1",
        )
        far = {"SUREFOOT_REDIS_URL": self.enter_context(far_away(self.store, distance))} if distance else {}
        self.api = self.enter_context(
            Process([*command, "api", "--port", port], folder / "api.log", environment | far)
        )
        self.enter_context(Process([*command, "worker", "--workers", 2], folder / "workers.log", environment))
        self.http = Http(self.url, ADMIN)
        eventually(self.http.answers)

    def publish(self, names, model):
        """Builds the first, and returns a router on it. The others get copies of its portfolio.

        Each copy has one more member in its envelope, and so a digest of its own: no cache can share them.
        """
        router, redis = publish(self.http, names[0], model), Connection(self.store.url).redis
        entry = redis.hgetall(key("problem", names[0]))
        envelope = msgpack.unpackb(redis.get(key("portfolio", names[0], entry[b"portfolio"].decode())))
        for name in names[1:]:
            identity = portfolio_id(record := msgpack.packb(envelope | {"copy": name}))
            redis.set(key("portfolio", name, identity), record)
            redis.sadd(key("portfolios", name), identity)
            redis.hset(key("problem", name), mapping=entry | {b"portfolio": identity})
            redis.sadd(key("problems"), name)
        return router
