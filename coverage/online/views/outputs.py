"""Outputs before a configuration is complete: their values once settled, and cheap bounds until then."""

import math
from fractions import Fraction

from surefoot.coverage.judging.flags import Flags, narrow, sole_values
from surefoot.coverage.judging.outputs import Gauge
from surefoot.coverage.judging.verdicts import Outlook
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.state import State
from surefoot.coverage.online.views.names import Json
from surefoot.model.product.outputs import Output
from surefoot.model.ranges import exact, plain


def still_possible(dialogue: Dialogue, state: State, outlook: Outlook | None) -> Flags:
    """The values that go with all the choices. Without an outlook, all that are not proved dead."""
    guard = dialogue.portfolio.guard
    flags = outlook.hoped_for(state.bounds.limit) if outlook else guard.layout.flags(guard.live).copy()
    context = dialogue.portfolio.pins(dialogue.context.positions.items())
    narrow(guard.layout, flags, (*state.choices, *context))
    return flags


def settled_positions(dialogue: Dialogue, possible: Flags) -> dict[int, int]:
    """By variable index, of those that have one value left."""
    guard = dialogue.portfolio.guard
    return {guard.order[level]: position for level, position in sole_values(guard.layout, possible)}


def _exactly(output: Output, value: Fraction | None, of_money: int) -> Json:
    return {"value": None if value is None else output.shown(value, of_money)}


def _bounds_view(gauge: Gauge, possible: Flags, state: State, of_money: int) -> Json:
    applies, ends = gauge.applies(possible), gauge.ends(possible)
    if applies is False:
        return {"value": None}
    if ends is None:
        return {}
    low, high = ends
    for name, least, most in state.limits:
        if name == gauge.output.name:
            low = low if least is None else max(low, exact(least) or Fraction(0))
            high = high if most is None else min(high, exact(most) or Fraction(0))
    if applies and low == high:
        return _exactly(gauge.output, low, of_money)
    scale = 10 ** gauge.output.places(of_money)
    outwards = Fraction(math.floor(low * scale), scale), Fraction(math.ceil(high * scale), scale)
    return {"min": plain(outwards[0]), "max": plain(outwards[1])}


def outputs_view(dialogue: Dialogue, state: State, possible: Flags) -> Json:
    problem, settled = dialogue.portfolio.problem, settled_positions(dialogue, possible)
    price_is_settled = settled.keys() >= dialogue.engine.priced_variables
    of_money = problem.shown(dialogue.context.positions).decimals
    view: Json = {}
    for index, output in enumerate(problem.outputs):
        if settled.keys() >= set(output.scope) and (price_is_settled or not output.only_shown):
            total = problem.quote(settled).total if output.only_shown else Fraction(0)
            view[output.name] = _exactly(output, output.value(problem.variables, settled, total), of_money)
        elif output.only_shown:
            view[output.name] = {}
        else:
            view[output.name] = _bounds_view(dialogue.engine.gauges[index], possible, state, of_money)
    return view
