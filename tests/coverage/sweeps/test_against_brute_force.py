"""The judge that computes numbers, against all solutions of small random products.

The thresholds are lowered, so that products this small already need sums, boxes and shared measures.
"""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.guard import compile_guard
from surefoot.coverage.judging.bounds import Bounds, OutputLimit
from surefoot.coverage.judging.effort import Results
from surefoot.coverage.judging.verdicts import TooMuchWork
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.sweeps.judge import SweepJudge, _Question

from support import problem_of
from support.numeric import all_solutions, numeric_document, tops_of, units_of

SETTINGS = {
    "sums": {
        "MOST_BRANCHED_ATOMS": 2,
        "MOST_TERM_SHAPES": 4,
        "MOST_TERM_MEASURES": 2,
        "MOST_LISTED_COUNT": 0,
    },
    "sharing": {
        "MOST_BRANCHED_ATOMS": 2,
        "MOST_TERM_SHAPES": 30,
        "MOST_BLOCK_MEASURES": 2,
        "BOXES_PER_WAVE": 2,
    },
    "boxes": {"MOST_BRANCHED_ATOMS": 2, "BOXES_AT_ONCE": 8, "BOXES_PER_CALL": 1},
    "short ranges": {"MOST_TERM_SHAPES": 12, "MOST_LISTED_COUNT": 0, "FEW_STEPS": 2},
}
STEPS = 8_000_000
LIMITS = [(((output, False),), ((output, True),), ((output, False), (output, True))) for output in range(2)]
PLANS = ((), *LIMITS[0], *LIMITS[1])
SIDE_ROADS = {"MOST_LISTED_VALUES": 3, "FEW_OUTCOMES": 1, "FEW_PAIRS": 1, "OUTCOMES_AT_ONCE": 2}


class Case:
    """Levels are the variables' own numbers here."""

    def __init__(self, problem, solutions, leaning):
        self.problem, self.rows = problem, np.array(solutions, int).reshape(-1, len(problem.variables))
        self.prices = np.array([units_of(problem, it) for it in solutions], int)
        self.tops = np.array([tops_of(problem, it) for it in solutions], int).reshape(-1, 2)
        guard = compile_guard(replace(problem, constraints=()), order=tuple(range(len(problem.variables))))
        self.judge = SweepJudge(Portfolio(problem, guard, 0, 1, leaning=leaning, plans=PLANS), STEPS)

    def random_pin(self, rng):
        index = rng.randrange(len(self.problem.variables))
        return index, rng.randrange(len(self.problem.variables[index].values))

    def random_request(self, rng):
        known = rng.randrange(len(self.rows)) if len(self.rows) else None
        choices = dict(self.random_pin(rng) for _ in range(rng.choice((0, 1, 2, 3, 8))))
        if known is not None and rng.random() < 0.8:
            choices = {index: int(self.rows[known, index]) for index in choices}
        stock = dict(self.random_pin(rng) for _ in range(rng.choice((0, 0, 1, 2))))
        bounds = Bounds(tuple(sorted((index, 1 << at) for index, at in stock.items())))
        if known is not None and rng.random() < 0.5:
            bounds = bounds.with_limit(int(self.prices[known]) + rng.choice((0, 0, 150)))
        if known is not None and rng.random() < 0.5:
            output = rng.randrange(2)
            top = int(self.tops[known, output])
            ends = rng.choice(((None, top), (top, None), (top - 1, top + 1)))
            bounds = replace(bounds, outputs=(OutputLimit(output, *ends),))
        return tuple(choices.items()), bounds

    def allowed(self, choices, bounds):
        """The solutions within all but the price limit."""
        kept = np.ones(len(self.rows), bool)
        for index, position in choices:
            kept &= self.rows[:, index] == position
        for cube in ((pair,) for pair in bounds.unavailable):
            kept &= ~np.all([mask >> self.rows[:, index] & 1 for index, mask in cube], axis=0)
        for output, least, most in bounds.outputs:
            tops = self.tops[:, output]
            kept &= (least is None or tops >= least) & (most is None or tops <= most)
        return kept

    def check(self, choices, bounds, wishes):
        judge, layout = self.judge, self.judge.portfolio.guard.layout
        outlook, kept = judge.outlook(choices, bounds), self.allowed(choices, bounds)
        slack = 0 if outlook.exact else 2 * len(self.problem.price_lines)
        assert outlook.fits(None) == kept.any()
        assert SweepJudge(judge.portfolio, STEPS).fits(choices, bounds) == outlook.fits(bounds.limit)
        if kept.any():
            assert 0 <= outlook.least - self.prices[kept].min() <= slack
            self.check_cheapest(choices, bounds, wishes, kept, slack)
        for index, variable in enumerate(self.problem.variables):
            others = tuple(pin for pin in choices if pin[0] != index)
            beside, totals = self.allowed(others, bounds), outlook.totals[layout.slice_of(index)]
            for position, total in enumerate(totals.tolist()):
                prices = self.prices[beside & (self.rows[:, index] == position)]
                is_offered = total <= outlook.ceiling(bounds.limit)
                if not len(prices):
                    assert total > outlook.bound, (variable.name, position)
                elif not judge.is_long(index):
                    assert 0 <= total - prices.min() <= slack, (variable.name, position)
                elif bounds.limit is None or prices.min() + slack <= bounds.limit:
                    assert is_offered, (variable.name, position)
                else:
                    assert not is_offered or prices.min() <= bounds.limit, (variable.name, position)
                if is_offered and slack and position % 3 == 0:  # no dead end, even where totals are high
                    assert judge.fits((*others, (index, position)), bounds)

    def check_cheapest(self, choices, bounds, wishes, kept, slack):
        def traced(_, inquiry):
            return inquiry.positions(inquiry.least()[1])

        found = self.judge._answer(Results(1), traced, _Question(choices, bounds, wishes))
        (row,) = np.flatnonzero((self.rows == [found[k] for k in range(self.rows.shape[1])]).all(axis=1))
        missed = sum((self.rows[:, index] != at for index, at in wishes), np.zeros(len(self.rows), int))
        assert kept[row] and missed[row] == missed[kept].min()
        assert self.prices[row] <= self.prices[kept & (missed == missed[row])].min() + slack


def methods_of(plan):
    if plan is None:
        return []
    ends = plan.frames[(0,) * len(plan.parameters)].whole.window
    found = ["shared"] * bool(plan.shared) + ["strict" if it.least is not None else "loose" for it in ends]
    found += ["boxes" for it in plan.members if len(it.measures) >= 3]
    return found + ["summed and tied" for it in plan.members if it.family.summed and len(it.measures) > 1]


def try_product(seed, setting, seen):
    rng, problem = random.Random(seed), problem_of(numeric_document(seed))
    if (solutions := all_solutions(problem)) is None:
        return
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (setting | dict(rng.sample(sorted(SIDE_ROADS.items()), 2))).items():
            patch.setattr(thresholds, name, value)
        case = Case(problem, solutions, "boxes" if seed % 5 == 4 else "sums")
        for _ in range(6 if solutions else 1):
            choices, bounds = case.random_request(rng)
            wishes = dict(case.random_pin(rng) for _ in range(rng.choice((0, 3))))
            try:
                case.check(
                    choices, bounds, tuple(pin for pin in wishes.items() if pin[0] not in dict(choices))
                )
            except TooMuchWork:
                seen["refused"] += 1
            except Exception as error:
                error.add_note(f"seed {seed}, {choices}, {bounds}")
                raise
            else:
                seen.update({"answered", *methods_of(case.judge.plan())})


def test_forms_agree_with_brute_force():
    seen, settings = Counter(), list(SETTINGS.values())
    for seed in range(64):
        try_product(seed, settings[seed // 2 % len(settings)], seen)
    assert seen["answered"] > 10 * seen["refused"]
    assert all(seen[method] for method in ("shared", "strict", "loose", "boxes"))
