"""The made-to-measure window against another model, and against itself with ten times the widths.

python benchmarks/measures.py MODEL
"""

import json
import random
import statistics
import sys
import time
from pathlib import Path

from common import in_child, load, peak_megabytes, random_clicks, until_servable
from one_model import finish

from surefoot.coverage.graph.any_order import AnyOrder
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.state import State
from surefoot.coverage.online.views import form_text
from surefoot.model import parse_problem
from surefoot.storage.formats.portfolio import encode_portfolio

WINDOW = Path(__file__).parents[1] / "examples/window.yaml"
WIDTHS = {"window": "max: 3000", "finer widths": "max: 3000, step: 0.1", "wider widths": "max: 26400"}


def measure(name):
    began = time.process_time()
    if name in WIDTHS:
        assert WINDOW.read_text().count("max: 3000") == 1
        problem = parse_problem(WINDOW.read_text().replace("max: 3000", WIDTHS[name]).encode())
    else:
        problem = load(name)
    builder = until_servable(problem)[1]
    servable = time.process_time() - began
    portfolio = finish(builder, 600)
    whole, megabytes = time.process_time() - began, peak_megabytes()
    any_order, rng, seconds = AnyOrder(portfolio, portfolio.diagram), random.Random(0), []
    sessions = [random_clicks(portfolio, any_order, rng) for _ in range(60)]
    dialogue = Dialogue(Engine(portfolio), ask=None)  # which has seen none of these numbers
    for clicks in (tuple(session[: n + 1]) for session in sessions for n in range(len(session))):
        dialogue.engine.judges.graph._outlooks._known.clear()
        began = time.process_time()
        form_text(dialogue, State(clicks), {})
        seconds.append(time.process_time() - began)
    return (
        servable,
        whole,
        megabytes,
        len(encode_portfolio(portfolio)) / 1000,
        1000 * statistics.median(seconds),
    )


if __name__ == "__main__":
    if sys.argv[1] == "--one":
        print(json.dumps(measure(sys.argv[2])))
    else:
        print(
            "| model | servable s | whole s | peak MB | stored kB | median form ms |\n| --- |" + " ---: |" * 5
        )
        for name in (sys.argv[1], *WIDTHS):
            cells = "{:.2f} | {:.2f} | {:.0f} | {:,.0f} | {:.2f}".format(
                *in_child("measures.py", "--one", name)
            )
            print(f"| {Path(name).name} | {cells} |", flush=True)
