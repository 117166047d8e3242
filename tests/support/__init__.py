"""Helpers that tests share."""

import json
import os
from pathlib import Path

import pytest

from surefoot.model import parse_problem

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
SHARED = Path(os.environ.get("SUREFOOT_SHARED", ROOT.parent / "shared"))


def shared(path):
    """A file of the public data, which is not part of the repository."""
    if not (SHARED / path).exists():
        pytest.skip(f"public data is absent: {path}")
    return SHARED / path


def problem_of(document):
    return parse_problem(json.dumps(document).encode(), source="test.json")
