"""A state as a form, with the click that leads to it and the completion that it carries."""

from dataclasses import dataclass, field
from typing import cast

from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.verdicts import Completion, Refused
from surefoot.coverage.judging.wishes import unchosen
from surefoot.coverage.online import completions
from surefoot.coverage.online.clicks import Prospects, as_click
from surefoot.coverage.online.completions import completed, guessed
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.form import dumped
from surefoot.coverage.online.quotes import Dropped, code_of, unknown_entry, unmet
from surefoot.coverage.online.requests import Missing, Prefer
from surefoot.coverage.online.state import Change, Edit, State
from surefoot.coverage.online.views.drawing import DrawingFormat
from surefoot.coverage.online.views.names import Json, named
from surefoot.coverage.online.views.outputs import outputs_view, still_possible
from surefoot.coverage.online.views.prices import least_price_view
from surefoot.coverage.online.views.refusals import dropped_view
from surefoot.coverage.online.views.session import complete_view, completion_view, context_view
from surefoot.coverage.online.views.tags import make_tag, read_tag
from surefoot.model.errors import InputError


def after_click(
    dialogue: Dialogue, state: State, click: Edit, complete: Prefer | None = None
) -> tuple[State, Json]:
    """The state to show, and the reply's `taken_back`. If the click is `refused`, it is the same state.

    Raises Refused for a take-back that loses a discount, and so breaks the price limit.
    """
    if not (click.choices or click.drop):
        return state, {"taken_back": []}
    for name in (*click.choices, *click.drop):
        dialogue.level(name)
    try:
        change = dialogue.read(click, state)
    except InputError as error:
        ((name, value),) = click.choices.items()
        refused = unknown_entry(dialogue, name, value, error)
    else:
        change, gone = as_click(dialogue, state, change)
        try:
            return _judged(dialogue, state, change, complete == "nearest"), {"taken_back": gone}
        except Refused as refusal:
            if not click.choices:
                raise
            ((name, value),) = click.choices.items()
            refused = Dropped(name, value, code_of(refusal.reason), dialogue.explained(refusal.reason))
    return state, {"taken_back": [], "refused": dropped_view(dialogue.portfolio, [refused])[0]}


def _judged(dialogue: Dialogue, state: State, change: Change, holds_facts: bool) -> State:
    """Raises Refused. If it `holds_facts`, so do the repairs and the nearest numbers of that refusal."""
    try:
        after = dialogue.judged(state.changed(change), bool(change.choose), routed=False)
    except Refused:
        has_facts = any(variable.firm for variable in dialogue.portfolio.problem.variables)
        if holds_facts and has_facts and change.choose:  # else a second refusal would only say the same
            dialogue.firmed(state.changed(change), is_judged=False)
        raise
    if holds_facts:
        dialogue.firmed(after)
    return after


@dataclass
class _Finish:
    """Further members of a form, and the wishes that its totals are judged by."""

    members: Json = field(default_factory=dict)
    wishes: Pins | None = None


def _is_settled(dialogue: Dialogue, state: State) -> bool:
    """Whether no question is left open."""
    outlook = dialogue.judge(state.bounds).outlook(state.choices, state.bounds)
    counts, _ = dialogue.portfolio.guard.layout.tally(still_possible(dialogue, state, outlook))
    is_narrow = counts[: len(dialogue.portfolio.problem.asked)].max(initial=0) <= 1
    return bool(is_narrow) and dialogue.locate(state).route.complete


def _completed(dialogue: Dialogue, state: State, prefer: Prefer, drawing: DrawingFormat | None) -> _Finish:
    """Raises Missing, unless it is the nearest product. That names what it has guessed, which is no wish."""
    members, is_nearest = Json(), prefer == "nearest"
    if is_nearest:
        completion = completed(dialogue, dialogue.firmed(state), "nearest", None)
        if missing := guessed(dialogue, state, completion.solution, wishes_imply=False):
            members["missing"] = missing
    else:
        completion = cast(Completion, completions.complete(dialogue, state, prefer).completion)
    positions = dialogue.portfolio.guard.layout.positions(completion.solution)
    view = complete_view(dialogue, state, positions, explains=not is_nearest, drawing=drawing)
    if "unmet" in view:
        members["unmet"] = view.pop("unmet")
    asked = enumerate(positions[: len(dialogue.portfolio.problem.asked)])
    answers = ((level, at) for level, at in asked if at != dialogue.variable(level).absent)
    wishes = tuple(pin for pin in answers if dialogue.variable(pin[0]).name not in members.get("missing", ()))
    names = (dialogue.variable(level).name for level, _ in wishes)
    view["wishes"] = {name: view["configuration"][name] for name in names}
    return _Finish(members | {"completed": view | completion_view(completion)}, wishes)


def _finish(
    dialogue: Dialogue, state: State, complete: Prefer | None, clicks: bool, drawing: DrawingFormat | None
) -> _Finish:
    finish = _Finish()
    if state.conflict:
        return finish
    try:
        if complete:
            return _completed(dialogue, state, complete, drawing)
        if clicks and _is_settled(dialogue, state):
            finish.members = _completed(dialogue, state, "default", drawing).members
    except Missing as error:
        finish.members["missing"] = error.missing
    if state.wishes is not None:
        wishes = dialogue.wishes(state)
        finish.wishes = wishes.pins
        if "unmet" not in finish.members:
            open_wishes = unchosen(wishes.pins, state.choices)
            kept = dialogue.judge(state.bounds).grant(state.choices, open_wishes, state.bounds).kept
            entries = unmet(dialogue, state, wishes, dict(kept))
            finish.members["unmet"] = dropped_view(dialogue.portfolio, entries)
    return finish


def form_text(
    dialogue: Dialogue,
    state: State,
    members: Json,
    portfolio_id: str = "",
    since: str | None = None,
    complete: Prefer | None = None,
    clicks: bool = False,
    drawing: DrawingFormat | None = None,
) -> bytes:
    """The form as JSON, with these further members. Given a `portfolio_id`, it has a tag, and takes one.

    With `clicks`, each option is judged by what a click on it would do.
    """
    own, is_nearest = state, complete == "nearest" and not state.conflict
    state = dialogue.firmed(own) if is_nearest else own
    portfolio, forms, choices, bounds = dialogue.portfolio, dialogue.engine.forms, state.choices, state.bounds
    judge, problem = dialogue.judge(bounds), portfolio.problem
    outlook = judge.outlook(choices, bounds)
    routed = "on_demand" if judge.tier(choices, bounds) == "worker" else "portfolio"
    view = members | {"routed": routed, "price": least_price_view(dialogue, outlook)}
    if problem.outputs and not state.conflict:
        view["outputs"] = outputs_view(dialogue, state, still_possible(dialogue, state, outlook))
    if dialogue.context.positions:
        view["context"] = context_view(dialogue)
    form = forms.fill(choices, outlook, bounds, state.texts)
    if complete or clicks or state.wishes is not None:
        prospects = Prospects(dialogue, state, outlook, clicks)
        forms.widen(form, prospects.outlook, bounds, prospects.conditions)
        finish = _finish(dialogue, own, complete, clicks, drawing)
        view |= finish.members
        if is_nearest:
            found = prospects.nearest(finish.wishes or ())
            form.totals = {bit: it.total for bit, it in found.items() if problem.priced}
            form.changes = {bit: dict(named(portfolio, it.changes)) for bit, it in found.items()}
            form.choices, form.outlook = own.choices, form.outlook.knowing(form.totals)
        elif finish.wishes is not None and problem.priced:
            form.totals = prospects.totals(finish.wishes, only_wished="completed" in view and bool(complete))
    earlier, dialogue.shows_unsettled = None, forms.has_unsettled(form.outlook)
    if portfolio_id:
        # No tag holds wishes. So a form with totals is always whole, and so is the one after it.
        kind = f"{portfolio_id} totals" if form.totals is not None else portfolio_id + " clicks" * clicks
        view["tag"] = make_tag(portfolio.guard.layout, choices, bounds, kind)
        then = read_tag(dialogue.engine, since, bounds, kind) if since and form.totals is None else None
        known = dialogue.judge(then[1]).known_outlook(*then) if then else None
        if then and known and not forms.has_unsettled(known):  # else that form may have had a worker's help
            view["changes_only"], earlier = True, forms.fill(then[0], known, then[1])
            earlier.widened = dialogue.engine.dependents.among(dict(then[0])) if clicks else ()
    decimals = problem.shown(dialogue.context.positions).decimals if problem.exchange else problem.decimals
    return b'%b,"questions":%b}' % (dumped(view)[:-1], forms.questions(form, earlier, decimals))
