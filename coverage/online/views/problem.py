"""The fixed text of a product: what a client reads once, and no form repeats."""

from fractions import Fraction

from surefoot.coverage.judging.dependents import conditions
from surefoot.coverage.online.form import listed
from surefoot.coverage.online.views.names import Json, is_internal
from surefoot.model.expression import Expression, evaluate, mentioned
from surefoot.model.problem import Problem
from surefoot.model.product.parts import RepeatedPart
from surefoot.model.ranges import exact, plain
from surefoot.model.rule import Rule
from surefoot.model.variables import BY_VALUE, Variable, spell

_TEXTS = ("label", "unit", "group", "description", "when", "member_of", "parent", "asked_by", "copy")
_FLAGS = ("hidden", "required", "firm", "context", "public")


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
    return view | _given(part, "label", "singular", "within")


def _sum_view(problem: Problem, rule: Rule) -> Json | None:
    """For a rule such as `sum(module.width) == wall`, or with `<=`."""
    match rule.condition:
        case ("eq" | "le" as op, ("add", *terms), total) | ("eq" as op, total, ("add", *terms)):
            *addends, whole = (_in_own_units(problem, each) for each in (*terms, total))
        case _:
            return None
    names = [addend[0] for addend in addends if addend]
    copies = (problem.variables[problem.names.indices[name]].copy for name in names)
    scales = {addend[1] for addend in addends if addend}
    if len(names) < len(addends) or len(scales) > 1 or not all(copies):
        return None
    if isinstance(total, int):
        return {"terms": names, "total": plain(total / scales.pop()), "exact": op == "eq"}
    return (
        {"terms": names, "total": whole[0], "exact": op == "eq"} if whole and {whole[1]} == scales else None
    )


def _in_own_units(problem: Problem, term: Expression) -> tuple[str, Fraction] | None:
    """If a term is one variable's number: its name, and what one of its units counts for in the term."""
    if len(scope := list(mentioned(term))) != 1:
        return None
    variable = problem.variables[scope[0]]
    ends = [
        (at, exact(variable.values[at])) for at in (0, variable.real_values // 2, variable.real_values - 1)
    ]
    found = {
        Fraction(evaluate(term, problem.variables, {scope[0]: at}) or 0) / number
        for at, number in ends
        if number
    }
    is_number = not variable.text and len(found) == 1 and min(found) > 0
    return (variable.name, found.pop()) if is_number else None


def problem_view(problem: Problem) -> Json:
    names = [variable.name for variable in problem.variables]
    shown = {
        index: variable_view(each)
        for index, each in enumerate(problem.variables)
        if not is_internal(problem, index)
    }
    for index, reads in conditions(problem).items():
        if reads and index in shown:
            shown[index]["depends_on"] = [names[other] for other in reads]
    rules = (each for each in problem.constraints if problem.parts and isinstance(each, Rule))
    lists = [
        {"name": found.name, "min": found.least, "max": found.most}
        | {"members": [names[index] for index in found.members]}
        | _given(found, "label", "group", "description")
        for found in problem.lists
    ]
    outputs = [
        _given(output, "name", "label", "unit", "money", "only_shown")
        | ({} if output.decimals is None else {"decimals": output.decimals})
        for output in problem.outputs
    ]
    view: Json = {
        "variables": list(shown.values()),
        "asked": [names[index] for index in problem.asked],
        "lists": lists,
        "parts": [_part_view(part, names) for part in problem.parts],
        "sums": [found for rule in rules if (found := _sum_view(problem, rule))],
        "outputs": outputs,
        "priced": problem.priced,
        "currency": problem.currency or None,
    }
    if problem.own_decimals is not None:
        view["decimals"] = problem.own_decimals
    if problem.drawing:
        view["drawn"] = True
    return view
