"""The commands, as a user calls them."""

import json
import shutil
import signal
import subprocess
from itertools import combinations

import pytest

from surefoot.cli.main import main

from support import EXAMPLES
from support.commands import run
from support.problems import pigeons
from support.service import SUREFOOT

CAMPER = str(EXAMPLES / "camper.json")


def write(path, document):
    path.write_text(json.dumps(document))
    return path


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "camper.portfolio"
    result = run("build", CAMPER, "-o", path, "--json")
    assert json.loads(result.stdout)["bytes"] == path.stat().st_size
    return path


def test_every_command_has_help():
    names = main.list_commands(None)
    assert {"up", "api", "worker", "build", "verify", "push", "configure"} <= set(names)
    assert [run(name, "--help").exit_code for name in names] == [0] * len(names)


def test_verify(saved, tmp_path):
    assert "no dead end reach all 59 consistent values, and every solution" in run("verify", saved).stdout
    data = saved.read_bytes()
    for content, words in (
        (data[:-9] + bytes([data[-9] ^ 1]) + data[-8:], "checksum"),
        (data[:100], "damaged"),
        (b"{}", "not a Surefoot portfolio"),
    ):
        (tmp_path / "bad").write_bytes(content)
        result = run("verify", tmp_path / "bad")
        assert (result.exit_code, words in result.stderr, "bad" in result.stderr) == (2, True, True)


def test_exit_codes_of_build_and_an_old_file_is_kept(tmp_path):
    output = tmp_path / "out"
    output.write_text("old")
    for arguments, code, words in (
        ([write(tmp_path / "none.json", pigeons(3, 2))], 1, "none.json: the problem has no solution"),
        ([tmp_path / "absent.json"], 2, "absent.json: cannot be read"),
        ([CAMPER, "--ask", "roof,roof"], 2, "twice"),
        ([CAMPER, "--nogoods", "-1"], 2, "nogoods"),
        ([write(tmp_path / "hard.json", pigeons(14, 13)), "--time-limit", "0.2"], 3, "time limit"),
    ):
        result = run("build", *arguments, "-o", output, "--json")
        assert (result.exit_code, result.stdout, output.read_text()) == (code, "", "old")
        assert words in result.stderr


def test_build_does_not_overwrite_its_input(tmp_path):
    model = shutil.copy(CAMPER, tmp_path)
    assert "would be overwritten" in run("build", model, "-o", model).stderr


def test_push_follows_a_batch_past_its_failures(http, name, tmp_path):
    good = shutil.copy(EXAMPLES / "three-colours.json", tmp_path / f"{name}.json")
    none = write(tmp_path / f"{name}-none.json", pigeons(3, 2))
    result = run("push", none, tmp_path / "absent.json", good, "--url", http.url, "--json")
    assert [build["state"] for build in json.loads(result.stdout)] == ["failed", "failed", "done"]
    assert result.exit_code == 2
    (tmp_path / "orders.csv").write_text("X,Y\nred,red\nred,blue\n")
    result = run("push", good, "--url", http.url, "--nogoods", 0, "--orders", tmp_path / "orders.csv")
    assert (result.exit_code, "1 reached of 1 valid, 1 invalid" in result.stdout) == (0, True)


def test_the_options_of_the_method_reach_the_workers(http, name):
    method = ("--nogoods", 0, "--max-bfrs", 1, "--arc-consistency", "once", "--patience", 1, "--no-put-back")
    shares = set()
    for flags in (
        ("--heuristic", "max-dom"),
        ("--heuristic", "min-dom"),
        ("--heuristic", "min-dom", "--no-seeded"),
    ):
        assert run("push", CAMPER, "--url", http.url, "--name", name, *method, *flags).exit_code == 0
        served = http.get(f"/v1/problems/{name}/coverage").json()["solutions"]
        assert served == json.loads(run("build", CAMPER, "--json", *method, *flags).stdout)["solutions"]
        shares.add(served["share"])
    assert len(shares) == 3
    assert http.put(f"/v1/problems/{name}", params={"heuristic": "best"}, content=b"{}").status_code == 422


def test_a_build_shows_progress_in_a_pipe_and_saves_on_ctrl_c(tmp_path):
    """A bird may stay out, so solutions are easy to find, and the build goes on for long after."""
    names = [f"bird{number}" for number in range(16)]
    rules = [{"rule": f"{a} == 0 or {a} != {b}"} for a, b in combinations(names, 2)]
    file, output = tmp_path / "birds.json", tmp_path / "birds.portfolio"
    file.write_text(
        json.dumps(
            {"variables": [{"name": n, "values": list(range(16))} for n in names], "constraints": rules}
        )
    )
    command = [*SUREFOOT, "build", file, "-o", output, "--any-order", str(10**9)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=allow_ctrl_c
    ) as build:
        assert any(line.endswith("% compile\n") for line in build.stderr)
        build.send_signal(signal.SIGINT)
        summary, warnings = build.communicate()
    assert (build.returncode, "256 covered of 256" in summary) == (130, True)
    assert "interrupted in its stage compile" in warnings
    assert run("verify", output).exit_code == 0


def allow_ctrl_c():
    """A job in the background inherits that the signal is ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
