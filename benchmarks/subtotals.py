"""A form with five lines on the subtotal, against the same form without them.

python benchmarks/subtotals.py [MODEL.yaml ...]

The two take turns on the same random clicks, and no form is asked for twice.
"""

import json
import random
import statistics
import sys
import time
from pathlib import Path

import yaml

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.state import Edit
from surefoot.coverage.online.views.form import form_text
from surefoot.model import parse_problem

EXAMPLES = Path(__file__).parents[1] / "examples"
SESSIONS = 30
LINES = [
    {"name": "handling", "amount": "0.025 * subtotal"},
    {"name": "discount", "amount": "-0.1 * subtotal"},
    {"name": "minimum order", "amount": "max(0, 100 - subtotal)"},
    {"name": "VAT", "amount": "0.19 * subtotal", "tax": True},
    {"name": "cash rounding", "amount": "round(subtotal * 20) / 20 - subtotal"},
]


def built(document, lines):
    """With these lines in place of its own on the subtotal. Its tests were about those."""
    own = [line for line in document.get("prices", []) if "subtotal" not in str(line)]
    changed = document | {"prices": own + lines, "tests": [], "exchange": None}
    return build_portfolio(parse_problem(json.dumps(changed).encode()), Options())


def form(dialogue, choices):
    state = dialogue.open(dialogue.read(Edit(choices)), routed=False)
    return form_text(dialogue, state, {})


def random_forms(portfolio, rng):
    """The choices after each click of some sessions."""
    dialogue, found = Dialogue(Engine(portfolio), None), {}
    texts = {variable.name for variable in portfolio.problem.variables if variable.text}
    for _ in range(SESSIONS):
        choices = {}
        while len(choices) < 12:
            offers = {}
            for question in json.loads(form(dialogue, choices))["questions"]:
                values = [o["value"] for o in question.get("options", ()) if o["status"] == "offered"]
                ranges = question.get("ranges", ())
                values = values or [rng.randint(int(first), int(last)) for first, last in ranges]
                if values and question["variable"] not in (*choices, *texts):
                    offers[question["variable"]] = values
            if not offers:
                break
            name = rng.choice(list(offers))
            choices = choices | {name: rng.choice(offers[name])}
            found[frozenset(choices.items())] = choices
    return list(found.values())


def milliseconds(portfolios, forms):
    dialogues, seconds = [Dialogue(Engine(p), None) for p in portfolios], [[] for _ in portfolios]
    for choices in forms:
        for dialogue, own in zip(dialogues, seconds, strict=True):
            began = time.process_time()
            form(dialogue, choices)
            own.append(time.process_time() - began)
    return [1000 * statistics.median(own) for own in seconds]


def main(paths):
    print("| model | without, ms | five lines, ms | ratio | one of them on a choice, ms | ratio |")
    print("| --- |" + " ---: |" * 5)
    for path in paths:
        document = yaml.safe_load(path.read_text())
        document["variables"].append({"name": "rush", "values": [False, True]})
        on_a_choice = [LINES[0] | {"when": "rush"}, *LINES[1:]]
        portfolios = [built(document, lines) for lines in ([], LINES, on_a_choice)]
        plain, *others = milliseconds(portfolios, random_forms(portfolios[0], random.Random(0)))
        cells = " | ".join(f"{own:.2f} | {own / plain:.2f}" for own in others)
        print(f"| {path.stem} | {plain:.2f} | {cells} |", flush=True)


if __name__ == "__main__":
    main([Path(path) for path in sys.argv[1:]] or [EXAMPLES / f"{n}.yaml" for n in ("pc", "window", "pens")])
