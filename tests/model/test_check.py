"""`surefoot check`, also on public files with known answers."""

import json
import re

import pytest

from surefoot.coverage import diagnosis

from support import EXAMPLES, shared
from support.commands import run


def check(*arguments):
    return run("check", *arguments)


def test_dead_and_forced_values(tmp_path):
    document = {
        "variables": [{"name": "frame", "values": ["steel", "bamboo"]}, {"name": "gears", "values": [1, 8]}],
        "constraints": [
            {"name": "light", "rule": "frame == 'bamboo' -> gears == 1"},
            {"name": "hills", "rule": "gears > 1", "message": "We sell in the Alps."},
        ],
    }
    (model := tmp_path / "bike.json").write_text(json.dumps(document))
    report = json.loads(check(model, "--json").stdout)
    dead = {entry["value"]: [c["name"] for c in entry["constraints"]] for entry in report["dead_values"]}
    assert dead == {"bamboo": ["light", "hills"], 1: ["hills"]}
    assert [entry["value"] for entry in report["forced_values"]] == ["steel", 8]
    assert "We sell in the Alps." in check(model).stdout
    assert [
        check(*more).exit_code
        for more in ([model], [model, "--strict"], [EXAMPLES / "camper.json", "--strict"])
    ] == [0, 1, 0]


@pytest.mark.parametrize(("folder", "start"), [("inputs", ""), ("corpus", "xcsp3/"), ("corpus", "uvl/")])
def test_known_figures(folder, start, monkeypatch):
    monkeypatch.setattr(diagnosis.thresholds, "ALL_REASONS_SECONDS", 0.1)
    for name, expected in json.loads(shared(f"{folder}/expected.json").read_text()).items():
        if not name.startswith(start):
            continue
        quick = expected.get("features", 0) < 700  # the larger ones take too long to count here
        result = check(shared(f"{folder}/{name}"), "--json", *(["--count"] if quick else []))
        report = json.loads(result.stdout)
        assert result.exit_code == (expected["solutions"] == "0"), name
        assert not quick or (report["solutions"] or "0") == expected["solutions"], name
        if report["satisfiable"] and "consistent_values" in expected:
            assert report["values"] - len(report["dead_values"]) == expected["consistent_values"], name
        assert report["variables"] == expected.get("variables", report["variables"]), name


def test_slips_and_runs_of_a_range(tmp_path):
    rules = ["width <= 5000", "width + 2 * depth > 0", "width / 2 < 500", "depth < width"]
    variables = [{"name": "width", "range": {"min": 900, "max": 1100}}, {"name": "depth", "values": [1, 950]}]
    document = {"variables": variables, "constraints": [{"rule": rule} for rule in rules]}
    (model := tmp_path / "shelf.json").write_text(json.dumps(document))
    result = check(model)
    assert re.findall(r"'(.*)' can never fail", result.stderr) == rules[:2]
    assert "write //" in result.stderr
    assert "  width = 1000 to 1100\n    ruled out by width / 2 < 500 (line 1)\n" in result.stdout
