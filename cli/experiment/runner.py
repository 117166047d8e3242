"""Runs trials on all cores, and keeps each result in a journal as soon as it is there."""

import json
import multiprocessing
import signal
from pathlib import Path

from surefoot.cli.experiment.plan import Trial
from surefoot.cli.experiment.studies import Row, run_trial
from surefoot.cli.flags import progress_bars
from surefoot.model.errors import InputError

_FORMAT = 1


def _resume(journal: Path) -> dict[Trial, list[Row]]:
    """A last line that a kill cut short is dropped."""
    content, done = journal.read_bytes() if journal.exists() else b"", {}
    lines = content.splitlines(keepends=True)
    torn = lines.pop() if lines and lines[-1][:1] == b"{" and lines[-1][-1:] not in b"\r\n" else b""
    for number, line in enumerate(lines, 1):
        if line.isspace():
            continue
        try:
            entry = json.loads(line)
            if entry["format"] > _FORMAT:
                raise InputError("is from a newer release", f"line {number}", source=str(journal))
            done[Trial(*entry["trial"])] = [dict(row) for row in entry["rows"]]
        except InputError:
            raise
        except (ValueError, TypeError, KeyError):
            cause = "is not the result of a trial; delete the line, and the trial runs again"
            raise InputError(cause, f"line {number}", source=str(journal)) from None
    if torn:
        with journal.open("r+b") as file:
            file.truncate(len(content) - len(torn))
    return done


def run_trials(trials: list[Trial], journal: Path, jobs: int) -> list[Row]:
    done = _resume(journal)
    if left := [trial for trial in trials if trial not in done]:
        context = multiprocessing.get_context("spawn")
        with (
            context.Pool(jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool,
            journal.open("a", encoding="utf-8") as file,
            progress_bars() as bars,
        ):
            bar = bars.add_task("trials", total=len(trials), completed=len(trials) - len(left))
            for trial, rows in pool.imap_unordered(run_trial, left):
                print(json.dumps({"format": _FORMAT, "trial": trial, "rows": rows}), file=file, flush=True)
                done[trial] = rows
                bars.update(bar, advance=1, description=trial.study)
    return [trial._asdict() | row for trial in trials for row in done[trial]]
