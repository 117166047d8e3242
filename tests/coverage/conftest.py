import pytest

from surefoot.coverage import parts


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    """Small problems fall into parts too, as only large ones otherwise would."""
    monkeypatch.setattr(parts, "_LEAST_LEVELS", 2)
