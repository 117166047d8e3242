"""Prices in the currency shown, with their lines. Positions are by variable index here."""

from collections.abc import Mapping
from fractions import Fraction

from surefoot.coverage.judging.verdicts import Outlook
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.form import money
from surefoot.coverage.online.views.names import Json
from surefoot.model.expression import Assignment
from surefoot.model.pricing.totals import Shown
from surefoot.model.problem import Problem
from surefoot.model.ranges import plain, rounded


def exchanged(price: float, shown: Shown) -> int | float:
    """A value's own price."""
    return plain(rounded(Fraction(str(price)) * shown.rate, shown.decimals))


def _plain_lines(problem: Problem, positions: Mapping[int, int]) -> list[Json]:
    """What a quote gives for a total that is a plain sum, in whole units: fractions would slow each form."""
    lines: list[Json] = []
    variables, decimals = problem.variables, problem.decimals
    for index, position in sorted(positions.items()):
        variable = variables[index]
        if variable.prices and variable.prices[position] and (units := problem.units(index)[position]):
            lines.append(
                {"name": variable.name, "value": variable.values[position], "amount": money(units, decimals)}
            )
    for line in problem.price_lines:
        if units := int(line.amounts(problem, positions)):
            lines.append({"name": line.name, "amount": money(units, problem.decimals)})
    return lines


def lines_view(problem: Problem, positions: Mapping[int, int]) -> Json:
    """The `lines` that cost something, the values' own first. If any may be tax, also the `net` total."""
    if not (problem.tail_lines or problem.exchange or problem.taxed):
        return {"lines": _plain_lines(problem, positions)}
    quote = problem.quote(dict(sorted(positions.items())))
    lines = []
    for charge in quote.lines:
        line: Json = {"name": charge.name}
        if charge.value is not None:
            line["value"] = charge.value
        line["amount"] = plain(charge.amount)
        if charge.tax:
            line["tax"] = True
        lines.append(line)
    view: Json = {"lines": lines, "net": plain(quote.net)} if problem.taxed else {"lines": lines}
    if problem.included_lines:
        view["included_taxes"] = [{"name": tax.name, "amount": plain(tax.amount)} for tax in quote.included]
    return view


def decimals_view(problem: Problem, context: Assignment) -> Json:
    """The places of the money shown, if the model sets them."""
    return {"decimals": problem.shown(context).decimals} if problem.sets_decimals else {}


def least_price_view(dialogue: Dialogue, outlook: Outlook) -> Json | None:
    """The least total, and the lines of a configuration that costs so much."""
    portfolio, context = dialogue.portfolio, dialogue.context.positions
    if not portfolio.problem.priced:
        return None
    shown = portfolio.problem.shown(context)
    view: Json = {"from": None, "currency": shown.currency or None, "lines": []}
    view |= decimals_view(portfolio.problem, context)
    if outlook.fits(None):
        cheapest = dict(portfolio.choices(outlook.cheapest().items()))
        cheapest.update(context)
        view |= {"from": money(outlook.least, shown.decimals), **lines_view(portfolio.problem, cheapest)}
    if not outlook.exact:
        view["exact"] = False
    return view
