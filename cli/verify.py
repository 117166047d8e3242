"""`surefoot verify`."""

import click

from surefoot.cli.flags import progress_bars
from surefoot.coverage.verify import verify_portfolio
from surefoot.storage import load_portfolio


@click.command()
@click.argument("portfolio")
def verify(portfolio: str) -> None:
    """Prove that a saved portfolio has no dead end and loses no value.

    Exits with 0 when proved, 1 on a fault, and 2 if the file cannot be read.
    """
    loaded = load_portfolio(portfolio)
    with progress_bars() as bars:
        bar = bars.add_task("verify", total=1)
        faults = verify_portfolio(loaded, lambda done: bars.update(bar, completed=done))
    if faults:
        raise click.ClickException("\n".join(f"{portfolio}: {fault}" for fault in faults))
    undecided = (loaded.guard.live & ~loaded.consistent).bit_count()
    click.echo(
        f"Proved: {len(loaded.bfrs)} BFRs with no dead end reach all "
        f"{loaded.consistent.bit_count()} consistent values"
        + (", and every solution." if loaded.lossless else ".")
        + (f" The build left {undecided} more values undecided." if undecided else "")
    )
