"""`surefoot mcp`."""

from importlib.util import find_spec

import click

from surefoot.cli.flags import url_flag
from surefoot.client import Client, ServiceError


@click.command()
@url_flag
def mcp(url: str) -> None:
    """Offer a service's sessions to an agent, as an MCP server on standard input and output."""
    if find_spec("mcp") is None:
        raise click.ClickException(
            "this needs the `mcp` extra; in Surefoot's folder, run: pip install '.[mcp]'"
        )
    from surefoot.client.mcp_server import make_server

    try:
        with Client(url) as client:
            make_server(client).run("stdio")
    except ServiceError as error:
        raise click.ClickException(str(error)) from None
