"""The product that a command is given, and the answers that are typed for it."""

from collections.abc import Iterable
from pathlib import Path
from typing import cast

import click

from surefoot.client.catalogue import Catalogue
from surefoot.client.types import Problem, Value
from surefoot.coverage.online.views import problem_view
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model import parse_problem
from surefoot.model.readers import read_bytes
from surefoot.storage import load_portfolio
from surefoot.storage.formats.records import is_record


def is_file(name_or_file: str) -> bool:
    """Otherwise it is the name of a problem on a service."""
    return Path(name_or_file).is_file() or "/" in name_or_file


def portfolio_in(path: str) -> Portfolio:
    """A problem file is built first."""
    from surefoot.coverage.build import Unsatisfiable, build_portfolio

    content = read_bytes(path)
    if is_record(content):
        return load_portfolio(path)
    try:
        return build_portfolio(parse_problem(content, source=path))
    except Unsatisfiable as error:
        raise click.ClickException(f"{path}: {error}") from None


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
