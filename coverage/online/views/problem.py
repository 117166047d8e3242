"""The fixed text of a product: what a client reads once, and no form repeats."""

from surefoot.coverage.online.form import listed
from surefoot.coverage.online.views.names import Json, is_internal
from surefoot.model.problem import Problem
from surefoot.model.product.parts import RepeatedPart
from surefoot.model.variables import BY_VALUE, Variable, spell

_TEXTS = ("label", "unit", "group", "description", "when", "member_of", "parent", "asked_by", "copy")
_FLAGS = ("hidden", "required", "context", "public")


def _given(record: object, *keys: str) -> Json:
    return {key: found for key in keys if (found := getattr(record, key))}


def variable_view(variable: Variable) -> Json:
    """As in the JSON form of a problem. A range has `values` too only if they are few."""
    view: Json = {"name": variable.name}
    if positions := listed(variable):
        view["values"] = [variable.values[position] for position in positions]
    if text := variable.text:
        view["text"] = {"min": text.least, "max": text.most} | _given(text, "characters", "pattern")
    elif variable.is_range:
        view["range"] = dict(zip(("min", "max", "step"), variable.span, strict=True))
    view |= _given(variable, *_TEXTS, *_FLAGS)
    if variable.default is not None:
        view["default"] = text.default if text else variable.values[variable.default]
    for key, usual in BY_VALUE.items():
        if entries := getattr(variable, key)[: variable.real_values]:
            view[key] = {
                spell(variable.values[at]): entry for at, entry in enumerate(entries) if entry != usual
            }
    if variable.context and not variable.public:
        view.pop("prices", None)  # anybody may read this, and they belong to other contexts
    return view


def _part_view(part: RepeatedPart, names: list[str]) -> Json:
    copies = [
        {"name": f"{part.name}[{number}]", "variables": [names[index] for index in copy]}
        for number, copy in enumerate(part.copies, 1)
    ]
    view = {
        "name": part.name,
        "count": names[part.count],
        "min": part.least,
        "max": part.most,
        "copies": copies,
    }
    return view | _given(part, "label", "within")


def problem_view(problem: Problem) -> Json:
    names = [variable.name for variable in problem.variables]
    shown = (each for index, each in enumerate(problem.variables) if not is_internal(problem, index))
    lists = [
        {"name": found.name, "min": found.least, "max": found.most}
        | {"members": [names[index] for index in found.members]}
        | _given(found, "label", "group", "description")
        for found in problem.lists
    ]
    outputs = [
        _given(output, "name", "label", "unit", "only_shown")
        | ({} if output.decimals is None else {"decimals": output.decimals})
        for output in problem.outputs
    ]
    return {
        "variables": list(map(variable_view, shown)),
        "asked": [names[index] for index in problem.asked],
        "lists": lists,
        "parts": [_part_view(part, names) for part in problem.parts],
        "outputs": outputs,
        "priced": problem.priced,
        "currency": problem.currency or None,
    }
