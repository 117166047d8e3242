"""`surefoot diff`."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import click

from surefoot.cli.flags import product_flag
from surefoot.coverage.changes.diff import compare
from surefoot.coverage.changes.naming import example_text, money_text, rule_text
from surefoot.coverage.core.clock import FOREVER
from surefoot.model import Problem, read_problem
from surefoot.model.orders import parse_orders
from surefoot.model.readers import FORMATS, read_bytes
from surefoot.model.variables import quote

_SHOWN = 20  # lines of one list
_NOT_COMPARED = "Only configurations and prices are compared: not labels, drawings, outputs or the bill."
_Json = Mapping[str, Any]


@click.command()
@click.argument("old")
@click.argument("new")
@click.option("--orders", metavar="FILE", help="Past orders: count those that are no longer possible.")
@click.option("--ask", metavar="A,B", help="In both, ask these and hide the rest.")
@click.option("--format", type=click.Choice(list(FORMATS)), help="Of both. By default, detected.")
@product_flag
@click.option("--time-limit", type=click.FloatRange(0, min_open=True), default=120.0, help="In seconds.")
@click.option("--json", "as_json", is_flag=True, help="Print the report as JSON.")
def diff(
    old: str,
    new: str,
    orders: str | None,
    ask: str | None,
    format: str | None,
    product: str | None,
    time_limit: float,
    as_json: bool,
) -> None:
    """Compare two versions of a model by their configurations and prices.

    Exits with 0 if both mean the same, 1 if not, 2 on bad input, 3 if no change was found but something is
    undecided, and 4 if memory runs out.
    """

    def read(file: str) -> Problem:
        problem = read_problem(file, format=format, product=product)
        return problem.asking([name.strip() for name in ask.split(",")]) if ask else problem

    before, after = read(old), read(new)
    rows = parse_orders(read_bytes(orders), before, source=orders) if orders else None
    report = compare(before, after, FOREVER.within(time_limit), rows)
    click.echo(json.dumps(report, indent=2) if as_json else "\n".join(report_lines(report)))
    raise click.exceptions.Exit({True: 0, False: 1, None: 3}[report["same"]])


def report_lines(report: _Json) -> Iterator[str]:
    """Only what has changed, or is undecided."""
    if report["same"] is not False:
        yield "Both mean the same." if report["same"] else "No change was found."
        yield _NOT_COMPARED
    yield from _prices(report["prices"])
    if report["settings"]:
        yield "Settings changed:"
    for it in report["settings"]:
        yield f"  {it['name']}, {it['setting']}: {quote(it['old'])} -> {quote(it['new'])}"
    yield from _configurations(report)
    yield from _values(report)
    yield from _names(report)
    if orders := report["orders"]:
        yield f"Past orders that are no longer possible: {orders['impossible']:,} of {orders['orders']:,}"
        yield from (f"  {row['place']}: {example_text(row)}" for row in orders["rows"])
        yield from _more(orders["impossible"] - len(orders["rows"]))
    if report["undecided"]:
        yield "Left undecided:"
        yield from (f"  {question}" for question in report["undecided"])


def _configurations(report: _Json) -> Iterator[str]:
    for kind, lacks in (("lost", "the value is gone"), ("gained", "the value is new")):
        if not report[kind]["any"]:
            continue
        yield f"Configurations were {kind}:"
        for example in report[kind]["examples"]:
            yield f"  {example_text(example) or 'all of them'}"
            if example["rules"]:
                yield from _because(example["rules"], in_the_past=kind == "gained")
            else:
                yield f"    {lacks}"
        if report[kind]["more"]:
            yield "  and more"


def _values(report: _Json) -> Iterator[str]:
    titles = {"died": "died", "revived": "came alive", "added": "were added", "removed": "were removed"}
    for kind, title in titles.items():
        count, listed = report[kind]["count"], report[kind]["values"][:_SHOWN]
        if not count:
            continue
        yield f"Values that {title}: {count:,}"
        for entry in listed:
            last = f" to {entry['to']}" if "to" in entry else ""
            last += f" ({entry['count']:,} of them)" if entry.get("scattered") else ""
            yield f"  {entry['variable']} = {quote(entry['value'])}{last}"
            yield from _because(entry.get("rules", ()), in_the_past=kind == "revived")
        yield from _more(count - sum(entry["count"] for entry in listed))


def _more(count: int) -> list[str]:
    return [f"  and {count:,} more"] if count > 0 else []


def _because(rules: Sequence[_Json], in_the_past: bool) -> Iterator[str]:
    verb = "was ruled out" if in_the_past else "ruled out"
    return (f"    {verb} by {rule_text(rule)}" for rule in rules)


def _step(entry: _Json) -> str:
    was, now = entry.get("old_currency", entry["currency"]), entry["currency"]
    text = f"{money_text(entry['old'], was if was != now else '')} -> {money_text(entry['new'], now)}"
    return text + (f" ({money_text(entry['change'], sign='+')})" if was == now else "")


def _prices(prices: _Json) -> Iterator[str]:
    if prices["items"]:
        yield "Prices changed, the largest change first:"
    for item in prices["items"][:_SHOWN]:
        example = example_text(item)
        copies = f"; likewise in {item['copies'] - 1} more copies" if item["copies"] > 1 else ""
        if item["kind"] == "value":
            yield f"  {example}: {_step(item)}{copies}"
        else:
            yield f"  {item['name']}: {_step(item)}" + (f", with {example}" if example else "") + copies
    yield from _more(prices["count"] - len(prices["items"][:_SHOWN]))
    if prices["totals"]:
        yield f"The largest changes of a total{'' if prices['exact'] else ' that were found'}:"
    for total in prices["totals"]:
        example = example_text(total)
        yield f"  {_step(total)}" + (f", with {example}" if example else "")


def _names(report: _Json) -> Iterator[str]:
    variables = report["variables"]
    for kind in ("added", "removed"):
        if names := variables[kind]:
            more = f" and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else ""
            yield f"Questions that were {kind}: {', '.join(names[:_SHOWN])}{more}"
    renamed = [f"  {it['old']} is now {it['new']}" for it in variables["renamed"]]
    renamed += (
        f"  {it['variable']}: {quote(it['old'])} is now {quote(it['new'])}" for it in report["renamed"]
    )
    if renamed:
        yield "Renamed:"
        yield from renamed[:_SHOWN]
        yield from _more(len(renamed) - _SHOWN)
