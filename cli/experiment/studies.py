"""What each study measures on one problem."""

import math
import random
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from surefoot.cli.experiment.plan import VALUES, VARIABLES, Trial, problem_of
from surefoot.coverage.build import build_portfolio
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.options import Heuristic, Options
from surefoot.coverage.method import published_bfr
from surefoot.coverage.portfolio.bfr.chooser import Chooser
from surefoot.coverage.portfolio.bfr.lookahead import Online
from surefoot.coverage.portfolio.bfr.mac import mac
from surefoot.coverage.portfolio.records import union
from surefoot.coverage.solving.pairs import Pairs
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.problem import Problem
from surefoot.model.variables import bits
from surefoot.storage.formats.portfolio import encode_portfolio

Row = dict[str, Any]

PUBLISHED: tuple[Heuristic, ...] = ("max-deg", "min-deg", "min-dom", "max-dom", "random")
HEURISTICS: tuple[Heuristic, ...] = ("least-loss", "least-used", *PUBLISHED)
_PAPER = Options(heuristic="max-deg", patience=0, put_back=False)
SINGLES = {
    **{str(name): replace(_PAPER, heuristic=name) for name in PUBLISHED},
    "AC once": replace(_PAPER, arc_consistency="once"),
    "AC never": replace(_PAPER, arc_consistency="never"),
    "no seed": replace(_PAPER, seeded=False),
}
ONLINE: dict[str, Online] = {"check": "check", "forward checking": "forward", "MAC": "mac"}
GROWTHS = {  # where the seeds come from, and the options
    "random seeds": ("random", _PAPER),
    "diverse seeds": ("diverse", _PAPER),
    **{str(name): ("unreached", replace(_PAPER, heuristic=name)) for name in HEURISTICS},
    **{f"{name}, put-back": ("unreached", Options(heuristic=name, patience=0)) for name in HEURISTICS},
    "default": ("unreached", Options()),
}
_STEPS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150)
_BUDGETS = (0, 30, 100, 300, 1000, 3000, 10_000)
_PATIENCE = 1000


class Instance:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.solvers = problem, Solvers(compile_guard(problem))
        assert self.solvers.pairs
        self.pairs: Pairs = self.solvers.pairs
        self.pairs.most_nodes = math.inf
        self.solutions = list(self.pairs.solutions(self.solvers.guard.live))
        random.Random(0).shuffle(self.solutions)

    def kept(self, options: Options, seeds: list[Box], online: Online = "check") -> int | None:
        bfr = published_bfr(self.problem, self.solvers, options, seeds, FOREVER, online)
        return self.pairs.count(bfr.domains) if bfr else None


def _single(instance: Instance) -> Iterator[Row]:
    pairs = instance.pairs
    seed, backtracks = mac(pairs)
    yield {"variant": "MAC", "backtracks": backtracks}
    pairs.counting = True
    for variant, options in SINGLES.items():
        pairs.checks, began = 0, time.process_time()
        kept = instance.kept(options, [seed or 0])
        yield {
            "variant": variant,
            "kept": kept,
            "checks": pairs.checks,
            "seconds": time.process_time() - began,
        }


def _probing(instance: Instance) -> Iterator[Row]:
    yield {"variant": "one seed", "kept": instance.kept(_PAPER, [mac(instance.pairs)[0] or 0])}
    yield {
        "variant": "probing",
        "kept": instance.kept(replace(_PAPER, patience=_PATIENCE), instance.solutions),
    }


def _online(instance: Instance) -> Iterator[Row]:
    seed = mac(instance.pairs)[0] or 0
    for variant, online in ONLINE.items():
        began = time.process_time()
        kept = instance.kept(_PAPER, [seed], online)
        yield {"variant": variant, "kept": kept, "seconds": time.process_time() - began}


def _built(instance: Instance, options: Options) -> Row:
    """The solutions reached are counted here, apart from the build's own report."""
    portfolio = build_portfolio(instance.problem, options)
    return {
        "kept": sum(any(bfr.has(solution) for bfr in portfolio.bfrs) for solution in instance.solutions),
        "bfrs": len(portfolio.bfrs),
        "nogoods": len(portfolio.guard.nogoods),
        "bytes": len(encode_portfolio(portfolio)),
    }


def _portfolio(instance: Instance) -> Iterator[Row]:
    yield {"variant": "portfolio"} | _built(instance, Options(nogoods=0))


def _budget(instance: Instance) -> Iterator[Row]:
    for variant, options in (("one BFR", replace(_PAPER, max_bfrs=1)), ("portfolio", Options())):
        row: Row = {}
        for budget in _BUDGETS:
            if not row or row["nogoods"] == row["step"]:  # or else the last budget was already enough
                row = _built(instance, replace(options, nogoods=budget))
            yield (row := row | {"variant": variant, "step": budget})


def _growth(instance: Instance) -> Iterator[Row]:
    for variant, (source, options) in GROWTHS.items():
        curve = list(_grow(instance, source, options))
        ends = {
            "bfrs_to_cover": next((n for n, (_, covered) in enumerate(curve, 1) if covered), None),
            "bfrs_to_90": next(
                (n for n, (kept, _) in enumerate(curve, 1) if kept >= 0.9 * len(instance.solutions)), None
            ),
        }
        for step in _STEPS:
            yield {"variant": variant, "step": step, "kept": curve[min(step, len(curve)) - 1][0]} | ends


def _grow(instance: Instance, source: str, options: Options) -> Iterator[tuple[int, bool]]:
    """After each unpinned BFR, up to n×d: the solutions reached, and whether every consistent value is.

    A diverse seed has the most uncovered values, then is farthest from the earlier seeds.
    """
    solutions, rng = instance.solutions, random.Random(0)
    chooser = Chooser(
        instance.solvers, options, [1] * instance.solvers.layout.width, dict.fromkeys(solutions, 1)
    )
    targets, uncovered = chooser.targets, union(solutions)
    distances = dict.fromkeys(solutions, 2 * VARIABLES)
    for _ in range(VARIABLES * VALUES):
        if not (before := targets.open):
            return
        seeds = targets.unreached() if source == "unreached" else solutions
        if source == "random":
            seed = rng.choice(seeds)
        else:
            seed = max(seeds, key=lambda s: ((s & uncovered).bit_count(), distances[s]))
        distances = {s: min(distance, (s ^ seed).bit_count()) for s, distance in distances.items()}
        chooser.make([seed, *seeds], FOREVER)
        uncovered &= ~union(solutions[number] for number in bits(before & ~targets.open))
        yield len(solutions) - targets.open.bit_count(), not uncovered


_STUDIES: dict[str, Callable[[Instance], Iterator[Row]]] = {
    "single": _single,
    "probing": _probing,
    "online": _online,
    "portfolio": _portfolio,
    "growth": _growth,
    "budget": _budget,
}


def run_trial(trial: Trial) -> tuple[Trial, list[Row]]:
    instance = Instance(problem_of(trial))
    return trial, [row | {"solutions": len(instance.solutions)} for row in _STUDIES[trial.study](instance)]
