"""States and reasons as JSON data, with names in place of levels."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.verdicts import Reason
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.form import dumped, listed
from surefoot.coverage.online.quotes import Dropped, parts_view
from surefoot.coverage.online.router import Route
from surefoot.coverage.online.state import State
from surefoot.coverage.online.tags import make_tag, read_tag
from surefoot.model.constraints import Cube
from surefoot.model.problem import Problem
from surefoot.model.variables import BY_VALUE, Variable, bits, lowest, quote, spell

Json = dict[str, Any]


def variable_view(variable: Variable) -> Json:
    """As in the JSON form of a problem. A range has `values` too only if they are few."""
    view: Json = {"name": variable.name}
    if positions := listed(variable):
        view["values"] = [variable.values[position] for position in positions]
    if variable.is_range:
        view["range"] = dict(zip(("min", "max", "step"), variable.span, strict=True))
    for key in ("label", "hidden", "unit", "group", "description", "when", "member_of", "parent", "asked_by"):
        if text := getattr(variable, key):
            view[key] = text
    if variable.default is not None:
        view["default"] = variable.values[variable.default]
    for key, usual in BY_VALUE.items():
        if entries := getattr(variable, key)[: variable.real_values]:
            view[key] = {
                spell(variable.values[p]): entry for p, entry in enumerate(entries) if entry != usual
            }
    return view


def problem_view(problem: Problem) -> Json:
    """The fixed text of a form."""
    names = [variable.name for variable in problem.variables]
    lists = [
        {
            "name": found.name,
            "min": found.least,
            "max": found.most,
            "members": [names[i] for i in found.members],
        }
        | {key: text for key in ("label", "group", "description") if (text := getattr(found, key))}
        for found in problem.lists
    ]
    return {
        "variables": list(map(variable_view, problem.variables)),
        "asked": [names[index] for index in problem.asked],
        "lists": lists,
        "priced": problem.priced,
        "currency": problem.currency or None,
    }


def question_view(variable: Variable, state: State) -> Json:
    route, options = state.route, []
    lacking = dict(state.bounds.unavailable).get(route.level, 0)
    unoffered = "on_request" if route.tier == "ordered" else "over_budget"
    for position in listed(variable):
        if route.possible >> position & 1:
            status = "offered" if route.offered >> position & 1 else unoffered
        else:
            status = "unavailable" if lacking >> position & 1 else "excluded"
        option: Json = {"value": variable.values[position], "status": status}
        if variable.prices:
            option["price"] = variable.prices[position]
        if variable.labels and variable.labels[position]:
            option["label"] = variable.labels[position]
        options.append(option)
    view: Json = {"variable": variable.name} | ({"options": options} if options else {})
    if variable.is_range:
        view["ranges"] = variable.intervals(route.offered)
    if variable.label:
        view["label"] = variable.label
    if variable.unit:
        view["unit"] = variable.unit
    if variable.default is not None:
        view["default"] = variable.values[variable.default]
    return view


def _served_by(route: Route) -> Json:
    if route.on_demand:
        return {"bfr": "on-demand", "matching_bfrs": 0, "routed": "on_demand"}
    if route.tier == "any-order":
        return {"bfr": "any-order", "matching_bfrs": 1, "routed": "portfolio"}
    best = f"b{lowest(route.matching)}" if route.matching else None
    return {"bfr": best, "matching_bfrs": route.matching.bit_count(), "routed": "portfolio"}


def state_view(portfolio: Portfolio, state: State, before: State | None = None) -> Json:
    """With `before`, whose question was just answered, `choices`, `implied` and `price` hold only what
    the answer added. It must not be given for a complete state."""
    problem, guard, route = portfolio.problem, portfolio.guard, state.route
    completion, order = state.completion, guard.order
    if before:
        made, start = state.choices[-1:], before.route.level + 1
        chosen = route.chosen if route.tier == "ordered" else dict(state.choices)
    else:
        made, chosen, start = state.choices, dict(state.choices), 0
    passed = zip(range(start, len(problem.asked)), route.values_from(start), strict=False)
    choices = portfolio.choices(made)
    implied = [(order[level], value) for level, value in passed if level not in chosen and value >= 0]
    view: Json = {
        "state": "open",
        **_served_by(route),
        "choices": problem.named(choices),
        "implied": {name: value for name, value in problem.named(implied).items() if value is not None},
        "next": None,
        "configuration": None,
        "completion": completion and {"prefer": completion.prefer, "proved": completion.proved},
    }
    priced = choices + implied
    if state.conflict:
        view |= {"state": "conflict", **conflict_view(portfolio, state.conflict)}
    elif completion or route.complete:
        values = guard.layout.positions(completion.solution) if completion else route.prefix
        priced = [(index, values[level]) for index, level in enumerate(guard.rank)]
        view |= {"state": "complete", "configuration": problem.named(priced)}
        view |= parts_view(portfolio, values, {level for level, _ in state.choices})
    elif route.offered:
        view["next"] = question_view(problem.variables[order[route.level]], state)
    view["price"] = problem.price(priced) if problem.priced else None
    if before and problem.price_lines:  # a line counts from the answer that gives the last of its variables
        known = portfolio.choices(
            (*before.choices, *(pin for pin in enumerate(before.route.prefix) if pin[1] >= 0))
        )
        now, then = (Fraction(str(problem.price(dict(pins).items()))) for pins in (known + priced, known))
        view["price"] = problem.money(int((now - then) * 10**problem.decimals))
    if state.max_price is not None:
        view["max_price"] = state.max_price
    return view


def form_text(
    dialogue: Dialogue,
    choices: Pins,
    bounds: Bounds,
    members: Json,
    context: str = "",
    since: str | None = None,
) -> bytes:
    """The form as JSON, with these further members. Given a `context`, it has a tag, and takes one."""
    forms, layout, judge = dialogue.engine.forms, dialogue.portfolio.guard.layout, dialogue.judge(bounds)
    outlook = judge.outlook(choices, bounds)
    routed = "on_demand" if judge.tier(choices, bounds) == "worker" else "portfolio"
    view, earlier = members | {"routed": routed, "price": forms.price(outlook)}, None
    if context:
        view["tag"] = make_tag(layout, choices, bounds, context)
        then = read_tag(layout, since, bounds, context) if since else None
        if then and (known := dialogue.judge(then[1]).known_outlook(*then)):
            view["changes_only"], earlier = True, forms.fill(then[0], known, then[1])
    return b'%b,"questions":%b}' % (
        dumped(view)[:-1],
        forms.questions(forms.fill(choices, outlook, bounds), earlier),
    )


def options_view(portfolio: Portfolio, possible: Box) -> Json:
    """A range is in `ranges`, and in `options` too only if it has few values."""
    variables = (portfolio.problem.variables[index] for index in portfolio.problem.asked)
    pairs = list(zip(variables, portfolio.guard.layout.masks(possible), strict=False))
    options = {v.name: [v.values[p] for p in bits(m) if p != v.absent] for v, m in pairs if listed(v)}
    ranges = {variable.name: variable.intervals(mask) for variable, mask in pairs if variable.is_range}
    return {"options": options} | ({"ranges": ranges} if ranges else {})


def constraint_view(problem: Problem, index: int) -> Json:
    constraint = problem.constraints[index]
    return {
        "name": problem.title(index),
        "message": constraint.message or None,
        "variables": [problem.variables[variable].name for variable in constraint.scope],
    }


def stock_view(portfolio: Portfolio, unavailable: Cube) -> Json:
    pairs = ((portfolio.problem.variables[portfolio.guard.order[level]], mask) for level, mask in unavailable)
    return {
        v.name: [a if a == b else [a, b] for a, b in v.intervals(m)]
        if v.is_range
        else [v.values[p] for p in bits(m)]
        for v, m in pairs
    }


def _cause(portfolio: Portfolio, reason: Reason) -> tuple[Json, list[Json], str]:
    problem, order = portfolio.problem, portfolio.guard.order
    constraints = [constraint_view(problem, index) for index in reason.constraints]
    cause: Json = {"choices": problem.named(portfolio.choices(reason.choices)), "constraints": constraints}
    repairs = [{"drop": [problem.variables[order[level]].name for level in drop]} for drop in reason.repairs]
    sentences = list(
        dict.fromkeys(constraint["message"] for constraint in constraints if constraint["message"])
    )
    if unexplained := [constraint["name"] for constraint in constraints if not constraint["message"]]:
        sentences.append(f"See {', '.join(unexplained[:5])}{', ...' if unexplained[5:] else '.'}")
    if reason.unavailable:
        cause["unavailable"] = stock = stock_view(portfolio, reason.unavailable)
        lacking = [f"{name} = {quote(value)}" for name, values in stock.items() for value in values[:6]]
        sentences.append(f"Out of stock: {', '.join(lacking[:5])}{', ...' if lacking[5:] else '.'}")
    if reason.least is not None:
        cause["least_price"] = least = problem.money(reason.least)
        amount = f"{least:.{problem.decimals}f} {problem.currency}".strip()
        sentences.append(
            f"{'Anything else' if reason.status == 'implied' else 'That'} costs at least {amount}."
        )
    if reason.nearest:
        variable = problem.variables[order[reason.choices[-1][0]]]
        cause["nearest"] = close = [variable.values[position] for position in reason.nearest]
        sentences.append(
            f"With the other choices, the nearest {variable.name} is {' or '.join(map(quote, close))}."
        )
    return cause, repairs, " ".join(sentences)


def _listed(choices: Json) -> str:
    return " and ".join(f"{name} = {quote(value)}" for name, value in choices.items())


def conflict_view(portfolio: Portfolio, reason: Reason) -> Json:
    """The members of a refusal: `detail`, `conflict` and `repairs`."""
    cause, repairs, because = _cause(portfolio, reason)
    choices, over = cause["choices"], reason.least is not None
    if not choices:
        verdict = "No configuration is within the price limit" if over else "No configuration can be had"
    elif over:
        verdict = f"{_listed(choices)} {'are' if len(choices) > 1 else 'is'} over the price limit"
    elif len(choices) > 1:
        verdict = f"{_listed(choices)} cannot go together"
    else:
        verdict = (
            f"{_listed(choices)} {'cannot be had' if reason.unavailable else 'is in no valid configuration'}"
        )
    return {"detail": f"{verdict}. {because}".strip(), "conflict": cause, "repairs": repairs}


def why_view(portfolio: Portfolio, level: int, reason: Reason) -> Json:
    variable = portfolio.problem.variables[portfolio.guard.order[level]]
    value = variable.values[reason.position]
    cause, repairs, because = _cause(portfolio, reason)
    if reason.status == "excluded":
        detail = conflict_view(portfolio, reason)["detail"]
    elif reason.status == "implied":
        alone = "is all that is left" if reason.unavailable or reason.least is not None else "always holds"
        verdict = f"follows from {_listed(cause['choices'])}" if reason.choices else alone
        detail = f"{variable.name} = {quote(value)} {verdict}. {because}".strip()
    else:
        detail = f"{variable.name} = {quote(value)} is possible, and so is another value."
    view = {"variable": variable.name, "value": value, "status": reason.status, "detail": detail}
    return view | cause | {"repairs": repairs}


def dropped_view(portfolio: Portfolio, dropped: Iterable[Dropped]) -> list[Json]:
    views = []
    for entry in dropped:
        view = {"variable": entry.variable, "value": entry.value, "code": entry.code}
        if isinstance(entry.why, str):
            views.append(view | {"reason": entry.why})
        else:
            found = conflict_view(portfolio, entry.why)
            views.append(view | {"reason": found.pop("detail")} | found)
    return views
