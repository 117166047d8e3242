"""Bare Flask routes on granian's own WSGI interface, which is its fastest.

That of a form only replies, and any other makes one Redis write.

python benchmarks/bare_app.py PORT REDIS_URL
"""

import sys

import redis
from flask import Flask, request
from granian.constants import HTTPModes, Interfaces
from granian.server import Server

THREADS = 16


def make_app():
    app, store = Flask(__name__), redis.Redis.from_url(sys.argv[2], protocol=2)

    @app.post("/v1/problems/<name>/form")
    def form(name):
        return {"id": name, "bytes": len(request.get_data())}

    @app.route("/<path:name>", methods=["GET", "POST"])
    def write(name):
        store.set("bare", request.get_data())
        return {"id": name[:32]}

    return app


if __name__ == "__main__":
    options = {"interface": Interfaces.WSGI, "http": HTTPModes.http1, "blocking_threads": THREADS}
    Server("bare", port=int(sys.argv[1]), log_enabled=False, **options).serve(
        target_loader=make_app, wrap_loader=False
    )
