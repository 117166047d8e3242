import pytest

from surefoot.coverage.core import parts
from surefoot.coverage.online import slices


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    """Small problems fall into parts too, as only large ones otherwise would."""
    monkeypatch.setattr(parts, "_LEAST_LEVELS", 2)
    monkeypatch.setattr(slices, "_LEAST_STRETCH", 2)
