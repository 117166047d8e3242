"""Makes a witness cheaper, one variable at a time.

A wardrobe of five modules would cost less with four, but then it no longer fills the wall. So a move that
saves money and breaks a rule gets a short repair, and is kept if the result is still cheaper.
"""

from surefoot.coverage.portfolio.seeds.loops.native import loop
from surefoot.coverage.portfolio.seeds.loops.points import (
    go_to,
    has_time,
    is_valid,
    movable,
    price_of,
    put,
    save,
    span,
)
from surefoot.coverage.portfolio.seeds.loops.records import DESCENT_LEVELS, DESCENT_POINT, NONE, Search
from surefoot.coverage.portfolio.seeds.loops.repair import FEW_VALUES, repair

_PATIENCE = 2  # of a repair
_HALVINGS = 3  # of a move along a range that needs a repair

# What became of a move, from the worst to the best.
_NO_CHEAPER, _BLOCKED, _SAVED = range(3)


@loop
def _try_move(search: Search, level: int, position: int, price: float, patience: int) -> int:
    """Makes the move, with a repair of this patience, if the result is valid and costs less than `price`."""
    start = search.point[level]
    if position == start or search.box.banned[search.program.slots[level].offset + position]:
        return _NO_CHEAPER
    put(search, level, position)
    outcome = _BLOCKED if price_of(search) < price else _NO_CHEAPER
    if outcome == _BLOCKED and is_valid(search):
        return _SAVED
    if outcome == _BLOCKED and patience:
        save(search, DESCENT_POINT)
        search.dials[level].locked += 1
        is_mended = repair(search, patience, position)
        search.dials[level].locked -= 1
        if is_mended and price_of(search) < price:
            return _SAVED
        go_to(search, search.points[DESCENT_POINT])
    put(search, level, start)
    return outcome


@loop
def _furthest_valid(search: Search, level: int, end: int) -> int:
    """On the way to an end that is not valid. It halves, so there may be a further one."""
    start = valid = search.point[level]
    invalid, tried = end, start + (1 if end > start else -1)
    while abs(invalid - valid) > 1:
        put(search, level, tried)
        if is_valid(search):
            valid = tried
        else:
            invalid = tried
        tried = (valid + invalid) // 2
    put(search, level, start)
    return int(valid)


@loop
def _look_between(search: Search, level: int, end: int, price: float) -> int:
    """A triangle's area is 0 at both ends of one side, and greatest between them. So this halves the way."""
    start, outcome = search.point[level], _NO_CHEAPER
    way, direction = abs(end - start) // 2, 1 if end > start else -1
    while way and outcome != _SAVED:
        outcome = max(outcome, _try_move(search, level, start + direction * way, price, 0))
        way //= 2
    return outcome


@loop
def _slide(search: Search, level: int, end: int, price: float, patience: int) -> int:
    """Moves a range towards one end, as far as that saves."""
    outcome = _try_move(search, level, end, price, patience)
    if outcome == _NO_CHEAPER and not patience and search.run[0].looks_between:
        return _look_between(search, level, end, price)
    if outcome != _BLOCKED:
        return outcome
    if not patience:
        return max(outcome, _try_move(search, level, _furthest_valid(search, level, end), price, 0))
    for _ in range(_HALVINGS):
        end = (end + search.point[level]) // 2
        if _try_move(search, level, end, price, patience) == _SAVED:
            return _SAVED
    return _BLOCKED


@loop
def _lower(search: Search, level: int, price: float, patience: int) -> int:
    """Tries a variable's values, as far as the box has them."""
    slot = search.program.slots[level]
    first, last = span(search, level)
    if slot.is_range and slot.size > FEW_VALUES:
        outcome = _slide(search, level, first, price, patience)
        return outcome if outcome == _SAVED else max(outcome, _slide(search, level, last, price, patience))
    outcome = _NO_CHEAPER
    for position in range(first, last + 1):
        found = _try_move(search, level, position, price, patience)
        outcome, price = max(outcome, found), price_of(search) if found == _SAVED else price
    return outcome


@loop
def descend(search: Search, floor: float) -> None:
    """Until no move saves, time is up, or the price is down to the `floor`. The point stays valid.

    Moves that need no repair come first, since they cost far less.
    """
    goal, levels, price = search.run[0].goal, search.lists[DESCENT_LEVELS], price_of(search)
    has_saved = goal != NONE
    while has_saved and price > floor and has_time(search):
        has_saved, count = False, movable(search, search.price, goal, DESCENT_LEVELS)
        for patience in (0, _PATIENCE):
            blocked = 0
            for level in levels[:count]:
                outcome = _lower(search, level, price, patience) if price > floor and has_time(search) else 0
                if outcome == _SAVED:
                    has_saved, price = True, price_of(search)
                if outcome != _NO_CHEAPER:
                    levels[blocked] = level
                    blocked += 1
            count = blocked
    is_valid(search)
