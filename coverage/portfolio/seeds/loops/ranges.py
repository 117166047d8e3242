"""Settles the values of a long range, by walking along it from a witness.

If every rule is surely true with the height anywhere from 1800 to 2600, that whole stretch is offered. A wall
that the modules must fill has no such stretch. There one step is repaired, say by a module that is 1 mm
wider, and the same *stride* is then repeated for as long as it fits. Where a walk ends, the rest is refuted
if that can be done, or else searched for a new witness to walk from.
"""

import math

from surefoot.coverage.portfolio.seeds.loops.narrowing import mark, narrow_to, refutes, undo
from surefoot.coverage.portfolio.seeds.loops.native import loop
from surefoot.coverage.portfolio.seeds.loops.notes import add_row, note, settle
from surefoot.coverage.portfolio.seeds.loops.points import (
    allow,
    applies,
    go_to,
    has_time,
    is_allowed,
    is_valid,
    mixed,
    movable,
    put,
    save,
    span,
    spent,
)
from surefoot.coverage.portfolio.seeds.loops.records import (
    FOUND,
    NONE,
    ORIGIN,
    RANGE_LEVELS,
    REFUTED,
    STEP_POINT,
    UNSETTLED,
    Findings,
    Search,
)
from surefoot.coverage.portfolio.seeds.loops.repair import may_hold, reach, repair, some_broken_rule
from surefoot.coverage.portfolio.seeds.loops.splitting import split

_PATIENCE = 8  # of the repair of one step
_MOST_MISSES = 300  # random moves in a row that bring no new value
_TRIES_PER_LIST = 16  # after which the variables that matter are listed again


@loop
def _next_unsettled(search: Search, findings: Findings, level: int, position: int, direction: int) -> int:
    """From this position on. NONE if there is none."""
    slot = search.program.slots[level]
    while 0 <= position < slot.size:
        if findings.status[slot.offset + position] == UNSETTLED:
            return position
        position += direction
    return NONE


@loop
def surely_holds(search: Search, level: int, one_end: int, other_end: int) -> bool:
    """Whether every rule is true with the variable anywhere between two positions."""
    return may_hold(search, NONE, level, one_end, other_end) and not search.rules.tally[0].doubtful


@loop
def _offer(search: Search, findings: Findings, only: int, level: int, one_end: int, other_end: int) -> None:
    first, last = min(one_end, other_end), max(one_end, other_end)
    settle(search, findings, level, first, last, FOUND)
    if search.run[0].keeps_all:
        add_row(search, findings, only, level, first, last)


@loop
def _learn_stride(search: Search) -> int:
    """From the point before the step. Returns how many variables have moved."""
    count = 0
    for level in range(len(search.point)):
        stride = search.point[level] - search.points[STEP_POINT, level]
        if stride:
            search.dials[level].stride = stride
            search.lists[RANGE_LEVELS, count] = level
            count += 1
    return count


@loop
def _strides(search: Search, findings: Findings, only: int, count: int) -> bool:
    """Repeats the last step, if the point stays valid. That also proves other long ranges that it moves."""
    levels = search.lists[RANGE_LEVELS]
    for at in range(count):
        position = search.point[levels[at]] + search.dials[levels[at]].stride
        if not 0 <= position < search.program.slots[levels[at]].size:
            return False
        if not is_allowed(search, levels[at], position):
            return False
    for at in range(count):
        put(search, levels[at], search.point[levels[at]] + search.dials[levels[at]].stride)
    fits = is_valid(search) and not search.rules.tally[0].doubtful
    for at in range(count):
        level, position = levels[at], search.point[levels[at]]
        if not fits:
            put(search, level, position - search.dials[level].stride)
        elif only == NONE and search.program.slots[level].is_long and applies(search, level):
            settle(search, findings, level, position, position, FOUND)
    return fits


@loop
def _shave(search: Search, findings: Findings, level: int, start: int, end: int) -> bool:
    """Refutes the positions from `start` on, in ever longer runs. Returns whether there were any."""
    direction, width, position = (1 if end >= start else -1), 1, start
    if refutes(search, level, min(start, end), max(start, end)):
        settle(search, findings, level, min(start, end), max(start, end), REFUTED)
        return True
    while width and (end - position) * direction >= 0 and has_time(search):
        further = position + direction * min(width - 1, abs(end - position))
        if refutes(search, level, min(position, further), max(position, further)):
            settle(search, findings, level, min(position, further), max(position, further), REFUTED)
            position, width = further + direction, 2 * width
        else:
            width //= 4
    return position != start


@loop
def _walk(search: Search, findings: Findings, only: int, level: int, direction: int) -> None:
    """From a valid point, until a step cannot be repaired."""
    end = search.program.slots[level].size - 1 if direction > 0 else 0
    width, moved, position = search.program.slots[level].size, 0, search.point[level]
    while has_time(search):
        position = _next_unsettled(search, findings, level, position, direction)
        if position == NONE:
            return
        here = search.point[level]
        if (
            moved
            and here + search.dials[level].stride == position
            and _strides(search, findings, only, moved)
        ):
            _offer(search, findings, only, level, position, position)
            continue
        further = position + direction * min(width - 1, abs(end - position))
        while not is_allowed(search, level, further):
            further -= direction
        if surely_holds(search, level, position, further):
            put(search, level, further)
            is_valid(search)
            _offer(search, findings, only, level, position, further)
            width, moved = 2 * width, 0
            continue
        put(search, level, here)
        if further != position:
            width = max(abs(further - position) // 4, 1)
        elif not _shave(search, findings, level, position, end):
            save(search, STEP_POINT)
            put(search, level, position)
            search.dials[level].locked += 1
            is_mended = repair(search, _PATIENCE, position)
            search.dials[level].locked -= 1
            if not is_mended:
                return
            note(search, findings, only)
            moved, position = _learn_stride(search), position + direction


@loop
def _find_origin(search: Search, findings: Findings, level: int, first: int) -> int:
    """Searches the run of unsettled values from `first` on. Returns where to go on, or NONE at a witness."""
    slot, last = search.program.slots[level], first
    while last + 1 < slot.size and findings.status[slot.offset + last + 1] == UNSETTLED:
        last += 1
    marked = mark(search)
    narrow_to(search, level, first, last)
    deadline = allow(search, (search.run[0].deadline - spent(search)) // 2)
    outcome = split(search, math.inf)
    search.run[0].deadline = deadline
    undo(search, marked)
    if outcome == FOUND and not search.rules.tally[0].doubtful:
        return NONE
    if outcome == REFUTED:
        settle(search, findings, level, first, last, REFUTED)
    else:
        _shave(search, findings, level, first, last)
        _shave(search, findings, level, last, first)
    return last + 1


@loop
def _wander(search: Search, findings: Findings, only: int, level: int, rule: int) -> None:
    """For a variable that follows many others, as a sum does, and whose next value no single move reaches.

    It moves one of the others at random, lets the variable follow, and takes whichever value comes.
    """
    slot, misses, tries, count = search.program.slots[level], 0, 0, 0
    while misses < _MOST_MISSES and has_time(search):
        if tries % _TRIES_PER_LIST == 0:
            count = movable(search, search.rules, rule, RANGE_LEVELS)
        if count < 2:
            return
        misses, tries = misses + 1, tries + 1
        other = search.lists[RANGE_LEVELS, mixed(tries, level) % count]
        first, last = span(search, other)
        position = first + mixed(tries, other) % (last - first + 1)
        if other == level or position == search.point[other] or not is_allowed(search, other, position):
            continue
        save(search, STEP_POINT)
        put(search, other, position)
        here, followed = search.point[level], NONE
        for end in span(search, level):
            followed = reach(search, rule, level, here, end) if followed == NONE and end != here else followed
        put(search, level, here if followed == NONE or not is_allowed(search, level, followed) else followed)
        search.dials[other].locked += 1
        is_mended = repair(search, 1, tries)
        search.dials[other].locked -= 1
        if not is_mended:
            go_to(search, search.points[STEP_POINT])
        elif findings.status[slot.offset + search.point[level]] == UNSETTLED:
            note(search, findings, only)
            misses = 0


@loop
def _sift(search: Search, findings: Findings, level: int) -> None:
    """Refutes what it can between the values that are left, as a sum of fives refutes 7."""
    position = _next_unsettled(search, findings, level, 0, 1)
    while position != NONE and has_time(search):
        if refutes(search, level, position, position):
            settle(search, findings, level, position, position, REFUTED)
        position = _next_unsettled(search, findings, level, position + 1, 1)


@loop
def _equation_on(search: Search, level: int) -> int:
    """A rule that breaks when the variable moves from the point, if one does either way. Else NONE."""
    here, rule = search.point[level], NONE
    for tried in (here - 1, here + 1):
        if 0 <= tried < search.program.slots[level].size:
            if may_hold(search, NONE, level, tried, tried):
                put(search, level, here)
                return NONE
            rule = some_broken_rule(search, 0)
    put(search, level, here)
    return rule


@loop
def _fill_gaps(search: Search, findings: Findings, only: int, level: int) -> None:
    """Where the variable is tied by an equation, its values are often scattered."""
    rule = _equation_on(search, level)
    if is_valid(search) and rule != NONE:
        deadline = allow(search, (search.run[0].deadline - spent(search)) // 2)
        _wander(search, findings, only, level, rule)
        search.run[0].deadline = (deadline + spent(search)) // 2
        _sift(search, findings, level)
        search.run[0].deadline = deadline


@loop
def cover_range(search: Search, findings: Findings, only: int, level: int) -> None:
    """The point and the box demand that the variable applies."""
    position, is_first = 0, True
    while has_time(search):
        if is_valid(search):
            save(search, ORIGIN)
            for direction in (1, -1):
                _walk(search, findings, only, level, direction)
                go_to(search, search.points[ORIGIN])
            if is_first and _next_unsettled(search, findings, level, 0, 1) != NONE:
                _fill_gaps(search, findings, only, level)
            is_first = False
        following = position
        while following != NONE:
            position = _next_unsettled(search, findings, level, following, 1)
            if position == NONE or not has_time(search):
                return
            following = _find_origin(search, findings, level, position)
