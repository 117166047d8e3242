"""Small random products with parts, measures, sums and outputs, and all their solutions by definition."""

import random
from itertools import product

from surefoot.model.expression import evaluate

_MOST_COMBINATIONS = 2500


def _range(rng, name, most=6):
    low, step = rng.choice((0, 1, 1, 2, 5, -2)), rng.choice((1, 1, 1, 2, 3))
    return {"name": name, "range": {"min": low, "max": low + step * rng.randint(2, most), "step": step}}


def _list(rng, name):
    values = ["p", "q", "r"][: rng.randint(2, 3)]
    variable = {"name": name, "values": values, "attributes": {"k": {v: rng.randint(0, 5) for v in values}}}
    return variable | {"prices": {v: rng.choice((0, 1, 2.5, 7, -3)) for v in values}}


def _term(rng, numbers):
    a, b = rng.choice(numbers), rng.choice(numbers)
    plain = [a, a, a, f"{rng.randint(2, 4)} * {a}", f"{a} * {b}"]
    odd = [f"{a} // 2", f"{a} % 3", f"abs({a} - {b})", f"max({a}, {b})", f"min({a}, 3)", f"2 * ({a} > 3)"]
    odd += [f"(if {a} >= 2 then {b} else 1)", f"{a} // max(1, {b})"]
    return rng.choice(plain if rng.random() < 0.75 else odd)


def _sum(rng, numbers, count):
    signed = (f"{rng.choice('+++-')} {_term(rng, numbers)}" for _ in range(count - 1))
    return " ".join((_term(rng, numbers), *signed))


def _rule(rng, numbers, lists):
    left = _sum(rng, numbers, rng.randint(1, 4))
    right = rng.choice((str(rng.randint(2, 20)), _term(rng, numbers)))
    rule = f"{left} {rng.choice(('<=', '<=', '<=', '>=', '>=', '==', '!=', '<'))} {right}"
    kind = rng.random()
    if kind < 0.25:
        return f"{rng.choice(lists)} == 'p' -> {rule}"
    if kind < 0.35:
        return f"{rule} or {_sum(rng, numbers, 3)} >= {rng.randint(2, 12)}"
    if kind < 0.5:
        return f"{rng.choice(numbers)} > 3 -> {rng.choice(numbers)} <= 4 or {rng.choice(lists)} == 'q'"
    return rule


def _amount(rng, numbers):
    total = _sum(rng, numbers, rng.randint(1, 4))
    factor = rng.choice(("1", "2.5", "-1", "0.333", "1.007"))
    return rng.choice((f"{factor} * ({total})",) * 4 + (f"max(6, {total})", f"if {total} > 7 then 4 else 1"))


def measures_document(rng):
    """Three or four measures and a few lists, tied by any arithmetic."""
    ranges = [_range(rng, name) for name in "abcd"[: rng.randint(3, 4)]]
    lists = [_list(rng, name) for name in "xyz"[: rng.randint(1, 3)]]
    if rng.random() < 0.3:
        ranges[-1]["when"] = "x != 'p'"
    names = [it["name"] for it in lists]
    numbers = [it["name"] for it in ranges] * 2 + [f"{name}.k" for name in names]
    return {
        "variables": lists + ranges,
        "constraints": [{"rule": _rule(rng, numbers, names)} for _ in range(rng.randint(1, 3))],
        "prices": [{"name": f"l{n}", "amount": _amount(rng, numbers)} for n in range(rng.randint(0, 3))],
        "outputs": [{"name": f"o{n}", "value": _sum(rng, numbers, rng.randint(1, 4))} for n in range(2)],
    }


def parts_document(rng):
    """Up to three copies of a part with a measure, under sums, beside a measure that they all read."""
    inner = ["w", "w", "h", "x.k"]
    rules = [_rule(rng, inner, ["x"]), "not (x == 'p' and next.x == 'q')", "w > 3 -> next.w <= 4"]
    amounts = ["1 + 0.333 * w * h", "0.5 * w * x.k", "-w", _amount(rng, inner)]
    part = {
        "name": "m",
        "repeat": {"min": rng.randint(0, 2), "max": rng.randint(2, 3)},
        "variables": [_range(rng, "w", 4), _list(rng, "x")],
        "constraints": [{"rule": rule} for rule in rng.sample(rules, rng.randint(0, 2))],
        "prices": [{"name": f"l{n}", "amount": it} for n, it in enumerate(rng.sample(amounts, 2))],
    }
    sums = [
        f"sum(m.w) {rng.choice(('==', '==', '<=', '>='))} wall",
        "sum(m.w) between wall - 1 and wall + 1",
        f"sum(m.x.k) {rng.choice(('<=', '>='))} {rng.randint(2, 8)}",
        f"sum(m.w * h) <= {rng.randint(10, 60)}",
        "h > 2 -> sum(m.w) == wall",
        "count(m.x == 'p') <= 1",
        "max(m.w) <= wall - h",
        "any(m.w > h)",
    ]
    rebate = {"name": "b", "amount": "-0.15 * sum(m.w)", "when": "sum(m.w) >= 6"}
    outputs = ["sum(m.w * m.x.k) + h", "sum(m.x.k)", "sum(m.w)", "max(m.w)"]
    return {
        "variables": [_range(rng, "wall", 7), _range(rng, "h", 3), part],
        "constraints": [{"rule": rule} for rule in rng.sample(sums, rng.randint(1, 2))],
        "outputs": [{"name": f"o{n}", "value": it} for n, it in enumerate(rng.sample(outputs, 2))],
        "prices": rng.choice(([], [], [{"name": "a", "amount": "0.5 * h * ceil(sum(m.w) / 4)"}, rebate])),
    }


def rows_document(rng):
    """Two rows of measures that fill one wall."""
    variables = [_range(rng, "wall", 9), _list(rng, "x"), *(_range(rng, name, 4) for name in "abcd")]
    fills = [f"a + b == wall + {rng.randint(0, 2)}", rng.choice(("c + d == wall", "wall - 1 == c + d + x.k"))]
    rates = [rng.choice(("0.333", "x.k", "-1", "2")) for _ in range(4)]
    return {
        "variables": variables,
        "constraints": [{"rule": rule} for rule in fills],
        "prices": [
            {"name": name, "amount": f"{rate} * {name}"} for name, rate in zip("abcd", rates, strict=True)
        ],
        "outputs": [{"name": "o0", "value": "a + 2 * b + c"}, {"name": "o1", "value": "a + b + x.k"}],
    }


def numeric_document(seed):
    rng = random.Random(seed)
    if seed % 7 == 0:
        return {"currency": "EUR"} | rows_document(rng)
    return {"currency": "EUR"} | (parts_document if seed % 2 else measures_document)(rng)


def all_solutions(problem):
    """Assignments, grown variable by variable. None if there are too many to be quick."""
    variables, partial = problem.variables, [()]
    for index, variable in enumerate(variables):
        due = [it for it in problem.constraints if max(it.scope, default=0) == index]
        longer = ((*start, position) for start, position in product(partial, range(len(variable.values))))
        partial = [it for it in longer if all(constraint.holds(variables, it) for constraint in due)]
        if len(partial) > _MOST_COMBINATIONS:
            return None
    return partial


def units_of(problem, assignment):
    own = sum(problem.units(index)[at] for index, at in enumerate(assignment) if problem.units(index))
    return own + sum(line.amount(problem, assignment) for line in problem.price_lines)


def tops_of(problem, assignment):
    return [evaluate(output.top, problem.variables, assignment) for output in problem.outputs]
