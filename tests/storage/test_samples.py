"""What each format version stored still opens. `make_samples.py` wrote these files."""

import json
from pathlib import Path

import msgpack
import pytest

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.session import Configurator
from surefoot.coverage.verify import verify_portfolio
from surefoot.model import read_problem
from surefoot.model.constraints import KINDS
from surefoot.model.pricing.lines import LINES
from surefoot.storage import load_portfolio
from surefoot.storage.backup import decode_backup, put_snapshot
from surefoot.storage.formats.records import FORMAT

from support import EXAMPLES
from support.rig import finish

SAMPLES = sorted((Path(__file__).parent / "samples").glob("format-*"))


def test_every_format_has_its_samples():
    assert [folder.name for folder in SAMPLES] == [f"format-{version}" for version in range(1, FORMAT + 1)]


def test_portfolio_files_with_every_kind_of_constraint():
    portfolios = [load_portfolio(path) for folder in SAMPLES for path in folder.glob("*.portfolio")]
    assert [verify_portfolio(portfolio) for portfolio in portfolios] == [[]] * len(portfolios)
    assert {c.kind for portfolio in portfolios for c in portfolio.problem.constraints} == set(KINDS)
    assert {line.kind for portfolio in portfolios for line in portfolio.problem.price_lines} == set(LINES)
    for member in (
        "sku_tables",
        "parts",
        "outputs",
        "bill_lines",
        "tail_lines",
        "included_lines",
        "exchange",
        "calendar",
        "tests",
        "drawing",
    ):
        assert any(getattr(portfolio.problem, member) for portfolio in portfolios), member
    assert any(variable.firm for portfolio in portfolios for variable in portfolio.problem.variables)
    assert any(output.money for portfolio in portfolios for output in portfolio.problem.outputs)
    assert any(part.singular for portfolio in portfolios for part in portfolio.problem.parts)
    assert any(portfolio.computed and not portfolio.plans for portfolio in portfolios)  # only seeds serve it


@pytest.mark.parametrize("folder", SAMPLES, ids=lambda folder: folder.name)
def test_each_gives_the_form_of_a_new_build(folder):
    choices, new = {"sleeps": 4, "paint": "moss"}, build_portfolio(read_problem(EXAMPLES / "camper.json"))
    forms = [
        Configurator(p).form(choices, max_price=60_000)
        for p in (load_portfolio(folder / "camper.portfolio"), new)
    ]
    assert forms[0]["questions"] == forms[1]["questions"]


@pytest.mark.parametrize("folder", SAMPLES, ids=lambda folder: folder.name)
def test_a_store(rig, folder):
    expected, http = json.loads((folder / "expected.json").read_text()), rig.http
    for command in msgpack.unpackb((folder / "store.msgpack").read_bytes()):
        rig.redis.execute_command(*command)
    assert http.get("/v1/problems/camper/coverage").json().items() >= expected["report"].items()
    for session in expected["sessions"]:
        assert rig.session(session).json().items() >= session.items()
        assert finish(http, session)["state"] == "complete"
    for session in filter(None, map(expected.get, ("quote", "pens"))):
        assert (
            http.get(f"/v1/sessions/{session['id']}", params={"form": "true"}).json().items()
            >= session.items()
        )
    if stair := expected.get("stair"):
        assert rig.session(stair).json().items() >= stair.items()
    if held := expected.get("held"):
        assert http.get("/v1/problems/caps/diff?version=held").json().items() >= held["diff"].items()
        form = http.post("/v1/problems/caps/form?version=held", json={"choices": {"Size": "M"}})
        assert form.json().items() >= held["form"].items()
    assert http.open("camper", sleeps=4, paint="moss")["routed"] == "on_demand"  # a cached answer
    rebuild = http.post("/v1/problems/camper/builds").json()
    rig.work()
    assert [http.ended(build)["state"] for build in (expected["build"], rebuild)] == ["done", "done"]
    assert http.get("/v1/problems/camper/coverage").json()["demand"] == expected["report"]["demand"]
    if folder.name != f"format-{FORMAT}":  # this release may read other prices from the same file
        session, rebuilt = expected["sessions"][0], rig.store.problems.get("camper").current
        assert rig.session(session).json()["version"] == rebuilt.version
        assert rig.store.sessions.get(session["id"]).portfolio != rebuilt.portfolio


@pytest.mark.parametrize("folder", SAMPLES, ids=lambda folder: folder.name)
def test_a_backup(rig, folder):
    for snapshot in decode_backup((folder / "backup").read_bytes()):
        put_snapshot(rig.store.connection, snapshot, replace=False)
    report = json.loads((folder / "expected.json").read_text())["report"]
    assert rig.http.get("/v1/problems/camper/coverage").json().items() >= report.items()
    assert rig.http.post("/v1/problems/camper/restore").is_success
    assert finish(rig.http, rig.http.open("camper"))["state"] == "complete"
