"""Flags and output that several commands share."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from surefoot.coverage.core.options import Options
from surefoot.coverage.portfolio.records import ORDERED_GAPS
from surefoot.model.readers import FORMATS

F = TypeVar("F", bound=Callable[..., Any])

_LINE_SECONDS = 2.0

url_flag = click.option("--url", envvar="SUREFOOT_URL", default="http://127.0.0.1:8000", help="The service.")
context_flag = click.option(
    "--context", multiple=True, metavar="NAME=VALUE", help="What the shop sets, such as market=ch or a date."
)
product_flag = click.option("--product", metavar="NAME", help="Which one, if the file holds several.")


def _click_type(hint: Any) -> Any:
    if get_origin(hint) is Literal:
        return click.Choice(get_args(hint))
    return _click_type(get_args(hint)[0]) if get_args(hint) else hint


def build_flags(command: F) -> F:
    """`--ask`, `--format`, `--product`, `--orders` and a flag for each field of Options."""
    hints = get_type_hints(Options)
    for option in reversed(fields(Options)):
        flag, kind = f"--{option.name.replace('_', '-')}", _click_type(hints[option.name])
        if kind is bool:
            flag += f"/--no-{flag[2:]}"
        command = click.option(flag, type=kind, default=option.default, help=option.metadata.get("help"))(
            command
        )
    command = click.option("--orders", metavar="FILE", help="Past orders, which steer the build.")(command)
    command = product_flag(command)
    command = click.option("--format", type=click.Choice(list(FORMATS)), help="By default, detected.")(
        command
    )
    return click.option("--ask", metavar="A,B", help="Ask these, in this order, and hide the rest.")(command)


def progress_bars() -> Progress:
    """On standard error, and only in a terminal."""
    console = Console(file=sys.__stderr__)  # past `plain_output`, since a bar needs its control codes
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


@contextmanager
def build_progress() -> Iterator[Callable[[str, float], None]]:
    """A bar in a terminal. Elsewhere a line now and then, also while a stage has nothing new to report."""
    bars, began, done = progress_bars(), time.monotonic(), threading.Event()
    bar = bars.add_task("read", total=1)

    def print_lines() -> None:
        while not done.wait(_LINE_SECONDS):
            (task,) = bars.tasks
            click.echo(
                f"{time.monotonic() - began:5.0f} s {task.completed:4.0%} {task.description}", err=True
            )

    if bars.disable:
        threading.Thread(target=print_lines, daemon=True).start()
    try:
        with bars:
            yield lambda stage, share: bars.update(bar, description=stage, completed=share)
    finally:
        done.set()


def summary(report: Mapping[str, Any]) -> str:
    """A coverage report in a few lines."""
    values, solutions, demand = report["values"], report["solutions"], report["demand"]
    dead = values["total"] - values["consistent"] - values["undecided"]
    total = solutions["total"] or "not counted in time"
    if len(total) > 24 and solutions["total"]:
        total = f"{total[0]}.{total[1:3]}e{len(total) - 1}"
    share = "unknown share" if solutions["share"] is None else f"{100 * solutions['share']:.3g}%"
    method = solutions["method"]
    if "interval" in solutions:
        method += ", {:.3g}% to {:.3g}%".format(*(100 * end for end in solutions["interval"]))
    lines = [
        f"values     {values['covered']} covered of {values['consistent']} consistent, "
        f"{dead} dead, {values['undecided']} undecided",
        f"solutions  {total}; {share} reached ({method})",
        f"portfolio  {report['bfrs']} of at most {report['bfr_limit']} BFRs, {report['nogoods']} nogoods, "
        f"{report['bytes']:,} bytes{', lossless' if report['lossless'] else ''}",
    ]
    if ordered := report.get("ordered"):  # an older service has none
        notes = [
            f"{ordered['covered']} values covered",
            "lossless" if ordered["lossless"] else "not lossless",
        ]
        notes += [ORDERED_GAPS[ordered["limited_by"]]] if "limited_by" in ordered else []
        lines.append(f"in order   {', '.join(notes)}")
    if any_order := report.get("any_order"):
        left = report["variables"] - any_order["variables"]
        served = f"{left} variables need a worker" if left else "no click needs a worker"
        lines.append(f"any order  {served}")
    if demand:
        lines.append(
            f"orders     {demand['reached']} reached of {demand['valid']} valid, {demand['invalid']} invalid"
        )
        lines += (f"           {row['place']}: {row['reason']}" for row in demand["invalid_rows"][:5])
    return "\n".join(lines)
