"""A build's state tells the truth: refusals, a slow worker, the graph's budget, Ctrl-C and memory."""

import json
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.building import admission, graph, stages
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.report import coverage_report
from surefoot.coverage.session import Configurator
from surefoot.coverage.verify import verify_portfolio
from surefoot.model import InputError, read_problem
from surefoot.storage import load_portfolio
from surefoot.storage.formats.draft import decode_draft, encode_draft
from surefoot.storage.formats.records import seal, unsealed

from support import EXAMPLES, problem_of
from support.commands import run
from support.problems import pigeons

CAMPER = read_problem(EXAMPLES / "camper.json")
PRICED = {
    "variables": [{"name": name, "values": [1, 2, 3]} for name in "ab"],
    "prices": [{"name": "both", "amount": "a * b"}],
}


@pytest.fixture
def prices_are_refused(monkeypatch):
    def refuse(*_):
        raise InputError("it depends on too many combinations", "price line 'both'")

    monkeypatch.setattr(admission, "with_amounts", refuse)
    monkeypatch.setattr(admission, "compile_diagram", refuse)
    monkeypatch.setattr(admission, "computed_portfolio", refuse)


@pytest.fixture
def small_budget(monkeypatch):
    monkeypatch.setattr(graph, "default_links", lambda guard: 100)
    monkeypatch.setattr(admission, "has_arithmetic", lambda problem: False)  # so it stays listed


@pytest.fixture
def compiles(monkeypatch):
    """The budget of each try at the graph."""
    budgets, real = [], graph.compile_diagram

    def counted(guard, pricing, budget, *rest, **more):
        budgets.append(budget)
        return real(guard, pricing, budget, *rest, **more)

    for module in (admission, graph):
        monkeypatch.setattr(module, "compile_diagram", counted)
    return budgets


def test_check_refuses_what_build_refuses(prices_are_refused, tmp_path):
    (file := tmp_path / "model.json").write_text(json.dumps(PRICED))
    results = [run("check", file), run("build", file), run("build", file, "--any-order", 0)]
    assert {(result.exit_code, result.stderr) for result in results} == {(2, results[0].stderr)}
    assert "model.json" in results[0].stderr
    assert "price line 'both'" in results[0].stderr


def test_a_refused_model_is_never_published(prices_are_refused, rig):
    build = rig.http.upload("refused", PRICED)
    rig.work()
    build = rig.http.ended(build)
    assert (build["state"], build["error"]["code"], build["servable"]) == ("failed", "bad_input", False)
    assert rig.store.problems.get("refused").current is None


@pytest.mark.parametrize("is_known", [False, True], ids=["found out", "stored by an earlier release"])
def test_the_seeds_give_the_form_if_a_worker_is_too_slow(monkeypatch, is_known):
    def statuses(portfolio):
        questions = Configurator(portfolio).form({"season": "winter"})["questions"]
        return [[option["status"] for option in question["options"]] for question in questions]

    expected = statuses(build_portfolio(CAMPER, Options(max_bfrs=1)))
    too_wide = build_portfolio(CAMPER, Options(any_order=1, max_bfrs=1))
    if is_known:
        monkeypatch.setattr(Advisor, "_answer", None)  # the solvers of the wide components are not even asked
    monkeypatch.setattr(thresholds, "ANSWER_SECONDS", 0)
    monkeypatch.setattr(thresholds, "WORKER_COMPILE_SECONDS", 0)
    assert statuses(replace(too_wide, formless=is_known)) == expected
    assert coverage_report(too_wide)["gives_forms"]


def test_a_graph_is_compiled_once(small_budget, compiles):
    portfolio = build_portfolio(CAMPER, Options(max_bfrs=1))
    assert (compiles, portfolio.any_order, verify_portfolio(portfolio)) == ([100], False, [])
    assert "too wide for 100 links" in portfolio.warnings[0]


def test_the_owners_budget_is_a_limit(compiles):
    assert not build_portfolio(CAMPER, Options(any_order=100, max_bfrs=1)).any_order
    assert compiles == [100]


def test_a_graph_with_gaps_is_served_before_the_build_ends(small_budget, monkeypatch, rig):
    real, in_service = stages._FUNCTIONS["learn"], []

    def watched(*arguments):
        in_service.append(rig.http.get("/v1/problems/camper/coverage").json()["any_order"]["needs_worker"])
        return real(*arguments)

    monkeypatch.setitem(stages._FUNCTIONS, "learn", watched)
    rig.build("camper", "camper", max_bfrs=1)
    assert set(in_service) == {True}


def test_a_build_that_an_earlier_release_left_in_its_second_try_goes_on(small_budget):
    builder = stages.Builder.start(CAMPER, Options(max_bfrs=1), FOREVER)
    while builder.draft.stage != "orders":
        builder.advance(FOREVER)
    with unsealed("draft", encode_draft(builder.draft)) as content:
        stored = seal("draft", content | {"stage": "widen", "form_seconds": 0.04}, version=3)
    builder = stages.Builder(decode_draft(stored))
    while builder.draft.stage != "done":
        builder.advance(FOREVER)
    assert verify_portfolio(builder.draft.best) == []


def test_an_early_try_that_failed_is_not_repeated(monkeypatch, compiles):
    monkeypatch.setattr(thresholds, "MANY_WITNESSES", 10)
    variables = [{"name": name, "values": list(range(120))} for name in "ab"]
    problem = problem_of({"variables": variables, "constraints": [{"rule": "a == b"}]})
    portfolio = build_portfolio(problem, Options(any_order=5, max_bfrs=1))
    assert compiles == [5]
    assert portfolio.consistent.bit_count() == 240


CTRL_C_IN_SAT = """
import os, signal, subprocess, sys
from surefoot.cli.main import main
from surefoot.coverage.solving.sat import Sat

attempt = Sat.attempt
def interrupted(self, assumptions, clock):
    if (answer := attempt(self, assumptions, clock)) is not None:
        return answer
    Sat.attempt = attempt  # such calls follow each other for hours, so the signal comes during one
    subprocess.Popen(["sh", "-c", f"sleep 0.5; kill -INT {os.getpid()}"])
    return attempt(self, assumptions, clock)
Sat.attempt = interrupted
signal.signal(signal.SIGINT, signal.default_int_handler)
main(sys.argv[1:])
"""


def one_hard_value():
    """All birds may stay out. To prove that they cannot all come in takes a solver hours."""
    names, holes = [f"bird{number}" for number in range(15)], list(range(14))
    variables = [{"name": name, "values": ["out", *holes]} for name in names]
    apart = [
        {"variables": [a, b], "forbidden": [[hole, hole] for hole in holes]}
        for a in names
        for b in names
        if a < b
    ]
    inside = [{"rule": f"all_in -> {name} != 'out'"} for name in names]
    return {
        "variables": [*variables, {"name": "all_in", "values": [False, True]}],
        "constraints": apart + inside,
    }


def interrupted(*arguments):
    command = [sys.executable, "-P", "-c", CTRL_C_IN_SAT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_ctrl_c_inside_a_sat_call_saves_the_build(tmp_path):
    (file := tmp_path / "model.json").write_text(json.dumps(one_hard_value()))
    ended = interrupted("build", file, "-o", tmp_path / "saved")
    assert (ended.returncode, "Traceback" in ended.stderr) == (130, False), ended.stderr
    portfolio = load_portfolio(tmp_path / "saved")
    assert "interrupted in its stage values" in portfolio.warnings[-1]
    assert verify_portfolio(portfolio) == []


@pytest.mark.parametrize("command", ["build", "check"])
def test_ctrl_c_before_any_solution_is_no_verdict(tmp_path, command):
    (file := tmp_path / "model.json").write_text(json.dumps(pigeons(15, 14)))
    ended = interrupted(command, file)
    assert (ended.returncode, "Traceback" in ended.stderr) == (128 + signal.SIGINT, False), ended.stderr


HUNGRY = """
import resource, sys
from surefoot.cli.main import main
from surefoot.coverage.solving.oracle import Oracle

def hungry(*_):
    size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (size + 2**26, size + 2**26))
    kept = []
    while True:
        kept.append(bytearray(1000))
Oracle.solve = hungry
main(sys.argv[1:])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.parametrize("command", ["build", "check"])
def test_running_out_of_memory_is_a_clear_error(command):
    line = [sys.executable, "-P", "-c", HUNGRY, command, EXAMPLES / "camper.json"]
    ended = subprocess.run(line, capture_output=True, text=True, timeout=120)
    assert (ended.returncode, "Traceback" in ended.stderr) == (4, False), ended.stderr
    assert "ran out of memory" in ended.stderr
