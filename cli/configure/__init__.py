"""`surefoot configure`: a session in the terminal."""

import json
import math
from functools import partial
from typing import Any

import click

from surefoot import client
from surefoot.cli.configure.products import catalogue_of, is_file, named_values, portfolio_in
from surefoot.cli.configure.terminal import Terminal
from surefoot.cli.flags import context_flag, url_flag
from surefoot.client.catalogue import Catalogue
from surefoot.client.types import Value, View
from surefoot.coverage import session as local
from surefoot.model import InputError
from surefoot.model.readers import read_bytes

_PRINTED = ("configuration", "price", "currency", "parts", "lines", "skus", "choices", "max_price")
_PRINTED_IF_ANY = ("net", "included_taxes", "decimals", "outputs", "bill", "limits", "context")


def _is_number(found: object) -> bool:
    return type(found) is int or (type(found) is float and math.isfinite(found))


def _read_quote(path: str) -> dict[str, Any]:
    try:
        saved = json.loads(read_bytes(path))
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}", f"line {error.lineno}", source=path) from None
    except (UnicodeDecodeError, RecursionError):
        raise InputError("is not JSON", source=path) from None
    if not isinstance(saved, dict) or not isinstance(choices := saved.get("choices"), dict):
        raise InputError("expected an object of names and values", "choices", source=path)
    for name, value in choices.items():
        if not (isinstance(value, str | bool) or _is_number(value)):
            raise InputError("expected a string, a number or a boolean", f"choices.{name}", source=path)
    if (limit := saved.get("max_price")) is not None and not _is_number(limit):
        raise InputError("expected a number", "max_price", source=path)
    for key in ("limits", "context"):
        if not isinstance(saved.get(key) or {}, dict):
            raise InputError("expected an object", key, source=path)
    # Without its date, so that it is priced as of today.
    context = {name: value for name, value in (saved.get("context") or {}).items() if name != "date"}
    return {
        "choices": choices,
        "max_price": limit,
        "limits": saved.get("limits"),
        "context": context,
        "lenient": True,
    }


def _context(catalogue: Catalogue, opening: dict[str, Any], typed: tuple[str, ...]) -> dict[str, Value]:
    """A quote's context, with what the flags set. What is merely the default is not sent."""
    context = dict(opening.get("context", {}))
    context = {name: value for name, value in context.items() if value != catalogue[name].get("default")}
    return context | named_values(catalogue, typed, "--context", "market=ch")


def _from_file(path: str, opening: dict[str, Any], context: tuple[str, ...]) -> View | None:
    portfolio = portfolio_in(path)
    catalogue = catalogue_of(portfolio)
    opening["context"] = _context(catalogue, opening, context)
    configurator = local.Configurator(portfolio)
    return Terminal(configurator.open(**opening), lambda: catalogue, configurator.form).run()


@click.command()
@click.argument("name_or_file")
@url_flag
@click.option("--max-price", type=float, help="Offer only what keeps the total within this.")
@context_flag
@click.option(
    "--quote", metavar="FILE", help="Go on from the result of an earlier run, as far as it still fits."
)
def configure(
    name_or_file: str, url: str, max_price: float | None, context: tuple[str, ...], quote: str | None
) -> None:
    """Configure a product in the terminal, and print the result as JSON.

    Takes a portfolio file, a problem file to build first, or the name of a problem on a service.
    Exits with 1 if you quit before the end.
    """
    opening = _read_quote(quote) if quote else {}
    if max_price is not None:
        if not _is_number(max_price):
            raise click.BadParameter("expected a finite number", param_hint="--max-price")
        opening["max_price"] = max_price
    try:
        if is_file(name_or_file):
            view = _from_file(name_or_file, opening, context)
        else:
            with client.Client(url) as service:
                if context or opening.get("context"):
                    opening["context"] = _context(Catalogue(service.problem(name_or_file)), opening, context)
                session = service.open(name_or_file, wait=False, **opening)
                stateless = partial(service.form, name_or_file)
                view = Terminal(session, lambda: Catalogue(service.problem(name_or_file)), stateless).run()
    except (client.Conflict, local.Conflict) as conflict:
        raise click.ClickException(str(conflict)) from None
    except client.ServiceError as error:
        raise click.ClickException(f"{name_or_file} is not a file, and {error}") from None
    if view is None:
        raise SystemExit(1)
    keys = (*_PRINTED, *(key for key in _PRINTED_IF_ANY if key in view))
    click.echo(json.dumps({key: view.get(key) for key in keys}, indent=2))
