"""`surefoot prepare`."""

import click

from surefoot.coverage.portfolio.seeds import search


@click.command()
def prepare() -> None:
    """Compile the search for this machine, so that the first start need not.

    It takes about a minute, and nothing once it has been done. The result is kept in the user's cache folder.
    """
    search.prepare()
