"""States and reasons as JSON data, with names in place of levels."""

from typing import Any

from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.online.dialogue import State
from surefoot.coverage.online.questions import Reason
from surefoot.model.problem import Problem
from surefoot.model.variables import Variable, bits, lowest, quote, spell

Json = dict[str, Any]


def variable_view(variable: Variable) -> Json:
    """As in the JSON form of a problem."""
    view: Json = {"name": variable.name, "values": list(variable.values)}
    if variable.label:
        view["label"] = variable.label
    if variable.hidden:
        view["hidden"] = True
    if variable.default is not None:
        view["default"] = variable.values[variable.default]
    for key, entries, usual in (
        ("prices", variable.prices, 0),
        ("weights", variable.weights, 1),
        ("labels", variable.labels, ""),
    ):
        if entries:
            view[key] = {
                spell(v): entry for v, entry in zip(variable.values, entries, strict=True) if entry != usual
            }
    return view


def question_view(variable: Variable, possible: int, offered: int) -> Json:
    options = []
    for position, value in enumerate(variable.values):
        status = (
            "offered" if offered >> position & 1 else "on_request" if possible >> position & 1 else "excluded"
        )
        option: Json = {"value": value, "status": status}
        if variable.prices:
            option["price"] = variable.prices[position]
        if variable.labels and variable.labels[position]:
            option["label"] = variable.labels[position]
        options.append(option)
    view: Json = {"variable": variable.name, "options": options}
    if variable.label:
        view["label"] = variable.label
    if variable.default is not None:
        view["default"] = variable.values[variable.default]
    return view


def state_view(portfolio: Portfolio, state: State, before: State | None = None) -> Json:
    """With `before`, whose question was just answered, `choices`, `implied` and `price` hold only what
    the answer added. It must not be given for a complete state."""
    problem, guard, route = portfolio.problem, portfolio.guard, state.route
    completion, order = state.completion, guard.order
    if before:
        made, chosen, start = state.choices[-1:], before.route.chosen, before.route.level + 1
    else:
        made, chosen, start = state.choices, dict(state.choices), 0
    passed = zip(range(start, len(problem.asked)), route.values_from(start), strict=False)
    choices = portfolio.choices(made)
    implied = [(order[level], value) for level, value in passed if level not in chosen]
    view: Json = {
        "state": "open",
        "bfr": f"b{lowest(route.matching)}" if route.matching else "on-demand" if route.on_demand else None,
        "matching_bfrs": route.matching.bit_count(),
        "routed": "on_demand" if route.on_demand else "portfolio",
        "choices": problem.named(choices),
        "implied": problem.named(implied),
        "next": None,
        "configuration": None,
        "completion": completion and {"prefer": completion.prefer, "proved": completion.proved},
    }
    if completion or route.complete:
        values = guard.layout.positions(completion.solution) if completion else route.prefix
        priced = [(index, values[level]) for index, level in enumerate(guard.rank)]
        view |= {"state": "complete", "configuration": problem.named(priced)}
    else:
        priced = choices + implied
        view["next"] = question_view(
            problem.variables[guard.order[route.level]], route.possible, route.offered
        )
    view["price"] = problem.price(priced) if problem.priced else None
    return view


def options_view(portfolio: Portfolio, possible: Box) -> Json:
    variables = (portfolio.problem.variables[index] for index in portfolio.problem.asked)
    masks = portfolio.guard.layout.masks(possible)
    return {
        "options": {v.name: [v.values[p] for p in bits(m)] for v, m in zip(variables, masks, strict=False)}
    }


def constraint_view(problem: Problem, index: int) -> Json:
    constraint = problem.constraints[index]
    return {
        "name": problem.title(index),
        "message": constraint.message or None,
        "variables": [problem.variables[variable].name for variable in constraint.scope],
    }


def _cause(portfolio: Portfolio, reason: Reason) -> tuple[Json, list[Json], str]:
    problem, order = portfolio.problem, portfolio.guard.order
    constraints = [constraint_view(problem, index) for index in reason.constraints]
    cause = {"choices": problem.named(portfolio.choices(reason.choices)), "constraints": constraints}
    repairs = [{"drop": [problem.variables[order[level]].name for level in drop]} for drop in reason.repairs]
    sentences = list(
        dict.fromkeys(constraint["message"] for constraint in constraints if constraint["message"])
    )
    if unexplained := [constraint["name"] for constraint in constraints if not constraint["message"]]:
        sentences.append(f"See {', '.join(unexplained[:5])}{', ...' if unexplained[5:] else '.'}")
    return cause, repairs, " ".join(sentences)


def _listed(choices: Json) -> str:
    return " and ".join(f"{name} = {quote(value)}" for name, value in choices.items())


def conflict_view(portfolio: Portfolio, reason: Reason) -> Json:
    """The members of a refusal: `detail`, `conflict` and `repairs`."""
    cause, repairs, because = _cause(portfolio, reason)
    verdict = "cannot go together" if len(cause["choices"]) > 1 else "is in no valid configuration"
    detail = f"{_listed(cause['choices'])} {verdict}. {because}".strip()
    return {"detail": detail, "conflict": cause, "repairs": repairs}


def why_view(portfolio: Portfolio, level: int, reason: Reason) -> Json:
    variable = portfolio.problem.variables[portfolio.guard.order[level]]
    value = variable.values[reason.position]
    cause, repairs, because = _cause(portfolio, reason)
    if reason.status == "excluded":
        detail = conflict_view(portfolio, reason)["detail"]
    elif reason.status == "implied":
        verdict = f"follows from {_listed(cause['choices'])}" if reason.choices else "always holds"
        detail = f"{variable.name} = {quote(value)} {verdict}. {because}".strip()
    else:
        detail = f"{variable.name} = {quote(value)} is possible, and so is another value."
    view = {"variable": variable.name, "value": value, "status": reason.status, "detail": detail}
    return view | cause | {"repairs": repairs}
