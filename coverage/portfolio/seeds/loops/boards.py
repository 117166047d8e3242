"""Keeps a board up to date. After a change, only the nodes that read it are worked out again.

Those nodes are *stale*, and wait in a queue for each depth, so each is worked out after its operands. A
queue is a chain: it names its first node, and each node names the next. Both add `_IN_QUEUE` to the number.
"""

from surefoot.coverage.portfolio.seeds.loops.intervals import worked_out
from surefoot.coverage.portfolio.seeds.loops.native import loop
from surefoot.coverage.portfolio.seeds.loops.records import NONE, VARIABLE, Board, Program

_IN_QUEUE = 2  # so that 0 means "in no queue", also for the last node, which names NONE


@loop
def stale_readers(program: Program, board: Board, number: int) -> None:
    node = program.nodes[number]
    for at in range(node.first_reader, node.stop_reader):
        reader = program.readers[at]
        cell = board.cells[reader]
        if cell.awake and not cell.stale:
            depth = program.nodes[reader].depth
            cell.stale = board.stale[depth] + _IN_QUEUE
            board.stale[depth] = reader
            board.tally[0].stale += 1


@loop
def next_stale(board: Board, depth: int) -> int:
    """Takes the first node out of a queue that is not empty."""
    number = board.stale[depth]
    board.stale[depth] = board.cells[number].stale - _IN_QUEUE
    board.cells[number].stale = 0
    board.tally[0].stale -= 1
    return int(number)


@loop
def press(program: Program, board: Board, number: int) -> None:
    """Queues a node of the box whose interval is tighter than its operands make it."""
    cell = board.cells[number]
    if not cell.pressed:
        depth = program.nodes[number].depth
        cell.pressed = board.pressed[depth] + _IN_QUEUE
        board.pressed[depth] = number
        board.tally[0].pressed += 1


@loop
def next_pressed(board: Board, depth: int) -> int:
    number = board.pressed[depth]
    board.pressed[depth] = board.cells[number].pressed - _IN_QUEUE
    board.cells[number].pressed = 0
    board.tally[0].pressed -= 1
    return int(number)


@loop
def file_rule(board: Board, number: int) -> None:
    """Keeps the list of the rules that are surely false, and the count of those that may be."""
    cell, tally = board.cells[number], board.tally[0]
    is_broken = cell.demanded > 0 and cell.high == 0
    if is_broken and not cell.place:
        board.broken[tally.broken] = number
        tally.broken += 1
        cell.place = tally.broken
    elif cell.place and not is_broken:
        tally.broken -= 1
        last = board.broken[tally.broken]
        board.broken[cell.place - 1] = last
        board.cells[last].place = cell.place
        cell.place = 0
    doubtful = int(cell.demanded > 0 and cell.low < cell.high)
    tally.doubtful += doubtful - cell.doubtful
    cell.doubtful = doubtful


@loop
def set_variable(program: Program, board: Board, level: int, first: int, last: int) -> None:
    """The board is out of date until `refresh`."""
    cell = board.cells[level]
    if cell.low != first or cell.high != last:
        cell.low, cell.high = first, last
        stale_readers(program, board, level)


@loop
def refresh(program: Program, board: Board) -> None:
    tally, depth = board.tally[0], 0
    tally.steps += 2
    while tally.stale:
        while board.stale[depth] == NONE:
            depth += 1
        number = next_stale(board, depth)
        cell = board.cells[number]
        low, high, distance = worked_out(program, board.cells, board.banned, program.nodes[number])
        tally.steps += 1
        if low != cell.low or high != cell.high or distance != cell.distance:
            cell.low, cell.high, cell.distance = low, high, distance
            stale_readers(program, board, number)
            if cell.demanded:
                file_rule(board, number)


@loop
def lay_out(program: Program, board: Board) -> None:
    """Wakes all that the nodes which are awake read, and works them out from the board's variables."""
    for number in range(len(program.nodes) - 1, -1, -1):
        if board.cells[number].awake:
            for at in range(program.nodes[number].first, program.nodes[number].stop):
                board.cells[program.links[at].node].awake = 1
    for number in range(len(program.nodes)):
        cell, node = board.cells[number], program.nodes[number]
        if cell.awake and node.op != VARIABLE:
            cell.low, cell.high, cell.distance = worked_out(program, board.cells, board.banned, node)
            if cell.demanded:
                file_rule(board, number)
    board.tally[0].steps += len(program.nodes)
