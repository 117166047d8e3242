import pytest

from surefoot.coverage.core import parts
from surefoot.coverage.online import slices


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    """Small problems fall into parts too, as only large ones otherwise would."""
    monkeypatch.setattr(parts, "_LEAST_LEVELS", 2)
    monkeypatch.setattr(slices, "_LEAST_STRETCH", 2)


@pytest.fixture
def short_ranges_are_long(monkeypatch):
    """Small domains go by intervals and spans too."""
    for module in ("core.guard", "solving.encoding", "solving.pool", "solving.spans", "building.anchors"):
        monkeypatch.setattr(f"surefoot.coverage.{module}.LONG", 3)
    monkeypatch.setattr("surefoot.coverage.core.guard._MOST_WAYS", 200)
