"""The diff against a comparison of all configurations, on seeded pairs of models."""

import copy
import random
import re
from collections import defaultdict
from datetime import date
from fractions import Fraction
from itertools import product

import pytest

from surefoot.coverage.changes.diff import compare
from surefoot.model import InputError
from surefoot.model.orders import Order

from support import problem_of
from support.brute import random_document
from support.checkout import DAYS, Checkout
from support.numeric import all_solutions, numeric_document
from support.products import random_product
from support.taxes import Taxed


def _renumbered(text, rng):
    numbers = list(re.finditer(r"(?<![\w.'])\d+(\.\d+)?", text))
    if not numbers:
        return text
    found = rng.choice(numbers)
    return f"{text[: found.start()]}{float(found[0]) + rng.choice((1, 2)):g}{text[found.end() :]}"


def _mutate(document, rng):
    """One change of the kind that the keeper of a model makes. It may be no change, or make the model bad."""
    scope = rng.choice([document, *(it for it in document["variables"] if "repeat" in it)])
    variables, rules, lines = scope["variables"], scope.setdefault("constraints", []), scope.get("prices", [])
    variable, kind = rng.choice(variables), rng.randrange(13)
    values = variable.get("values", [])
    if kind == 0 and rules:
        rules.remove(rng.choice(rules))
    elif kind in (1, 2) and rules:
        rule = rng.choice(rules)
        if rows := rule.get("allowed") or rule.get("forbidden"):
            rows.remove(rng.choice(rows))
        elif "rule" in rule:
            rule["rule"] = _renumbered(rule["rule"], rng) if kind == 1 else f"not (not ({rule['rule']}))"
    elif kind == 3 and values:
        value = rng.choice(values)
        variable.setdefault("prices", {})[str(value).lower()] = rng.choice((0, 4, 159, 0.25))
    elif kind in (4, 5) and lines:
        line = rng.choice(lines)
        if isinstance(line.get("amount"), str):
            line["amount"] = _renumbered(line["amount"], rng) if kind == 4 else f"1 * ({line['amount']}) + 0"
        elif line.get("table"):
            rng.choice(line["table"])[-1] = 77
    elif kind == 6 and lines:
        lines.remove(rng.choice(lines))
    elif kind == 7:
        rng.shuffle(values)
        rng.shuffle(variables)
        rng.shuffle(rules)
    elif kind == 8 and values and not isinstance(values[0], bool):
        values.insert(rng.randrange(len(values)), "fresh" if isinstance(values[0], str) else 9)
    elif kind == 9 and "range" in variable:
        span = variable["range"]
        span |= rng.choice(({"max": span["max"] + span.get("step", 1)}, {"step": span.get("step", 1) / 2}))
    elif kind == 10 and "repeat" in variable:
        variable["repeat"]["max"] = max(1, variable["repeat"]["min"], variable["repeat"]["max"] - 1)
    elif kind == 11 and values and "select" not in variable and scope is document:
        name, hidden = f"extra{len(variables)}", rng.random() < 0.5
        variables.append({"name": name, "values": [0, 1, 2], "hidden": hidden})
        for _ in range(rng.randint(1, 3)):
            rules.append({"clause": {name: rng.randrange(3), variable["name"]: rng.choice(values)}})
    elif kind == 12 and (rules or lines):
        rng.choice(rules + lines)["from"] = rng.choice(DAYS)


def _checkout(seed):
    """With lines on the subtotal, context and dates, cut down so that it can be listed."""
    document = Checkout(seed).document
    document["variables"][2] = {"name": "quantity", "range": {"min": 1, "max": 11, "step": 5}}
    document["variables"][3]["text"]["max"] = 1
    return document


def _document(seed):
    makers = (random_document, lambda n: random_product(n, 300), numeric_document, _checkout)
    return makers[seed % 4](seed // 4)


def _configurations(problem, days):
    """Each as its values by name, with a day for a date, and its total with the currency."""
    if (solutions := all_solutions(problem)) is None:
        return None
    found, calendar = [], problem.calendar
    for solution in solutions:
        named = {name: it for name, it in problem.named(enumerate(solution)).items() if name[0] != "("}
        quote = problem.quote(solution)
        for day in days:
            if not calendar or calendar.position(date.fromisoformat(day)) == solution[calendar.variable]:
                found.append((named | {"date": day}, (quote.total, quote.shown.currency)))
    return found


def _pair(seed, document=_document):
    rng = random.Random(seed)
    for _ in range(200):
        old = document(seed)
        new = copy.deepcopy(old)
        for _ in range(rng.choice((1, 1, 2, 4))):
            _mutate(new, rng)
        try:
            if new != old:
                return rng.sample([problem_of(old), problem_of(new)], 2)
        except InputError:
            continue
    return problem_of(old), problem_of(old)


def _has(configuration, example):
    for name, value in (example["choices"] | example["context"]).items():
        if name == "date":
            first, last = re.fullmatch(r"(?:from )?([\d-]+)?(?: to |until )?([\d-]+)?", value).groups()
            if not (first or "0") <= configuration["date"] <= (last or "9"):
                return False
        elif configuration.get(name.removeprefix("length(").removesuffix(")"), value) != value:
            return False
    return True


def _lacks_value(example, problem):
    pairs = ((problem.names.indices.get(name), value) for name, value in example["choices"].items())
    return any(index is not None and value not in problem.variables[index].values for index, value in pairs)


def _judge(seed, document=_document):
    old, new = _pair(seed, document)
    days = [
        "2000-01-01",
        *sorted({start for it in (old, new) if it.calendar for start in it.calendar.starts}),
    ]
    before, after = _configurations(old, days), _configurations(new, days)
    if before is None or after is None:
        return False
    shared = [name for name in old.names.indices if name in new.names.indices and name[0] != "("]
    shared = list(dict.fromkeys([*shared, "date"]))
    totals = defaultdict(lambda: ([], []))
    for side, configurations in enumerate((before, after)):
        for named, total in configurations:
            totals[tuple(map(named.get, shared))][side].append(total)

    rng = random.Random(seed)
    picked = [rng.sample(old.asked, min(2, len(old.asked))) for _ in range(6)]
    orders = [
        Order("row", tuple((i, rng.randrange(old.variables[i].real_values)) for i in it)) for it in picked
    ]
    report = compare(old, new, orders=orders)
    if report["variables"]["renamed"]:
        return False
    assert report["undecided"] == []

    sides = (("lost", "died", before, after, new, 0), ("gained", "revived", after, before, old, 1))
    for kind, values, ours, theirs, other, side in sides:
        assert report[kind]["any"] == any(own[side] and not own[1 - side] for own in totals.values())
        for example in report[kind]["examples"]:
            assert any(_has(named, example) for named, _ in ours)
            assert not any(_has(named, example) for named, _ in theirs)
            assert bool(example["rules"]) != _lacks_value(example, other)
        alive = [
            {(name, it[name]) for it, _ in own for name in shared[:-1] if name != "date"}
            for own in (ours, theirs)
        ]
        gone = {
            (n, v)
            for n, v in alive[0] - alive[1]
            if v is not None and v in other.variables[other.names.index(n)].values
        }
        listed = [it for it in report[values]["values"] if it["variable"] not in ("date", "(date)")]
        assert sum(it["count"] for it in listed) == len(gone)
        assert {(it["variable"], it["value"]) for it in listed} <= gone

    steps = {(b[1], b[0] - a[0]) for own in totals.values() for a, b in product(*own) if a != b}
    largest = {
        max((it for it in steps if (it[0], it[1] > 0) == (c, s > 0)), key=lambda it: abs(it[1]))
        for c, s in steps
    }
    found = {(it["currency"], Fraction(str(it["change"]))) for it in report["prices"]["totals"]}
    assert found == largest if report["prices"]["exact"] else found <= steps and bool(found) == bool(steps)
    for total in report["prices"]["totals"]:
        assert any(_has(named, total) and float(price) == total["new"] for named, (price, _) in after)
    sizes = [abs(item["change"]) for item in report["prices"]["items"] if item["kind"] != "rate"]
    assert sizes == sorted(sizes, reverse=True)

    def allows(configurations, order):
        return any(
            _has(named, {"choices": old.named(order.choices), "context": {}}) for named, _ in configurations
        )

    assert report["orders"]["impossible"] == sum(
        allows(before, it) and not allows(after, it) for it in orders
    )
    same_questions = {old.variables[i].name for i in old.asked} == {new.variables[i].name for i in new.asked}
    assert report["same"] == (same_questions and not steps and all(map(all, totals.values())))
    return True


@pytest.mark.parametrize("start", range(0, 160, 40))
def test_the_diff_agrees_with_brute_force(start):
    assert sum(map(_judge, range(start, start + 40))) >= 20


@pytest.mark.parametrize("method", ["without SAT", "CP-SAT alone"], indirect=True)
def test_so_it_does_by_each_method(method):
    assert sum(map(_judge, range(160, 220))) >= 30


_CURVES = (
    "sqrt(a * a + b * b)",
    "atan(a / b) / 9",
    "a ^ 1.5 / b",
    "9 * sin(7 * a) + cos(11 * b)",
    "3.141592654 * a * a * b * 7.85 / 1000",
    "max(4, a * b / 7)",
)


def _curved(seed):
    """With roots, angles, powers and long constants, in a rule and in prices."""
    rng = random.Random(seed)
    rule, first, second = rng.sample(_CURVES, 3)
    lines = [{"name": "cut", "amount": first}, {"name": "bend", "amount": f"2 * ({second})", "when": "a > 3"}]
    tail = ("0.19 * subtotal", "max(0, 20 - subtotal)", "-0.1 * subtotal", "min(3, subtotal / 8)")
    lines += ({"name": amount, "amount": amount} for amount in rng.sample(tail, rng.randrange(3)))
    return {
        "currency": "EUR",
        "variables": [{"name": name, "range": {"min": 1, "max": 9}} for name in "ab"],
        "constraints": [{"rule": f"{rule} <= {rng.randint(4, 9)}"}],
        "prices": lines,
    }


def test_so_it_does_with_roots_angles_and_long_constants(method):
    assert all(_judge(seed, _curved) for seed in range(20))


def _taxed_pair(seed):
    rng, old = random.Random(seed), Taxed(seed).document
    new, kind = copy.deepcopy(old), seed % 6
    lines, other = new["prices"], Taxed(seed + 100).document
    if kind == 0:
        rng.shuffle(lines)
    elif kind == 1:
        rng.choice(lines)["tax"] = rng.choice((True, False, "included"))
    elif kind == 2:
        new = {key: it for key, it in other.items() if key != "prices"} | {"prices": lines}
    elif kind == 3:
        rng.choice(lines)["name"] = "renamed"
    else:
        line = rng.choice([it for it in lines if "amount" in it])
        line["amount"] = _renumbered(line["amount"], rng)
    return problem_of(old), problem_of(new)


def test_so_it_does_with_included_taxes_decimals_and_endings():
    for seed in range(18):
        old, new = _taxed_pair(seed)
        report = compare(old, new)
        quotes = [(old.quote(it), new.quote(it)) for it in all_solutions(old)]
        largest = {}
        for before, now in quotes:
            step, currencies = now.total - before.total, (before.shown.currency, now.shown.currency)
            if step or currencies[0] != currencies[1]:
                largest[currencies, step > 0] = max(largest.get((currencies, step > 0), 0), step, key=abs)
        found = [Fraction(str(it["change"])) for it in report["prices"]["totals"]]
        assert (report["undecided"], report["prices"]["exact"]) == ([], True)
        assert sorted(filter(None, found)) == sorted(filter(None, largest.values()))
        if largest or any(before.net != now.net for before, now in quotes):
            assert report["same"] is False
        elif seed % 6 == 3:
            assert report["same"] is True
