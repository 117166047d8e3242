"""The one way into the loops. It sets the boards up for a task, and does one job on them."""

import math

from surefoot.coverage.portfolio.seeds.loops.boards import lay_out
from surefoot.coverage.portfolio.seeds.loops.descent import descend
from surefoot.coverage.portfolio.seeds.loops.narrowing import narrow, narrow_to, propagate
from surefoot.coverage.portfolio.seeds.loops.native import by_reference, loop
from surefoot.coverage.portfolio.seeds.loops.nearest import fill_hidden, move_to_nearest, price_options
from surefoot.coverage.portfolio.seeds.loops.notes import keep_witness
from surefoot.coverage.portfolio.seeds.loops.points import (
    allow,
    applies,
    demand,
    has_time,
    hold,
    is_sure,
    is_valid,
    spent,
    start_from,
)
from surefoot.coverage.portfolio.seeds.loops.ranges import surely_holds
from surefoot.coverage.portfolio.seeds.loops.records import (
    FOUND,
    NONE,
    REFUTED,
    UNSETTLED,
    Board,
    Findings,
    Search,
    Task,
)
from surefoot.coverage.portfolio.seeds.loops.splitting import find_in_box, floor_of, prove_cheapest
from surefoot.coverage.portfolio.seeds.loops.survey import survey

FIND = 0  # a witness of the choices
CHEAPEN = 1  # the same, and as cheap as can be
SURVEY = 2
NEAREST = 3  # from the first start, which has the targets
NEAREST_FROM_WITNESS = 4
OPTIONS = 5  # the NEAREST with each wanted value
GROW = 6  # a box of solutions around the first start; its ends come in the first two rows
ENCLOSE = 7  # the intervals of the task's rules over the box from the first start to the second, in `totals`

DOUBTFUL = 3
"""A job's outcome, besides FOUND, REFUTED and UNSETTLED: only exact arithmetic can judge the witness."""

_PATIENCE = 20  # of the first repair; each later one has more
_PROOF_SHARE = 10  # a proof that does not come soon seldom comes at all, so it gets this part of the steps


@loop
def _wake(search: Search, board: Board, task: Task) -> None:
    for node in task.rules:
        board.cells[node].awake = 1
    for slot in search.program.slots:
        for node in (slot.applies, slot.absent, slot.aimed, slot.aim_top, slot.aim_bottom):
            if node != NONE:
                board.cells[node].awake = 1


@loop
def _nearest_allowed(search: Search, level: int, position: int) -> int:
    slot = search.program.slots[level]
    for distance in range(slot.size):
        for tried in (position - distance, position + distance):
            if 0 <= tried < slot.size and not search.rules.banned[slot.offset + tried]:
                return tried
    return position


@loop
def _set_up_point(search: Search, task: Task) -> None:
    _wake(search, search.rules, task)
    for node in task.rules:
        search.rules.cells[node].demanded += 1
    if search.run[0].goal != NONE:
        search.price.cells[search.run[0].goal].awake = 1
    for level in range(len(search.point)):
        search.point[level] = _nearest_allowed(search, level, task.starts[0, level])
    for board in (search.rules, search.price):
        for level in range(len(search.point)):
            board.cells[level].low = board.cells[level].high = search.point[level]
        lay_out(search.program, board)


@loop
def _set_up_box(search: Search, task: Task) -> None:
    """With the rules, but not yet the choices."""
    box = search.box
    _wake(search, box, task)
    if search.run[0].goal != NONE:
        box.cells[search.run[0].goal].awake = 1
    for level in range(len(search.point)):
        box.cells[level].low = _nearest_allowed(search, level, 0)
        box.cells[level].high = _nearest_allowed(search, level, search.program.slots[level].size - 1)
        box.cells[level].awake = 1
    for node in task.lemmas:
        box.cells[node].awake = 1
    lay_out(search.program, box)
    for nodes in (task.rules, task.lemmas):
        for node in nodes:
            narrow(search, node, 1.0, 1.0)
    propagate(search)


@loop
def _hold_choices(search: Search, task: Task) -> None:
    for level in range(len(search.point)):
        if task.chosen[level] != NONE:
            hold(search, level, task.chosen[level], 1)


@loop
def _find(search: Search, task: Task) -> int:
    """Tries one start after another, each for twice as long as the one before."""
    for level in range(len(search.point)):
        if task.chosen[level] != NONE:
            narrow_to(search, level, task.chosen[level], task.chosen[level])
    if not propagate(search):
        return REFUTED
    outcome, tries = FOUND if is_valid(search) else UNSETTLED, 0
    steps = (search.run[0].deadline - spent(search)) // 64 + 1
    while outcome == UNSETTLED and has_time(search):
        start_from(search, task.starts[tries % len(task.starts)])
        deadline = allow(search, steps)
        outcome = find_in_box(search, _PATIENCE * (1 + tries), tries)
        search.run[0].deadline = deadline
        tries, steps = tries + 1, 2 * steps
    return outcome


@loop
def _grow(search: Search, findings: Findings) -> None:
    """Widens one variable after another. What applies must stay so, or the box would not be one."""
    for level in range(len(search.point)):
        slot = search.program.slots[level]
        demand(search, slot.applies if applies(search, level) else slot.absent, 1)
    for level in range(len(search.point)):
        first = last = search.point[level]
        width = search.program.slots[level].size if applies(search, level) else 0
        while width:
            lower = max(first - width, 0)
            first = lower if surely_holds(search, level, lower, last) else first
            higher = min(last + width, search.program.slots[level].size - 1)
            last = higher if surely_holds(search, level, first, higher) else last
            width = 0 if first == 0 and last == search.program.slots[level].size - 1 else width // 2
        surely_holds(search, level, first, last)
        findings.rows[0, level], findings.rows[1, level] = first, last


@loop
def _enclose(search: Search, task: Task, findings: Findings) -> None:
    board = search.price
    for level in range(len(search.point)):
        board.cells[level].low, board.cells[level].high = task.starts[0, level], task.starts[1, level]
    _wake(search, board, task)
    lay_out(search.program, board)
    for at, node in enumerate(task.rules):
        findings.totals[at], findings.totals[len(task.rules) + at] = (
            board.cells[node].low,
            board.cells[node].high,
        )


@loop
def _do(job: int, search: Search, task: Task, findings: Findings, steps: int) -> int:
    run, outcome = search.run[0], UNSETTLED
    if job == ENCLOSE:
        _enclose(search, task, findings)
        return outcome
    _set_up_point(search, task)
    if job == GROW:
        keep_witness(search, findings)
        _grow(search, findings)
        return outcome
    if job in (FIND, CHEAPEN, SURVEY):
        _set_up_box(search, task)
    elif job != NEAREST_FROM_WITNESS:
        deadline, run.deadline = run.deadline, spent(search) + steps
        fill_hidden(search, task)
        run.deadline = deadline
    _hold_choices(search, task)
    if job == SURVEY:
        run.least = math.inf
        survey(search, task, findings)
    elif job == OPTIONS:
        price_options(search, task, findings, steps)
    elif job in (FIND, CHEAPEN):
        outcome = _find(search, task)
    elif move_to_nearest(search, task, steps, job == NEAREST_FROM_WITNESS):
        outcome = FOUND
    if outcome != FOUND:
        return outcome
    if job == CHEAPEN:
        allow(search, (run.deadline - spent(search)) // 2)
        descend(search, floor_of(search))
        allow(search, (run.deadline - spent(search)) // _PROOF_SHARE)
        run.is_exact = prove_cheapest(search)
    is_valid(search)
    keep_witness(search, findings)
    return FOUND if is_sure(search) else DOUBTFUL


def run_job(
    job: int, search: Search, task: Task, findings: Findings, steps: int
) -> tuple[int, int, int, int, float]:
    """`steps` is what one search for the nearest may take.

    Returns the outcome, the steps spent, the rows filled, whether totals are exact, and the witness's price.
    """
    outcome = _do(job, by_reference(search), by_reference(task), by_reference(findings), steps)
    run = search.run[0]
    return outcome, spent(by_reference(search)), run.rows, run.is_exact, run.least
