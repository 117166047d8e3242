"""Shrinks the box by what the rules demand, until some interval is empty or nothing more follows.

Say that a + b <= 10 must hold, with a in [4, 9] and b in [3, 8]. Going up, the sum lies in [7, 17]. The rule
*presses* it to [7, 10]. Going down, a is then at most 7 and b at most 6. This is the algorithm HC4
(Benhamou, Goualard, Granvilliers and Puget). No solution is ever lost, so an empty interval is a proof.

Each change goes on a trail, so that `undo` can take it back.
"""

import math

import numpy as np

from surefoot.coverage.portfolio.seeds.loops.boards import next_pressed, next_stale, press, stale_readers
from surefoot.coverage.portfolio.seeds.loops.intervals import (
    above,
    below,
    error,
    product,
    scaled,
    total,
    worked_out,
)
from surefoot.coverage.portfolio.seeds.loops.native import loop
from surefoot.coverage.portfolio.seeds.loops.records import (
    ALL,
    AMONG,
    ANY,
    IF,
    LEAST,
    NONE,
    OUTSIDE,
    PRODUCT,
    QUOTIENT,
    SUM,
    TABLE,
    WITHIN,
    Node,
    Search,
)

_ROUNDS = 12  # up and down; two rules can shave each other by one step a round for ever


@loop
def _remember(search: Search, number: int, low: float, high: float) -> bool:
    """False if the trail is full. To leave the change out then loses only strength."""
    tally = search.box.tally[0]
    if tally.changes == len(search.trail):
        return False
    change = search.trail[tally.changes]
    change.node, change.low, change.high = number, low, high
    tally.changes += 1
    return True


@loop
def _shrink(search: Search, number: int, low: float, high: float) -> bool:
    """Whether the node's interval has become smaller."""
    box, cell = search.box, search.box.cells[number]
    low, high = max(low, cell.low), min(high, cell.high)
    if number < len(search.point):
        offset = search.program.slots[number].offset
        while low <= high and box.banned[offset + int(low)]:
            low += 1
        while low <= high and box.banned[offset + int(high)]:
            high -= 1
    if low > high:
        box.tally[0].failed = 1
        return False
    if (low == cell.low and high == cell.high) or not _remember(search, number, cell.low, cell.high):
        return False
    cell.low, cell.high = low, high
    stale_readers(search.program, box, number)
    return True


@loop
def narrow(search: Search, number: int, low: float, high: float) -> None:
    """Demands that a node lies in an interval. What follows from that waits for `propagate`."""
    if number != NONE and _shrink(search, number, np.ceil(low), np.floor(high)):
        press(search.program, search.box, number)


@loop
def ban(search: Search, level: int, position: int) -> None:
    bit = search.program.slots[level].offset + position
    if not search.box.banned[bit] and _remember(search, -1 - bit, 0.0, 0.0):
        search.box.banned[bit] = 1
        stale_readers(search.program, search.box, level)
        _shrink(search, level, 0.0, math.inf)


@loop
def narrow_to(search: Search, level: int, first: int, last: int) -> None:
    """Demands one of some positions of a variable, or with its `size` that it does not apply."""
    slot = search.program.slots[level]
    if first == slot.size:
        narrow(search, slot.absent, 1.0, 1.0)
        narrow(search, slot.applies, 0.0, 0.0)
    else:
        narrow(search, level, float(first), float(last))
        narrow(search, slot.applies, 1.0, 1.0)
        narrow(search, slot.absent, 0.0, 0.0)


@loop
def _press_sum(search: Search, node: Node, low: float, high: float) -> None:
    cells = search.box.cells
    sum_low, sum_high, size = total(search.program, cells, node)
    doubt = error(2 * size)
    for at in range(node.first, node.stop):
        link = search.program.links[at]
        own_low, own_high = scaled(cells[link.node], link.factor)
        least = (low - (sum_high - own_high) - doubt) / link.factor
        most = (high - (sum_low - own_low) + doubt) / link.factor
        if link.factor < 0:
            least, most = most, least
        narrow(search, link.node, below(least), above(most))


@loop
def _press_factor(search: Search, factor: int, other: int, low: float, high: float) -> None:
    """The product of the two lies from `low` to `high`."""
    least, most = search.box.cells[other].low, search.box.cells[other].high
    if low > 0 or high < 0:  # so the other is not 0
        least, most = 1.0 if least == 0 else least, -1.0 if most == 0 else most
    if least <= most and (least > 0 or most < 0):
        p, q, r, s = low / least, low / most, high / least, high / most
        narrow(search, factor, below(min(min(p, q), min(r, s))), above(max(max(p, q), max(r, s))))


@loop
def _press_quotient(search: Search, top: int, bottom: int, low: float, high: float) -> None:
    cells, beyond = search.box.cells, high + 1 + error(abs(high))
    least, most = product(low, beyond, cells[bottom].low, cells[bottom].high)
    narrow(search, top, least, most - 1)
    if low > 0:
        narrow(search, bottom, 1.0, above(cells[top].high / low))
    if beyond > 0 and cells[top].low > 0:
        narrow(search, bottom, below(cells[top].low / beyond), math.inf)


@loop
def _press_least(search: Search, node: Node, low: float, high: float) -> None:
    """Every operand is at least `low`. If only one can be as small as `high`, it is."""
    small, count = NONE, 0
    for at in range(node.first, node.stop):
        link = search.program.links[at]
        if scaled(search.box.cells[link.node], link.factor)[0] <= high:
            small, count = at, count + 1
    for at in range(node.first, node.stop):
        link = search.program.links[at]
        most = high if count == 1 and at == small else math.inf
        if link.factor > 0:
            narrow(search, link.node, low, most)
        else:
            narrow(search, link.node, -most, -low)


@loop
def _press_if(search: Search, node: Node, low: float, high: float) -> None:
    links, cells = search.program.links, search.box.cells
    condition, yes, no = links[node.first].node, links[node.first + 1].node, links[node.first + 2].node
    if cells[yes].high < low or high < cells[yes].low:
        narrow(search, condition, 0.0, 0.0)
    if cells[no].high < low or high < cells[no].low:
        narrow(search, condition, 1.0, 1.0)
    if cells[condition].low == cells[condition].high:
        narrow(search, yes if cells[condition].low > 0 else no, low, high)


@loop
def _press_table(search: Search, node: Node, low: float, high: float) -> None:
    level = search.program.links[node.first].node
    first, last = int(search.box.cells[level].low), int(search.box.cells[level].high)
    search.box.tally[0].steps += (last - first) // 8
    for position in range(first, last + 1):
        entry = search.program.tables[node.entry + position]
        if not low - error(abs(entry)) <= entry <= high + error(abs(entry)):
            ban(search, level, position)


@loop
def _press_comparison(search: Search, node: Node, is_inside: bool) -> None:
    operand = search.program.links[node.first].node
    least, most = search.program.ends[node.entry], search.program.ends[node.entry + 1]
    cell = search.box.cells[operand]
    if is_inside:
        narrow(search, operand, least - error(abs(least)), most + error(abs(most)))
    elif least <= cell.low:
        narrow(search, operand, most + 1 - error(abs(most)), cell.high)
    elif cell.high <= most:
        narrow(search, operand, cell.low, least - 1 + error(abs(least)))


@loop
def _press_joined(search: Search, node: Node, truth: float) -> None:
    """A true ALL or a false ANY settles every operand. Otherwise one is settled if all others fail."""
    is_everywhere = (node.op == ALL) == (truth > 0)
    last, count = NONE, 0
    for at in range(node.first, node.stop):
        operand = search.program.links[at].node
        if is_everywhere:
            narrow(search, operand, truth, truth)
        elif search.box.cells[operand].low <= truth <= search.box.cells[operand].high:
            last, count = operand, count + 1
    if count == 1:
        narrow(search, last, truth, truth)


@loop
def _press_operands(search: Search, number: int) -> None:
    node, links = search.program.nodes[number], search.program.links
    op, low, high = node.op, search.box.cells[number].low, search.box.cells[number].high
    search.box.tally[0].steps += 1 + node.stop - node.first
    if op == SUM:
        _press_sum(search, node, low, high)
    elif op == IF:
        _press_if(search, node, low, high)
    elif op in (TABLE, AMONG):
        _press_table(search, node, low, high)
    elif op == PRODUCT:
        _press_factor(search, links[node.first].node, links[node.first + 1].node, low, high)
        _press_factor(search, links[node.first + 1].node, links[node.first].node, low, high)
    elif op == QUOTIENT:
        _press_quotient(search, links[node.first].node, links[node.first + 1].node, low, high)
    elif op == LEAST:
        _press_least(search, node, low, high)
    elif op in (WITHIN, OUTSIDE) and low == high:
        _press_comparison(search, node, (op == WITHIN) == (low > 0))
    elif op in (ALL, ANY) and low == high:
        _press_joined(search, node, low)


@loop
def _go_up(search: Search) -> None:
    program, box, tally, depth = search.program, search.box, search.box.tally[0], 0
    while tally.stale:
        while box.stale[depth] == NONE:
            depth += 1
        number = next_stale(box, depth)
        if not tally.failed:
            tally.steps += 1
            low, high, _ = worked_out(program, box.cells, box.banned, program.nodes[number])
            if low < box.cells[number].low or box.cells[number].high < high:
                press(program, box, number)
            _shrink(search, number, low, high)


@loop
def _go_down(search: Search, is_wanted: bool) -> None:
    box, tally, depth = search.box, search.box.tally[0], len(search.box.pressed) - 1
    while tally.pressed:
        while box.pressed[depth] == NONE:
            depth -= 1
        number = next_pressed(box, depth)
        if is_wanted and not tally.failed:
            _press_operands(search, number)


@loop
def propagate(search: Search) -> bool:
    """False if the box is proved to have no solution. It leaves both queues empty."""
    tally = search.box.tally[0]
    for _ in range(_ROUNDS):
        _go_down(search, True)
        _go_up(search)
        if not tally.pressed:
            break
    _go_down(search, False)
    return not tally.failed


@loop
def mark(search: Search) -> int:
    """What `undo` needs in order to come back to the box as it is now. It must be propagated."""
    return 2 * search.box.tally[0].changes + search.box.tally[0].failed


@loop
def undo(search: Search, marked: int) -> None:
    box, tally = search.box, search.box.tally[0]
    while tally.changes > marked // 2:
        tally.changes -= 1
        change = search.trail[tally.changes]
        if change.node < 0:
            box.banned[-1 - change.node] = 0
        else:
            box.cells[change.node].low, box.cells[change.node].high = change.low, change.high
    tally.failed = marked % 2


@loop
def refutes(search: Search, level: int, first: int, last: int) -> bool:
    """Whether propagation shows that none of these positions has a solution. The box stays as it is."""
    marked = mark(search)
    narrow_to(search, level, first, last)
    is_refuted = not propagate(search)
    undo(search, marked)
    return is_refuted
