"""Small files that once got a wrong answer or a needless refusal. `expected.json` says what is right."""

import json

import pytest

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.session import Configurator
from surefoot.model import read_problem
from surefoot.model.readers.shops.stock import read_stock

from support import ROOT
from support.commands import run

FAULTS = ROOT / "tests" / "support" / "faults"
EXPECTED = json.loads((FAULTS / "expected.json").read_text())


def test_every_file_has_its_case():
    assert {path.name for path in FAULTS.iterdir()} == {*EXPECTED, "expected.json"}


@pytest.mark.parametrize("name", EXPECTED)
def test_what_was_once_wrong(name):
    """Each is read in full, though `or_tell` would let some be refused."""
    path, wanted, found = FAULTS / name, EXPECTED[name], {}
    checked = run("check", path, "--json", *["--count"] * ("solutions" in wanted))
    assert checked.exit_code == 0, checked.output
    report = json.loads(checked.stdout)
    found["solutions"], found["warns"] = report.get("solutions"), bool(report["warnings"])
    if wanted.keys() & {"from", "configuration", "skus"}:
        configurator, choices = Configurator(build_portfolio(read_problem(path))), wanted.get("choices", {})
        if "from" in wanted:
            found["from"] = configurator.form(choices)["price"]["from"]
        else:
            found |= configurator.open(choices).complete()
    keys = wanted.keys() - {"choices", "or_tell", "today"}
    assert {key: found[key] for key in keys} == {key: wanted[key] for key in keys}


def test_the_sold_out_combinations():
    assert read_stock((FAULTS / "stock-combination.csv").read_bytes()).sold_out == ("tee-sw", "tee-mb")
