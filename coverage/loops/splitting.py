"""Searches the box completely: it halves a variable, narrows each half, and goes on in those that are left.

The point serves as a guide. It is pulled into each piece, and if it is valid there, the search is over. If
not, a rule that it breaks tells which variable to halve next. Once every piece is empty, the box is refuted.
"""

import math

from surefoot.coverage.loops.descent import descend
from surefoot.coverage.loops.narrowing import mark, narrow, propagate, undo
from surefoot.coverage.loops.native import loop
from surefoot.coverage.loops.points import allow, go_to, has_time, is_valid, mixed, price_of, put, save, spent
from surefoot.coverage.loops.records import (
    FOUND,
    IF,
    NONE,
    PRODUCT,
    PROOF_POINT,
    REFUTED,
    SPLITS,
    UNSETTLED,
    VARIABLE,
    Search,
)
from surefoot.coverage.loops.repair import repair, some_broken_rule


@loop
def pull_into_box(search: Search) -> None:
    """Of a box that has not failed."""
    for level in range(len(search.point)):
        cell, offset = search.box.cells[level], search.program.slots[level].offset
        position = min(max(search.point[level], int(cell.low)), int(cell.high))
        while search.box.banned[offset + position] and position < cell.high:
            position += 1
        if position != search.point[level] and not search.dials[level].locked:
            put(search, level, position)
    search.box.tally[0].steps += len(search.point) // 8


@loop
def _variable_below(search: Search, number: int, salt: int) -> int:
    """A variable with several values left. The way down takes the operand that leaves the most open."""
    program, cells = search.program, search.box.cells
    while program.nodes[number].op != VARIABLE:
        node, widest, following = program.nodes[number], 0.0, NONE
        for at in range(node.first, node.stop):
            link = program.links[at]
            cell = cells[link.node]
            width = (cell.high - cell.low) * abs(link.factor)
            if node.op == PRODUCT:
                width /= 1 + max(-cell.low, cell.high)
            if node.op == IF:
                condition = cells[program.links[node.first].node]
                wanted = 0 if condition.low < condition.high else 1 if condition.low > 0 else 2
                width = 1.0 if at == node.first + wanted else 0.0
            width *= 1 + mixed(link.node, salt) / 2**31
            if width > widest:
                widest, following = width, link.node
        search.box.tally[0].steps += 1
        if following == NONE:
            return NONE
        number = following
    return number if cells[number].low < cells[number].high else NONE


@loop
def _variable_to_halve(search: Search, node: int, salt: int) -> int:
    """A node can look settled only because a rule has pressed it. Then any open variable will do."""
    level = _variable_below(search, node, salt)
    for shift in range(len(search.point) if level == NONE else 0):
        other = (salt + shift) % len(search.point)
        if search.box.cells[other].low < search.box.cells[other].high:
            return other
    return level


@loop
def split(search: Search, ceiling: float) -> int:
    """FOUND with the point at a witness that costs at most the `ceiling`, or REFUTED, or UNSETTLED.

    The box stays as it is.
    """
    goal, start, waiting = search.run[0].goal, mark(search), 0
    halves = search.lists[SPLITS]  # four numbers for each half that waits: mark, level, first and last
    outcome, pieces = UNSETTLED, 0
    narrow(search, goal, -math.inf, ceiling)
    while True:
        pieces += 1
        if propagate(search):
            pull_into_box(search)
            is_witness = is_valid(search)
            if is_witness and (ceiling == math.inf or price_of(search) <= ceiling):
                outcome = FOUND
                break
            level = _variable_to_halve(
                search, goal if is_witness else some_broken_rule(search, pieces), pieces
            )
            if level == NONE or waiting + 4 > len(halves) or not has_time(search):
                break
            first, last = int(search.box.cells[level].low), int(search.box.cells[level].high)
            middle = (first + last) // 2
            is_lower = search.point[level] <= middle
            halves[waiting], halves[waiting + 1] = mark(search), level
            halves[waiting + 2], halves[waiting + 3] = (middle + 1, last) if is_lower else (first, middle)
            waiting += 4
            first, last = (first, middle) if is_lower else (middle + 1, last)
        elif waiting:
            waiting -= 4
            undo(search, halves[waiting])
            level, first, last = halves[waiting + 1], halves[waiting + 2], halves[waiting + 3]
        else:
            outcome = REFUTED
            break
        narrow(search, level, float(first), float(last))
    undo(search, start)
    return outcome


@loop
def find_in_box(search: Search, patience: int, salt: int) -> int:
    """Likewise at any price. A repair goes first, since it is far quicker where there is a witness."""
    if is_valid(search):
        return FOUND
    pull_into_box(search)
    deadline = allow(search, (search.run[0].deadline - spent(search)) // 2)
    is_mended = repair(search, patience, salt)
    search.run[0].deadline = deadline
    return FOUND if is_mended else split(search, math.inf)


@loop
def floor_of(search: Search) -> float:
    """No solution in the box costs less."""
    goal = search.run[0].goal
    return 0.0 if goal == NONE else search.box.cells[goal].low


@loop
def prove_cheapest(search: Search) -> bool:
    """Looks for ever cheaper witnesses in the box, and tells whether the last is proved the cheapest."""
    while price_of(search) > floor_of(search):
        save(search, PROOF_POINT)
        outcome = split(search, price_of(search) - 1)
        if outcome != FOUND:
            go_to(search, search.points[PROOF_POINT])
            return outcome == REFUTED
        descend(search, floor_of(search))
    return True
