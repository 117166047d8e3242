"""A store and an API as real processes. The test does the builds' units itself, so it decides their order."""

import json
from contextlib import contextmanager

from surefoot.storage.settings import Settings
from surefoot.storage.store import Store
from surefoot.workers.queue import Queue, make_app
from surefoot.workers.tasks import Tasks

from support import EXAMPLES
from support.service import Api, StoreServer

CAMPER = json.loads((EXAMPLES / "camper.json").read_text())


def free_choices(count, values=2):
    """A problem without constraints, whose questions are v0, v1 and so on."""
    return {"variables": [{"name": f"v{n}", "values": list(range(values))} for n in range(count)]}


def edition(number):
    """Its first question offers only `number` and 100, so a session shows which edition it is on."""
    return {"variables": [{"name": "first", "values": [number, 100]}, *free_choices(2)["variables"]]}


def offered(session):
    return [option["value"] for option in session["next"]["options"] if option["status"] == "offered"]


def finish(http, session):
    while session["next"]:
        session = http.choose(session, session["next"]["variable"], offered(session)[0])
    return session


def refusal(reply):
    return reply.status_code, reply.json().get("code")


class Rig:
    def __init__(self, folder, server, api):
        self.folder, self.server, self.api, self.http = folder, server, api, api.http
        self.store = Store(Settings(redis_url=server.url, lease_seconds=600))
        self.redis, self.queue = self.store.connection.redis, Queue(make_app(self.store.settings))
        self.tasks = Tasks(self.store, self.queue)

    def work(self):
        while self.store.units.ready():
            self.tasks.work()

    def build(self, name, content, **query):
        build = self.http.upload(name, content, **query)
        self.work()
        build = self.http.ended(build)
        assert build["state"] == "done", build
        return build

    def session(self, session):
        return self.http.get(f"/v1/sessions/{session['id']}")

    def stored_keys(self):
        """Apart from those that belong to no problem."""
        shared = ("surefoot:celery:", "surefoot:workers:", "surefoot:metrics")
        return {key for key in map(bytes.decode, self.redis.keys()) if not key.startswith(shared)}

    @contextmanager
    def full(self):
        self.redis.config_set("maxmemory", 1)
        try:
            yield
        finally:
            self.redis.config_set("maxmemory", 0)


@contextmanager
def rigged(folder, **settings):
    with StoreServer(folder) as server, Api(folder, server.url, **settings) as api:
        yield Rig(folder, server, api)
