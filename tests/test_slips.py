"""Small models that shops have reported, and what each must give. The public ones need their data."""

import json

import pytest

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.session import Configurator, Conflict, Missing
from surefoot.model import InputError, read_problem

from support import ROOT, SHARED, shared

OWN = ROOT / "tests/support/slips"
PUBLIC = SHARED / "slips/expected.json"


def cases_in(path):
    return json.loads(path.read_text()) if path.exists() else {}


def completed(problem, request):
    """What `configure` gives for a request."""
    request = dict(request)
    prefer, wishes = request.pop("complete", "default"), request.pop("wishes", None)
    return Configurator(build_portfolio(problem)).open(**request).complete(prefer, wishes=wishes)


def check(path, case):
    if "tell" in case or case.get("or_tell"):
        try:
            told = "\n".join(read_problem(path).warnings)
        except InputError as error:
            told = str(error)
        if told or "tell" in case:
            assert told and (not isinstance(case.get("tell"), str) or case["tell"] in told)
            return
    if case.get("refused"):
        problem = read_problem(path)
        with pytest.raises((Conflict, Missing, InputError)):
            completed(problem, case["request"])
        return
    view = completed(read_problem(path), case["request"])
    view["bill"] = [[item["sku"], item["quantity"]] for item in view.get("bill", ())]
    wanted = {key: case[key] for key in ("price", "net", "bill", "configuration") if key in case}
    assert {key: view[key] for key in wanted} == wanted


@pytest.mark.parametrize("name", cases_in(OWN / "expected.json"))
def test_a_slip(name):
    check(OWN / name, cases_in(OWN / "expected.json")[name])


def test_each_public_slip_that_has_no_copy_here():
    own = cases_in(OWN / "expected.json")
    for name, case in cases_in(shared("slips/expected.json")).items():
        case.pop("today", None)
        if own.get(name) != case:
            check(PUBLIC.parent / name, case)
