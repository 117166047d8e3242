"""`surefoot verify`."""

import click

from surefoot.cli.flags import progress_bars
from surefoot.coverage.portfolio.records import ORDERED_GAPS, Portfolio
from surefoot.coverage.report import coverage_report
from surefoot.coverage.verify import verify_portfolio
from surefoot.coverage.verifying import seeds, sweeps
from surefoot.storage import load_portfolio


@click.command()
@click.argument("portfolio")
def verify(portfolio: str) -> None:
    """Check that a saved portfolio has no dead end and loses no value.

    For a listed model that is a proof. For a computed one, a part is only sampled, and the report says which.

    Exits with 0 if no fault is found, 1 on a fault, and 2 if the file cannot be read.
    """
    loaded = load_portfolio(portfolio)
    with progress_bars() as bars:
        bar = bars.add_task("verify", total=1)
        faults = verify_portfolio(loaded, lambda done: bars.update(bar, completed=done))
    if faults:
        raise click.ClickException("\n".join(f"{portfolio}: {fault}" for fault in faults))
    click.echo(_verdict(loaded))


def _verdict(portfolio: Portfolio) -> str:
    report = coverage_report(portfolio)
    values, ordered = report["values"], report["ordered"]
    reach = f"{ordered['covered']} of" if ordered["covered"] < values["consistent"] else "all"
    text = f"{'Checked' if portfolio.computed else 'Proved'}: {report['bfrs']} BFRs with no dead end "
    text += f"reach {reach} {values['consistent']} consistent values"
    text += ", and every solution." if ordered["lossless"] else "."
    if gap := ordered.get("limited_by"):
        text += f" In order they reach no more, as {ORDERED_GAPS[gap]}."
    if portfolio.any_order:
        text += " The any-order BFR has exactly the solutions."
    if portfolio.computed:
        text += f" {seeds.SUMMARY}" + (f" {sweeps.SUMMARY}" if portfolio.plans else "")
    if values["undecided"]:
        text += f" The build left {values['undecided']} more values undecided."
    return text
