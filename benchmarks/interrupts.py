"""Sends Ctrl-C to builds at random moments, and counts how each ended. Fails if one hangs or crashes.

    PYTHONPATH=tests python benchmarks/interrupts.py [--tries 300] [MODEL]

The default model keeps a SAT solver busy for hours. Each build is a fork, to save the imports.
"""

import argparse
import json
import multiprocessing
import os
import random
import signal
import tempfile
import time
from collections import Counter
from pathlib import Path

import surefoot.cli.build  # noqa: F401 (so that no fork has to)
from surefoot.cli.main import main

from support.problems import pigeons

PATIENCE_SECONDS = 30


def build(model, started):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with open(os.devnull, "w") as nowhere:
        for output in (1, 2):
            os.dup2(nowhere.fileno(), output)
    started.set()
    main(["build", str(model)])


def interrupted(model, seconds):
    """The exit code of a build that gets Ctrl-C after so long, or "hung"."""
    forking = multiprocessing.get_context("fork")
    started = forking.Event()
    child = forking.Process(target=build, args=(model, started))
    child.start()
    started.wait()
    time.sleep(seconds)
    os.kill(child.pid, signal.SIGINT)
    child.join(PATIENCE_SECONDS)
    ending = "hung" if child.is_alive() else child.exitcode
    child.kill()
    child.join()
    return ending


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, nargs="?")
    parser.add_argument("--tries", type=int, default=300)
    parser.add_argument("--within", type=float, default=0.5, help="seconds from a build's start")
    options, rng = parser.parse_args(), random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        (default := Path(folder, "pigeons.json")).write_text(json.dumps(pigeons(15, 14)))
        moments = (rng.uniform(0.05, options.within) for _ in range(options.tries))
        endings = Counter(interrupted(options.model or default, seconds) for seconds in moments)
    print("Builds by exit code:", dict(endings))
    raise SystemExit(not set(endings) <= {0, 128 + signal.SIGINT})
