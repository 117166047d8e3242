"""Moves the variables that are not locked until no rule is broken.

Say that height + trellis <= 2000 is broken, as the trellis is chosen and the height is 1800. The repair picks
a broken rule, and tries each variable that can change it: every value of a list, or a halving search on a
range. Of the moves that bring this rule nearer to true, it takes the one that leaves the least *penalty* of
all broken rules, here a height of 1700. If that is no better than before, the rule gains weight, so that it
wins in the end. This is the idea of Feasibility Jump (Luteberget and Sartor).

What a repair does depends only on the point, the locks and its `salt`.
"""

import math

from surefoot.coverage.portfolio.seeds.loops.boards import refresh, set_variable
from surefoot.coverage.portfolio.seeds.loops.native import loop
from surefoot.coverage.portfolio.seeds.loops.points import (
    has_time,
    is_allowed,
    is_valid,
    mixed,
    movable,
    price_of,
    put,
    span,
)
from surefoot.coverage.portfolio.seeds.loops.records import NONE, REPAIR_LEVELS, Search

FEW_VALUES = 12  # of a range, up to which each is tried
_MOST_VALUES = 64  # of a list, that are tried for one move
_ENOUGH_VARIABLES = 10  # that help; a rule on hundreds need not try them all for each move
_NEAREST_VARIABLES, _MOST_VARIABLES = 4, 40
_TABU = 3  # moves for which a variable that has moved is moved only if nothing else helps
_FINE = 2.0**24  # a penalty is a whole number, so that the order in which it is added up does not matter

Move = tuple[float, float, int, int]
"""The penalty that it leaves, what breaks a tie, the level and the position. The least is the best."""
_NO_MOVE: Move = (math.inf, math.inf, NONE, NONE)


@loop
def _penalty(search: Search, is_weighted: bool) -> float:
    board, penalty = search.rules, 0.0
    for at in range(board.tally[0].broken):
        cell = board.cells[board.broken[at]]
        weight = 1 + cell.weight if is_weighted and cell.weighed == search.run[0].repairs else 1
        penalty += weight * math.floor((2 + cell.distance) * _FINE)
    board.tally[0].steps += board.tally[0].broken // 8
    return penalty


@loop
def may_hold(search: Search, rule: int, level: int, one_end: int, other_end: int) -> bool:
    """Whether a rule, or with NONE all, may hold with the variable somewhere between two positions.

    The caller must `put` the variable back.
    """
    set_variable(search.program, search.rules, level, min(one_end, other_end), max(one_end, other_end))
    refresh(search.program, search.rules)
    return search.rules.tally[0].broken == 0 if rule == NONE else search.rules.cells[rule].high > 0


@loop
def reach(search: Search, rule: int, level: int, start: int, end: int) -> int:
    """The first position after `start`, on the way to `end`, at which the rule may hold. NONE if none does.

    A rule that holds at the end is taken to hold all the way from some point on. Any other, such as an
    equation, is tried on ever shorter intervals from the start.
    """
    first = start + (1 if end > start else -1)
    if may_hold(search, rule, level, first, first):
        return first
    holds_at_end = may_hold(search, rule, level, end, end)
    if not holds_at_end and not may_hold(search, rule, level, first, end):
        return NONE
    too_near, far_enough = first, end
    while abs(far_enough - too_near) > 1:
        middle = (too_near + far_enough) // 2
        if may_hold(search, rule, level, middle if holds_at_end else first, middle):
            far_enough = middle
        else:
            too_near = middle
    return far_enough


@loop
def _better(search: Search, rule: int, distance: float, level: int, position: int, best: Move) -> Move:
    """This move, if it brings the rule nearer than `distance` and beats the best so far."""
    start, slot, run = search.point[level], search.program.slots[level], search.run[0]
    if position == start or search.box.banned[slot.offset + position]:
        return best
    if (
        not may_hold(search, rule, level, position, position)
        and search.rules.cells[rule].distance >= distance
    ):
        return best
    penalty = _penalty(search, True)
    if penalty > 0 and run.moves - search.dials[level].moved <= _TABU:
        penalty += 1e6 * _FINE
    if penalty > best[0]:
        return best
    tie = abs(position - start) / slot.size
    if run.by_price and penalty == 0:
        put(search, level, position)
        tie += price_of(search)
        put(search, level, start)
    return (penalty, tie, level, position) if penalty < best[0] or tie < best[1] else best


@loop
def _best_of_variable(search: Search, rule: int, distance: float, level: int, salt: int, best: Move) -> Move:
    start, slot = search.point[level], search.program.slots[level]
    first, last = span(search, level)
    if not slot.is_range or slot.size <= FEW_VALUES:
        count = last - first + 1
        shift = 0 if count <= _MOST_VALUES else salt
        for tried in range(min(count, _MOST_VALUES)):
            best = _better(search, rule, distance, level, first + (shift + tried) % count, best)
    else:
        for direction in (-1, 1):
            end = first if direction < 0 else last
            if (end - start) * direction <= 0:
                continue
            found = reach(search, rule, level, start, end)
            position = end if found == NONE else found
            while position != end and not is_allowed(search, level, position):
                position += direction
            best = _better(search, rule, distance, level, position, best)
            if found != NONE and search.rules.cells[rule].high == 0:  # it may have jumped over the solution
                best = _better(search, rule, distance, level, found - direction, best)
    put(search, level, start)
    return best


@loop
def _best_move(search: Search, rule: int, count: int, penalty: float, salt: int) -> Move:
    """Among so many listed variables. The first few are nearest to the rule, and the others are random."""
    best, distance, others = _NO_MOVE, search.rules.cells[rule].distance, count - _NEAREST_VARIABLES
    for tried in range(count):
        at = tried if tried < _NEAREST_VARIABLES else _NEAREST_VARIABLES + (salt + tried) % others
        best = _best_of_variable(search, rule, distance, search.lists[REPAIR_LEVELS, at], salt, best)
        is_enough = (
            best[0] < penalty if tried >= _ENOUGH_VARIABLES else best[0] == 0 and not search.run[0].is_choosy
        )
        if is_enough or tried >= _MOST_VARIABLES or not has_time(search):
            break
    return best


@loop
def some_broken_rule(search: Search, salt: int) -> int:
    """It does not depend on the order of the list."""
    board, picked = search.rules, search.rules.broken[0]
    for at in range(1, board.tally[0].broken):
        rule = board.broken[at]
        if (mixed(rule, salt), rule) > (mixed(picked, salt), picked):
            picked = rule
    return int(picked)


@loop
def _gain_weight(search: Search, rule: int) -> None:
    cell = search.rules.cells[rule]
    cell.weight = cell.weight + 1 if cell.weighed == search.run[0].repairs else 1
    cell.weighed = search.run[0].repairs


@loop
def repair(search: Search, patience: int, salt: int) -> bool:
    """Whether the point has become valid. After so many moves without progress it stops where it is."""
    run, levels = search.run[0], search.lists[REPAIR_LEVELS]
    run.repairs += 1
    run.moves += _TABU + 1
    move, last_move, closest = 0, patience, math.inf
    while not is_valid(search) and has_time(search):
        if _penalty(search, False) < closest:
            closest, last_move = _penalty(search, False), move + patience
        if move == last_move:
            break
        move += 1
        run.moves += 1
        luck = mixed(move, salt)
        rule = some_broken_rule(search, luck)
        count = movable(search, search.rules, rule, REPAIR_LEVELS)
        if count == 0:
            break
        penalty = _penalty(search, True)
        best = _best_move(search, rule, count, penalty, luck)
        left, _, level, position = best
        if left >= penalty:
            _gain_weight(search, rule)
        if level == NONE:  # no single move helps, so any is worth a try
            level = levels[luck % count]
            position = mixed(luck, level) % search.program.slots[level].size
        if is_allowed(search, level, position):
            put(search, level, position)
            search.dials[level].moved = run.moves
    return is_valid(search)
