"""The quick preset of `surefoot experiment`."""

import csv
import statistics

from support.commands import run


def shares(rows, study, variant):
    return [float(row["share"]) for row in rows if (row["study"], row["variant"]) == (study, variant)]


def test_the_quick_preset_runs_and_resumes(tmp_path):
    command, journal = ("experiment", "--preset", "quick", "-o", tmp_path), tmp_path / "trials.jsonl"
    first = run(*command, "--study", "online", "--jobs", "1")
    assert (first.exit_code, first.output.count("## "), len(list(tmp_path.glob("*.png")))) == (0, 1, 1)
    *finished, last = journal.read_text().splitlines(keepends=True)
    journal.write_text("".join(finished) + last[:30])
    result = run(*command)
    assert (result.exit_code, "| dense 0.33 | 26.59 (20) |" in result.output) == (0, True)
    lines = journal.read_text().splitlines(keepends=True)
    assert (lines[: len(finished)], len(lines)) == (finished, 1 + 2 + 4 + 8 + 8 + 20)

    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert statistics.fmean(shares(rows, "single", "max-deg")) < 0.8
    assert statistics.fmean(shares(rows, "portfolio", "portfolio")) > 0.9
    assert sum(shares(rows, "probing", "probing")) > sum(shares(rows, "probing", "one seed"))
    assert sum(shares(rows, "online", "MAC")) > sum(shares(rows, "online", "check"))
    assert shares(rows, "budget", "one BFR")[0] < shares(rows, "budget", "one BFR")[-1] == 1
    pictures = {path.stem for path in tmp_path.glob("*.png") if path.read_bytes()[1:4] == b"PNG"}
    assert pictures == {"backtracks", "share", "checks", "probing", "online", "growth", "budget"}


def test_a_damaged_journal_is_named_and_kept(tmp_path):
    (journal := tmp_path / "trials.jsonl").write_text("\nnotes")
    result = run("experiment", "--preset", "quick", "-o", tmp_path)
    assert (result.exit_code, journal.read_text()) == (2, "\nnotes")
    assert "trials.jsonl" in result.output and "line 2: is not the result of a trial" in result.output
