"""Replies for an agent: short at any size of model, and with the next thing to do."""

import json
from collections.abc import Mapping, Sequence, Sized
from itertools import islice
from typing import Any

from surefoot.client.catalogue import Catalogue, Currency, offered, on_request, spell
from surefoot.client.types import Form, FormQuestion, NextQuestion, Part, Value, VariableInfo, View

MOST = 40  # entries of a list or a table

Brief = dict[str, Any]

_STALE = (
    "The product has a newer version. This session keeps the old one and its prices; call upgrade to move on."
)


def compact(content: object) -> str:
    return json.dumps(content, ensure_ascii=False, separators=(",", ":"))


def filled(**entries: Any) -> Brief:
    return {name: entry for name, entry in entries.items() if entry not in (None, [], {})}


def _list(name: str, entries: Sequence[object]) -> Brief:
    return {name: entries[:MOST], f"more_{name}": max(0, len(entries) - MOST) or None}


def _table(name: str, entries: Mapping[str, Value]) -> Brief:
    return {name: dict(islice(entries.items(), MOST)), f"more_{name}": max(0, len(entries) - MOST) or None}


def currency_of(catalogue: Catalogue, view: View, form: Form | None = None) -> Currency:
    return catalogue.currency_in(form if form and form["price"] else view)


def next_offset(entries: Sized, offset: int) -> int | None:
    """Where the page after the one at `offset` starts, if there is one."""
    return offset + MOST if len(entries) > offset + MOST else None


def _text(variable: VariableInfo, question: FormQuestion | NextQuestion) -> Brief:
    characters = variable["text"].get("characters") if "text" in variable else None
    return {
        "text_lengths": question["lengths"][:MOST],
        "maybe_text_lengths": question.get("lengths_on_request", [])[:MOST],
        "characters": characters,
    }


def _numbers(variable: VariableInfo, question: FormQuestion | NextQuestion) -> Brief:
    step = variable["range"]["step"] if "range" in variable else 1
    return {
        **_list("ranges", question["ranges"]),
        "maybe_ranges": question.get("ranges_on_request", [])[:MOST],
        "step": None if step == 1 else step,
    }


def _switches(question: FormQuestion, value: Value | None, currency: Currency) -> Brief:
    """Of a form around a finished product: the total with each other value, and what would move with it."""
    options = [o for o in question.get("options", ()) if compact(o["value"]) != compact(value)][:MOST]
    return {
        "totals": {spell(o["value"]): currency.money(o["total"]) for o in options if "total" in o},
        "changes": {spell(o["value"]): o["changes"] for o in options if o.get("changes")},
    }


def _outlook(question: FormQuestion | NextQuestion, excluded: bool = False) -> Brief:
    """The least total that each value leads to, and the values that only money or stock keeps out."""
    options: list[Any] = [] if "ranges" in question else question.get("options", [])
    sure = [option for option in options if option["status"] == "offered"][:MOST]
    totals = {spell(option["value"]): option["from"] for option in sure if "from" in option}
    return {"least_totals": totals if len(set(totals.values())) > 1 else None} | {
        status: [option["value"] for option in options if option["status"] == status][:MOST]
        for status in ("over_budget", "unavailable", *["excluded"] * excluded)
    }


def _next(catalogue: Catalogue, question: NextQuestion, form: Form | None) -> Brief:
    name, default, variable = question["variable"], question.get("default"), catalogue[question["variable"]]
    head: Brief = {"variable": name, "label": question.get("label"), "unit": question.get("unit")}
    head["required"] = question.get("required")
    if "lengths" in question:
        return filled(**head, **_text(variable, question), default=default or None)
    if "ranges" in question:
        fits = isinstance(default, int | float) and any(a <= default <= b for a, b in question["ranges"])
        return filled(**head, **_numbers(variable, question), default=default if fits else None)
    options = [option for option in question["options"] if option["status"] in ("offered", "on_request")]
    sure = [option["value"] for option in options if option["status"] == "offered"]
    judged = next((found for found in form["questions"] if found["variable"] == name), None) if form else None
    several = catalogue.lists.get(variable.get("member_of", ""))
    return filled(
        **head,
        **_list("values", sure),
        maybe=[option["value"] for option in options if option["status"] == "on_request"][:MOST],
        default=default if default in sure else None,
        labels={spell(o["value"]): o["label"] for o in options[:MOST] if "label" in o},
        prices={spell(o["value"]): o["price"] for o in options[:MOST] if o.get("price")},
        **_outlook(judged or question),
        or_the_whole_list=several
        and filled(
            variable=several["name"],
            min=several["min"],
            max=several["max"],
            **_list("values", list(catalogue.items(several))),
        ),
    )


def _part(catalogue: Catalogue, part: Part, currency: Currency) -> Brief:
    name = part["variable"]
    return filled(
        variable=name,
        value=None if part["value"] is True else part["value"],
        **{key: part.get(key) for key in ("label", "value_label", "unit", "sku")},
        group=catalogue.group(name),
        price=currency.money(part["price"]) if "price" in part else None,
    )


def _configuration(
    catalogue: Catalogue, configuration: Mapping[str, Value | None], of_parts: list[str]
) -> Brief:
    """All of a small one. Of a large one, what the parts list has. Absent copies are left out."""
    configuration = {
        name: value
        for name, value in configuration.items()
        if value is not None or "copy" not in catalogue[name]
    }
    names = list(configuration) if len(configuration) <= MOST else of_parts[:MOST]
    shown = {name: configuration[name] for name in names}
    return {"configuration": shown, "more_configuration": len(configuration) - len(shown) or None}


def _result(catalogue: Catalogue, view: View, offset: int) -> Brief:
    parts, configuration, completion = view.get("parts", []), view["configuration"] or {}, view["completion"]
    lines = [
        line for line in view.get("lines", ()) if "value" not in line
    ]  # the others are the parts' prices
    currency = currency_of(catalogue, view)
    unpriced = completion and completion["prefer"] == "cheapest" and view["price"] is None
    unmet = [
        {"variable": wish["variable"], "value": wish["value"], "reason": wish["reason"]}
        for wish in view.get("unmet", ())
    ]
    return {
        **_list("unmet", unmet),
        "parts": [_part(catalogue, part, currency) for part in parts[offset : offset + MOST]],
        "next_offset": next_offset(parts, offset),
        **_list(
            "charges", [{"name": line["name"], "price": currency.money(line["amount"])} for line in lines]
        ),
        **_list("skus", view.get("skus", [])),
        **_list("bill", view.get("bill", [])),
        **_configuration(catalogue, configuration, [part["variable"] for part in parts]),
        "best_not_proved": bool(completion and not completion["proved"]) or None,
        "note": "This product has no prices, so none is cheapest: the defaults were used."
        if unpriced
        else None,
        "included_taxes": [
            {"name": tax["name"], "price": currency.money(tax["amount"])}
            for tax in view.get("included_taxes", [])[:MOST]
        ],
        "net": currency.money(view["net"]) if "net" in view else None,
        "total": None if view["price"] is None else currency.money(view["price"]),
    }


def session_brief(
    catalogue: Catalogue, view: View, form: Form | None = None, before: View | None = None, offset: int = 0
) -> Brief:
    """What follows from a step: values that are newly implied, and the next question or the result."""
    if view["state"] == "conflict":
        body = conflict_brief(view)
    elif view["configuration"] is not None:
        body = _result(catalogue, view, offset)
    else:
        known, least = (
            before["implied"] if before else {},
            form["price"]["from"] if form and form["price"] else None,
        )
        new = {
            k: v for k, v in view["implied"].items() if known.get(k) != v and catalogue.worth_telling(k, v)
        }
        body = _table("implied", new) | {
            "next": view["next"] and _next(catalogue, view["next"], form),
            "least_total": None if least is None else currency_of(catalogue, view, form).money(least),
        }
    return filled(
        state=view["state"],
        **_list("taken_back", view.get("taken_back", [])),
        **body,
        **_table("outputs", catalogue.readings(form or view)),
        price=view["price"],
        max_price=view.get("max_price"),
        limits=view.get("limits"),
        stale=_STALE if view.get("stale") else None,
    )


def conflict_brief(view: View) -> Brief:
    repairs = [repair["drop"] for repair in view.get("repairs", ())]
    advice = "Call change with one of `drop_one_of` as `drop`." if repairs else "Tell the user."
    return filled(reason=f"The stock has changed: {view.get('detail')} {advice}", drop_one_of=repairs)


def changes_brief(changes: Mapping[str, Value]) -> Brief:
    return filled(**_table("changes", changes))


def dropped_brief(view: View) -> Brief:
    dropped = [{"variable": d["variable"], "reason": d["reason"]} for d in view.get("dropped", ())]
    return filled(**_list("dropped", dropped))


def variable_brief(
    catalogue: Catalogue, question: FormQuestion, view: View, excluded: bool, currency: Currency
) -> Brief:
    """One that is chosen or filled in has just that value, and what it can be switched to."""
    name, variable = question["variable"], catalogue[question["variable"]]
    others, maybe = ([], []) if "ranges" in question else (offered(question), on_request(question))
    spelt = set(map(spell, others[:MOST]))
    prices = variable.get("prices", {}) if currency.code == catalogue.currency.code else {}
    if (value := (view["configuration"] or view["choices"]).get(name)) is not None:
        left = {"values": [value]} | _list(
            "switch_to", [other for other in others if compact(other) != compact(value)]
        )
    else:
        left = _list("values", others)
    return filled(
        variable=name,
        label=variable.get("label"),
        **left,
        maybe=maybe[:MOST],
        **(_numbers(variable, question) if "ranges" in question else {}),
        **(_text(variable, question) if "lengths" in question else {}),
        unit=variable.get("unit"),
        required=variable.get("required"),
        chosen=True if "chosen" in question else None,
        applies=question.get("applies"),
        only_when=variable.get("when") if question.get("undecided") else None,
        list=variable.get("member_of"),
        group=catalogue.group(name),
        labels={value: label for value, label in variable.get("labels", {}).items() if value in spelt},
        prices={value: price for value, price in prices.items() if value in spelt},
        **_outlook(question, excluded),
        **_switches(question, value, currency),
    )
