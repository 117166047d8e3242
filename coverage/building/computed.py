"""The whole build of a problem whose numbers are computed (see `coverage/numbers`).

There is little to prepare. The build makes sure that forms are quick, reads the dead values off the first
one, and finds a witness for each value that a form lists. Those witnesses are the only ordered BFRs, since
the guard lacks the rules on numbers.
"""

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.building.draft import Unsatisfiable
from surefoot.coverage.building.pace import within_processor_time
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.guard import Guard, compile_guard
from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.order import variable_order
from surefoot.coverage.core.portfolio import LEANINGS, Bfr, Portfolio, Solutions, n_times_d
from surefoot.coverage.counting.count import count_solutions
from surefoot.coverage.judging import effort
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds, OutputLimit, in_steps
from surefoot.coverage.judging.verdicts import TooMuchWork
from surefoot.coverage.numbers.arithmetic.work import TooHard
from surefoot.coverage.numbers.judge import NumbersJudge
from surefoot.coverage.numbers.planning.blocks import Grouping, group_by
from surefoot.coverage.numbers.planning.demands import demands_of
from surefoot.coverage.solving.reasons import Clash
from surefoot.model.errors import InputError
from surefoot.model.expression import evaluate
from surefoot.model.masks import bits, mask_of
from surefoot.model.problem import Problem
from surefoot.model.rule import Rule

_WAY_OUT = "take larger steps or fewer copies, or split it"


def computed_portfolio(problem: Problem, most_bfrs: int | None, clock: Clock) -> Portfolio:
    """Raises InputError if forms would be too slow, and Unsatisfiable."""
    most_bfrs = min(most_bfrs or n_times_d(problem), n_times_d(problem))
    tried: list[Grouping] = []
    refusals: list[TooHard | TooMuchWork] = []
    for leaning in LEANINGS:
        try:
            if (grouping := group_by(demands_of(problem), leaning)) not in tried:
                tried.append(grouping)
                guard = _guard(problem, grouping, clock)
                return _finished(
                    Portfolio(problem, guard, 0, most_bfrs, computed=True, leaning=leaning), clock
                )
        except (TooHard, TooMuchWork) as refusal:
            refusals.append(refusal)
    raise InputError(f"{refusals[0].cause}; {_WAY_OUT}", refusals[0].title)


def _finished(portfolio: Portfolio, clock: Clock) -> Portfolio:
    problem, guard = portfolio.problem, portfolio.guard
    judge = NumbersJudge(portfolio, thresholds.MOST_STEPS_PER_TRIAL, clock)
    first_form = judge.outlook((), UNBOUNDED)
    if not first_form.fits(None):
        named = judge.rules((), UNBOUNDED)
        raise Unsatisfiable(
            problem, Clash(named or tuple(range(len(problem.constraints))), minimal=bool(named))
        )
    guard = replace(guard, live=mask_of(first_form.within(None)))
    witnesses = tuple(_witnesses(judge, guard))
    warnings = list(problem.warnings)
    with effort.within(effort.Effort(spare=thresholds.MOST_STEPS_OF_ALL_TRIALS)):
        with effort.if_affordable(share=0.5):
            _try_clicks(judge, witnesses)
        with effort.if_affordable():
            warnings += _slow_limits(judge, witnesses)
    return replace(
        portfolio,
        guard=guard,
        witnesses=witnesses,
        bfrs=tuple(Bfr(seed=witness, domains=witness) for witness in witnesses[: portfolio.bfr_limit]),
        solutions=Solutions(_count(problem, guard, clock), 1.0, "proved"),
        warnings=tuple(warnings),
    )


def _guard(problem: Problem, grouping: Grouping, clock: Clock) -> Guard:
    """Of the constraints that need no arithmetic."""
    listed = {id(constraint) for _, constraint in grouping.graph}
    constraints = tuple(it if id(it) in listed else Rule(1) for it in problem.constraints)
    return compile_guard(replace(problem, constraints=constraints), clock, variable_order(problem, clock))


def _count(problem: Problem, guard: Guard, clock: Clock) -> int | None:
    """By listing the rules after all, if that is quick. The prices need not be."""
    clock = within_processor_time(clock, thresholds.QUICK_COUNT_SECONDS)
    with suppress(InputError, OutOfTime):
        whole = replace(compile_guard(problem, clock, guard.order), live=guard.live)
        return count_solutions(problem, whole, clock)
    return None


def _witnesses(judge: NumbersJudge, guard: Guard) -> Iterator[Box]:
    """Each has as many values as fit that no earlier one has. So they are few, and far apart."""
    layout = guard.layout
    unseen = {k: mask for k, mask in enumerate(guard.domains) if mask.bit_count() <= thresholds.LONG_DOMAIN}
    unseen = {k: mask for k, mask in unseen.items() if not judge.is_long(k)}
    while True:
        wishes = [(level, next(bits(mask))) for level, mask in unseen.items() if mask]
        found = judge.cheapest(tuple(wishes[:1]), UNBOUNDED, tuple(wishes[1:])) or {}
        yield layout.solution([found[level] for level in range(len(layout.sizes))])
        unseen = {level: mask & ~(1 << found[level]) for level, mask in unseen.items()}
        if not any(unseen.values()):
            return


def _try_clicks(judge: NumbersJudge, witnesses: tuple[Box, ...]) -> None:
    """Raises TooMuchWork. A price limit that cuts through the solutions makes for the hardest forms."""
    layout, rng = judge.portfolio.guard.layout, random.Random(0)
    solution: Pins = tuple(enumerate(layout.positions(witnesses[-1])))
    least, dear = judge.least((), UNBOUNDED), judge.least(solution, UNBOUNDED)
    judge.outlook((), Bounds(limit=max(dear, least + abs(least))))
    chosen: dict[int, int] = {}
    for _ in range(thresholds.TRIED_CLICKS):
        offered = layout.masks_of(judge.outlook(tuple(chosen.items()), UNBOUNDED).within(None))
        if open_levels := [k for k, mask in enumerate(offered) if k not in chosen and mask.bit_count() > 1]:
            level = rng.choice(open_levels)
            chosen[level] = rng.choice(list(bits(offered[level])))
        else:
            chosen = {}


def _slow_limits(judge: NumbersJudge, witnesses: tuple[Box, ...]) -> Iterator[str]:
    """A warning for each limit on an output that would be refused."""
    problem, guard = judge.portfolio.problem, judge.portfolio.guard
    positions = guard.layout.positions(witnesses[len(witnesses) // 2])
    assignment = [positions[level] for level in guard.rank]
    outputs = [(number, it) for number, it in enumerate(problem.outputs) if not it.only_shown]
    for number, output in outputs[: thresholds.MOST_TRIED_LIMITS]:
        top = evaluate(in_steps(output, rounded_up=True), problem.variables, assignment) or 0
        for kind, limit in (
            ("max", OutputLimit(number, most=top)),
            ("min", OutputLimit(number, least=top + 1)),
        ):
            try:
                judge.outlook((), Bounds(outputs=(limit,)))
            except TooMuchWork as refusal:
                yield f"a {kind} on {output.name!r} may be refused, as {refusal.cause}; {_WAY_OUT}"
