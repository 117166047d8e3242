"""A Flask route that makes one Redis write, on granian's own WSGI interface, which is its fastest.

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
