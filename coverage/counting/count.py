"""The number of solutions."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.guard import Guard, restricted
from surefoot.coverage.core.portfolio import Bfr
from surefoot.coverage.counting.paths import count_paths
from surefoot.coverage.counting.tree import count_on_tree
from surefoot.coverage.solving.encoding import encode

_TREE_STEPS = 3_000_000
_PATH_STEPS = 300_000
_MOST_REFUSALS = 20_000  # nogoods that may stand in for one automaton, on the tree


def count_solutions(guard: Guard, clock: Clock) -> int | None:
    """The exact count, or None if the deadline comes first.

    Most products have a narrow tree decomposition, and wide sums have few states along the order.
    Ganak takes the rest. Learned nogoods change no count, and would only widen the tree.
    """
    plain = replace(guard, nogoods=())
    cubes, large = plain.checks
    refusals = [automaton.refusals(guard.layout.full, _MOST_REFUSALS) for automaton in large]
    try:
        count = None
        if None not in refusals:
            more = restricted((cube for found in refusals for cube in found or ()), guard.domains)
            count = count_on_tree(cubes + more, guard.domains, _TREE_STEPS, clock)
        if count is None:
            count = count_paths(guard, [Bfr(0, guard.live)], _PATH_STEPS, clock)
        return _ganak(plain, clock) if count is None else count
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
