"""The number of solutions."""

import json
import subprocess
import sys
from pathlib import Path

from surefoot.coverage.clock import Clock, OutOfTime
from surefoot.coverage.encoding import encode
from surefoot.coverage.guard import Guard
from surefoot.coverage.paths import count_paths
from surefoot.coverage.portfolio import Bfr

_QUICK_STEPS = 100_000


def count_solutions(guard: Guard, clock: Clock) -> int | None:
    """The exact count, or None if the deadline comes first."""
    try:
        quick = count_paths(guard, [Bfr(0, guard.live)], _QUICK_STEPS, clock)
        return _ganak(guard, clock) if quick is None else quick
    except OutOfTime:
        return None


def _ganak(guard: Guard, clock: Clock) -> int | None:
    """Ganak cannot be interrupted, so it runs in a child process."""
    encoding = encode(guard)
    request: bytes | None = json.dumps([encoding.top, encoding.take()]).encode()
    command = [sys.executable, "-P", str(Path(__file__).with_name("ganak.py")), str(min(clock.left, 1e6))]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        try:
            while True:
                clock.check()
                try:
                    output = child.communicate(request, timeout=0.2)[0]
                except subprocess.TimeoutExpired:
                    request = None
                else:
                    return None if child.returncode else int(output.split()[-1], 16)
        finally:
            child.kill()
