"""Searches the box completely, by halving a variable or a condition and narrowing each half.

The point serves as a guide. It is pulled into each piece, and if it is valid there, the search is over. If
not, a rule that it breaks tells what to halve next. Once every piece is empty, the box is refuted.
"""

import math

from surefoot.coverage.portfolio.seeds.loops.descent import descend
from surefoot.coverage.portfolio.seeds.loops.narrowing import mark, narrow, propagate, undo
from surefoot.coverage.portfolio.seeds.loops.native import loop
from surefoot.coverage.portfolio.seeds.loops.points import (
    allow,
    go_to,
    has_time,
    is_valid,
    mixed,
    price_of,
    put,
    save,
    spent,
)
from surefoot.coverage.portfolio.seeds.loops.records import (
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
from surefoot.coverage.portfolio.seeds.loops.repair import repair, some_broken_rule

_WAYS_DOWN = 3
_OUTSIDE_WEIGHT = 1e6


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
def _at_point(search: Search, node: int) -> float:
    if search.rules.cells[node].awake or node < len(search.point):
        return search.rules.cells[node].low
    price_of(search)
    return search.price.cells[node].low


@loop
def _open_below(search: Search, number: int, salt: int, luck: int) -> int:
    """A variable with several values left, or the open condition of an IF, such as a tier of prices.

    The way down prefers an operand at which the point lies outside the box. Next it prefers the widest, and
    less so with `luck`.
    """
    program, cells = search.program, search.box.cells
    while program.nodes[number].op != VARIABLE:
        node, widest, following = program.nodes[number], 0.0, NONE
        first = program.links[node.first].node if node.op == IF else NONE
        if first != NONE and cells[first].low < cells[first].high:
            return first
        for at in range(node.first, node.stop):
            link = program.links[at]
            cell = cells[link.node]
            width = (cell.high - cell.low) * abs(link.factor)
            if node.op == PRODUCT:
                width /= 1 + max(-cell.low, cell.high)
            if node.op == IF:
                width = 1.0 if at == node.first + (1 if cells[first].low > 0 else 2) else 0.0
            held = _at_point(search, link.node)
            if not cell.low <= held <= cell.high:
                width *= _OUTSIDE_WEIGHT
            width *= 1 + 8**luck * (mixed(link.node, salt) / 2**31) ** 3
            if width > widest:
                widest, following = width, link.node
        search.box.tally[0].steps += 1
        if following == NONE:
            return NONE
        number = following
    return number if cells[number].low < cells[number].high else NONE


@loop
def _node_to_halve(search: Search, node: int, salt: int) -> int:
    """Of some ways down, the one to the fewest values.

    A node can look settled only because a rule has pressed it. Then any open variable will do.
    """
    level, fewest = NONE, math.inf
    for way in range(_WAYS_DOWN):
        found = _open_below(search, node, mixed(salt, way), way)
        if found != NONE and search.box.cells[found].high - search.box.cells[found].low < fewest:
            level, fewest = found, search.box.cells[found].high - search.box.cells[found].low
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
    halves = search.lists[SPLITS]  # four numbers for each half that waits: mark, node, first and last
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
            node = _node_to_halve(search, goal if is_witness else some_broken_rule(search, pieces), pieces)
            if node == NONE or waiting + 4 > len(halves) or not has_time(search):
                break
            first, last = int(search.box.cells[node].low), int(search.box.cells[node].high)
            middle = (first + last) // 2
            is_lower = _at_point(search, node) <= middle
            halves[waiting], halves[waiting + 1] = mark(search), node
            halves[waiting + 2], halves[waiting + 3] = (middle + 1, last) if is_lower else (first, middle)
            waiting += 4
            first, last = (first, middle) if is_lower else (middle + 1, last)
        elif waiting:
            waiting -= 4
            undo(search, halves[waiting])
            node, first, last = halves[waiting + 1], halves[waiting + 2], halves[waiting + 3]
        else:
            outcome = REFUTED
            break
        narrow(search, node, float(first), float(last))
    undo(search, start)
    return outcome


@loop
def find_in_box(search: Search, patience: int, salt: int) -> int:
    """Finds a witness in the box, at any price. A repair goes first, as it is quick where there is one."""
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
