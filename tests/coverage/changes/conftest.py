import pytest

from surefoot.coverage.changes import expectations, joint, losses
from surefoot.coverage.portfolio.seeds.search import Searcher


@pytest.fixture(params=["as chosen", "without SAT", "CP-SAT alone"])
def method(request, monkeypatch):
    if request.param != "as chosen":
        for module in (expectations, joint, losses):
            monkeypatch.setattr(module, "is_logical", lambda problem: False)
    if request.param == "CP-SAT alone":
        for name in ("find", "best"):
            monkeypatch.setattr(Searcher, name, lambda *arguments: "unsettled")
