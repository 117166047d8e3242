"""`surefoot experiment`."""

import os
from importlib.util import find_spec
from pathlib import Path

import click

from surefoot.cli.experiment.plan import PRESETS, trials_of
from surefoot.cli.experiment.results import Results
from surefoot.cli.experiment.runner import run_trials
from surefoot.cli.experiment.tables import tables
from surefoot.model.errors import InputError


@click.command()
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default="experiment",
    help="The folder for the results.",
)
@click.option("--preset", type=click.Choice(list(PRESETS)), default="full", help="How many trials.")
@click.option(
    "--study",
    "studies",
    type=click.Choice(list(PRESETS["full"])),
    multiple=True,
    help="Only this one; may be repeated.",
)
@click.option("--instances", type=click.IntRange(1), help="At most so many instances a point.")
@click.option("--jobs", type=click.IntRange(1), help="Processes; by default, one a core.")
def experiment(
    output: Path, preset: str, studies: tuple[str, ...], instances: int | None, jobs: int | None
) -> None:
    """Run the experiment of the BFRB paper, and the portfolio on the same problems.

    Writes results.csv, tables.md and plots. A second run into the same folder goes on where the first ended.
    """
    try:
        output.mkdir(parents=True, exist_ok=True)
        trials = trials_of(preset, instances, studies)
        results = Results(run_trials(trials, output / "trials.jsonl", jobs or os.cpu_count() or 1))
        results.write_csv(output / "results.csv")
        (output / "tables.md").write_text(text := tables(results), encoding="utf-8")
        click.echo(text)
        if find_spec("matplotlib"):
            from surefoot.cli.experiment.plots import draw_all

            draw_all(results, output)
        else:
            click.echo("Warning: for plots, install Surefoot with its extra `plots` and run again", err=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", source=str(output)) from None
