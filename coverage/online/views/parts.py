"""What a finished configuration is made of."""

from collections.abc import Sequence
from functools import partial

from surefoot.coverage.online.state import State
from surefoot.coverage.online.views.drawing import DrawingFormat, drawing_view
from surefoot.coverage.online.views.names import Json, is_internal, named
from surefoot.coverage.online.views.prices import decimals_view, lines_view
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.drawing.picture import picture_of
from surefoot.model.problem import Problem
from surefoot.model.variables import Value, Variable

_NOTHING = ("no", "none", "false", "without")  # what a list calls its "no" answer


def _is_count(variable: Variable) -> bool:
    """Whole numbers without a unit, such as how many disks."""
    return variable.is_range and not (variable.unit or variable.text) and isinstance(variable.values[0], int)


def _says_no(variable: Variable, value: Value) -> bool:
    if isinstance(value, str):
        return not value if variable.text else value.lower() in _NOTHING
    return value is None or value is False or (value == 0 and _is_count(variable))


def _parts(
    problem: Problem, assignment: Sequence[int], values: Json, chosen: set[str], lines: list[Json]
) -> list[Json]:
    """All that has a price or a SKU is a part. Otherwise these are not: a "no", a hidden variable, a feature
    that only heads others, and the question that picks a feature."""
    picks = {variable.asked_by for variable in problem.variables}
    heads = {each.parent for each in problem.variables if each.parent and values[each.name] is True}
    paid = {line["name"]: line["amount"] for line in lines if "value" in line}
    parts = []
    for variable, at in zip(problem.variables, assignment, strict=True):
        name, value = variable.name, values[variable.name]
        sku = variable.skus[at] if variable.skus else ""
        is_inner = (variable.hidden and not variable.asked_by) or name in picks or name in heads
        if name in paid or (sku and value != 0) or not (is_inner or _says_no(variable, value)):
            part = {
                "variable": name,
                "value": value,
                "quantity": value if _is_count(variable) else 1,
                "chosen": name in chosen or variable.asked_by in chosen,
            }
            texts = {
                "label": variable.label,
                "value_label": variable.labels and variable.labels[at],
                "group": variable.group,
                "copy": variable.copy,
                "unit": variable.unit,
                "sku": sku,
                "price": paid.get(name),
            }
            parts.append(part | {key: text for key, text in texts.items() if text})
    return parts


def _texts(problem: Problem, values: Json) -> dict[int, str]:
    return {index: str(values[each.name]) for index, each in enumerate(problem.variables) if each.text}


def finished_view(
    portfolio: Portfolio, state: State, positions: Sequence[int], drawing: DrawingFormat | None = None
) -> Json:
    """The members of a complete session. `positions` are by level."""
    problem, rank = portfolio.problem, portfolio.guard.rank
    assignment = [positions[level] for level in rank]
    values = named(portfolio, zip(rank, assignment, strict=True), state.texts)
    priced = lines_view(problem, dict(enumerate(assignment))) if problem.priced else {"lines": []}
    chosen = {problem.variables[portfolio.guard.order[level]].name for level, _ in state.choices}
    view: Json = {
        "configuration": values,
        "price": problem.price(enumerate(assignment)) if problem.priced else None,
        "parts": _parts(problem, assignment, values, chosen, priced["lines"]),
        "skus": problem.skus(assignment),
        **priced,
        "currency": problem.shown(assignment).currency or None,
        **decimals_view(problem, assignment),
    }
    if problem.outputs:
        view["outputs"] = {
            name: {"value": value} for name, value in problem.output_values(assignment).items()
        }
    if problem.bill_lines:
        view["bill"] = [
            {"sku": item.sku, "quantity": item.quantity} | ({"label": item.label} if item.label else {})
            for item in problem.bill(assignment, _texts(problem, values))
        ]
    if drawing and problem.drawing:
        picture = picture_of(problem.drawing, problem.variables, assignment, _texts(problem, values))
        view["drawing"] = drawing_view(picture, drawing)
    if problem.calendar or problem.tail_lines:
        for index in filter(partial(is_internal, problem), range(len(assignment))):
            del values[problem.variables[index].name]
    return view
