"""A lean HTTP client for loopback, so that the server gets most of the processor."""

import json
import socket
import time
from urllib.parse import urlsplit

from common import asked_of, random_answers

from surefoot.coverage.portfolio.router.router import Router
from surefoot.storage.formats.portfolio import decode_portfolio


class Wire:
    def __init__(self, url, headers=""):
        self.socket, self.headers = socket.create_connection(("127.0.0.1", urlsplit(url).port)), headers
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.replies = self.socket.makefile("rb")

    def send(self, path, body, method="POST"):
        head = f"{method} {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n{self.headers}"
        head += f"Content-Length: {len(body)}\r\n\r\n"
        self.socket.sendall(head.encode() + body)

    def receive(self):
        """The status and the body."""
        status, length = int(self.replies.readline().split()[1]), 0
        while line := self.replies.readline().strip():
            if line.lower().startswith(b"content-length:"):
                length = int(line[15:])
        return status, self.replies.read(length)

    def call(self, path, body=b"", method="POST"):
        self.send(path, body, method)
        return self.receive()


def publish(http, name, path, **query):
    """Builds a model on the service, and returns a router on the same portfolio."""
    if asked := asked_of(path):
        query["ask"] = ",".join(asked)
    build = http.upload(name, path.read_bytes(), **query)
    while not http.get(f"/v1/builds/{build['id']}").json()["finished"]:
        time.sleep(0.5)
    return Router(decode_portfolio(http.get(f"/v1/problems/{name}/portfolio").content))


def choice_body(portfolio, level, position):
    ((variable, value),) = portfolio.problem.named(portfolio.choices([(level, position)])).items()
    return json.dumps({"variable": variable, "value": value}).encode()


def session_bodies(router, rng):
    return [
        choice_body(router.portfolio, level, position) for level, position, _ in random_answers(router, rng)
    ]
