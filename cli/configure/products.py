"""The product that a command is given, and the answers that are typed for it."""

from collections.abc import Iterable
from pathlib import Path
from typing import cast

import click

from surefoot import model
from surefoot.client.catalogue import Catalogue
from surefoot.client.types import Problem, Value
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.options import Options
from surefoot.coverage.online.views import problem_view
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model import parse_problem
from surefoot.model.readers import read_bytes
from surefoot.storage import load_portfolio
from surefoot.storage.formats.records import is_record


def is_file(name_or_file: str) -> bool:
    """Otherwise it is the name of a problem on a service."""
    return Path(name_or_file).is_file() or "/" in name_or_file


def portfolio_in(path: str, for_one_product: bool = False) -> Portfolio:
    """A problem file is built first."""
    from surefoot.coverage.build import Unsatisfiable, build_portfolio

    content = read_bytes(path)
    if is_record(content):
        return load_portfolio(path)
    problem = parse_problem(content, source=path)
    try:
        return _first_portfolio(problem) if for_one_product else build_portfolio(problem)
    except Unsatisfiable as error:
        raise click.ClickException(f"{path}: {error}") from None


def _first_portfolio(problem: model.Problem) -> Portfolio:
    """It can serve after the build's first stage. The later ones make many requests quicker, and count."""
    from surefoot.coverage.building.stages import Builder

    builder = Builder.start(problem, Options(), FOREVER)
    while not builder.draft.servable:
        builder.advance(FOREVER)
    return builder.draft.best


def catalogue_of(portfolio: Portfolio) -> Catalogue:
    return Catalogue(cast(Problem, problem_view(portfolio.problem)))


def named_values(catalogue: Catalogue, typed: Iterable[str], flag: str, example: str) -> dict[str, Value]:
    """Each is typed as NAME=VALUE."""
    wishes = {}
    for name, sign, value in (entry.partition("=") for entry in typed):
        if not sign:
            raise click.BadParameter(f"expected NAME=VALUE, as in {example}", param_hint=flag)
        wishes[name] = value
    return catalogue.choices(wishes)
