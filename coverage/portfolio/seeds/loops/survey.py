"""Settles the values of a form: each beside the choices on the other variables, and with its least total.

The *base* is the cheapest witness of all the choices. To judge a value, put it into the base. If narrowing
the box empties it, the value is refuted. Otherwise a repair and a descent give its witness and its total.

A question of the fifth module does not apply in a base of two. It first gets a *foothold*, the cheapest
witness in which it does, and its values start from there.
"""

import math

from surefoot.coverage.portfolio.seeds.loops.descent import descend
from surefoot.coverage.portfolio.seeds.loops.narrowing import mark, narrow, narrow_to, propagate, undo
from surefoot.coverage.portfolio.seeds.loops.native import loop
from surefoot.coverage.portfolio.seeds.loops.notes import note, settle
from surefoot.coverage.portfolio.seeds.loops.points import (
    applies,
    demand,
    go_to,
    has_time,
    hold,
    is_valid,
    put,
    save,
    shown,
    spent,
    start_from,
)
from surefoot.coverage.portfolio.seeds.loops.ranges import cover_range
from surefoot.coverage.portfolio.seeds.loops.records import (
    BASE,
    CHOSEN_LEVELS,
    FOOTHOLD,
    FOUND,
    NONE,
    REFUTED,
    UNSETTLED,
    Findings,
    Search,
    Task,
)
from surefoot.coverage.portfolio.seeds.loops.splitting import find_in_box, floor_of, prove_cheapest

_PATIENCE = 12  # of the repair for one value
_RANGE_SHARES = 12  # of the work; a listed value has one
_BASE_SHARES, _FOOTHOLD_SHARES = 16, 8
_MOST_DESCENT = 50_000  # steps for one value
_OVERDRAFT = 5  # times its share that one piece of work may take, since most take far less


@loop
def _allow_shares(search: Search, shares: int) -> None:
    """Sets the deadline for the next piece of work. With no shares, it is the end of the survey."""
    run = search.run[0]
    left = run.budget + run.extra - spent(search)
    if shares:
        left = _OVERDRAFT * shares * left // (max(run.shares, 0) + _OVERDRAFT * shares)
    run.deadline = spent(search) + left


@loop
def _cheapen(search: Search, shares: int) -> None:
    """This has its own steps, so that no value stays unsettled for the sake of another's total."""
    run, before = search.run[0], spent(search)
    left = run.deadline - before
    run.deadline = before + shares * run.descent_steps
    descend(search, floor_of(search))
    if run.is_exact:  # after one failure, further proofs would not change the reply
        run.is_exact = prove_cheapest(search)
    run.extra += spent(search) - before
    run.deadline = spent(search) + left


@loop
def _cheapest_in_box(
    search: Search, task: Task, findings: Findings, only: int, shares: int, salt: int, seed: int
) -> int:
    """Finds a witness, makes it cheap, and notes it. Returns FOUND, REFUTED or UNSETTLED.

    If the point leads to none, it starts again from the task's start with the number `seed`, if any.
    """
    outcome = find_in_box(search, _PATIENCE, salt)
    if outcome == UNSETTLED and seed != NONE:
        _allow_shares(search, shares)
        start_from(search, task.starts[seed])
        outcome = find_in_box(search, _PATIENCE, salt)
    if outcome == FOUND:
        _cheapen(search, shares)
        note(search, findings, only)
    elif outcome == UNSETTLED:
        search.run[0].is_exact = 0
    return outcome


@loop
def _seed_with(task: Task, level: int, first: int, last: int) -> int:
    """The nearest stored seed that has one of these positions, or NONE."""
    for row in range(1, len(task.starts)):
        if first <= task.starts[row, level] <= last:
            return row
    return NONE


@loop
def _needs_work(search: Search, task: Task, findings: Findings, level: int, position: int) -> bool:
    """A value that has a witness may still have a cheaper one, which matters if a form shows its total."""
    slot = search.program.slots[level]
    bit = slot.offset + position
    if not task.wanted[bit] or findings.status[bit] == REFUTED:
        return False
    has_total = search.run[0].goal != NONE and not slot.is_long and position < slot.size
    return bool(findings.status[bit] == UNSETTLED or (has_total and findings.totals[bit] > floor_of(search)))


@loop
def _settle_value(
    search: Search, task: Task, findings: Findings, only: int, level: int, position: int
) -> None:
    hold(search, level, position, 1)
    if search.run[0].goal == NONE and is_valid(search):
        note(search, findings, only)
    else:
        marked = mark(search)
        narrow_to(search, level, position, position)
        seed = _seed_with(task, level, position, position)
        if (
            not propagate(search)
            or _cheapest_in_box(search, task, findings, only, 1, position, seed) == REFUTED
        ):
            settle(search, findings, level, position, position, REFUTED)
        undo(search, marked)
    hold(search, level, position, -1)


@loop
def _refute_by_box(search: Search, findings: Findings, level: int) -> None:
    """The values that the box has lost."""
    slot, box = search.program.slots[level], search.box
    if box.tally[0].failed or (slot.applies != NONE and box.cells[slot.applies].high == 0):
        settle(search, findings, level, 0, slot.size - 1, REFUTED)
        return
    settle(search, findings, level, 0, int(box.cells[level].low) - 1, REFUTED)
    settle(search, findings, level, int(box.cells[level].high) + 1, slot.size - 1, REFUTED)
    for position in range(slot.size):
        if box.banned[slot.offset + position]:
            settle(search, findings, level, position, position, REFUTED)


@loop
def _find_foothold(search: Search, task: Task, findings: Findings, only: int, level: int) -> int:
    """The last foothold is the best start, as the next copy differs little from the one before."""
    go_to(search, search.points[BASE])
    if is_valid(search):
        save(search, FOOTHOLD)
        return FOUND
    for other in range(len(search.point)):
        if not search.program.slots[other].is_condition and not search.dials[other].locked:
            put(search, other, search.points[FOOTHOLD, other])
    _allow_shares(search, _FOOTHOLD_SHARES)
    seed = _seed_with(task, level, 0, search.program.slots[level].size - 1)
    outcome = _cheapest_in_box(search, task, findings, only, _FOOTHOLD_SHARES, level, seed)
    if outcome != FOUND:
        go_to(search, search.points[BASE])
    save(search, FOOTHOLD)
    return outcome


@loop
def _settle_values(search: Search, task: Task, findings: Findings, only: int, level: int) -> None:
    """Settles one variable's values, each starting from the foothold."""
    slot, run = search.program.slots[level], search.run[0]
    if slot.is_long:
        _allow_shares(search, _RANGE_SHARES)
        cover_range(search, findings, only, level)
        return
    for position in range(slot.size):
        if _needs_work(search, task, findings, level, position):
            go_to(search, search.points[FOOTHOLD])
            is_done = shown(search, level) == position and findings.status[slot.offset + position] == FOUND
            _allow_shares(search, 1)
            if not has_time(search):
                run.is_exact = 0
            elif run.is_exact or not is_done:
                _settle_value(search, task, findings, only, level, position)


@loop
def _shares_of(search: Search, task: Task, findings: Findings, level: int) -> int:
    slot, shares = search.program.slots[level], 0
    for bit in range(slot.offset, slot.offset + slot.size):
        if slot.is_long and task.wanted[bit] and findings.status[bit] == UNSETTLED:
            return _RANGE_SHARES
        shares += int(task.wanted[bit] and not slot.is_long)
    return shares


@loop
def _settle_absence(search: Search, task: Task, findings: Findings, only: int, level: int) -> None:
    slot, box = search.program.slots[level], search.box
    if box.tally[0].failed or box.cells[slot.applies].low > 0:
        settle(search, findings, level, slot.size, slot.size, REFUTED)
    elif _needs_work(search, task, findings, level, slot.size):
        _allow_shares(search, 1)
        if has_time(search):
            go_to(search, search.points[BASE])
            _settle_value(search, task, findings, only, level, slot.size)


@loop
def _settle_variables(
    search: Search, task: Task, findings: Findings, only: int, first: int, stop: int
) -> None:
    """Of some levels that apply under the same condition, and so share a foothold."""
    node, has_work, shares = search.program.slots[first].applies, False, 0
    for level in range(first, stop):
        shares += _shares_of(search, task, findings, level)
        if node != NONE:
            _settle_absence(search, task, findings, only, level)
        _refute_by_box(search, findings, level)
        has_work |= _shares_of(search, task, findings, level) > 0
    _allow_shares(search, 0)
    if has_work and has_time(search):
        _settle_applying(search, task, findings, only, first, stop)
    elif has_work:
        search.run[0].is_exact = 0
    search.run[0].shares -= shares


@loop
def _settle_applying(
    search: Search, task: Task, findings: Findings, only: int, first: int, stop: int
) -> None:
    node = search.program.slots[first].applies
    marked = mark(search)
    narrow(search, node, 1.0, 1.0)
    narrow(search, search.program.slots[first].absent, 0.0, 0.0)
    demand(search, node, 1)
    is_refuted = not propagate(search) or _find_foothold(search, task, findings, only, first) == REFUTED
    for level in range(first, stop):
        if is_refuted:
            settle(search, findings, level, 0, search.program.slots[level].size - 1, REFUTED)
        elif _shares_of(search, task, findings, level):
            _refute_by_box(search, findings, level)
            go_to(search, search.points[FOOTHOLD])
            _settle_values(search, task, findings, only, level)
    demand(search, node, -1)
    undo(search, marked)


@loop
def _settle_unchosen(search: Search, task: Task, findings: Findings) -> None:
    slots, first = search.program.slots, 0
    while first < len(slots):
        stop = first + 1
        if task.chosen[first] == NONE:
            while (
                stop < len(slots)
                and task.chosen[stop] == NONE
                and slots[stop].applies == slots[first].applies
            ):
                stop += 1
            _settle_variables(search, task, findings, NONE, first, stop)
            _lend_to_base(search)
        first = stop


@loop
def _lend_to_base(search: Search) -> None:
    """A copy that the base lacks takes the foothold's values, which are cheap, for when it next appears."""
    go_to(search, search.points[BASE])
    for level in range(len(search.point)):
        if not (
            applies(search, level) or search.program.slots[level].is_condition or search.dials[level].locked
        ):
            search.points[BASE, level] = search.points[FOOTHOLD, level]


@loop
def _narrow_to_choices(search: Search, task: Task, first: int, stop: int) -> None:
    """Those from `first` to `stop` in the list of chosen levels."""
    for at in range(first, stop):
        level = search.lists[CHOSEN_LEVELS, at]
        narrow_to(search, level, task.chosen[level], task.chosen[level])


@loop
def _settle_chosen(search: Search, task: Task, findings: Findings, count: int) -> None:
    """Each needs the box of all other choices. Runs of them share the box of the choices outside the run."""
    width = int(math.sqrt(count)) + 1
    for first in range(0, count, width):
        stop, root = min(first + width, count), mark(search)
        _narrow_to_choices(search, task, 0, first)
        _narrow_to_choices(search, task, stop, count)
        propagate(search)
        for at in range(first, stop):
            level, marked = search.lists[CHOSEN_LEVELS, at], mark(search)
            _narrow_to_choices(search, task, first, at)
            _narrow_to_choices(search, task, at + 1, stop)
            propagate(search)
            go_to(search, search.points[BASE])
            save(search, FOOTHOLD)
            hold(search, level, task.chosen[level], -1)
            _settle_variables(search, task, findings, level, level, level + 1)
            hold(search, level, task.chosen[level], 1)
            undo(search, marked)
        undo(search, root)


@loop
def _listed_values(search: Search) -> int:
    count = 0
    for slot in search.program.slots:
        count += 0 if slot.is_long else slot.size
    return count


@loop
def survey(search: Search, task: Task, findings: Findings) -> None:
    """The point holds the choices, and should be valid if they have a witness."""
    run, count = search.run[0], 0
    run.budget = run.deadline
    for level in range(len(search.point)):
        run.shares += _shares_of(search, task, findings, level)
        if task.chosen[level] != NONE:
            search.lists[CHOSEN_LEVELS, count] = level
            count += 1
    root = mark(search)
    _narrow_to_choices(search, task, 0, count)
    run.descent_steps = min(run.budget // (_listed_values(search) + 1), _MOST_DESCENT)
    if propagate(search) and is_valid(search):
        _cheapest_in_box(search, task, findings, NONE, _BASE_SHARES, 0, NONE)
    save(search, BASE)
    save(search, FOOTHOLD)
    _settle_unchosen(search, task, findings)
    undo(search, root)
    _settle_chosen(search, task, findings, count)
