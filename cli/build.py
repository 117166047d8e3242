"""`surefoot build`."""

import json
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from surefoot.cli.flags import build_flags, build_progress, summary
from surefoot.coverage.build import (
    FailedTests,
    Interrupted,
    Options,
    OutOfTime,
    Unsatisfiable,
    build_portfolio,
)
from surefoot.coverage.report import coverage_report
from surefoot.model import InputError, read_problem
from surefoot.model.orders import parse_orders
from surefoot.model.readers import read_bytes
from surefoot.storage.formats.portfolio import encode_portfolio, write_whole


class NoSolutionInTime(click.ClickException):
    exit_code = 3


@click.command()
@click.argument("file")
@click.option(
    "-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="Save the portfolio here."
)
@build_flags
@click.option("--json", "as_json", is_flag=True, help="Print the coverage report as JSON.")
def build(
    file: str,
    output: Path | None,
    ask: str | None,
    format: str | None,
    product: str | None,
    orders: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Build a portfolio, with no server.

    Exits with 0 when built, 1 if there is no solution or a test fails, 2 on bad input, 3 if time runs out
    before any solution is found, and 4 if memory runs out. Ctrl-C saves the best portfolio so far, and exits
    with 130.
    """
    began, options = time.monotonic(), Options(**flags)
    problem = read_problem(file, format=format, product=product)
    if output and not output.parent.is_dir():
        raise InputError("its folder does not exist", source=str(output))
    if (
        output
        and output.exists()
        and any(output.samefile(given) for given in (file, orders) if given and Path(given).exists())
    ):
        raise InputError("is an input, and would be overwritten", source=str(output))
    interrupted = False
    try:
        problem = problem.asking([name.strip() for name in ask.split(",")]) if ask else problem
        notes: list[str] = []
        rows = parse_orders(read_bytes(orders), problem, source=orders, warnings=notes) if orders else None
        problem = replace(problem, warnings=(*problem.warnings, *(f"{orders}, {note}" for note in notes)))
        if limit := options.time_limit:  # reading counts too, and writing will take about as long
            reading = time.monotonic() - began
            options = replace(options, time_limit=max(limit - reading - min(reading, limit / 10), 1e-9))
        with build_progress() as progress:
            portfolio = build_portfolio(problem, options, orders=rows, progress=progress)
    except Interrupted as stop:
        portfolio, interrupted = stop.portfolio, True
    except InputError as error:
        raise error.within(source=file) from None
    except (Unsatisfiable, FailedTests) as error:
        raise click.ClickException(f"{file}: {error}") from None
    except OutOfTime:
        raise NoSolutionInTime(f"{file}: the time limit passed before any solution was found") from None
    record = encode_portfolio(portfolio)
    report = coverage_report(portfolio, len(record))
    for warning in portfolio.warnings:
        click.echo(f"Warning: {file}: {warning}", err=True)
    if output:
        try:
            write_whole(output, record)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", source=str(output)) from None
    click.echo(json.dumps(report, indent=2) if as_json else summary(report))
    if interrupted:
        raise click.exceptions.Exit(130)
