"""Moves the point, and reads what follows from it."""

from surefoot.coverage.portfolio.seeds.loops.boards import file_rule, refresh, set_variable
from surefoot.coverage.portfolio.seeds.loops.native import loop
from surefoot.coverage.portfolio.seeds.loops.records import (
    ALL,
    IF,
    NONE,
    VARIABLE,
    WALK,
    Board,
    Ints,
    Search,
)


@loop
def spent(search: Search) -> int:
    return search.rules.tally[0].steps + search.price.tally[0].steps + search.box.tally[0].steps


@loop
def has_time(search: Search) -> bool:
    return spent(search) < search.run[0].deadline


@loop
def allow(search: Search, steps: int) -> int:
    """Brings the deadline forward to at most so many steps from now. Returns the old one, to be put back."""
    deadline = search.run[0].deadline
    search.run[0].deadline = min(deadline, spent(search) + steps)
    return deadline


@loop
def put(search: Search, level: int, position: int) -> None:
    search.point[level] = position
    set_variable(search.program, search.rules, level, position, position)
    set_variable(search.program, search.price, level, position, position)


@loop
def save(search: Search, row: int) -> None:
    for level in range(len(search.point)):
        search.points[row, level] = search.point[level]
    search.rules.tally[0].steps += len(search.point) // 32


@loop
def go_to(search: Search, point: Ints) -> None:
    for level in range(len(search.point)):
        if search.point[level] != point[level]:
            put(search, level, point[level])
    search.rules.tally[0].steps += len(search.point) // 32
    refresh(search.program, search.rules)


@loop
def is_valid(search: Search) -> bool:
    """Whether no rule is surely broken. Only numbers too large for a float leave a doubt."""
    refresh(search.program, search.rules)
    return search.rules.tally[0].broken == 0


@loop
def price_of(search: Search) -> float:
    """The goal at the point, or a little more where it is not exact."""
    goal = search.run[0].goal
    if goal == NONE:
        return 0.0
    refresh(search.program, search.price)
    return search.price.cells[goal].high


@loop
def is_sure(search: Search) -> bool:
    """Whether the point is valid beyond doubt, and its price exact."""
    goal = search.run[0].goal
    if not is_valid(search) or search.rules.tally[0].doubtful:
        return False
    for level in range(len(search.point)):
        node = search.program.slots[level].applies
        if node != NONE and search.rules.cells[node].low < search.rules.cells[node].high:
            return False
    return goal == NONE or price_of(search) == search.price.cells[goal].low


@loop
def applies(search: Search, level: int) -> bool:
    node = search.program.slots[level].applies
    return node == NONE or search.rules.cells[node].high > 0


@loop
def shown(search: Search, level: int) -> int:
    """The variable's position as the model sees it, which may be that for "does not apply"."""
    return int(search.point[level]) if applies(search, level) else search.program.slots[level].size


@loop
def is_allowed(search: Search, level: int, position: int) -> bool:
    return not search.rules.banned[search.program.slots[level].offset + position]


@loop
def start_from(search: Search, seed: Ints) -> None:
    """Takes a seed's values, but for those that are locked, not allowed, or do not apply in it."""
    for level in range(len(search.point)):
        is_there = seed[level] < search.program.slots[level].size
        if is_there and not search.dials[level].locked and is_allowed(search, level, seed[level]):
            put(search, level, seed[level])


@loop
def span(search: Search, level: int) -> tuple[int, int]:
    """A variable's first and last position that is worth trying. The box knows, if the job has one."""
    cell = search.box.cells[level]
    if cell.awake:
        return int(cell.low), int(cell.high)
    first, last = 0, search.program.slots[level].size - 1
    while not is_allowed(search, level, first):
        first += 1
    while not is_allowed(search, level, last):
        last -= 1
    return first, last


@loop
def demand(search: Search, node: int, times: int) -> None:
    """Makes a node a rule for the point, or with -1 takes that back."""
    if node != NONE:
        search.rules.cells[node].demanded += times
        file_rule(search.rules, node)


@loop
def hold(search: Search, level: int, position: int, times: int) -> None:
    """Makes the point keep a choice, or with -1 lets it go."""
    slot = search.program.slots[level]
    if position == slot.size:
        demand(search, slot.absent, times)
        return
    if times > 0:
        put(search, level, position)
    search.dials[level].locked += times
    demand(search, slot.applies, times)


@loop
def movable(search: Search, board: Board, start: int, row: int) -> int:
    """Lists the variables that are not locked, and that can change a node as things stand. Returns how many.

    Those are not the ones in the branch that an IF does not take, such as a copy that is not there. The
    nearest to the node come first.
    """
    program, run, queue = search.program, search.run[0], search.lists[WALK]
    run.walks += 1
    queue[0], done, queued, count = start, 0, 1, 0
    while done < queued:
        number = queue[done]
        done += 1
        node = program.nodes[number]
        if node.op == VARIABLE and not search.dials[number].locked:
            search.lists[row, count] = number
            count += 1
        for at in range(node.first, node.stop):
            operand = program.links[at].node
            if node.op == IF and at > node.first:
                is_taken = board.cells[program.links[node.first].node].high > 0
                if is_taken != (at == node.first + 1):
                    continue
            if node.op == ALL and board.cells[number].high < board.cells[operand].high:
                continue  # only its false operands can make a false ALL true
            if board.cells[operand].seen != run.walks:
                board.cells[operand].seen = run.walks
                queue[queued] = operand
                queued += 1
    board.tally[0].steps += queued // 2
    return count


@loop
def mixed(first: int, second: int) -> int:
    """A number below 2 ** 31 that looks random, and depends only on these two."""
    number = (first * 1_103_515_245 + second * 962_287 + 12_345) & 0x7FFFFFFF
    number = ((number ^ (number >> 15)) * 0x2C1B3C6D) & 0x7FFFFFFF
    number = ((number ^ (number >> 12)) * 0x297A2D39) & 0x7FFFFFFF
    return number ^ (number >> 15)
