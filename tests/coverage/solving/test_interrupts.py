"""No solver of PySAT's takes Ctrl-C for itself, and each of them heeds its clock."""

import signal
import subprocess
import sys
from itertools import combinations

import pytest
from pysat.formula import WCNF

from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.solving.maxsat import StratifiedMaxSat

from support import ROOT

UNDER_FIRE = """
import json, os, signal, subprocess, sys
import numpy
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.components import whole
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.solving.cheapest import Optimiser
from surefoot.coverage.solving.encoding import encode
from surefoot.coverage.solving.sat import Sat
from surefoot.model import parse_problem
from support.problems import pigeons

def guard_of(birds, holes):
    return compile_guard(parse_problem(json.dumps(pigeons(birds, holes)).encode()))

def sat():
    guard = guard_of(8, 7)
    assert not Sat(encode(guard, whole(guard))).solve([], FOREVER)

def cadical():
    thresholds.MANY_VALUES = 1
    sat()

def cheapest():
    guard = guard_of(7, 7)
    prices = {level: numpy.array([0] * 6 + [5]) for level in range(7)}
    found = Optimiser(guard, whole(guard), prices).cheapest((), FOREVER)
    assert sorted(guard.layout.positions(found)) == list(range(7))

noted = []
signal.signal(signal.SIGINT, lambda *_: noted.append(1))
with subprocess.Popen(["sh", "-c", f"while kill -INT {os.getpid()}; do sleep 0.002; done"]) as sender:
    try:
        while len(noted) < 30:
            globals()[sys.argv[1]]()
    finally:
        sender.kill()
"""


@pytest.mark.parametrize("solver", ["sat", "cadical", "cheapest"])
def test_a_call_goes_on_if_the_programs_handler_only_takes_note(solver):
    """PySAT's own handler would jump out of the call, which may leave the heap locked."""
    command = [sys.executable, "-c", UNDER_FIRE, solver]
    ended = subprocess.run(command, cwd=ROOT / "tests", capture_output=True, text=True, timeout=120)
    assert ended.returncode == 0, ended.stderr


def ends_after(checks):
    left = iter(range(checks))

    def watch():
        if next(left, None) is None:
            raise OutOfTime

    return Clock(watch=watch)


def test_maxsat_looks_at_its_clock_within_a_proof_that_takes_hours():
    formula, birds, holes = WCNF(), range(15), range(1, 15)
    for bird in birds:
        formula.append([14 * bird + hole for hole in holes], weight=1)
    for one, other in combinations(birds, 2):
        formula.extend([[-14 * one - hole, -14 * other - hole] for hole in holes])
    with StratifiedMaxSat(formula, ends_after(5), solver="glucose4") as solver, pytest.raises(OutOfTime):
        solver.compute()


IN_A_FINALISER = """
import signal, sys, time
from surefoot.cli.main import main
from surefoot.coverage.solving.oracle import Oracle

class Freed:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def solve(*_):
    Freed()
    while True:
        time.sleep(0.01)
Oracle.solve = solve
signal.signal(signal.SIGINT, signal.default_int_handler)
main(sys.argv[1:])
"""


def test_ctrl_c_is_not_lost_while_a_solver_is_freed():
    command = [sys.executable, "-P", "-c", IN_A_FINALISER, "build", ROOT / "examples/camper.json"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (ended.returncode, "Traceback" in ended.stderr) == (128 + signal.SIGINT, False), ended.stderr
