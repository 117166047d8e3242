"""Finds the witness that is nearest to some *targets*: the wishes, and else the defaults.

A fence is 1800 high, and the customer adds a trellis, which allows only 1700. First a repair makes the point
valid. It may move only defaults, and if that fails also wishes, and last the numbers of copies. Then the
variables are locked, rank by rank. Each that has moved is put back if the rest can be repaired around it, and
is else brought as near as fits: here to 1500, the next height in the list.

With `by_price`, the wishes that give way and all else are made cheap instead.

The result depends only on the task. So an option's total is what a click on it will cost.
"""

import math

from surefoot.coverage.portfolio.seeds.loops.descent import descend
from surefoot.coverage.portfolio.seeds.loops.native import loop
from surefoot.coverage.portfolio.seeds.loops.points import (
    allow,
    applies,
    demand,
    go_to,
    has_time,
    hold,
    is_allowed,
    is_sure,
    is_valid,
    price_of,
    put,
    save,
    shown,
    spent,
)
from surefoot.coverage.portfolio.seeds.loops.records import (
    BEST_POINT,
    DEFAULT,
    FIRM,
    FOUND,
    HIDDEN,
    NEAR_POINT,
    NONE,
    WISHED,
    WISHED_POINT,
    Findings,
    Search,
    Task,
)
from surefoot.coverage.portfolio.seeds.loops.repair import reach, repair

_PATIENCE = 10  # of the repair that makes the point valid
_PUT_BACK_PATIENCE = 5
_LOCKED, _LOCKED_AND_THERE = 1, 2  # the ways to hold a variable; the second demands that it applies


@loop
def _number(search: Search, level: int, position: int) -> float:
    entry = search.program.slots[level].numbers
    return float(position) if entry == NONE else float(search.program.tables[entry + position])


@loop
def _next_nearest(search: Search, level: int, number: float, after: int) -> int:
    """The allowed positions in the order of their distance from a number, the lower of two first.

    This is the one that follows `after`, or for NONE the first. It is NONE after the last.
    """
    passed = -math.inf if after == NONE else _number(search, level, after)
    least = (-1.0, passed) if after == NONE else (abs(passed - number), passed)
    found, best = NONE, (math.inf, math.inf)
    for position in range(search.program.slots[level].size):
        own = _number(search, level, position)
        if least < (abs(own - number), own) < best and is_allowed(search, level, position):
            found, best = position, (abs(own - number), own)
    search.rules.tally[0].steps += search.program.slots[level].size // 8
    return found


@loop
def _target(search: Search, task: Task, level: int) -> int:
    slot, cells = search.program.slots[level], search.rules.cells
    if task.targets[level] != NONE:
        return int(task.targets[level])
    if slot.aimed == NONE or search.run[0].by_price or cells[slot.aimed].high == 0:
        return max(slot.default, 0)
    number = cells[slot.aim_top].low / cells[slot.aim_bottom].low
    if slot.numbers != NONE:
        return max(_next_nearest(search, level, number, NONE), 0)
    return int(min(max(math.ceil(number - 0.5), 0), slot.size - 1))


@loop
def _hold(search: Search, level: int, way: int) -> None:
    search.dials[level].held = way
    search.dials[level].locked += 1
    if way == _LOCKED_AND_THERE:
        demand(search, search.program.slots[level].applies, 1)


@loop
def _release(search: Search, level: int) -> None:
    dial = search.dials[level]
    if dial.held == _LOCKED_AND_THERE:
        demand(search, search.program.slots[level].applies, -1)
    dial.locked -= int(dial.held > 0)
    dial.held = 0


@loop
def _takes(search: Search, level: int, position: int, way: int, patience: int) -> bool:
    """Moves the variable, if the rest can be repaired around it. Else the point stays as it is."""
    if not is_allowed(search, level, position):
        return False
    save(search, NEAR_POINT)
    put(search, level, position)
    _hold(search, level, way)
    deadline = allow(search, (search.run[0].deadline - spent(search)) // 4)
    is_mended = repair(search, patience, 0)
    search.run[0].deadline = deadline
    _release(search, level)
    if not is_mended:
        go_to(search, search.points[NEAR_POINT])
    return is_mended


@loop
def _approach_along_range(search: Search, level: int, target: int) -> None:
    """First as near as fits with all else as it is, on either side. Then nearer, if a repair allows."""
    best, size = search.point[level], search.program.slots[level].size
    for direction in (-1, 1):
        end = min(max(target + direction * abs(best - target), 0), size - 1)
        position = target
        while position != NONE and position != end and has_time(search):
            position = reach(search, NONE, level, position, end)
            if position != NONE:
                put(search, level, position)
                if is_valid(search) and is_allowed(search, level, position):
                    if (abs(position - target), position) < (abs(best - target), best):
                        best = position
                    break
    put(search, level, best)
    too_near, tried = target, best + (1 if target > best else -1)
    while abs(best - too_near) > 1:
        if _takes(search, level, tried, _LOCKED_AND_THERE, _PUT_BACK_PATIENCE):
            best = tried
        else:
            too_near = tried
        tried = (best + too_near) // 2


@loop
def _approach(search: Search, level: int, target: int) -> None:
    """A number takes the nearest that fits. Another value takes its default, or the nearest in the list."""
    slot = search.program.slots[level]
    if slot.is_long:
        _approach_along_range(search, level, target)
        return
    has_other_default = not slot.is_numeric and slot.default not in (NONE, target)
    if has_other_default and _takes(search, level, slot.default, _LOCKED_AND_THERE, _PUT_BACK_PATIENCE):
        return
    number = _number(search, level, target)
    position = _next_nearest(search, level, number, target)
    while position not in (NONE, search.point[level]) and has_time(search):
        if not _takes(search, level, position, _LOCKED_AND_THERE, _PUT_BACK_PATIENCE):
            position = _next_nearest(search, level, number, position)


@loop
def _hold_those_on_target(search: Search, task: Task, rank: int) -> None:
    """A computed default waits for its turn, since what it reads may still move."""
    for level in task.turns:
        if task.ranks[level] == rank and not search.dials[level].locked:
            if task.targets[level] != NONE:
                if shown(search, level) == task.targets[level]:
                    _hold(search, level, _LOCKED_AND_THERE)
            elif search.program.slots[level].aimed == NONE and shown(search, level) == _target(
                search, task, level
            ):
                _hold(search, level, _LOCKED)
    search.rules.tally[0].steps += len(task.turns) // 16


@loop
def _put_back(search: Search, task: Task, rank: int) -> None:
    """Leaves the variables of this rank locked. Only a wish is worth making its question apply."""
    _hold_those_on_target(search, task, rank)
    patience = 0 if rank == HIDDEN else _PUT_BACK_PATIENCE
    for level in task.turns:
        if task.ranks[level] == rank and not search.dials[level].locked:
            way = _LOCKED if task.targets[level] == NONE else _LOCKED_AND_THERE
            target = _target(search, task, level)
            is_idle = way == _LOCKED and not applies(search, level) and search.point[level] == target
            if is_idle or _takes(search, level, target, way, patience):
                _hold(search, level, way)
    for level in task.turns:
        if task.ranks[level] == rank and not search.dials[level].locked and not search.run[0].by_price:
            if applies(search, level) and rank != HIDDEN:
                _approach(search, level, _target(search, task, level))
                is_valid(search)
            if applies(search, level):
                _hold(search, level, _LOCKED)


@loop
def _make_valid(search: Search, task: Task) -> bool:
    """Each try may move one more rank."""
    save(search, NEAR_POINT)
    for level in task.turns:
        if task.ranks[level] < DEFAULT:
            _hold(search, level, _LOCKED)
    is_mended, has_new = is_valid(search), True
    for rank in range(DEFAULT, FIRM - 1, -1):
        for level in task.turns:
            if task.ranks[level] == rank:
                _release(search, level)
                has_new = True
        if has_new and not is_mended:
            go_to(search, search.points[NEAR_POINT])
            deadline = allow(search, (search.run[0].deadline - spent(search)) // 3)
            is_mended = repair(search, _PATIENCE, rank)
            search.run[0].deadline = deadline
        has_new = False
    return is_mended


@loop
def _settle(search: Search, task: Task) -> bool:
    """Makes the point valid, and then as near as it can. False if it stays broken."""
    if not (is_valid(search) or _make_valid(search, task)):
        return False
    for rank in range((WISHED if search.run[0].by_price else HIDDEN) + 1):
        _put_back(search, task, rank)
    if search.run[0].by_price:
        descend(search, -math.inf)
    for level in task.turns:
        _release(search, level)
    return True


@loop
def _is_missed(search: Search, task: Task, level: int) -> bool:
    return task.targets[level] not in (NONE, shown(search, level)) and not search.dials[level].locked


@loop
def _shortfall(search: Search, task: Task) -> tuple[int, float]:
    missed = 0
    for level in task.turns:
        missed += _is_missed(search, task, level)
    return missed, price_of(search)


@loop
def _try_other_wishes(search: Search, task: Task) -> None:
    """Insists on each wish that gave way. Others then do, which may be fewer or leave a cheaper product."""
    best = _shortfall(search, task)
    save(search, BEST_POINT)
    for level in task.turns:
        if (
            _is_missed(search, task, level)
            and is_allowed(search, level, task.targets[level])
            and has_time(search)
        ):
            hold(search, level, task.targets[level], 1)
            is_found = _settle(search, task)
            hold(search, level, task.targets[level], -1)
            if is_found and _shortfall(search, task) < best:
                best = _shortfall(search, task)
                save(search, BEST_POINT)
            go_to(search, search.points[BEST_POINT])


@loop
def move_to_nearest(search: Search, task: Task, steps: int, is_witness: bool) -> bool:
    """Whether it finds a witness. The point holds the choices, and starts as a witness or at the targets."""
    run = search.run[0]
    is_valid(search)
    price_of(search)  # both boards are up to date before the steps are counted
    deadline, run.deadline = run.deadline, spent(search) + steps
    for level in task.turns:
        if not is_witness and search.program.slots[level].aimed != NONE and not search.dials[level].locked:
            is_valid(search)
            if is_allowed(search, level, _target(search, task, level)):
                put(search, level, _target(search, task, level))
    is_found = _settle(search, task)
    if is_found and run.by_price:
        _try_other_wishes(search, task)
    run.deadline = deadline
    return is_found


@loop
def fill_hidden(search: Search, task: Task) -> None:
    """Gives the hidden variables what goes with the targets, so that no option has to do that again."""
    save(search, NEAR_POINT)
    for level in task.turns:
        if task.ranks[level] < HIDDEN:
            _hold(search, level, _LOCKED)
    if not repair(search, _PATIENCE, 0):
        go_to(search, search.points[NEAR_POINT])
    for level in task.turns:
        _release(search, level)


@loop
def _add_changes(search: Search, task: Task, findings: Findings, bit: int) -> bool:
    """A row of the option's bit, a level and its position, for each wish that has moved. False if full."""
    run = search.run[0]
    for level in task.turns:
        if task.targets[level] not in (NONE, search.point[level]) and applies(search, level):
            if run.rows == len(findings.rows):
                return False
            row = findings.rows[run.rows]
            row[0], row[1], row[2] = bit, level, search.point[level]
            run.rows += 1
    return True


@loop
def price_options(search: Search, task: Task, findings: Findings, steps: int) -> None:
    """For each wanted value, what `move_to_nearest` gives with that value chosen."""
    save(search, WISHED_POINT)
    for level in range(len(search.point)):
        slot, chosen = search.program.slots[level], task.chosen[level]
        if chosen != NONE:
            hold(search, level, chosen, -1)
        for position in range(0 if slot.is_long else slot.size):
            bit = slot.offset + position
            if task.wanted[bit] and has_time(search):
                go_to(search, search.points[WISHED_POINT])
                hold(search, level, position, 1)
                is_found = move_to_nearest(search, task, steps, False) and is_sure(search)
                if is_found and _add_changes(search, task, findings, bit):
                    findings.status[bit], findings.totals[bit] = FOUND, price_of(search)
                hold(search, level, position, -1)
        if chosen != NONE:
            hold(search, level, chosen, 1)
