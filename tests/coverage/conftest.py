import pytest

from surefoot.coverage.building import admission
from surefoot.coverage.core import thresholds


@pytest.fixture(autouse=True)
def small_components(monkeypatch):
    """Small problems fall into components too, as only large ones otherwise would."""
    monkeypatch.setattr(thresholds, "LEAST_LEVELS_PER_SOLVER", 2)
    monkeypatch.setattr(thresholds, "LEAST_STRETCH_NOGOODS", 2)


@pytest.fixture
def short_ranges_are_long(monkeypatch):
    """Small domains go by intervals and spans too."""
    monkeypatch.setattr(thresholds, "LONG_DOMAIN", 3)
    monkeypatch.setattr(thresholds, "MOST_WAYS_INTO_LONG_DOMAIN", 200)


@pytest.fixture
def numbers_are_listed(monkeypatch):
    """Whatever the model's text suggests."""
    monkeypatch.setattr(admission, "is_better_computed", lambda problem: False)
