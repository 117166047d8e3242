"""Finishes a configuration as the user prefers, and tells which answers it has had to guess."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.judging.bounds import is_on_grid
from surefoot.coverage.judging.effort import if_affordable
from surefoot.coverage.judging.reasons import without
from surefoot.coverage.judging.repairs import first_repairs
from surefoot.coverage.judging.verdicts import Completion, Granted, NoAnswer, NoSolver, Refused
from surefoot.coverage.judging.wishes import unchosen
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.requests import Missing, Prefer, read_prefer
from surefoot.coverage.online.state import State
from surefoot.coverage.portfolio.router.handover import walk_defaults
from surefoot.coverage.portfolio.router.router import NOWHERE
from surefoot.coverage.portfolio.seeds.judge import sorted_query
from surefoot.coverage.portfolio.seeds.search import Positions, Witness
from surefoot.model.errors import InputError


def complete(dialogue: Dialogue, state: State, prefer: Prefer) -> State:
    """Raises Refused for a session in conflict, and Missing if it would have to guess."""
    word, output = read_prefer(dialogue.portfolio.problem, prefer)
    if state.conflict:
        raise Refused(state.conflict)
    completion = completed(dialogue, dialogue.firmed(state) if word == "nearest" else state, word, output)
    if missing := guessed(dialogue, state, completion.solution):
        raise Missing(missing)
    return replace(state, completion=completion)


def completed(dialogue: Dialogue, state: State, word: str, output: int | None) -> Completion:
    """`word` and `output` are what `read_prefer` gives. For "nearest", the state has its firm choices."""
    judge, choices, bounds = dialogue.judge(state.bounds), state.choices, state.bounds
    if word == "nearest":
        found = nearest_product(dialogue, state, dialogue.wishes(state).pins)
        return Completion(dialogue.portfolio.guard.layout.solution(found.positions), word, found.proved)
    wishes = unchosen(dialogue.wishes(state).pins, choices)
    granted = judge.grant(choices, wishes, bounds) if wishes else Granted((), 0)
    if output is not None:
        completion = _by_output(dialogue, state, wishes, granted.kept, output, most=word == "most")
    elif word == "cheapest" and dialogue.portfolio.problem.priced:
        completion = judge.completion(choices + granted.kept + granted.fixed, bounds, word)
        if granted.fixed:  # that is a configuration of its own, so it is the cheapest only if none is cheaper
            completion = replace(completion, proved=judge.proves_least(choices + granted.kept, bounds))
    elif wishes:
        completion = judge.completion(choices + granted.kept, bounds, "default")
    else:
        completion = _by_defaults(dialogue, state)
    keeps_most = granted.proved or (len(granted.kept) == len(wishes) and word != "cheapest")
    return replace(completion, prefer=word, proved=completion.proved and keeps_most)


def _by_defaults(dialogue: Dialogue, state: State) -> Completion:
    judge = dialogue.judge(state.bounds)
    if state.route.tier != "ordered":
        return judge.completion(state.choices, state.bounds, "default")
    solution, sure = walk_defaults(dialogue.engine.router, state.route, state.choices)
    if not sure:
        with suppress(NoSolver):
            return judge.completion(state.choices, state.bounds, "default")
    return Completion(solution, "default", sure)


def _start_for_nearest(dialogue: Dialogue, state: State, wishes: Pins) -> Positions:
    """Some configuration with the choices. The graph can cheaply give one with as many wishes as fit."""
    judge, choices, bounds = dialogue.judge(state.bounds), state.choices, state.bounds
    if dialogue.portfolio.computed or judge is dialogue.seeds:
        with suppress(NoAnswer, NoSolver):
            return dialogue.seeds.witness(choices, bounds).positions
    granted = judge.grant(choices, wishes, bounds)
    start = judge.completion(choices + granted.kept + granted.fixed, bounds, "default")
    return tuple(dialogue.portfolio.guard.layout.positions(start.solution))


def nearest_product(dialogue: Dialogue, state: State, wishes: Pins) -> Witness:
    """It is `proved` if it keeps every wish. Where no repair succeeds, the judge gives a start."""
    closeness, query = dialogue.stocked_seeds.closeness, sorted_query(state.choices, state.bounds)
    open_wishes = unchosen(wishes, state.choices)
    if (found := closeness.product(query, wishes, by_price=False)) is None:
        positions = _start_for_nearest(dialogue, state, open_wishes)
        if (found := closeness.product(query, wishes, by_price=False, witness=positions)) is None:
            raise NoAnswer
    return found._replace(proved=all(found.positions[level] == position for level, position in open_wishes))


def _by_output(
    dialogue: Dialogue, state: State, wishes: Pins, kept: Pins, output: int, most: bool
) -> Completion:
    """The best of each way to keep as many wishes as are `kept`."""
    problem, layout, ways = dialogue.portfolio.problem, dialogue.portfolio.guard.layout, [kept]
    definition, is_every_way = problem.outputs[output], len(kept) == len(wishes)
    if not is_every_way:
        repairs, is_every_way = first_repairs(
            dialogue.judge(state.bounds), wishes, state.choices, state.bounds, None
        )
        ways = [without(wishes, set(repair)) for repair in repairs] or ways
    possible = layout.flags(dialogue.judge(state.bounds).hoped_for(state.choices + kept, state.bounds))
    if not dialogue.engine.gauges[output].applies(possible):
        raise InputError(f"the output {definition.name!r} may not apply; choose what it belongs to first")

    def best_with(way: Pins) -> list[Completion]:
        found = dialogue.seeds.optimum(state.choices + way, state.bounds, output, most)
        return [replace(found, proved=found.proved and is_on_grid(definition))] if found else []

    def value(completion: Completion) -> Fraction:
        assignment = dict(dialogue.portfolio.choices(enumerate(layout.positions(completion.solution))))
        return definition.value(problem.variables, assignment) or Fraction(0)

    found, tried = best_with(ways[0]), 1
    with if_affordable():
        for way in ways[1:]:
            found += best_with(way)
            tried += 1
    if not found:
        raise InputError(f"the output {definition.name!r} has no value with these choices")
    is_proved = is_every_way and tried == len(ways) and all(each.proved for each in found)
    return replace((max if most else min)(found, key=value), proved=is_proved)


def guessed(dialogue: Dialogue, state: State, solution: Box, wishes_imply: bool = True) -> list[str]:
    """The required answers that the choices and the kept wishes leave open, and the unwritten texts.

    Unless `wishes_imply`, a required answer is open although the wishes on other questions leave it one
    value.
    """
    layout, names = dialogue.portfolio.guard.layout, []
    wishes = unchosen(dialogue.wishes(state).pins, state.choices) if state.wishes else ()
    kept = tuple(pin for pin in wishes if solution & layout.bit(*pin))
    answered = dict(state.choices + kept)
    if kept and wishes_imply:
        state = replace(state, choices=state.choices + kept, route=NOWHERE)
    levels = [level for level in dialogue.engine.never_guessed if level not in answered]
    levels = [level for level in levels if layout.mask(solution, level) & dialogue.variable(level).present]
    is_required = any(dialogue.variable(level).required for level in levels)
    possible = dialogue.judge(state.bounds).hoped_for(state.choices, state.bounds) if is_required else 0
    for level in levels:
        variable, position = dialogue.variable(level), layout.mask(solution, level).bit_length() - 1
        is_open = (layout.mask(possible, level) & variable.present).bit_count() > 1
        unwritten = variable.text and variable.values[position] and position != variable.default
        if unwritten or (variable.required and is_open):
            names.append(variable.name)
    return names
