"""What people really ask for: past orders, and choices that often needed a worker."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.building.anchors import pinned
from surefoot.coverage.building.draft import Draft, Wanted
from surefoot.coverage.building.enquiry import Enquiry, enquiry
from surefoot.coverage.building.step import Step, Tools
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.layout import Pins, as_cube
from surefoot.coverage.portfolio.bfr.diversity import SeedPicker
from surefoot.coverage.portfolio.records import DemandCoverage, Portfolio
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.orders import Order
from surefoot.model.variables import quote


def check_orders(draft: Draft, tools: Tools, clock: Clock) -> Step:
    wanted, tally = study_orders(
        draft.portfolio, enquiry(draft.portfolio, tools.solvers), list(draft.orders or ()), clock
    )
    return Step(replace(draft, portfolio=replace(draft.portfolio, demand=tally), orders=None, wanted=wanted))


def study_orders(
    portfolio: Portfolio, judge: Enquiry, orders: list[Order], clock: Clock
) -> tuple[tuple[Wanted, ...], DemandCoverage]:
    """The valid orders, the most frequent first, and the tally of all."""
    keyed = [(order, tuple(sorted(portfolio.pins(order.choices)))) for order in orders]
    counts = Counter(pins for order, pins in keyed if not order.fault)
    wanted, reasons = [], dict[Pins, str]()
    with suppress(OutOfTime):
        for pins, times in counts.most_common():
            if (solution := judge.solution(pins, clock)) is None:
                reasons[pins] = ""
            else:
                wanted.append(Wanted(pins, times, solution))
    invalid = [(order, pins) for order, pins in keyed if order.fault or pins in reasons]
    named = invalid[: thresholds.MOST_NAMED_ORDERS]
    for order, pins in named:
        if not order.fault and not reasons[pins]:
            reasons[pins] = _reason(portfolio, judge, pins, clock)
    faults = tuple((order.place, order.fault or reasons[pins]) for order, pins in named)
    valid = sum(order.times for order in wanted)
    return tuple(wanted), DemandCoverage(len(orders), valid, None, len(orders) - valid - len(invalid), faults)


def _reason(portfolio: Portfolio, judge: Enquiry, pins: Pins, clock: Clock) -> str:
    problem = portfolio.problem
    try:
        pins = judge.fewest(pins, clock)
    except OutOfTime:
        return "no solution has these values"
    named = problem.named(portfolio.choices(pins))
    values = " with ".join(f"{name} = {quote(value)}" for name, value in named.items())
    titles = map(problem.title, judge.clash(as_cube(pins), clock).constraints)
    return f"{values} is ruled out by {', '.join(titles)}"


def count_reached(portfolio: Portfolio, solvers: Solvers, wanted: tuple[Wanted, ...], clock: Clock) -> int:
    """How many orders agree with a solution of some BFR. Past the deadline, only known solutions count."""
    if portfolio.is_whole:
        return sum(order.times for order in wanted)
    layout = solvers.layout

    def reached(order: Wanted) -> bool:
        if any(bfr.has(order.solution) for bfr in portfolio.bfrs):
            return True
        values, cube = sum(layout.bit(*pin) for pin in order.pins), as_cube(order.pins)
        with suppress(OutOfTime):
            boxes = (
                layout.cube(bfr.domains, solvers.guard.live) for bfr in portfolio.bfrs if bfr.has(values)
            )
            return any(solvers.oracle.solve(cube + box, clock) is not None for box in boxes)
        return False

    return sum(order.times for order in wanted if reached(order))


def serve_demand(draft: Draft, tools: Tools, clock: Clock) -> Step:
    """Fills spare room with BFRs pinned to the wishes, then seeded by wanted solutions not yet reached."""
    portfolio, chooser = draft.portfolio, tools.chooser
    bfrs, served = list(portfolio.bfrs), {bfr.pins for bfr in portfolio.bfrs}
    wishes = [pins for pins in reversed(draft.wishes) if pins not in served]
    seeds = SeedPicker(tools.solvers, (bfr.seed for bfr in bfrs if wishes))
    paused = False
    with suppress(OutOfTime):
        while len(bfrs) < portfolio.bfr_limit and (wishes or chooser.targets.open):
            clock.check()
            if paused := len(bfrs) > len(portfolio.bfrs) and clock.paused:
                break
            if wishes:
                pins = wishes.pop()
                if (seed := seeds.fresh(as_cube(pins), clock)) is not None:
                    bfrs.append(pinned(portfolio, chooser, pins, [seed], clock))
                    seeds.take(seed)
                continue
            unreached = chooser.targets.open
            bfr = chooser.make(chooser.targets.unreached(), clock)
            if chooser.targets.open == unreached:  # which only a seed rules out
                break
            bfrs.append(bfr)
    return Step(draft.having(replace(portfolio, bfrs=tuple(bfrs))), paused)
