"""The stages of a build, in steps that can pause. A service runs the same steps as short tasks."""

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from surefoot.coverage.bfr.chooser import Chooser
from surefoot.coverage.bfr.removal import vendor_weights
from surefoot.coverage.bfr.sampling import MOST_WEIGHT, sample_solutions, weighed
from surefoot.coverage.building import anchors, demand
from surefoot.coverage.building.cover import cover, seeds_alone
from surefoot.coverage.building.draft import STAGES, Draft, Unsatisfiable
from surefoot.coverage.building.learning import Learner, default_budget
from surefoot.coverage.building.values import is_crawling, propagated, settle
from surefoot.coverage.compiling.compile import check_measures, compile_diagram, default_links
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.guard import Guard, compile_guard
from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.options import Options
from surefoot.coverage.core.portfolio import Bfr, Portfolio, Solutions, best_first, n_times_d
from surefoot.coverage.counting.count import count_solutions
from surefoot.coverage.counting.share import measure_share
from surefoot.coverage.solving.matching import overcrowded
from surefoot.coverage.solving.reasons import Clash
from surefoot.coverage.solving.solvers import Solvers
from surefoot.coverage.solving.witnesses import broken_constraint
from surefoot.model.errors import InputError
from surefoot.model.orders import Order
from surefoot.model.problem import Problem

COUNT_SECONDS = 60  # for the count, and again for the share, when no time limit is shorter
_SAMPLE_SECONDS = 10
_BURDEN_FRONTIER = 0.75
_FIRST_WITNESSES = 50  # there and at each doubling, it is judged whether compiling would be quicker
COMPILE_SECONDS = 60  # for the any-order BFR; its budget nearly always ends a wide part sooner
LOSSY_SECONDS = 20  # for each stage that removes values, under the default budget
_CHEAP_ANCHORS = (
    3_000_000  # anchors times the guard's size, up to which they are worth their quicker first click
)

Step = tuple[Portfolio, bool]
"""The portfolio after a step, and whether its stage only paused."""


class Builder:
    """Holds a draft and the warm solvers that belong to it."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._checked: set[Box] = set()
        self._compiled_early = False

    @classmethod
    def start(
        cls,
        problem: Problem,
        options: Options,
        clock: Clock,
        orders: Sequence[Order] | None = None,
        wishes: Iterable[dict[str, object]] = (),
        spent: float = 0,
    ) -> "Builder":
        """Wishes are sets of named choices, the most wanted first. Those that no longer fit are left out."""
        began = time.monotonic()
        if (crowded := overcrowded(problem)) is not None:
            raise Unsatisfiable(problem, Clash((crowded,)))
        guard = compile_guard(
            problem, clock.within(options.time_limit - spent) if options.time_limit else clock
        )
        budget = default_budget(guard) if options.nogoods is None else options.nogoods
        limit = min(n_times_d(problem), options.max_bfrs or n_times_d(problem))
        portfolio = Portfolio(problem, guard, budget, limit, warnings=problem.warnings)
        pins = []
        for wish in wishes:
            with suppress(InputError):
                pins.append(tuple(sorted(portfolio.pins(problem.positions(wish).items()))))
        spent += time.monotonic() - began
        kept = None if orders is None else tuple(orders)
        builder = cls(Draft(portfolio, options, "values", spent, 0, kept, (), tuple(pins), overhead=spent))
        builder._enter("values")
        return builder

    @cached_property
    def _solvers(self) -> Solvers:
        return Solvers(self.draft.portfolio.guard, self.draft.portfolio.witnesses)

    @cached_property
    def _chooser(self) -> Chooser:
        portfolio, wanted = self.draft.portfolio, dict[Box, int]()
        for order in self.draft.wanted:
            wanted[order.solution] = wanted.get(order.solution, 0) + order.times * MOST_WEIGHT
        weights = vendor_weights(portfolio)
        for solution, weight in weighed(self.draft.sample, weights).items():
            wanted.setdefault(solution, weight)
        chooser = Chooser(self._solvers, self.draft.options, weights, wanted)
        for bfr in portfolio.bfrs if wanted else ():
            chooser.targets.reached(bfr.domains)
        return chooser

    @cached_property
    def _learner(self) -> Learner:
        draft = self.draft
        return Learner(
            self._solvers,
            draft.portfolio.budget,
            draft.options.nogoods is None,
            not draft.portfolio.any_order,
            list(draft.given_up),
        )

    @property
    def _removes(self) -> bool:
        """Whether BFRs by removal are worth their time. With very many unfinished levels, one keeps next to
        nothing."""
        guard = self.draft.portfolio.guard
        return not guard.ties_long_domains and (self.draft.options.nogoods is not None or guard.suits_removal)

    def _enter(self, stage: str) -> None:
        draft = self.draft
        ends = draft.spent + draft.time_left * STAGES[stage].time_share if stage != "done" else 0
        if (
            stage in ("cover", "anchor", "demand")
            and draft.portfolio.guard.frontier
            and draft.options.nogoods is None
        ):
            ends = min(ends, draft.spent + LOSSY_SECONDS)
        self.draft = replace(draft, stage=stage, stage_ends=ends)
        for name in ("_chooser", "_learner"):
            vars(self).pop(name, None)
        if "_solvers" in vars(self) and self._solvers.guard is not draft.portfolio.guard:
            self._solvers = Solvers(draft.portfolio.guard, self._solvers.oracle.known())

    def _finish(self, portfolio: Portfolio, paused: bool, seconds: float) -> None:
        began = time.monotonic()
        if not paused:
            portfolio = self._publishable(portfolio)
        spent = self.draft.spent + seconds + time.monotonic() - began
        self.draft = replace(self.draft, portfolio=portfolio, spent=spent)
        if not paused:
            self._enter(self.draft.next_stage)

    def _publishable(self, portfolio: Portfolio) -> Portfolio:
        """Checks each witness and seed against the original constraints."""
        new = list({*portfolio.witnesses, *(bfr.seed for bfr in portfolio.bfrs)} - self._checked)
        if new and (broken := broken_constraint(portfolio, new)) is not None:
            raise RuntimeError(
                f"a witness breaks {portfolio.problem.title(broken)}; this is a bug in Surefoot"
            )
        self._checked.update(new)
        return replace(portfolio, bfrs=best_first(portfolio.bfrs))

    def interrupted(self) -> Portfolio:
        """The best portfolio as of the last step."""
        return _warn(
            self._publishable(self.draft.best), f"the build was interrupted in its stage {self.draft.stage}"
        )

    def advance(self, clock: Clock) -> None:
        """One step of any stage but "anchor". Raises Unsatisfiable, or OutOfTime before any solution."""
        began, stage = time.monotonic(), self.draft.stage
        if stage == "values":
            step = self._values(clock)
        else:
            steps = {
                "compile": self._compile,
                "orders": self._orders,
                "learn": self._learn,
                "sample": self._sample,
                "cover": self._cover,
                "demand": self._demand,
                "count": self._count,
            }
            left = self.draft.stage_left  # with too little to set its solvers up, a stage gets none
            step = steps[stage](self.draft.portfolio, clock.within(left if left > self.draft.overhead else 0))
        self._finish(*step, time.monotonic() - began)

    def _values(self, clock: Clock) -> Step:
        portfolio, solvers = self.draft.portfolio, self._solvers
        whole, stage = clock.within(self.draft.time_left), clock.within(self.draft.stage_left)
        if not portfolio.witnesses:
            if (first := solvers.oracle.solve((), whole)) is None:
                raise Unsatisfiable(
                    portfolio.problem, solvers.explainer.clash((), whole.within(COUNT_SECONDS))
                )
            portfolio = replace(portfolio, witnesses=(first,))
        look = _FIRST_WITNESSES << (len(portfolio.witnesses) // _FIRST_WITNESSES).bit_length()
        portfolio, paused = settle(portfolio, solvers, stage, look)
        if len(portfolio.witnesses) == look and not self._compiled_early and is_crawling(portfolio):
            self._compiled_early = True
            compiled = self._compile(propagated(portfolio, solvers), stage.within(stage.left / 2))[0]
            if compiled.any_order:
                return compiled, False
        return portfolio, paused

    def _compile(self, portfolio: Portfolio, clock: Clock) -> Step:
        options = self.draft.options
        if (
            portfolio.diagram
            or options.any_order == 0
            or (options.nogoods == 0 and options.any_order is None)
        ):
            return portfolio, False
        budget = options.any_order or default_links(portfolio.guard)
        compiled = compile_diagram(portfolio.guard, portfolio.pricing, budget, clock.within(COMPILE_SECONDS))
        diagram = compiled.diagram
        if not compiled.late and options.any_order is None:
            check_measures(portfolio, compiled)
        if diagram.too_wide:
            left = sum(level < len(portfolio.guard.order) for part in diagram.too_wide for level in part)
            cause = "time ran out" if compiled.late else f"they are too wide for {budget:,} links"
            portfolio = _warn(
                portfolio, f"the any-order BFR lacks {left} variables, as {cause}; a worker serves those"
            )
            return replace(portfolio, diagram=diagram), False
        guard, masks = portfolio.guard, diagram.masks()
        if (live := guard.layout.box([masks[level] for level in range(len(guard.order))])) != guard.live:
            guard = replace(guard, live=live)
        return replace(portfolio, guard=guard, diagram=diagram, solutions=Solutions(diagram.count())), False

    def compile_within(self, seconds: float, clock: Clock) -> None:
        """Ends the stage "compile" if that takes no longer, and else changes nothing."""
        began, limit = time.monotonic(), clock.within(min(seconds, self.draft.stage_left))
        step = self._compile(self.draft.portfolio, limit)
        if limit.left > 0:
            self._finish(*step, time.monotonic() - began)
        else:
            self.draft = replace(self.draft, spent=self.draft.spent + time.monotonic() - began)

    def _orders(self, portfolio: Portfolio, clock: Clock) -> Step:
        if self.draft.orders is None:
            return portfolio, False
        wanted, tally = demand.study_orders(portfolio, self._solvers, list(self.draft.orders), clock)
        self.draft = replace(self.draft, orders=None, wanted=wanted)
        return replace(portfolio, demand=tally), False

    def _learn(self, portfolio: Portfolio, clock: Clock) -> Step:
        if portfolio.guard.ties_long_domains:
            return portfolio, False
        guard, paused = self._learner.learn(portfolio.guard, clock)
        portfolio, self.draft = (
            replace(portfolio, guard=guard),
            replace(self.draft, given_up=tuple(self._learner.given_up)),
        )
        if guard.frontier and not paused and portfolio.budget:
            cause = f"the budget of {portfolio.budget} nogoods" if clock.left > 0 else "the time limit"
            cause = "a lack of progress" if self.draft.given_up and clock.left > 0 else cause
            warnings = [f"{cause} ended learning with {len(guard.unfinished)} levels to go"]
            if self._nogoods_are_a_burden(guard):
                portfolio = replace(
                    portfolio, guard=replace(guard, nogoods=(), frontier=len(guard.order), cleared=0)
                )
                warnings.append("the nogoods cleared too few levels to be worth keeping")
            if not portfolio.any_order:  # with it, no user can tell
                portfolio = replace(portfolio, warnings=(*portfolio.warnings, *warnings))
        return portfolio, paused

    def _nogoods_are_a_burden(self, guard: Guard) -> bool:
        """They rule out the bitsets, whose many more tries reach more solutions than a few levels do."""
        few = len(guard.unfinished) > len(guard.order) * _BURDEN_FRONTIER
        return few and self.draft.options.nogoods is None and self._solvers.pairs is not None

    def _sample(self, portfolio: Portfolio, clock: Clock) -> Step:
        if portfolio.guard.frontier and portfolio.consistent & ~portfolio.witnessed:
            portfolio, paused = settle(portfolio, self._solvers, clock)
            if paused:
                return portfolio, True
        if portfolio.guard.frontier and self._removes:
            sample = sample_solutions(self._solvers, clock.within(_SAMPLE_SECONDS))
            self.draft = replace(self.draft, sample=sample)
        return portfolio, False

    def _cover(self, portfolio: Portfolio, clock: Clock) -> Step:
        portfolio, paused = (
            cover(portfolio, self._chooser, clock) if self._removes else (seeds_alone(portfolio), False)
        )
        if not paused and (lost := (portfolio.consistent & ~portfolio.covered).bit_count()):
            portfolio = _warn(portfolio, f"max_bfrs left {lost} consistent values outside the cover")
        return portfolio, paused

    def _anchor_room(self) -> int:
        """Under a lowered limit, half of what the cover leaves is kept for demand."""
        portfolio = self.draft.portfolio
        if portfolio.bfr_limit < n_times_d(portfolio.problem) and (
            self.draft.wishes or self._chooser.targets.open
        ):
            return (portfolio.bfr_limit + len(portfolio.bfrs)) // 2
        return portfolio.bfr_limit

    def anchor_plan(self) -> list[int]:
        """The values to anchor, as bits: the most ordered first, then the heaviest."""
        portfolio = self.draft.portfolio
        if not self._removes:
            return []
        layout, weights = portfolio.guard.layout, vendor_weights(portfolio)
        ordered = [0] * layout.width
        for order in self.draft.wanted:
            for level, position in order.pins:
                ordered[layout.offsets[level] + position] += order.times
        plan = sorted(anchors.wanted_anchors(portfolio), key=lambda bit: (-ordered[bit], -weights[bit]))
        if portfolio.diagram and len(plan) * portfolio.guard.size > _CHEAP_ANCHORS:
            wide = {level for part in portfolio.diagram.too_wide for level in part}
            plan = [bit for bit in plan if layout.level_of[bit] in wide]
        return plan[: self._anchor_room()]

    def anchor(self, values: Sequence[int], clock: Clock) -> tuple[list[Bfr], list[int]]:
        """BFRs for a part of the plan, and the values left. The draft does not change."""
        return anchors.anchor(self.draft.portfolio, self._chooser, values, clock)

    def add_anchors(self, bfrs: Sequence[Bfr], left: int, seconds: float) -> None:
        """Ends the anchor stage, which took so long and left so many values of its plan undone."""
        portfolio = anchors.with_anchors(self.draft.portfolio, bfrs, self._anchor_room())
        if left:
            portfolio = _warn(portfolio, f"the time limit left {left} values without an anchored BFR")
        self._finish(portfolio, False, seconds if self.draft.options.time_limit else 0)

    def _demand(self, portfolio: Portfolio, clock: Clock) -> Step:
        if not self._removes:
            return portfolio, False
        return demand.serve_demand(portfolio, self._chooser, self.draft.wishes, clock)

    def _count(self, portfolio: Portfolio, clock: Clock) -> Step:
        if portfolio.demand:
            reached = demand.count_reached(
                portfolio, self._solvers, self.draft.wanted, clock.within(clock.left / 3)
            )
            portfolio = replace(portfolio, demand=replace(portfolio.demand, reached=reached))
        seconds = min(COUNT_SECONDS, clock.left * (1 if portfolio.lossless else 0.5))
        total = count_solutions(portfolio.problem, portfolio.guard, clock.within(seconds), portfolio.diagram)
        if not (self._removes or portfolio.any_order):
            return replace(portfolio, solutions=Solutions(total)), False
        return replace(
            portfolio, solutions=measure_share(portfolio, total, clock.within(COUNT_SECONDS))
        ), False


def _warn(portfolio: Portfolio, warning: str) -> Portfolio:
    return replace(portfolio, warnings=(*portfolio.warnings, warning))
