"""Saved choices on today's model, and what a finished configuration is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.core.turn import give_way
from surefoot.coverage.judging.verdicts import Reason, Refused
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.form import price_lines
from surefoot.coverage.online.state import Edit, State
from surefoot.model.errors import InputError
from surefoot.model.variables import Value, Variable

_NOTHING = ("no", "none", "false", "without")  # what a list calls its "no" answer


@dataclass(frozen=True)
class Dropped:
    """A saved choice that could not be kept. `why` is a message, or the clash with those that were."""

    variable: str
    value: object
    code: str
    why: str | Reason


def reopen(
    dialogue: Dialogue, saved: Mapping[str, object], max_price: float | None, routed: bool = True
) -> tuple[State, list[Dropped]]:
    """Keeps as many choices as possible: of the repairs, the one that drops the latest. Raises Refused if
    even none would not fit."""
    problem, pins, dropped = dialogue.portfolio.problem, dict[str, tuple[int, int]](), dict[str, Dropped]()
    for name, value in saved.items():
        give_way()
        try:
            (pins[name],) = dialogue.read(Edit({name: value})).choose
        except InputError as error:
            code = "unknown_value" if name in problem.names.indices else "unknown_variable"
            dropped[name] = Dropped(name, value, code, str(error))
    state, gone = dialogue.locate(tuple(pins.values()), max_price=max_price, routed=routed), tuple[int, ...]()
    if state.conflict:
        if not state.conflict.repairs:
            raise Refused(state.conflict)
        places = {level: place for place, (level, _) in enumerate(pins.values())}
        gone = max(state.conflict.repairs, key=lambda levels: sorted(map(places.__getitem__, levels)))
        kept = tuple(pin for pin in pins.values() if pin[0] not in gone)
        state = dialogue.locate(kept, max_price=max_price, routed=routed)
    for name, pin in pins.items():
        if pin[0] in gone:
            give_way()
            reason = dialogue.why(state, *pin)
            code = (
                "unavailable" if reason.unavailable else "conflict" if reason.least is None else "over_budget"
            )
            dropped[name] = Dropped(name, saved[name], code, reason)
    return state, [dropped[name] for name in saved if name in dropped]


def _is_count(variable: Variable) -> bool:
    """Whole numbers without a unit, such as how many disks."""
    return variable.is_range and not variable.unit and isinstance(variable.values[0], int)


def _says_no(variable: Variable, value: Value) -> bool:
    if isinstance(value, str):
        return value.lower() in _NOTHING
    return value is None or value is False or (value == 0 and _is_count(variable))


def parts_view(portfolio: Portfolio, positions: Sequence[int], chosen: set[int]) -> dict[str, Any]:
    """`positions` and `chosen` are by level. All that has a price or a SKU is a part. Otherwise these are
    not:
    a "no", a hidden variable, a feature that only heads others, and the question that picks a feature."""
    problem, rank = portfolio.problem, portfolio.guard.rank
    assignment = [positions[level] for level in rank]
    pairs = list(zip(problem.variables, assignment, strict=True))
    picks = {variable.asked_by for variable, _ in pairs}
    heads = {v.parent for v, at in pairs if v.parent and v.values[at] is True}
    named = {problem.variables[portfolio.guard.order[level]].name for level in chosen}
    parts = []
    for variable, at in pairs:
        value, price, sku = (
            variable.values[at],
            variable.prices and variable.prices[at],
            variable.skus and variable.skus[at],
        )
        inner = (
            (variable.hidden and not variable.asked_by) or variable.name in picks or variable.name in heads
        )
        if price or (sku and value != 0) or not (inner or _says_no(variable, value)):
            texts = {
                "label": variable.label,
                "value_label": variable.labels and variable.labels[at],
                "group": variable.group,
                "unit": variable.unit,
                "sku": sku,
                "price": price,
            }
            part = {
                "variable": variable.name,
                "value": value,
                "quantity": value if _is_count(variable) else 1,
            }
            part["chosen"] = variable.name in named or variable.asked_by in named
            parts.append(part | {key: text for key, text in texts.items() if text})
    lines = price_lines(portfolio, enumerate(positions)) if problem.priced else []
    return {
        "parts": parts,
        "skus": problem.skus(assignment),
        "lines": lines,
        "currency": problem.currency or None,
    }
