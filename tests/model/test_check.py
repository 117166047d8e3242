"""`surefoot check`, also on public files with known answers."""

import json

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
    monkeypatch.setattr(diagnosis, "_REASONS_SECONDS", 0.1)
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
