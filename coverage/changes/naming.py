"""Positions and rules as the reports name them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from surefoot.model.problem import Problem
from surefoot.model.variables import quote

Json = dict[str, Any]


def example_of(problem: Problem, pairs: Iterable[tuple[int, int]]) -> Json:
    """`choices` and `context`, in the model's order. None is "does not apply", and a date is a period."""
    example: Json = {"choices": {}, "context": {}}
    for index, position in sorted(pairs):
        variable = problem.variables[index]
        name = f"length({variable.name})" if variable.text else variable.name
        if problem.calendar and index == problem.calendar.variable:
            name = "date"
        example["context" if variable.context else "choices"][name] = variable.values[position]
    return example


def rule_of(problem: Problem, number: int) -> Json:
    constraint = problem.constraints[number]
    return {"name": problem.title(number), "place": constraint.place, "message": constraint.message}


def some_of(titles: Sequence[str]) -> str:
    return ", ".join(titles[:3]) + (f" and {len(titles) - 3:,} more" if len(titles) > 3 else "")


def example_text(example: Mapping[str, Any]) -> str:
    pairs = (*example["choices"].items(), *example["context"].items())
    said = (
        f"{name} does not apply" if value is None else f"{name} = {quote(value)}" for name, value in pairs
    )
    return ", ".join(said)


def with_place(entry: Mapping[str, Any]) -> str:
    """The `name` of a rule or a test, and its `place` if that says more."""
    name, place = entry["name"], entry["place"]
    return f"{name}" if place in ("", name) else f"{name} ({place})"


def rule_text(rule: Mapping[str, Any]) -> str:
    return with_place(rule) + (f": {rule['message']}" if rule["message"] else "")


def money_text(amount: float, currency: str = "", sign: str = "") -> str:
    if amount == int(amount):
        digits = f"{amount:{sign},.0f}"
    elif amount == round(amount, 2):
        digits = f"{amount:{sign},.2f}"
    else:
        digits = f"{amount:{sign},}"
    return f"{digits} {currency}".rstrip()
