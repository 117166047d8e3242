"""What a build puts into service, and what it warns of."""

import json
from dataclasses import replace

import pytest

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.building.admission import opening
from surefoot.coverage.building.stages import Builder
from surefoot.coverage.core import thresholds
from surefoot.model import read_problem

from support import ROOT
from support.commands import run
from support.rig import CAMPER, edition
from support.service import Worker

FAULTS = ROOT / "tests/support/faults"
TOO_WIDE = {"any_order": 1, "max_bfrs": 1}
NO_TIME_FOR_FORMS = """
from surefoot.coverage.core import thresholds
thresholds.ANSWER_SECONDS = thresholds.WORKER_COMPILE_SECONDS = 0
"""


@pytest.fixture
def hurried_worker(rig, tmp_path):
    """A camper that is built `TOO_WIDE` on it would leave a worker no time for a form."""
    with Worker(tmp_path, rig.server.url, "builds", prelude=NO_TIME_FOR_FORMS):
        yield


def version(rig):
    return rig.http.get("/v1/problems/p").json()["version"]


@pytest.mark.usefixtures("hurried_worker")
def test_a_version_that_is_too_wide_gives_forms_with_no_worker(rig):
    working = rig.http.build("p", edition(1))["version"]
    assert rig.http.build("p", CAMPER, **TOO_WIDE)["version"] == version(rig) != working
    form = rig.http.post("/v1/problems/p/form", json={"choices": {"season": "winter"}, "wait": False}).json()
    assert {option["status"] for it in form["questions"] for option in it["options"]} == {
        "offered",
        "excluded",
    }


UNPRICED = """
variables: [{name: width, range: {min: 300, max: 1000}}]
prices: [{name: blind, variables: [width], table: [[500..799, 80], [800+, 90]]}]
"""


@pytest.mark.parametrize("name", ["tier-gap.yaml", "negative-total.yaml", "unpriced.yaml"])
def test_a_build_has_each_warning_of_check_once(rig, tmp_path, name):
    (file := tmp_path / name).write_text(UNPRICED if name == "unpriced.yaml" else (FAULTS / name).read_text())
    slips = json.loads(run("check", file, "--json").stdout)["warnings"]
    assert slips
    for problem, hold in (("p", False), ("q", True)):
        build = rig.build(problem, file.read_bytes(), hold=hold, filename=name)
        report = rig.http.get(f"/v1/problems/{problem}/coverage", params={"version": "held"} if hold else {})
        assert build["warnings"] == report.json()["warnings"] == slips
    assert list(build_portfolio(read_problem(file)).warnings) == slips
    assert rig.http.get("/internal/problems/p").json()["figures"]["warnings"] == slips


def test_the_first_publish_does_not_wait_for_them(rig):
    build = rig.http.upload("p", (FAULTS / "negative-total.yaml").read_bytes())
    while not (first := rig.store.builds.get(build["id"])).servable:
        rig.tasks.work()
    assert (first.state, first.warnings) == ("running", [])


@pytest.mark.parametrize("any_order", [0, 100_000])
def test_no_time_limit_is_blamed_when_a_stage_has_had_its_usual_time(rig, monkeypatch, any_order):
    def enter(builder, stage):
        monkeypatch.setattr(thresholds, "LOSSY_SECONDS", 0 if stage == "anchor" else 60)
        usual(builder, stage)

    usual = Builder._enter
    monkeypatch.setattr(Builder, "_enter", enter)
    monkeypatch.setattr("surefoot.coverage.building.stages.opening", without_learning)
    warnings = rig.build("p", CAMPER, any_order=any_order)["warnings"]
    assert [warning for warning in warnings if "time limit" in warning] == []


def without_learning(*arguments):
    """So that the ordered BFRs are lossy, as those of a large model are."""
    return replace(opening(*arguments), budget=0)
