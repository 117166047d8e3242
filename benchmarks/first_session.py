"""How soon each model takes sessions on a service, and how soon it is lossless, there and in process.

PYTHONPATH=tests python benchmarks/first_session.py YARDSTICK PATH...
"""

import json
import re
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from common import asked_of, in_child, load, models_in, until_lossless, until_servable

from surefoot.coverage.build import build_portfolio

from support.service import Api, StoreServer, Worker, descendants, eventually


def megabytes(worker):
    """The peak of its largest process."""
    peaks = [0]
    for pid in descendants(worker.process.pid):
        with suppress(OSError, TypeError):
            peaks.append(int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]))
    return max(peaks) / 1024


def on_service(folder, store, http, path):
    """Seconds until a session has opened, the peak by then, and seconds until a lossless portfolio is
    published."""
    query = {"ask": ",".join(asked)} if (asked := asked_of(path)) else {}
    with Worker(folder, store.url, "builds") as worker:
        http.build("warm-up", {"variables": [{"name": str(time.time()), "values": [1]}]})
        began = time.time()
        build = http.upload("model", path.read_bytes(), **query)
        opened = peak = lossless = seen = None
        while True:
            time.sleep(0.05)
            state, problem = (
                http.get(f"/v1/builds/{build['id']}").json(),
                http.get("/v1/problems").json()["problems"],
            )
            published = next((entry["published"] for entry in problem if entry["name"] == "model"), None)
            if published != seen:
                if opened is None:
                    assert http.open("model")["state"] in ("open", "complete")
                    opened, peak = time.time() - began, megabytes(worker)
                seen = published
                if http.get("/v1/problems/model/coverage").json()["lossless"]:
                    lossless = published - began
                    break
            if state["finished"] or state["stage"] in ("demand", "count"):
                break
        http.delete("/v1/problems/model")
    return opened, peak, lossless


def in_process(path, whole):
    began = time.perf_counter()
    done = build_portfolio(load(path)) if whole else until_lossless(until_servable(load(path))[1])
    return done and time.perf_counter() - began


def main(yardstick, paths):
    whole = in_child("first_session.py", "--whole", yardstick)
    print(f"The whole local build of {yardstick.name}: {whole:.1f} s\n")
    print(
        "| model | first session s | in those builds | MB | lossless s | in process s | ratio |\n| --- |"
        + " ---: |" * 6
    )
    folder = Path(tempfile.mkdtemp())
    with StoreServer(folder) as store, Api(folder, store.url) as api, Worker(folder, store.url, "sessions"):
        eventually(lambda: api.http.answers("/healthz"))
        for path in models_in(*paths):
            opened, peak, lossless = on_service(folder, store, api.http, path)
            cells = [f"{opened:.1f}", f"{opened / whole:.2f}", f"{peak:.0f}"] if opened else ["refused"]
            if lossless:
                local = in_child("first_session.py", "--lossless", path)
                cells += f"{lossless:.1f}", f"{local:.1f}", f"{lossless / local:.2f}"
            print(f"| {path.name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1] in ("--whole", "--lossless"):
        print(json.dumps(in_process(sys.argv[2], sys.argv[1] == "--whole")))
    else:
        main(Path(sys.argv[1]), sys.argv[2:])
