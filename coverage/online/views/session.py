"""A state as a session's view."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.judging.completion import computed_default
from surefoot.coverage.judging.verdicts import Completion
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.form import intervals_view, listed
from surefoot.coverage.online.quotes import unmet
from surefoot.coverage.online.state import State, named_limits
from surefoot.coverage.online.views.drawing import DrawingFormat
from surefoot.coverage.online.views.names import Json, is_internal, named
from surefoot.coverage.online.views.outputs import outputs_view, settled_positions, still_possible
from surefoot.coverage.online.views.parts import finished_view
from surefoot.coverage.online.views.prices import decimals_view, exchanged
from surefoot.coverage.online.views.refusals import conflict_view, dropped_view
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.portfolio.router.router import PUT_OFF, Route
from surefoot.model.masks import bits, lowest
from surefoot.model.ranges import plain


def _options(dialogue: Dialogue, state: State) -> list[Json]:
    route, variable = state.route, dialogue.variable(state.route.level)
    lacking = dict(state.bounds.sold_out(state.choices)).get(route.level, 0) if dialogue.stock else 0
    unoffered = "on_request" if route.tier == "ordered" else "over_budget"
    options = []
    for position in listed(variable):
        if route.unsettled >> position & 1:
            status = "on_request"
        elif route.possible >> position & 1:
            status = "offered" if route.offered >> position & 1 else unoffered
        else:
            status = "unavailable" if lacking >> position & 1 else "excluded"
        option: Json = {"value": variable.values[position], "status": status}
        if variable.prices:
            option["price"] = variable.prices[position]
        if variable.labels and variable.labels[position]:
            option["label"] = variable.labels[position]
        options.append(option)
    if variable.prices and dialogue.portfolio.problem.exchange:
        shown = dialogue.portfolio.problem.shown(dialogue.context.positions)
        for option in options:
            option["price"] = exchanged(option["price"], shown)
    return options


def _default(dialogue: Dialogue, state: State) -> int | None:
    """The position of the next question's default."""
    portfolio, route = dialogue.portfolio, state.route
    if (index := portfolio.guard.order[route.level]) in portfolio.problem.default_from:
        outlook = dialogue.judge(state.bounds).known_outlook(state.choices, state.bounds)
        settled = settled_positions(dialogue, still_possible(dialogue, state, outlook))
        if (position := computed_default(portfolio.problem, index, settled, route.offered)) is not None:
            return position
    return dialogue.variable(route.level).default


def _question_view(dialogue: Dialogue, state: State) -> Json:
    variable = dialogue.variable(state.route.level)
    view: Json = {"variable": variable.name}
    if options := _options(dialogue, state):
        view["options"] = options
    if variable.is_range:
        view |= intervals_view(variable, state.route.offered, state.route.unsettled)
    if variable.label:
        view["label"] = variable.label
    if variable.unit:
        view["unit"] = variable.unit
    if variable.required:
        view["required"] = True
    if (default := _default(dialogue, state)) is not None:
        view["default"] = variable.text.default if variable.text else variable.values[default]
    return view


def _served_by(route: Route) -> Json:
    if route.on_demand:
        return {"bfr": "on-demand", "matching_bfrs": 0, "routed": "on_demand"}
    if route.tier == "any-order":
        return {"bfr": "any-order", "matching_bfrs": 1, "routed": "portfolio"}
    best = f"b{lowest(route.matching)}" if route.matching else None
    return {"bfr": best, "matching_bfrs": route.matching.bit_count(), "routed": "portfolio"}


def completion_view(completion: Completion) -> Json:
    prefer = {completion.prefer: completion.output} if completion.output else completion.prefer
    return {"prefer": prefer, "proved": completion.proved}


def context_view(dialogue: Dialogue) -> Json:
    problem, context = dialogue.portfolio.problem, dialogue.context
    declared = problem.named(pair for pair in context.positions.items() if not is_internal(problem, pair[0]))
    return ({"date": context.day} if context.day else {}) | declared


def complete_view(
    dialogue: Dialogue,
    state: State,
    positions: Sequence[int],
    explains: bool = True,
    drawing: DrawingFormat | None = None,
) -> Json:
    """A configuration, by level, and the wishes that it leaves `unmet`, with causes if it `explains`."""
    if state.wishes is None:
        return finished_view(dialogue.portfolio, state, positions, drawing)
    wishes = dialogue.wishes(state)
    lengths = dict(wishes.pins)
    written = tuple((level, text) for level, text in wishes.texts if positions[level] == lengths[level])
    view = finished_view(dialogue.portfolio, replace(state, texts=written + state.texts), positions, drawing)
    entries = unmet(dialogue, state, wishes, dict(enumerate(positions)), explains)
    return view | {"unmet": dropped_view(dialogue.portfolio, entries)}


def _price_so_far(dialogue: Dialogue, added: Pins, before: State | None) -> Json:
    """Of the choices and implied values. With `before`, only of what its answer has added."""
    portfolio, problem = dialogue.portfolio, dialogue.portfolio.problem
    if not problem.priced:
        return {"price": None}
    context, priced = list(dialogue.context.positions.items()), portfolio.choices(added)
    if before and (problem.price_lines or problem.tail_lines or context):
        # A line counts from the answer that gives the last of its variables.
        passed = (pin for pin in enumerate(before.route.prefix) if pin[1] != PUT_OFF)
        known = context + portfolio.choices((*before.choices, *passed))
        now, then = (Fraction(str(problem.price(dict(pins).items()))) for pins in (known + priced, known))
        return {"price": plain(now - then)}
    view: Json = {"price": problem.price(context + priced)}
    if problem.taxed and not before:
        view["net"] = plain(problem.quote(dict(context + priced)).net)
    if problem.exchange:
        view["currency"] = problem.shown(dialogue.context.positions).currency
    return view | decimals_view(problem, dialogue.context.positions)


def state_view(
    dialogue: Dialogue, state: State, before: State | None = None, drawing: DrawingFormat | None = None
) -> Json:
    """With `before`, whose question was just answered, `choices`, `implied` and `price` hold only what
    the answer added. It must not be given for a complete state."""
    portfolio, route, completion = dialogue.portfolio, state.route, state.completion
    if before:
        made, start = state.choices[-1:], before.route.level + 1
        chosen = route.chosen if route.tier == "ordered" else dict(state.choices)
    else:
        made, chosen, start = state.choices, dict(state.choices), 0
    passed = zip(range(start, len(portfolio.problem.asked)), route.values_from(start), strict=False)
    implied = [(level, at) for level, at in passed if level not in chosen and at != PUT_OFF]
    shown = named(portfolio, implied) if implied else {}
    view: Json = {
        "state": "open",
        **_served_by(route),
        "choices": named(portfolio, made, state.texts),
        "implied": shown and {name: value for name, value in shown.items() if value is not None},
        "next": None,
        "configuration": None,
        "completion": completion and completion_view(completion),
    }
    if state.conflict:
        view |= {"state": "conflict", **conflict_view(portfolio, state.conflict)}
        view |= _price_so_far(dialogue, (*made, *implied), before)
    elif completion or route.complete:
        positions = portfolio.guard.layout.positions(completion.solution) if completion else route.prefix
        view |= {"state": "complete", **complete_view(dialogue, state, positions, drawing=drawing)}
    else:
        view |= _price_so_far(dialogue, (*made, *implied), before)
        if route.served:
            view["next"] = _question_view(dialogue, state)
        if route.served and portfolio.problem.outputs:
            outlook = dialogue.judge(state.bounds).known_outlook(state.choices, state.bounds)
            view["outputs"] = outputs_view(dialogue, state, still_possible(dialogue, state, outlook))
    if state.max_price is not None:
        view["max_price"] = state.max_price
    if state.limits:
        view["limits"] = named_limits(state.limits)
    if state.wishes:
        view["wishes"] = dict(state.wishes)
    if dialogue.context.positions:
        view["context"] = context_view(dialogue)
    return view


def options_view(portfolio: Portfolio, possible: Box) -> Json:
    """A range is in `ranges`, and in `options` too only if it has few values. A free text is in neither."""
    variables = (portfolio.problem.variables[index] for index in portfolio.problem.asked)
    options, ranges = {}, {}
    for variable, mask in zip(variables, portfolio.guard.layout.masks(possible), strict=False):
        if listed(variable):
            options[variable.name] = [variable.values[at] for at in bits(mask & variable.present)]
        if variable.is_range and not variable.text:
            ranges[variable.name] = variable.intervals(mask)
    return {"options": options} | ({"ranges": ranges} if ranges else {})
