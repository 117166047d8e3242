"""`surefoot draw`."""

import json
from pathlib import Path
from typing import Any

import click

from surefoot import client
from surefoot.cli.configure.products import catalogue_of, is_file, named_values, portfolio_in
from surefoot.cli.flags import context_flag, url_flag
from surefoot.client.catalogue import Catalogue
from surefoot.client.types import DrawingFormat
from surefoot.coverage import session as local
from surefoot.model import InputError


@click.command()
@click.argument("name_or_file")
@click.argument("choices", nargs=-1, metavar="[NAME=VALUE]...")
@url_flag
@context_flag
@click.option("-o", "--output", metavar="FILE", help="Write it there, and not to standard output.")
@click.option("--json", "as_json", is_flag=True, help="Give the shapes as data, in place of SVG.")
def draw(
    name_or_file: str,
    choices: tuple[str, ...],
    url: str,
    context: tuple[str, ...],
    output: str | None,
    as_json: bool,
) -> None:
    """Draw a product as SVG. What the choices leave open takes its default.

    Takes a portfolio file, a problem file, or the name of a problem on a service.
    """
    format: DrawingFormat = "data" if as_json else "svg"

    def request(catalogue: Catalogue) -> dict[str, Any]:
        return {
            "choices": named_values(catalogue, choices, "NAME=VALUE", "width=1200"),
            "context": named_values(catalogue, context, "--context", "market=ch"),
            "complete": "nearest",
            "drawing": format,
        }

    try:
        if is_file(name_or_file):
            portfolio = portfolio_in(name_or_file, for_one_product=True)
            form: Any = local.Configurator(portfolio).form(**request(catalogue_of(portfolio)))
        else:
            with client.Client(url) as service:
                form = service.form(name_or_file, **request(Catalogue(service.problem(name_or_file))))
    except (client.Conflict, local.Conflict, local.NoAnswer) as error:
        raise click.ClickException(str(error) or "the solver could not settle this in time") from None
    except client.ServiceError as error:
        raise click.ClickException(f"{name_or_file} is not a file, and {error}") from None
    if (drawing := form["completed"].get("drawing")) is None:
        raise InputError("the model has no 'drawing'", source=name_or_file)
    if missing := form.get("missing"):
        click.echo(f"Guessed, since no answer was given: {', '.join(missing)}", err=True)
    if drawing.get("cut"):
        click.echo("The drawing has too many shapes, so the last are left out.", err=True)
    _write(json.dumps(drawing) if as_json else drawing["svg"], output)


def _write(text: str, output: str | None) -> None:
    """Any encoding can hold it, and no character of it can steer a terminal."""
    content = text.encode("ascii", "xmlcharrefreplace") + b"\n"
    if output is None:
        click.echo(content, nl=False)
        return
    try:
        Path(output).write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", source=output) from None
