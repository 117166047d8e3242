"""Small random products with measures, attributes, conditions, lists and price lines, and their brute force.

The brute force reads the document alone. Its rules and amounts are Python, but for one `->`, so Python's own
parser reads them.
"""

import ast
import operator
import random
from fractions import Fraction
from functools import cache
from itertools import product
from math import ceil, floor, prod

CONSTRUCTS = ("range", "decimal", "attributes", "when", "select", "formula", "table")
_PLACES = {"JPY": 0, "KWD": 3}


def random_product(seed, most=1500):
    """Every third has one construct alone. It has at most `most` combinations, and may have no solution."""
    rng = random.Random(seed)
    uses = {CONSTRUCTS[seed // 3 % len(CONSTRUCTS)]} if seed % 3 == 0 else set(rng.sample(CONSTRUCTS, 5))
    while True:
        variables = []
        for number in range(rng.randint(2, 4)):
            variables.append(_variable(rng, f"v{number}", uses, variables))
        if prod(map(len, _domains(variables).values())) <= most:
            break
    constraints = [_constraint(rng, variables) | {"name": f"c{n}"} for n in range(rng.randint(0, 3))]
    kinds = [kind for kind in ("formula", "table") if kind in uses]
    lines = [_line(rng, rng.choice(kinds), variables) | {"name": f"p{n}"} for n in range(3 * bool(kinds))]
    rng.shuffle(variables)  # so that a `when` may be about a later question
    document = {"variables": variables, "constraints": constraints, "prices": lines[: rng.randint(1, 3)]}
    return document | rng.choice(({}, {"currency": "EUR"}, {"currency": "EUR"}, {"currency": "JPY"}))


def _variable(rng, name, uses, earlier):
    kinds = [kind for kind in ("range", "decimal", "select") if kind in uses]
    kind = rng.choice([*kinds, *kinds, "text", "flag", "integers"] if earlier or not kinds else kinds)
    variable = {"name": name}
    if kind == "range" or (kind == "decimal" and rng.random() < 0.5):
        least, step = (rng.choice((-2, 0, 1, 10)), rng.choice((1, 1, 3))) if kind == "range" else (0.5, 0.1)
        steps = rng.choice((2, 4, 7, 40, 70))
        variable["range"] = {"min": least, "max": round(least + steps * step, 1), "step": step}
    else:
        values = {"flag": [False, True], "integers": [1, 2, 4], "decimal": [8, 8.5, 9.25]}.get(kind)
        variable["values"] = values = values or ["a", "b", "c"][: rng.randint(2, 3)]
        keys = [str(value).lower() for value in values]
        if rng.random() < 0.6:
            variable["prices"] = {key: rng.choice((0, 1, 2.5, 7, -3, 0.1)) for key in keys}
        if "attributes" in uses:
            variable["attributes"] = {
                "size": {key: rng.choice((0, 1, 2, 5, 1.5, 0.25)) for key in keys},
                "kind": {key: "xy"[n % 2] for n, key in enumerate(keys)},
            }
    if kind == "select":
        least = rng.randint(0, 1)
        variable["select"] = {"min": least, "max": rng.randint(max(least, 1), 3)}
    elif rng.random() < 0.3:
        variable["default"] = _plain(rng.choice(_values(variable)))
    if "when" in uses and earlier and rng.random() < 0.6:
        variable["when"] = _condition(rng, earlier, rng.randint(0, 1))
    return variable


def _numbers(variables):
    found = []
    for variable in variables:
        name, several = variable["name"], "select" in variable
        if several or not isinstance(_values(variable)[0], str):
            flag = isinstance(_values(variable)[0], bool)
            found.append(f"count({name})" if several else f"(1 * {name})" if flag else name)
        if "attributes" in variable:
            found.append(f"sum({name}.size)" if several else f"{name}.size")
    return found


def _number(rng, variables, depth):
    if not depth:
        return rng.choice([*_numbers(variables) * 3, "2", "0.5"])
    forms = (
        "{} + {}",
        "{} - {}",
        "({}) * {}",
        "max({}, {})",
        "abs({} - {})",
        "({} + {}) // 2",
        "3 * {} + {}",
    )
    return rng.choice(forms).format(_number(rng, variables, depth - 1), _number(rng, variables, 0))


def _condition(rng, variables, depth):
    if depth:
        form = rng.choice(("{} and {}", "{} or {}", "not ({} and {})"))
        return form.format(_condition(rng, variables, depth - 1), _condition(rng, variables, depth - 1))
    variable, sign = rng.choice(variables), rng.choice(("<", "<=", "<=", ">=", "==", "!=", "!="))
    name, value = variable["name"], _plain(rng.choice(_values(variable)))
    forms = [
        f"{_number(rng, variables, rng.randint(0, 2))} {sign} {_number(rng, variables, rng.randint(0, 1))}"
    ]
    if "select" in variable:
        forms += [f"{value!r} in {name}", f"{value!r} not in {name}"]
    elif isinstance(value, bool):
        forms += [name, f"not {name}"]
    else:
        forms += [f"{name} {rng.choice(('==', '!='))} {value!r}", f"{name} not in [{value!r}]"]
        forms += [f"{name} {sign} {value}"] * (not isinstance(value, str))
    kinds = [f"{v['name']}.kind" for v in variables if "attributes" in v and "select" not in v]
    if kinds:
        forms.append(f"{rng.choice(kinds)} {rng.choice(('==', '!='))} {rng.choice([*kinds, repr('x')])}")
    return rng.choice(forms)


def _columns(rng, variables):
    domains = {name: [v for v in own if v is not None] for name, own in _domains(variables).items()}
    return {name: domains[name] for name in rng.sample(sorted(domains), rng.randint(1, 2))}


def _cells(rng, values):
    """Cells that do not overlap."""
    if rng.random() < 0.15:
        return ["*"]
    if isinstance(values[0], str | bool):
        return values
    cut = rng.randrange(1, len(values))
    return [{"max": _plain(values[cut - 1])}, {"min": _plain(values[cut]), "max": _plain(values[-1])}]


def _constraint(rng, variables):
    if rng.random() < 0.7:
        parts = [_condition(rng, variables, rng.randint(0, 1)) for _ in range(rng.randint(1, 2))]
        return {"rule": " -> ".join(parts)}
    columns, (kind, share) = _columns(rng, variables), rng.choice((("allowed", 0.8), ("forbidden", 0.25)))
    rows = product(*(_cells(rng, values) for values in columns.values()))
    return {"variables": list(columns), kind: [list(row) for row in rows if rng.random() < share]}


def _line(rng, kind, variables):
    when = {"when": _condition(rng, variables, 0)} if rng.random() < 0.35 else {}
    if kind == "table":
        columns = _columns(rng, variables)
        rows = [row for row in product(*(_cells(rng, v) for v in columns.values())) if rng.random() < 0.8]
        table = [[*row, rng.choice((5, 12.5, -2, 0.125, 40))] for row in rows]
        return {"variables": list(columns), "table": table} | when
    a, b = _number(rng, variables, rng.randint(0, 2)), _number(rng, variables, 0)
    forms = (
        f"({a}) * 1.25",
        f"({a}) / 8",
        f"7 * ({a}) + 3 * {b}",
        f"({a}) / (abs({b}) + 3)",
        f"{b} + ({a}) / 200",
    )
    return {"amount": rng.choice((*forms, f"ceil(({a}) / 3) * 2.5", 19.99, -5))} | when


def _exact(value):
    return Fraction(str(value)) if type(value) in (int, float) else value


def _plain(value):
    if not isinstance(value, Fraction):
        return value
    return int(value) if value.denominator == 1 else float(value)


def _values(variable):
    if "values" in variable:
        return list(map(_exact, variable["values"]))
    least, most, step = (_exact(variable["range"].get(key, 1)) for key in ("min", "max", "step"))
    return [least + step * n for n in range((most - least) // step + 1)]


def _names(variable):
    if "select" in variable:
        return [f"{variable['name']}[{value}]" for value in variable["values"]]
    return [variable["name"]]


def _domains(variables):
    return {
        name: ([False, True] if "select" in variable else _values(variable)) + [None] * ("when" in variable)
        for variable in variables
        for name in _names(variable)
    }


@cache
def _tree(text):
    premise, arrow, rest = text.partition("->")
    return ast.parse(f"not ({premise}) or ({rest})" if arrow else text, mode="eval").body


_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}


def _by_value(entries, value, absent=0):
    return _exact(entries.get(value if isinstance(value, str) else str(_plain(value)).lower(), absent))


class _Judge:
    """A variable that does not apply is None, and so is a condition that is open because of one."""

    def __init__(self, variables, got):
        self.variables, self.got = variables, got

    def picked(self, name):
        return [value for value in self.variables[name]["values"] if self.got[f"{name}[{value}]"]]

    def number(self, node):
        return Fraction(self.value(node) or 0)

    def truth(self, node):
        return bool(self.value(node)) if isinstance(node, ast.Name) else self.value(node)

    def value(self, node):
        match node:
            case ast.Constant(value):
                return _exact(value)
            case ast.Name(name):
                return self.got[name]
            case ast.Attribute(ast.Name(name), key):
                own = self.got[name]
                return None if own is None else _by_value(self.variables[name]["attributes"][key], own)
            case ast.UnaryOp(ast.USub(), inner):
                return -self.number(inner)
            case ast.UnaryOp(ast.Not(), inner):
                return None if (truth := self.truth(inner)) is None else not truth
            case ast.BinOp(left, op, right):
                return Fraction(_OPERATORS[type(op)](self.number(left), self.number(right)))
            case ast.BoolOp(op, parts):
                truths, decisive = [self.truth(part) for part in parts], isinstance(op, ast.Or)
                return decisive if decisive in truths else None if None in truths else not decisive
            case ast.Call(ast.Name("count"), [ast.Name(name)]):
                return len(self.picked(name))
            case ast.Call(ast.Name("sum"), [ast.Attribute(ast.Name(name), key)]):
                return sum(_by_value(self.variables[name]["attributes"][key], v) for v in self.picked(name))
            case ast.Call(ast.Name(name), parts):
                return {"max": max, "min": min, "abs": abs, "ceil": ceil}[name](*map(self.number, parts))
            case ast.Compare(left, [ast.In() | ast.NotIn() as op], [among]):
                items = self.picked(among.id) if isinstance(among, ast.Name) else map(self.value, among.elts)
                return (self.value(left) in items) == isinstance(op, ast.In)
            case ast.Compare(left, [op], [right]):
                return self.compared(left, op, right)
        raise ValueError(ast.dump(node))

    def compared(self, left, op, right):
        sides = [self.value(left), self.value(right)]
        if None not in sides:
            return _OPERATORS[type(op)](*sides)
        written = any(isinstance(side, ast.Constant | ast.UnaryOp) for side in (left, right))
        return isinstance(op, ast.NotEq) if written and isinstance(op, ast.Eq | ast.NotEq) else None

    def matches(self, names, row, absent_fits=False):
        for name, cell in zip(names, row, strict=False):
            value = self.got[name]
            if cell == "*" or (value is None and absent_fits):
                continue
            if value is None:
                return False
            if isinstance(cell, dict):
                if not _exact(cell.get("min", value)) <= value <= _exact(cell.get("max", value)):
                    return False
            elif value != _exact(cell):
                return False
        return True

    def applies(self, entry):
        return "when" not in entry or bool(self.truth(_tree(entry["when"])))

    def is_whole(self, variable):
        applies = self.applies(variable)
        if any((self.got[name] is None) == applies for name in _names(variable)):
            return False
        if not applies or "select" not in variable:
            return True
        return variable["select"]["min"] <= len(self.picked(variable["name"])) <= variable["select"]["max"]

    def satisfies(self, constraint):
        if "rule" in constraint:
            return self.truth(_tree(constraint["rule"])) is not False
        allowed = "allowed" in constraint
        rows = constraint["allowed" if allowed else "forbidden"]
        return any(self.matches(constraint["variables"], row, allowed) for row in rows) == allowed

    def own_price(self, variable, places):
        values = self.picked(variable["name"]) if "select" in variable else [self.got[variable["name"]]]
        prices = [_by_value(variable.get("prices", {}), value) for value in values if value is not None]
        return sum(rounded(price, places) for price in prices)

    def line(self, line, places):
        if not self.applies(line):
            return 0
        if "table" in line:
            amount = sum(_exact(row[-1]) for row in line["table"] if self.matches(line["variables"], row))
        else:
            amount = self.number(_tree(str(line["amount"])))
        return rounded(amount, places)


def rounded(amount, places):
    return Fraction(floor(abs(amount) * 10**places + Fraction(1, 2)), 10**places) * (1 if amount > 0 else -1)


def priced_solutions(document, only=None):
    """Every solution with its exact total, under all constraints or only the named ones."""
    variables = {variable["name"]: variable for variable in document["variables"]}
    constraints = [c for c in document.get("constraints", ()) if only is None or c["name"] in only]
    domains, places, found = _domains(variables.values()), _PLACES.get(document.get("currency"), 2), []
    for row in product(*domains.values()):
        judge = _Judge(variables, dict(zip(domains, row, strict=True)))
        if all(map(judge.is_whole, variables.values())) and all(map(judge.satisfies, constraints)):
            lines = sum(judge.line(line, places) for line in document.get("prices", ()))
            total = Fraction(lines + sum(judge.own_price(v, places) for v in variables.values()))
            found.append(({name: _plain(value) for name, value in judge.got.items()}, total))
    return found
