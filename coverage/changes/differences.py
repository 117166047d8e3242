"""States the difference of two nearly equal numbers so that what they share drops out.

Let a subtotal s rise by 10, with a tax of s // 5. Written plainly, the tax changes by (s + 10) // 5 - s // 5.
Intervals take each half alone, and so allow any change up to the whole tax. CP-SAT narrows the two halves in
turn, a cent at a time. But the same number is (s % 5 + 10) // 5, and that is plainly 2.

Each rewriting here is an identity. So it can make a proof quicker, and never make one wrong.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable
from math import lcm

from surefoot.coverage.portfolio.seeds.loops.records import IF, LEAST, NONE, PRODUCT, QUOTIENT, SUM, TABLE
from surefoot.coverage.portfolio.seeds.terms import ZERO, Number, Terms


def difference(terms: Terms, first: Number, second: Number) -> Number:
    """`first - second`."""
    return _sum(terms, [first, second.times(-1)])


def _sum(terms: Terms, numbers: list[Number]) -> Number:
    constant, addends = _opened(terms, numbers)
    groups = defaultdict[Hashable, list[Number]](list)
    for addend in addends:
        groups[_kind(terms, addend)].append(addend)
    return terms.add(Number(constant), *(_merged(terms, group) for group in groups.values()))


def _opened(terms: Terms, numbers: list[Number]) -> tuple[int, list[Number]]:
    """Their sum as a constant, and multiples of distinct nodes that are no sums."""
    constant, factors, pending = 0, Counter[int](), list(numbers)
    while pending:
        number = pending.pop()
        constant += number.constant
        if number.factor and (term := terms.terms[number.node]).op == SUM:
            constant += number.factor * term.constant
            addends = zip(term.factors, term.operands, strict=True)
            pending += (Number(0, number.factor * factor, node) for factor, node in addends)
        else:
            factors[number.node] += number.factor
    return constant, [Number(0, factor, node) for node, factor in sorted(factors.items()) if factor]


def _kind(terms: Terms, addend: Number) -> Hashable:
    """Addends of one kind may merge: tables on one variable, choices on one condition, and so on."""
    term = terms.terms[addend.node]
    if term.op in (TABLE, IF):
        return term.op, term.operands[0]
    return (term.op,) if term.op in (PRODUCT, QUOTIENT, LEAST) else addend.node


def _operands(terms: Terms, addend: Number) -> list[Number]:
    return [
        Number(terms.lows[node], 0, NONE) if terms.lows[node] == terms.highs[node] else Number(0, 1, node)
        for node in terms.terms[addend.node].operands
    ]


def _merged(terms: Terms, group: list[Number]) -> Number:
    op = terms.terms[group[0].node].op
    if len(group) > 1 and op == TABLE:
        return _of_tables(terms, group)
    if len(group) > 1 and op == IF:
        return _of_choices(terms, group)
    if len(group) == 2 and group[0].factor * group[1].factor < 0:
        taken, added = sorted(group)
        merge = {PRODUCT: _of_products, QUOTIENT: _of_quotients, LEAST: _of_minima}[op]
        if merged := merge(terms, added, taken.times(-1)):
            return merged
    return terms.add(*group)


def _of_tables(terms: Terms, group: list[Number]) -> Number:
    tables = ([it.factor * (entry or 0) for entry in terms.terms[it.node].data] for it in group)
    return terms.table(terms.terms[group[0].node].operands[0], list(map(sum, zip(*tables, strict=True))))


def _of_choices(terms: Terms, group: list[Number]) -> Number:
    yes, no = (_sum(terms, [_operands(terms, it)[side].times(it.factor) for it in group]) for side in (1, 2))
    return terms.choose(_operands(terms, group[0])[0], yes, no)


def _of_products(terms: Terms, first: Number, second: Number) -> Number | None:
    """a * x - a * y = a * (x - y)."""
    ours, theirs = _operands(terms, first), _operands(terms, second)
    if (shared := next((it for it in ours if it in theirs), None)) is None:
        return None
    ours.remove(shared)
    theirs.remove(shared)
    step = difference(terms, ours[0].times(first.factor), theirs[0].times(second.factor))
    return terms.multiply(shared, step)


def _of_quotients(terms: Terms, first: Number, second: Number) -> Number | None:
    """x // b - y // b = (y % b + x - y) // b. Two constant bottoms are first made equal."""
    (x, x_bottom), (y, y_bottom) = _operands(terms, first), _operands(terms, second)
    if first.factor != second.factor or x_bottom.factor or y_bottom.factor:
        return None
    bottom = lcm(x_bottom.constant, y_bottom.constant)
    x_scale, y_scale = bottom // x_bottom.constant, bottom // y_bottom.constant
    # As a node of its own, y % b would pass CP-SAT's 64 bits where b is long. Intervals need its ends stated.
    rest = terms.minus(y, Number(0, y_bottom.constant, second.node))
    rest = terms.most(ZERO, terms.least(rest, y_bottom.plus(-1))).times(y_scale)
    step = difference(terms, x.times(x_scale), y.times(y_scale))
    return terms.quotient(terms.add(rest, step), Number(bottom)).times(first.factor)


def _of_minima(terms: Terms, first: Number, second: Number) -> Number | None:
    """min(x) - min(y) is the least of (x[i] - y[i]) + (y[i] - min(y)), and at most max(x[i] - y[i])."""

    def rivals(minimum: Number) -> list[Number]:
        signed = zip(_operands(terms, minimum), terms.terms[minimum.node].factors, strict=True)
        numbers = (operand.times(sign * minimum.factor) for operand, sign in signed)
        return sorted(numbers, key=lambda it: terms.ends(it)[1] - terms.ends(it)[0])

    xs, ys = rivals(first), rivals(second)
    if len(xs) != len(ys):
        return None
    steps = [difference(terms, x, y) for x, y in zip(xs, ys, strict=True)]
    excesses = (terms.most(*(terms.minus(y, other) for other in ys)) for y in ys)
    return terms.least(terms.most(*steps), *map(terms.add, steps, excesses))
