"""What the benchmarks share."""

import json
import re
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

from surefoot.coverage.build import Options
from surefoot.coverage.building.stages import Builder
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.judging.bounds import UNBOUNDED
from surefoot.coverage.portfolio.router.router import Router
from surefoot.model import read_problem
from surefoot.model.variables import bits

ENDINGS = (".xml", ".dimacs", ".cnf", ".uvl", ".yaml", ".xlsx", ".json")


def models_in(*paths):
    found = [
        file for path in map(Path, paths) for file in (sorted(path.rglob("*")) if path.is_dir() else [path])
    ]
    return [file for file in found if file.suffix in ENDINGS and file.name != "expected.json"]


def asked_of(path):
    """If NAME-sales.txt lies beside a model, its header has the asked variables."""
    sales = Path(path).with_name(f"{Path(path).stem}-sales.txt")
    return sales.read_text().partition("\n")[0].split() if sales.exists() else None


def load(path):
    problem, asked = read_problem(path), asked_of(path)
    return problem.asking(asked) if asked else problem


def until_servable(problem):
    """Processor seconds from the problem in memory until a router can start sessions, and the builder."""
    began = time.process_time()
    builder = Builder.start(problem, Options(), FOREVER)
    while not builder.draft.servable:
        builder.advance(FOREVER)
    Router(builder.draft.best).route(())
    return time.process_time() - began, builder


def until_lossless(builder):
    """Goes on until no solution is lost, or learning has ended without that. Returns whether none is."""
    while not (found := builder.draft.portfolio.any_order or not builder.draft.portfolio.guard.frontier):
        if builder.draft.stage == "sample":
            break
        builder.advance(FOREVER)
    return found


def random_answers(router, rng):
    """A whole session of offered values, as (level, position, the values possible at the next question)."""
    route, steps = router.route(()), []
    while not route.complete:
        level, position = route.level, rng.choice(list(bits(route.offered)))
        route = router.answer(route, position)
        steps.append((level, position, route.possible))
    return steps


def percentile(values, share):
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


def spread(values):
    return {"median": statistics.median(values), "p99": percentile(values, 0.99)} if values else None


def peak_megabytes():
    """Of this process or of any child that it has waited for. Linux only: its own `ru_maxrss` would
    start at its parent's size."""
    own = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    return max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1024


def in_child(script, *arguments, seconds=None):
    """What a fresh process prints last, as JSON. None if it is killed at the deadline."""
    command = [sys.executable, str(Path(__file__).with_name(script)), *map(str, arguments)]
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, timeout=seconds, check=True)
    except subprocess.TimeoutExpired:
        return None
    return json.loads(done.stdout.splitlines()[-1])


def quick_portfolio(problem):
    """As the service publishes it once the any-order BFR is there."""
    builder = Builder.start(problem, Options(), FOREVER)
    while builder.draft.stage in ("values", "compile"):
        builder.advance(FOREVER)
    return builder.draft.best


def random_clicks(portfolio, any_order, rng, most=15):
    """A session: random open questions in any order, each with a random offered value."""
    layout, choices, variables = portfolio.guard.layout, [], portfolio.problem.variables
    present = [variables[index].present for index in portfolio.problem.asked]
    while len(choices) < most:
        masks = [
            m & p
            for m, p in zip(
                layout.masks_of(any_order.outlook(choices, UNBOUNDED).within(None)), present, strict=False
            )
        ]
        if not (levels := [k for k, mask in enumerate(masks) if mask & mask - 1 and k not in dict(choices)]):
            break
        level = rng.choice(levels)
        choices.append((level, rng.choice(list(bits(masks[level])))))
    return choices
