"""Replies and errors for an agent: short at any size of model, and with the next thing to do."""

import json
from collections.abc import Mapping
from itertools import islice
from typing import Any

from surefoot.client.errors import Conflict, ServiceError
from surefoot.client.types import NextQuestion, Value, VariableInfo, View

MOST = 40  # entries of a list or a table

_ADVICE = {
    "unknown_problem": "Call list_problems for the names.",
    "not_built": "Call list_problems for those that are ready.",
    "unknown_session": "Call start, with the choices so far as `choices`.",
    "bad_input": "Call list_variables for the exact names and values. A value keeps its JSON type.",
    "invalid_request": "Use a name from list_problems, or a session from start.",
    "no_worker": "Answer the question in `next` with one of its `values`, or try again later.",
    "undecided": "Try again, or make more choices first.",
    "unauthorized": "Ask the user to set SUREFOOT_API_KEY to a key with the role `sessions`.",
    "forbidden": "Ask the user for a key with the role `sessions` for this problem.",
    "unreachable": "Ask the user to start the service with `surefoot up`, or to correct its URL.",
}


def compact(content: object) -> str:
    return json.dumps(content, ensure_ascii=False, separators=(",", ":"))


def _filled(**entries: Any) -> dict[str, Any]:
    return {name: entry for name, entry in entries.items() if entry not in (None, [], {})}


def _values(values: list[Value]) -> dict[str, Any]:
    return _filled(values=values[:MOST], more_values=max(0, len(values) - MOST) or None)


def _table(name: str, entries: Mapping[str, Value | None]) -> dict[str, Any]:
    return {name: dict(islice(entries.items(), MOST)), f"more_{name}": max(0, len(entries) - MOST) or None}


def _spell(value: Value) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _question(question: NextQuestion) -> dict[str, Any]:
    options = [option for option in question.get("options", ()) if option["status"] != "excluded"]
    sure = [option["value"] for option in options if option["status"] == "offered"]
    default = question.get("default")
    return _filled(
        variable=question["variable"],
        label=question.get("label"),
        **_values(sure),
        maybe=[option["value"] for option in options if option["status"] == "on_request"][:MOST],
        default=default if default in sure else None,
        labels={_spell(o["value"]): o["label"] for o in options[:MOST] if "label" in o},
        prices={_spell(o["value"]): o["price"] for o in options[:MOST] if o.get("price")},
    )


def session_brief(view: View, before: View | None = None) -> dict[str, Any]:
    """What follows from a step: values that are newly implied, and the next question or the result."""
    if view["configuration"] is not None:
        unproved = view["completion"] is not None and not view["completion"]["proved"]
        ordered = {**view["choices"], **view["configuration"]}
        result = _table("configuration", ordered) | {"best_not_proved": unproved or None}
        return _filled(state="complete", **result, price=view["price"])
    known = before["implied"] if before else {}
    implied = {name: value for name, value in view["implied"].items() if known.get(name) != value}
    question = view["next"] and _question(view["next"])
    return _filled(state="open", **_table("implied", implied), next=question, price=view["price"])


def variable_brief(variable: VariableInfo, values: list[Value]) -> dict[str, Any]:
    spelt = {_spell(value) for value in values[:MOST]}
    return _filled(
        variable=variable["name"],
        label=variable.get("label"),
        **_values(values),
        labels={value: label for value, label in variable.get("labels", {}).items() if value in spelt},
        prices={value: price for value, price in variable.get("prices", {}).items() if value in spelt},
    )


def error_brief(error: ServiceError, opening: bool = False) -> str:
    """`opening` is for an error of `start`, which has no session to repair."""
    if not isinstance(error, Conflict):
        return f"{str(error).rstrip('.')}. {_ADVICE.get(error.code, 'Try again in a moment.')}"
    if opening:
        return f"{error} No session was opened. Call start again without one of these choices."
    if not error.repairs:
        return f"{error} Nothing changed. Choose another value."
    repairs = " or ".join(f"drop={compact(drop)}" for drop in error.repairs)
    return f"{error} Nothing changed. Choose another value, or call choose again with {repairs}."
