"""Real servers for tests, on loopback and in temporary folders."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx

from surefoot.cli.supervisor import end_with_parent
from surefoot.storage.embedded import EmbeddedStore

from support import EXAMPLES

SUREFOOT = [sys.executable, "-P", "-m", "surefoot.cli"]


def clean_environment(**settings):
    """This process's environment with only these Surefoot settings, given in lower case."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SUREFOOT_")}
    return inherited | {f"SUREFOOT_{name.upper()}": str(value) for name, value in settings.items()}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def eventually(condition, seconds=90):
    """The condition's first true result."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def descendants(pid):
    """The processes under one, each before its own children."""
    found = []
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            for child in map(int, listing.read_text().split()):
                found += [child, *descendants(child)]
    return found


def kill_all(pids, signum=signal.SIGKILL):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signum)


class Process:
    """A child with its output in a file. As a context manager, it stops at the end."""

    def __init__(self, command, log, environment=None, cwd=None):
        self.command, self.log, self.environment, self.cwd = list(map(str, command)), log, environment, cwd
        self.start()

    def start(self):
        with self.log.open("ab") as output:
            self.process = subprocess.Popen(
                self.command,
                env=self.environment or clean_environment(),
                cwd=self.cwd,
                stdout=output,
                stderr=output,
                start_new_session=True,
                preexec_fn=end_with_parent,
            )

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def stop(self):
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(20)
        self.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class StoreServer(Process):
    """The embedded server, or with TEST_STORE=redis-server that program, on the same options."""

    def __init__(self, folder, *options):
        self.embedded = EmbeddedStore(folder / "store")
        for needed in (self.embedded.folder, self.embedded.socket.parent):
            needed.mkdir(parents=True, exist_ok=True)
        program, *usual = self.embedded.command()
        if name := os.environ.get("TEST_STORE"):
            program = shutil.which(name)
        self.url = self.embedded.url
        super().__init__([program, *usual, *options], folder / "store.log")

    def start(self):
        super().start()
        eventually(self.embedded.answers)


class Http(httpx.Client):
    """Plain HTTP to one API, with a few short cuts."""

    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=60, trust_env=False)
        self.url = url

    def answers(self, path="/readyz"):
        with suppress(httpx.TransportError):
            return self.get(path).is_success
        return False

    def upload(self, name, content, **query):
        """`content` is bytes, a JSON document or the name of an example."""
        if isinstance(content, str):
            content = (EXAMPLES / f"{content}.json").read_bytes()
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        reply = self.put(f"/v1/problems/{name}", content=content, params=query)
        assert reply.status_code == 202, reply.text
        return reply.json()

    def ended(self, build):
        return eventually(
            lambda: (found := self.get(f"/v1/builds/{build['id']}").json())["finished"] and found
        )

    def build(self, name, content, **query):
        build = self.ended(self.upload(name, content, **query))
        assert build["state"] == "done", build
        return build

    def settled(self, reply):
        """The session or the refusal, once no worker has it."""
        found = reply.json()
        while found.get("state") == "routing":
            found = self.get(f"/v1/sessions/{found['id']}").json()
        return found.get("rejected") or found

    def repeat(self, method, path, **request):
        while (reply := self.request(method, path, **request)).status_code == 202:
            pass
        return reply

    def open(self, name, **choices):
        return self.settled(self.post(f"/v1/problems/{name}/sessions", json={"choices": choices}))

    def choose(self, session, variable, value, **more):
        body = {"variable": variable, "value": value, **more}
        return self.settled(self.post(f"/v1/sessions/{session['id']}/choices", json=body))


class Up(Process):
    """`surefoot up`, ready for requests through `http`. Keywords are settings."""

    def __init__(self, folder, *flags, command=SUREFOOT, **settings):
        port = free_port()
        self.http = Http(f"http://127.0.0.1:{port}", settings.get("api_key"))
        arguments = ["up", "--port", port, "--data", folder / "data", "--workers", 2, *flags]
        super().__init__([*command, *arguments], folder / "up.log", clean_environment(**settings), cwd=folder)

    def start(self):
        super().start()
        eventually(lambda: self.http.answers() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()


class Api(Process):
    def __init__(self, folder, redis_url, command=SUREFOOT, **settings):
        port = free_port()
        self.http = Http(f"http://127.0.0.1:{port}", settings.get("api_key"))
        environment = clean_environment(redis_url=redis_url, **settings)
        super().__init__([*command, "api", "--port", port], folder / f"api-{port}.log", environment)

    def start(self):
        super().start()
        eventually(lambda: self.http.answers("/healthz"))


class Worker(Process):
    def __init__(self, folder, redis_url, queue, processes=1, prelude="", **settings):
        """`prelude` is Python that runs before the command."""
        patched = [sys.executable, "-P", "-c", f"{prelude}\nimport surefoot.cli.__main__"]
        command = [*(patched if prelude else SUREFOOT), "worker", "--queue", queue, "--workers", processes]
        super().__init__(command, folder / f"{queue}.log", clean_environment(redis_url=redis_url, **settings))
