"""A page's clicks on products that only the seeds can serve.

    PYTHONPATH=tests python benchmarks/drafts.py http MODELS...   # a click beside a form of the camper
    PYTHONPATH=tests python benchmarks/drafts.py solver MODELS... # beside CP-SAT, and `from` beside the least
    PYTHONPATH=tests python benchmarks/drafts.py start MODELS...  # until sessions start, and `check`
    PYTHONPATH=tests python benchmarks/drafts.py copies           # the same for ever more copies

A click asks for the nearest product and every option's total, and does not wait for a worker. A walk has ten
random clicks, with no limit, or under a price limit or a limit on an output that the first product just meets
or meets with room to spare.
"""

import json
import random
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

from common import load, models_in, until_servable
from ortools.sat.python import cp_model
from service_rig import ORIGIN, PUBLIC, Served
from wire import Wire

from surefoot.coverage.build import build_portfolio
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.diagnosis import diagnose
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.online.context import read_context
from surefoot.coverage.portfolio.seeds.loops.records import NONE
from surefoot.coverage.portfolio.seeds.search import Query, Witness, prepare
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.coverage.proving.prover import prover_of
from surefoot.coverage.session import Configurator
from surefoot.model import parse_problem

from support import EXAMPLES
from support.pages import Page

WALKS, CLICKS = 5, 10
CHECKED_OPTIONS = 6  # of each form, against CP-SAT


def limits_for(problem, send, kind, rng):
    """Around a product that some random clicks lead to."""
    page = Page(problem, send, rng)
    for _ in range(3):
        name, option = page.some_offer()
        page.click(name, option["value"])
    product = page.form["completed"]
    if kind == "price":
        return {"max_price": round(product["price"] * rng.uniform(1, 2))}
    outputs = [it.name for it in problem.outputs if not it.only_shown and it.when == 1]
    name, end = rng.choice(outputs), rng.choice(("min", "max"))
    value = product["outputs"][name]["value"]
    return {"limits": {name: {end: value - 1 if end == "min" else value * rng.uniform(1, 2) + 1}}}


def kinds_of(problem):
    return ["none", *["price"] * problem.priced, *["output"] * bool(problem.outputs)]


def walks(problem, send, kind, count=WALKS):
    """Yields the page after each click, and the seconds that it took."""
    for number in range(count):
        rng = random.Random(number)
        page = Page(problem, send, rng, **({} if kind == "none" else limits_for(problem, send, kind, rng)))
        for _ in range(CLICKS):
            name, option = page.some_offer()
            send.seconds = 0
            page.click(name, option["value"])
            yield page, send.seconds


class Timed:
    """Times a call, but not the reading of its reply."""

    def __init__(self, call, read, clock):
        self._call, self._read, self._clock, self.seconds = call, read, clock, 0

    def __call__(self, request):
        began = self._clock()
        reply = self._call(request)
        self.seconds = self._clock() - began
        return self._read(reply)


def read_reply(reply):
    assert reply[0] == 200, reply
    return json.loads(reply[1])


def over_http(paths):
    print(
        "| product | limit | median | slowest | settled | shown totals |\n"
        "| --- | --- | ---: | ---: | ---: | ---: |"
    )
    with tempfile.TemporaryDirectory() as folder, Served(Path(folder) / "service") as served:
        for path in (EXAMPLES / "camper.json", *paths):
            served.http.build(path.stem, path.read_bytes())
        wire = Wire(served.url, f"Authorization: Bearer {PUBLIC}\r\nOrigin: {ORIGIN}\r\n")

        def sender(name):
            def call(request):
                return wire.call(f"/v1/problems/{name}/form", json.dumps(request).encode())

            return Timed(call, read_reply, time.perf_counter)

        camper, units = sender("camper"), []
        for path in paths:
            problem = load(path)
            for kind in kinds_of(problem):
                seconds, forms, counts = [], [], defaultdict(int)
                for page, taken in walks(problem, sender(path.stem), kind):
                    seconds.append(taken)
                    for sleeps in (2, 3, 4, 5) * 2:
                        camper({"choices": {"sleeps": sleeps}})
                        forms.append(camper.seconds)
                    count_options(page, counts)
                units.append(unit := median(forms))
                settled, priced = 1 - counts["on_request"] / counts["all"], counts["with"] / counts["offered"]
                times = f"{median(seconds) / unit:.0f} | {max(seconds) / unit:.0f}"
                print(f"| {path.stem} | {kind} | {times} | {settled:.1%} | {priced:.1%} |", flush=True)
        print(f"\nA form of the camper took {1000 * median(units):.2f} ms.")


def count_options(page, counts):
    for option in (option for question in page.form["questions"] for option in question.get("options", ())):
        counts["all"] += 1
        counts["on_request"] += option["status"] == "on_request"
    for option in (option for question in page.shown() for option in question.get("options", ())):
        counts["offered"] += option["status"] == "offered"
        counts["with"] += "changes" in option


def solver_seconds(prover, query):
    """One call of CP-SAT for the least total, on a model that is already made."""
    goal = prover.searcher.model.total
    trial, solver = prover.solver.trial(query, goal), cp_model.CpSolver()
    if goal != NONE:
        trial.model.minimize(trial.encoding.variables[goal])
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 1
    began = time.process_time()
    solver.solve(trial.model)
    return time.process_time() - began


def beside_solver(paths):
    print(
        "| product | ms a click | CP-SAT, ms | times quicker | `from` within 2% |\n"
        "| --- | ---: | ---: | ---: | ---: |"
    )
    for path in paths:
        problem = load(path)
        portfolio = build_portfolio(problem)
        configurator, prover, rng = Configurator(portfolio), prover_of(Seeds(portfolio)), random.Random(0)
        send = Timed(lambda request, it=configurator: it.form(**request), dict, time.process_time)
        bounds, ours, theirs, close = Bounds(context=read_context(portfolio, {}).ruled_out), [], [], []
        for page, taken in walks(problem, send, "none", count=2):
            chosen = {it["variable"]: it["chosen"] for it in page.form["questions"] if "chosen" in it}
            options = [
                (it["variable"], option) for it in page.form["questions"] for option in it.get("options", ())
            ]
            calls = []
            for name, option in rng.sample(options, min(CHECKED_OPTIONS, len(options))):
                query = Query(
                    portfolio.pins(problem.positions(chosen | {name: option["value"]}).items()), bounds
                )
                calls.append(solver_seconds(prover, query))
                if "from" in option and isinstance(best := prover.best(query, FOREVER.within(2)), Witness):
                    close.append(option["from"] <= 1.02 * problem.money(best.total))
            ours.append(taken)
            theirs.append(sum(calls) / len(calls) * len(options))
        times = (
            f"{1000 * median(ours):.0f} | {1000 * median(theirs):.0f} | {median(theirs) / median(ours):.0f}"
        )
        print(f"| {path.stem} | {times} | {f'{sum(close) / len(close):.1%}' if close else ''} |", flush=True)


def seconds_of(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def until_start(paths):
    print("| product | sessions start, s | `check`, s | whole build, s |\n| --- | ---: | ---: | ---: |")
    for path in paths:
        times = (
            seconds_of(lambda work=work, it=path: work(load(it)))
            for work in (until_servable, diagnose, build_portfolio)
        )
        print(f"| {path.stem} | {' | '.join(f'{seconds:.1f}' for seconds in times)} |", flush=True)


def with_copies(count, is_summed):
    variables = [
        {"name": "kind", "values": ["plain", "soft", "heated"], "prices": {"soft": 40, "heated": 90}},
        {"name": "screen", "values": [False, True], "prices": {"true": 120}},
    ]
    rules = [{"rule": "kind == 'heated' -> screen"}]
    part = {"name": "seat", "repeat": {"min": 1, "max": count}, "variables": variables, "constraints": rules}
    sums = [{"rule": f"count(seat.screen) <= {count // 2}"}] * is_summed
    return json.dumps({"currency": "EUR", "variables": [part], "constraints": sums}).encode()


def by_copies():
    print("| copies | plain, s | with a count over them, s |\n| ---: | ---: | ---: |")
    for count in (5, 12, 24, 48, 120, 240, 480, 1200):
        texts = (with_copies(count, is_summed) for is_summed in (False, True))
        times = (seconds_of(lambda text=text: until_servable(parse_problem(text))) for text in texts)
        print(f"| {count} | {' | '.join(f'{seconds:.2f}' for seconds in times)} |", flush=True)


if __name__ == "__main__":
    prepare()
    part, models = sys.argv[1], list(models_in(*sys.argv[2:]))
    {"http": over_http, "solver": beside_solver, "start": until_start, "copies": lambda _: by_copies()}[part](
        models
    )
