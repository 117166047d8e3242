"""What the terminal shows: a question, the form and the parts list, each as lines of text."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from surefoot.client.catalogue import Catalogue, hoped_for, spell
from surefoot.client.types import Form, FormQuestion, Interval, ListInfo, NextQuestion, VariableInfo, View

_MOST_INTERVALS = 8

Row = tuple[str, float | None]
"""A line of the parts list, with its amount."""


def _joined(*notes: str | None) -> str:
    return "  ".join(filter(None, notes))


def _with_unit(variable: VariableInfo, value: object) -> str:
    return f"{spell(value)} {variable.get('unit', '')}".rstrip()


def _numbers(variable: VariableInfo, ranges: Sequence[Interval]) -> str:
    intervals = [spell(low) if low == high else f"{spell(low)} to {spell(high)}" for low, high in ranges]
    if len(intervals) > _MOST_INTERVALS:
        intervals[_MOST_INTERVALS - 1 : -1] = ["..."]
    step = variable["range"]["step"] if "range" in variable else 1
    steps = "" if step == 1 else f", in steps of {step}"
    return _with_unit(variable, ", ".join(intervals)) + steps if intervals else "nothing"


def _status(option: Mapping[str, Any]) -> str:
    return "" if option["status"] == "offered" else f"[{option['status'].replace('_', ' ')}]"


def _least(catalogue: Catalogue, option: Mapping[str, Any]) -> str:
    return f"from {catalogue.money(option['from'])}" if option.get("from") is not None else ""


def _totals(catalogue: Catalogue, view: View, form: Form | None) -> str:
    notes = []
    if form and form["price"] and "completed" not in form:
        notes.append(_least(catalogue, form["price"]))
    elif view["price"] is not None:
        notes.append(f"price {catalogue.money(view['price'])}")
    if "max_price" in view:
        notes.append(f"limit {catalogue.money(view['max_price'])}")
    for name, ends in view.get("limits", {}).items():
        notes += (f"{name} {'at least' if key == 'min' else 'at most'} {end:g}" for key, end in ends.items())
    return f"({', '.join(filter(None, notes))})" if any(notes) else ""


def _lengths(lengths: Sequence[Interval]) -> str:
    return f"text of {_numbers({'name': '', 'unit': 'characters'}, lengths)}" if lengths else "nothing"


def _typed(variable: VariableInfo, question: FormQuestion | NextQuestion) -> str:
    """The numbers or the lengths of text that can be typed."""
    if "lengths" in question:
        sure, maybe = question["lengths"], question.get("lengths_on_request")
        spans = [_lengths(sure), maybe and _lengths(maybe)]
    else:
        sure, maybe = question["ranges"], question.get("ranges_on_request")
        spans = [_numbers(variable, sure), maybe and _numbers(variable, maybe)]
    return f"{spans[0]}; {spans[1]} [on request]" if maybe else str(spans[0])


def moves(catalogue: Catalogue, changes: Mapping[str, object]) -> str:
    return ", ".join(f"{name} becomes {_with_unit(catalogue[name], to)}" for name, to in changes.items())


def _effect(catalogue: Catalogue, view: View, option: Mapping[str, Any]) -> str:
    """What choosing an option does to a finished product."""
    extra = round(option["total"] - (view["price"] or 0), 6) if "total" in option else 0
    notes = [catalogue.money(extra, "+") if extra else "", moves(catalogue, option.get("changes", {}))]
    return f"({', '.join(filter(None, notes))})" if any(notes) else ""


def output_lines(catalogue: Catalogue, view: View) -> Iterator[str]:
    """Each output that has a value or bounds."""
    for name, reading in catalogue.readings(view).items():
        output = catalogue.outputs.get(name) or {"name": name}
        yield f"  {output.get('label', name)}: {reading}"


def _judged(form: Form | None) -> dict[str, FormQuestion]:
    return {question["variable"]: question for question in form["questions"]} if form else {}


def question_lines(
    catalogue: Catalogue, view: View, question: NextQuestion, form: Form | None
) -> Iterator[str]:
    name, variable = question["variable"], catalogue[question["variable"]]
    yield _joined(
        name + (f": {question['label']}" if "label" in question else ""), _totals(catalogue, view, form)
    )
    if "lengths" in question:
        quoted = json.dumps(question.get("default"), ensure_ascii=False)
        default = f"(default {quoted})" if "default" in question else ""
        yield "  " + _joined(_typed(variable, question), default)
        return
    if "ranges" in question:
        default = f"(default {spell(question['default'])})" if "default" in question else ""
        yield "  " + _joined(_typed(variable, question), default)
        return
    judged = _judged(form)[name]["options"] if form and name in _judged(form) else None
    for number, option in enumerate(question["options"]):
        yield f"  #{number + 1} " + _joined(
            _with_unit(variable, option["value"]),
            option.get("label"),
            catalogue.money(option["price"], "+") if option.get("price") else "",
            _least(catalogue, judged[number]) if judged else "",
            "(default)" if repr(question.get("default")) == repr(option["value"]) else "",
            _status(option),
        )


def list_lines(catalogue: Catalogue, view: View, found: ListInfo, form: Form | None) -> Iterator[str]:
    title, judged = found["name"] + (f": {found['label']}" if "label" in found else ""), _judged(form)
    yield _joined(title, _totals(catalogue, view, form))
    yield f"  Name {found['min']} to {found['max']}, with commas{'' if found['min'] else ', or none'}."
    for number, (item, member) in enumerate(catalogue.items(found).items(), 1):
        variable, question = catalogue[member], judged.get(member)
        ticked = next((o for o in question["options"] if o["value"] is True), None) if question else None
        price = variable.get("prices", {}).get("true")
        yield f"  #{number} " + _joined(
            item,
            "" if variable.get("label") == item else variable.get("label"),
            catalogue.money(price, "+") if price else "",
            _least(catalogue, ticked) if ticked else "",
            "(chosen)" if view["choices"].get(member) else "(default)" if variable.get("default") else "",
            "[required]" if question and hoped_for(question) == [True] else _status(ticked) if ticked else "",
        )


def form_lines(catalogue: Catalogue, view: View, form: Form, search: str) -> Iterator[str]:
    """An answered question has what it can be switched to."""
    questions = catalogue.questions(form, search)
    for question in questions:
        variable = catalogue[name := question["variable"]]
        if not question.get("applies", True):
            left = "does not apply"
        elif "lengths" in question or "ranges" in question:
            left = _typed(variable, question)
        else:
            options = [option for option in question["options"] if option["status"] != "excluded"]
            differ = "completed" not in form and len({option.get("from") for option in options}) > 1
            notes = (
                (
                    _with_unit(variable, o["value"]),
                    _least(catalogue, o) if differ else _effect(catalogue, view, o),
                    _status(o),
                )
                for o in options
            )
            left = "; ".join(" ".join(filter(None, words)) for words in notes) or "nothing"
        chosen = f" = {_with_unit(variable, question['chosen'])}" if "chosen" in question else ""
        when = f"(only when {variable['when']})" if question.get("undecided") and "when" in variable else ""
        yield "  " + _joined(f"{name}{chosen}: {left}", when)
    if not search and (folded := len(form["questions"]) - len(questions)):
        yield f"  Left out, as settled or not yet of use: {folded}. 'form TEXT' finds any question."
    yield "  " + (_totals(catalogue, view, form) if questions else "No question has this text.")


def option_lines(
    catalogue: Catalogue, view: View, options: Mapping[str, Sequence[object]], form: Form | None
) -> Iterator[str]:
    """What is possible with all the choices. The form has the ranges, and what does not apply."""
    fixed, judged = view["configuration"] or view["choices"], _judged(form)
    for name in judged or options:
        if name in judged and not judged[name].get("applies", True):
            left = "does not apply"
        elif name in judged and judged[name].keys() & {"lengths", "ranges"} and name not in fixed:
            left = _typed(catalogue[name], judged[name])
        else:
            left = ", ".join(map(spell, options.get(name, [] if fixed.get(name) is None else [fixed[name]])))
        yield f"  {name}: {left or 'nothing'}"


def part_lines(catalogue: Catalogue, view: View) -> Iterator[str]:
    """The parts under their groups, then the price lines, the bill and the outputs."""
    groups: dict[str, list[Row]] = {"": []}
    for part in view.get("parts", ()):
        name, title = part["variable"], part.get("label", part["variable"])
        value = part.get("value_label") or _with_unit(catalogue[name], part["value"])
        if part["value"] is True and "value_label" not in part:
            heading = catalogue[name].get("member_of") or (catalogue.in_tree(name) and catalogue.group(name))
            text = f"{heading}: {title}" if heading else title
        else:
            text = f"{title}: {value}"
        groups.setdefault(part.get("group", ""), []).append(
            (_joined(text, part.get("sku")), part.get("price"))
        )
    rows = groups.pop("")
    for group, members in groups.items():
        rows += [(group, None), *((f"  {text}", price) for text, price in members)]
    rows += ((f"SKU {sku}", None) for sku in view.get("skus", ()))
    rows += ((line["name"], line["amount"]) for line in view.get("lines", ()) if "value" not in line)
    if "net" in view:
        rows.append(("without tax", view["net"]))
    for item in view.get("bill", ()):
        rows.append((_joined(f"{item['quantity']} x {item['sku']}", item.get("label")), None))
    cells = [(text, "" if amount is None else catalogue.money(amount)) for text, amount in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for text, amount in cells:
        yield f"  {text:{widths[0]}}  {amount:>{widths[1]}}".rstrip()
    yield from output_lines(catalogue, view)
