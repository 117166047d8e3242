"""Saved choices on today's model: as many as possible are kept."""

from dataclasses import dataclass, replace

from surefoot.coverage.core.turn import give_way
from surefoot.coverage.judging.verdicts import Reason, Refused
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.requests import OffRange
from surefoot.coverage.online.state import START, Change, Edit, State
from surefoot.model.errors import InputError


@dataclass(frozen=True)
class Dropped:
    """A saved choice that could not be kept. `why` is a message, or the clash with those that were."""

    variable: str
    value: object
    code: str
    why: str | Reason


def _code(reason: Reason) -> str:
    if reason.unavailable or reason.excluded:
        return "unavailable"
    if reason.least is not None:
        return "over_budget"
    return "over_limit" if reason.outputs else "conflict"


def reopen(dialogue: Dialogue, saved: Edit, routed: bool = True) -> tuple[State, list[Dropped]]:
    """Of the smallest repairs, it takes the one that drops the latest choices.

    Raises Refused if the limits leave no configuration at all.
    """
    known, dropped = dict[str, object](), dict[str, Dropped]()
    off_range = []
    for name, value in saved.choices.items():
        give_way()
        try:
            if dialogue.read(Edit({name: value})).choose:
                known[name] = value
        except InputError as error:
            exists = name in dialogue.portfolio.problem.names.indices
            dropped[name] = Dropped(
                name, value, "unknown_value" if exists else "unknown_variable", str(error)
            )
            off_range += [name] if isinstance(error, OffRange) else []
    wanted = START.changed(dialogue.read(replace(saved, choices=known)))
    state = dialogue.locate(wanted, routed)
    if state.conflict:
        if not state.conflict.repairs:
            raise Refused(state.conflict)
        places = {level: place for place, (level, _) in enumerate(wanted.choices)}
        gone = max(state.conflict.repairs, key=lambda levels: sorted(map(places.__getitem__, levels)))
        state = dialogue.locate(wanted.changed(Change(drop=gone)), routed)
        for level in gone:
            give_way()
            name = dialogue.variable(level).name
            reason = dialogue.why_named(state, name, known[name])
            dropped[name] = Dropped(name, known[name], _code(reason), reason)
    for name in off_range:  # the nearest numbers depend on the choices that were kept
        try:
            dialogue.read(Edit({name: saved.choices[name]}), state)
        except OffRange as error:
            dropped[name] = replace(dropped[name], why=str(error))
    return state, [dropped[name] for name in saved.choices if name in dropped]
