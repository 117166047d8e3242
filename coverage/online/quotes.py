"""What could not be kept, and why: saved choices on today's model, wishes, and a refused click."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.effort import if_affordable, spend
from surefoot.coverage.judging.verdicts import NoAnswer, Outlook, Reason, Refused, Repairs
from surefoot.coverage.judging.wishes import unchosen
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.requests import Sorted, sort_out
from surefoot.coverage.online.state import START, Change, Edit, State
from surefoot.model.errors import InputError
from surefoot.model.variables import quote


@dataclass(frozen=True)
class Dropped:
    """A choice or a wish that could not be kept. `why` is a message, or the clash with those that were.

    `applies` is false for a wish whose question no longer does. `nearest` is for a number off its range.
    """

    variable: str
    value: object
    code: str
    why: str | Reason
    applies: bool = True
    nearest: tuple[object, ...] = ()


def code_of(reason: Reason) -> str:
    if reason.unavailable or reason.excluded:
        return "unavailable"
    if reason.least is not None:
        return "over_budget"
    return "over_limit" if reason.outputs else "conflict"


def unknown_entry(dialogue: Dialogue, name: str, value: object, error: InputError | None = None) -> Dropped:
    nearest = tuple(getattr(error, "nearest", ()))
    if name in dialogue.portfolio.problem.names.indices:
        message = f"variable {name!r} cannot take the value {quote(value)}"
        return Dropped(name, value, "unknown_value", str(error or message), nearest=nearest)
    return Dropped(name, value, "unknown_variable", str(error or f"unknown variable {quote(name)}"))


def _unknown(dialogue: Dialogue, state: State, entries: Mapping[str, object]) -> dict[str, Dropped]:
    """The first ones come with what may have been meant: a like name, or the nearest numbers that fit."""
    found = {name: unknown_entry(dialogue, name, value) for name, value in entries.items()}
    with if_affordable(0.3), suppress(*dialogue.no_word):
        for name, value in entries.items():
            spend(thresholds.STEPS_PER_SUGGESTION)
            try:
                dialogue.read(Edit({name: value}), state)
            except InputError as error:
                found[name] = unknown_entry(dialogue, name, value, error)
    return found


def _at_a_glance(
    dialogue: Dialogue, state: State, outlook: Outlook | None, pin: tuple[int, int]
) -> tuple[str, str]:
    """A code and its words, with no search for the cause."""
    level, position = pin
    if dict(state.bounds.unavailable).get(level, 0) >> position & 1:
        return "unavailable", "is out of stock"
    bit = dialogue.portfolio.guard.layout.offsets[level] + position
    if outlook and state.bounds.limit is not None and outlook.totals[bit] <= outlook.bound:
        return "over_budget", "is over the price limit with what was kept"
    return "conflict", "does not go with what was kept"


def _most_reasons(dialogue: Dialogue) -> int:
    questions = len(dialogue.portfolio.problem.asked) or 1
    return max(thresholds.LEAST_REASONS, thresholds.REASONS_TIMES_QUESTIONS // questions)


def _clashing(
    dialogue: Dialogue,
    state: State,
    pins: Pins,
    values: Mapping[str, object],
    no_word: tuple[type[Exception], ...] = (NoAnswer,),
    explains: bool = True,
) -> dict[str, Dropped]:
    """Of values that do not fit the state's choices. The first get a full reason, until `no_word`."""
    found, outlook = dict[str, Dropped](), None
    names = [dialogue.variable(level).name for level, _ in pins]
    # With wishes, the options' totals are still to come.
    with if_affordable(0.5 if state.wishes is None else 0.25), suppress(*no_word):
        if explains and pins and state.bounds.limit is not None:
            outlook = dialogue.judge(state.bounds).known_outlook(state.choices, state.bounds)
        for name, (level, position) in zip(
            names, pins[: _most_reasons(dialogue) if explains else 0], strict=False
        ):
            text = str(values[name]) if dialogue.variable(level).text else None
            if (reason := dialogue.why(state, level, position, text)).status == "excluded":
                found[name] = Dropped(name, values[name], code_of(reason), reason)
    for name, pin in zip(names, pins, strict=True):
        if name not in found:
            code, words = _at_a_glance(dialogue, state, outlook, pin)
            found[name] = Dropped(name, values[name], code, f"{name} = {quote(values[name])} {words}.")
    return found


def _state_or_repairs(dialogue: Dialogue, wanted: State, routed: bool) -> State | Repairs:
    """Raises Refused if there is no repair. A worker finds them with the refusal, in one question."""
    bounds = dialogue.bounds(wanted)
    judge, choices = dialogue.judge(bounds), wanted.choices
    if judge.quick and not judge.outlook(choices, bounds).fits(bounds.limit):
        if repairs := judge.repairs(choices, (), bounds):
            return repairs
    elif judge.quick and not routed:
        wanted.bounds = bounds
        return wanted
    try:
        return dialogue.judged(wanted, False, routed)
    except Refused as refusal:
        if refusal.reason.repairs:
            return refusal.reason.repairs
        if dialogue.judge(bounds).fits((), bounds):
            raise NoAnswer from None  # an earlier release's worker has run out of time
        raise


def reopen(dialogue: Dialogue, saved: Edit, routed: bool = True) -> tuple[State, list[Dropped]]:
    """Of the smallest repairs, it takes the one that drops the latest choices.

    Raises Refused if the limits leave no configuration at all.
    """
    given = sort_out(dialogue.portfolio, dialogue.context, saved.choices.items())
    wanted = START.changed(dialogue.change_of(given, saved))
    state, lost = _state_or_repairs(dialogue, wanted, routed), Pins()
    if not isinstance(state, State):
        places = {level: place for place, (level, _) in enumerate(wanted.choices)}
        gone = max(state, key=lambda levels: sorted(map(places.__getitem__, levels)))
        state = dialogue.judged(wanted.changed(Change(drop=gone)), False, routed)
        lost = unchosen(wanted.choices, state.choices)
    if not (lost or given.unknown):
        return state, []
    dropped = _unknown(dialogue, state, given.unknown) | _clashing(dialogue, state, lost, saved.choices)
    return state, [dropped[name] for name in saved.choices if name in dropped]


def unmet(
    dialogue: Dialogue, state: State, wishes: Sorted, had: Mapping[int, int], explains: bool = True
) -> list[Dropped]:
    """`had` has positions by level: of a configuration, or of the wishes that are kept."""
    values, chosen = dict(state.wishes or ()), {dialogue.variable(level).name for level, _ in state.choices}
    open_wishes = unchosen(wishes.pins, state.choices)
    kept = tuple(pin for pin in open_wishes if had.get(pin[0]) == pin[1])
    found, clashing = dict[str, Dropped](), []
    for level, position in unchosen(open_wishes, kept):
        variable = dialogue.variable(level)
        if variable.absent is not None and had.get(level) == variable.absent:
            name = variable.name
            found[name] = Dropped(name, values[name], "conflict", f"{name} does not apply.", applies=False)
        else:
            clashing.append((level, position))
    granted = replace(state, choices=state.choices + kept, texts=wishes.texts + state.texts)
    found |= _unknown(dialogue, granted, {k: v for k, v in wishes.unknown.items() if k not in chosen})
    found |= _clashing(dialogue, granted, tuple(clashing), values, dialogue.no_word, explains)
    return [found[name] for name in values if name in found]
