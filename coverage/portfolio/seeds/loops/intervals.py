"""Interval arithmetic: a node's interval from those of its operands.

If a lies in [2, 5] and b in [1, 3], then a - b lies in [-1, 4], and "a - b <= 4" is surely true.

Every value is a whole number, which a float holds exactly up to `EXACT`. A larger result is widened by more
than its rounding error. So the true value always lies in the interval, and an interval of one number is
exact. That is why a point that the loops call valid needs no second check.
"""

import math
from collections.abc import Sequence

import numpy as np

from surefoot.coverage.portfolio.seeds.loops.native import loop
from surefoot.coverage.portfolio.seeds.loops.records import (
    ACOS,
    ALL,
    AMONG,
    ANY,
    ASIN,
    ATAN,
    COS,
    IF,
    LEAST,
    OUTSIDE,
    POWER,
    PRODUCT,
    QUOTIENT,
    REMAINDER,
    SIN,
    SQRT,
    SUM,
    TABLE,
    WITHIN,
    Bytes,
    Cell,
    Node,
    Program,
)

EXACT = 2.0**52
LARGEST = 1e140  # of any node, so that a product of two is still finite
_ERROR = 2.0**-48  # relative; well above that of the few operations in one node
_MILLION = 1e6

Interval = tuple[float, float]


@loop
def error(size: float) -> float:
    """The most by which floats can be off in a sum or a product of whole numbers that is so large."""
    return 0.0 if size < EXACT else size * _ERROR


@loop
def below(number: float) -> float:
    return number - abs(number) * _ERROR


@loop
def above(number: float) -> float:
    return number + abs(number) * _ERROR


@loop
def scaled(cell: Cell, factor: float) -> Interval:
    return (factor * cell.low, factor * cell.high) if factor > 0 else (factor * cell.high, factor * cell.low)


@loop
def total(program: Program, cells: Sequence[Cell], node: Node) -> tuple[float, float, float]:
    """The ends of a sum before they are widened, and the size that their error depends on."""
    low = high = node.constant
    size = abs(node.constant)
    for at in range(node.first, node.stop):
        link = program.links[at]
        least, most = scaled(cells[link.node], link.factor)
        low += least
        high += most
        size += max(-least, most)
    return low, high, size


@loop
def product(a_low: float, a_high: float, b_low: float, b_high: float) -> Interval:
    p, q, r, s = a_low * b_low, a_low * b_high, a_high * b_low, a_high * b_high
    low, high = min(min(p, q), min(r, s)), max(max(p, q), max(r, s))
    return low - error(abs(low)), high + error(abs(high))


@loop
def ratio(top: Cell, bottom: Cell) -> Interval:
    """Not yet widened. The bottom is above 0."""
    low = top.low / (bottom.high if top.low >= 0 else bottom.low)
    high = top.high / (bottom.low if top.high >= 0 else bottom.high)
    return low, high


@loop
def quotient(top: Cell, bottom: Cell) -> Interval:
    low, high = ratio(top, bottom)
    if max(max(-top.low, top.high), bottom.high) >= EXACT:
        low, high = below(low), above(high)
    return np.floor(low), np.floor(high)


@loop
def _remainder(top: Cell, bottom: Cell) -> Interval:
    low, high = quotient(top, bottom)
    if low != high or bottom.low != bottom.high:
        return 0.0, bottom.high - 1 + error(bottom.high)
    whole = low * bottom.low
    doubt = error(max(abs(whole), max(-top.low, top.high)))
    return top.low - whole - doubt, top.high - whole + doubt


@loop
def widened_ratio(top: Cell, bottom: Cell) -> Interval:
    low, high = ratio(top, bottom)
    is_whole = low == high == np.floor(low) and abs(top.low) < EXACT
    return (low, high) if is_whole else (below(low), above(high))


@loop
def _passes(low: float, high: float, angle: float, period: float) -> bool:
    """Whether the interval holds this angle, or the same some periods on."""
    return bool(np.floor(above((high - angle) / period)) >= np.ceil(below((low - angle) / period)))


@loop
def _sine(low: float, high: float) -> Interval:
    first, last = math.sin(math.radians(low % 360)), math.sin(math.radians(high % 360))
    least = -1.0 if _passes(low, high, 270.0, 360.0) else min(first, last)
    most = 1.0 if _passes(low, high, 90.0, 360.0) else max(first, last)
    return least, most


@loop
def _tangent(low: float, high: float) -> Interval:
    low, high = low - 1e-12, high + 1e-12  # for the error of the turn into radians, which a pole magnifies
    if _passes(low, high, 90.0, 180.0):
        return -LARGEST, LARGEST
    return math.tan(math.radians(low % 180)), math.tan(math.radians(high % 180))


@loop
def _power(base: float, exponent: float) -> float:
    return math.exp(min(exponent * math.log(max(base, 1e-300)), 400.0))


@loop
def function(op: int, low: float, high: float, exponent_low: float, exponent_high: float) -> Interval:
    """In millionths. Outside its domain it gives any number, since no rule then reads it."""
    if op == SQRT:
        least, most = math.sqrt(max(low, 0.0)), math.sqrt(max(high, 0.0))
    elif op in (SIN, COS):
        turn = 90.0 if op == COS else 0.0
        least, most = _sine(low + turn, high + turn)
    elif op in (ASIN, ACOS):
        least = math.degrees(math.asin(min(max(low, -1.0), 1.0)))
        most = math.degrees(math.asin(min(max(high, -1.0), 1.0)))
        if op == ACOS:
            least, most = 90 - most, 90 - least
    elif op == ATAN:
        least, most = math.degrees(math.atan(low)), math.degrees(math.atan(high))
    elif op == POWER:
        p, q = _power(low, exponent_low), _power(low, exponent_high)
        r, s = _power(high, exponent_low), _power(high, exponent_high)
        least = min(min(p, q), min(r, s)) * (1 - 1e-12) if low > 0 else 0.0
        most = max(max(p, q), max(r, s)) * (1 + 1e-12)
    else:
        least, most = _tangent(low, high)
    return np.ceil(below(least * _MILLION) - 0.500001), np.floor(above(most * _MILLION) + 0.500001)


@loop
def _table(program: Program, cells: Sequence[Cell], banned: Bytes, node: Node) -> Interval:
    level = program.links[node.first].node
    first, last = int(cells[level].low), int(cells[level].high)
    low = high = program.tables[node.entry + first]
    offset = program.slots[level].offset
    for position in range(first + 1, last + 1):
        if not banned[offset + position]:
            entry = program.tables[node.entry + position]
            low, high = min(low, entry), max(high, entry)
    return low - error(abs(low)), high + error(abs(high))


@loop
def _number(program: Program, cells: Sequence[Cell], banned: Bytes, node: Node) -> Interval:
    op, links = node.op, program.links
    if op == SUM:
        low, high, size = total(program, cells, node)
        return low - error(size), high + error(size)
    if op == TABLE:
        return _table(program, cells, banned, node)
    if op == LEAST:
        low = high = math.inf
        for at in range(node.first, node.stop):
            least, most = scaled(cells[links[at].node], links[at].factor)
            low, high = min(low, least), min(high, most)
        return low, high
    first, second = cells[links[node.first].node], cells[links[node.first + 1].node]
    if op == IF:
        third = cells[links[node.first + 2].node]
        if first.low > 0:
            return second.low, second.high
        if first.high == 0:
            return third.low, third.high
        return min(second.low, third.low), max(second.high, third.high)
    if op == PRODUCT:
        return product(first.low, first.high, second.low, second.high)
    if op == QUOTIENT:
        return quotient(first, second)
    if op == REMAINDER:
        return _remainder(first, second)
    low, high = widened_ratio(first, second)
    least, most = widened_ratio(cells[links[node.stop - 2].node], cells[links[node.stop - 1].node])
    return function(op, low, high, least, most)


@loop
def _joined(program: Program, cells: Sequence[Cell], node: Node) -> tuple[float, float, float]:
    """ALL is as far from true as its operands together. ANY is nearer than each, and any of them helps."""
    sure = possible = 0
    distance = closeness = 0.0
    for at in range(node.first, node.stop):
        cell = cells[program.links[at].node]
        if cell.high > 0:
            possible += 1
            sure += cell.low > 0
        else:
            distance += cell.distance
            closeness += 1 / max(cell.distance, 1e-6)
    if node.op == ALL:
        count = node.stop - node.first
        return 1.0 * (sure == count), 1.0 * (possible == count), distance
    return 1.0 * (sure > 0), 1.0 * (possible > 0), 0.0 if possible else 1 / closeness


@loop
def worked_out(
    program: Program, cells: Sequence[Cell], banned: Bytes, node: Node
) -> tuple[float, float, float]:
    """The node's interval, and its distance from true.

    A distance grows with the logarithm of the gap, so that rules on cents and on counts can be compared.
    """
    op = node.op
    if op < AMONG:
        low, high = _number(program, cells, banned, node)
        return max(np.ceil(low), node.low), min(np.floor(high), node.high), 0.0
    if op == AMONG:
        low, high = _table(program, cells, banned, node)
        return low, high, 1 - high
    if op in (ALL, ANY):
        return _joined(program, cells, node)
    cell = cells[program.links[node.first].node]
    least, most = program.ends[node.entry], program.ends[node.entry + 1]
    is_inside = least <= cell.low and cell.high <= most
    is_outside = cell.high < least or most < cell.low
    if op == WITHIN and is_outside:
        return 0.0, 0.0, math.log2(1 + max(least - cell.high, cell.low - most))
    if op == OUTSIDE and is_inside:
        return 0.0, 0.0, math.log2(2 + min(cell.low - least, most - cell.high))
    return 1.0 if is_inside or is_outside else 0.0, 1.0, 0.0
