"""Products whose numbers are computed, beside CP-SAT giving the same form. Prints Markdown.

python benchmarks/numbers_forms.py MODEL.yaml...

Each model is also tried with twice the copies of its parts, and with ten times finer steps.
"""

import json
import random
import statistics
import sys
import time
from pathlib import Path

import numpy as np
import yaml
from common import in_child, peak_megabytes, percentile

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.build import build_portfolio
from surefoot.coverage.core.layout import is_long
from surefoot.coverage.judging.bounds import UNBOUNDED
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.session import Configurator
from surefoot.model import parse_problem
from surefoot.model.masks import bits

WINDOW = Path(__file__).parents[1] / "examples/window.yaml"
SESSIONS = 12
PEER_FORMS = 7


class Disagreement(Exception):
    pass


def varied(variables, variant):
    """Whether anything changed."""
    changed = False
    for variable in variables:
        if variant == "twice the copies" and "repeat" in variable:
            variable["repeat"]["max"], changed = 2 * variable["repeat"]["max"], True
        if variant == "finer steps" and "range" in variable:
            variable["range"]["step"], changed = variable["range"].get("step", 1) / 10, True
        changed |= varied(variable.get("variables", ()), variant)
    return changed


def random_session(portfolio, judge, rng):
    """The choices after each click, by variable: any open question, and any offered value."""
    problem, chosen = portfolio.problem, {}
    while True:
        outlook = judge.outlook(portfolio.pins(chosen.items()), UNBOUNDED)
        masks = portfolio.guard.layout.masks_of(outlook.within(None))
        offered = {i: masks[portfolio.guard.rank[i]] for i in problem.asked if i not in chosen}
        if not (open_questions := [index for index, mask in offered.items() if mask.bit_count() > 1]):
            return
        index = rng.choice(open_questions)
        chosen = chosen | {index: rng.choice(list(bits(offered[index] & problem.variables[index].present)))}
        yield chosen


def check(portfolio, outlook, theirs):
    """Returns how many answers were compared. The peer does not round, so each line may differ a little."""
    problem, compared = portfolio.problem, 0
    slack = 1.5 * len(problem.price_lines)
    for index, answer in theirs.items():
        variable = problem.variables[index]
        totals = outlook.totals[portfolio.guard.layout.slice_of(portfolio.guard.rank[index])]
        fitting = np.flatnonzero(totals[: variable.real_values] <= outlook.bound).tolist()
        if is_long(variable):
            agrees = [answer == ((fitting[0], fitting[-1]) if fitting else None)]
        else:
            agrees = [
                position not in fitting
                if least is None
                else abs(totals[position] - least * 10**problem.decimals) <= slack
                for position, least in answer.items()
            ]
        if not all(agrees):
            raise Disagreement(f"Surefoot and CP-SAT disagree on {variable.name}: it has {answer}")
        compared += len(agrees)
    return compared


def beside_the_peer(portfolio, judge, clicks):
    from cpsat_peer import CpSatForm

    peer, seconds, compared = CpSatForm(portfolio.problem), [], 0
    for chosen in clicks:
        began = time.process_time()
        theirs = peer.form(chosen)
        seconds.append(time.process_time() - began)
        outlook = judge.outlook(portfolio.pins(chosen.items()), UNBOUNDED)
        try:
            compared += check(portfolio, outlook, theirs)
        except Disagreement:  # the presolve of OR-Tools 9.15 refuses some valid cartons
            peer.solver.parameters.cp_model_presolve = False
            compared += check(portfolio, outlook, peer.form(chosen))
            peer.solver.parameters.cp_model_presolve = True
    return {"peer": statistics.median(seconds), "compared": compared}


def measure(path, variant):
    document = yaml.safe_load(Path(path).read_text())
    if variant != "as given" and not varied(document["variables"], variant):
        return None
    began = time.process_time()
    portfolio = build_portfolio(parse_problem(json.dumps(document).encode()))
    figures = {"build": time.process_time() - began}
    configurator = Configurator(portfolio)  # which, unlike the judge below, has seen none of the clicks
    configurator.form()
    figures |= {"first": time.process_time() - began, "megabytes": peak_megabytes()}
    judge, rng = Engine(portfolio).judge(UNBOUNDED, Advisor(portfolio).answer), random.Random(0)
    clicks = [chosen for _ in range(SESSIONS) for chosen in random_session(portfolio, judge, rng)]
    seconds = []
    for chosen in clicks:
        named = portfolio.problem.named(chosen.items())
        began = time.process_time()
        configurator.form(named)
        seconds.append(time.process_time() - began)
    figures |= {"median": statistics.median(seconds), "tail": percentile(seconds, 0.95)}
    if variant == "as given" and portfolio.computed:
        figures |= beside_the_peer(portfolio, judge, rng.sample(clicks, PEER_FORMS))
    return figures


def main(paths):
    heads = "build s", "first form s", "peak MB", "form ms", "95% ms", "over the window", "over as given"
    print(f"| model | {' | '.join(heads)} | CP-SAT ms | ratio | answers checked |\n| --- |" + " ---: |" * 10)
    window = None
    for path in (WINDOW, *map(Path, paths)):
        for variant in ("as given", "twice the copies", "finer steps") if window else ("as given",):
            if (found := in_child("numbers_forms.py", "--one", path, variant)) is None:
                continue
            window = window or found["median"]
            if variant == "as given":
                given = found["median"]
            cells = [f"{found['build']:.1f}", f"{found['first']:.1f}", f"{found['megabytes']:.0f}"]
            cells += [f"{1000 * found[key]:.1f}" for key in ("median", "tail")]
            cells += [f"{found['median'] / base:.1f}" for base in (window, given)]
            if "peer" in found:
                cells += [
                    f"{1000 * found['peer']:,.0f}",
                    f"{found['peer'] / found['median']:.0f}",
                    str(found["compared"]),
                ]
            name = path.stem if variant == "as given" else f"with {variant}"
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "--one":
        print(json.dumps(measure(*sys.argv[2:])))
    else:
        main(sys.argv[1:])
