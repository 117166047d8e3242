"""Runs the stages of a build, in steps that can pause. A service runs the same steps as short tasks.

A stage is a plain function from a draft to the next (`StageFunction`). `STAGES` in draft.py has their order,
`_FUNCTIONS` their work, and `skips` says which of them a build does without.
"""

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from surefoot.coverage.building import (
    anchors,
    computed_stages,
    counting,
    cover,
    demand,
    graph,
    learning,
    values,
)
from surefoot.coverage.building.admission import compile_graph, opening, tested, with_gaps_swept
from surefoot.coverage.building.draft import Draft
from surefoot.coverage.building.pace import ordered_allowance, stage_clock, stage_deadline
from surefoot.coverage.building.step import StageFunction, Step, Tools
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.options import Options
from surefoot.coverage.portfolio.records import Bfr, Portfolio, best_first
from surefoot.coverage.solving.witnesses import broken_constraint
from surefoot.model.errors import InputError
from surefoot.model.orders import Order
from surefoot.model.problem import Problem

_FUNCTIONS: dict[str, StageFunction] = {
    "values": values.settle_values,
    "compile": compile_graph,
    "orders": demand.check_orders,
    "learn": learning.learn,
    "sample": cover.sample,
    "cover": cover.cover,
    "anchor": anchors.anchor_all,
    "demand": demand.serve_demand,
    "count": counting.count,
}


_COMPUTED_FUNCTIONS: dict[str, StageFunction] = {
    "orders": demand.check_orders,
    "cover": computed_stages.cover,
    "demand": computed_stages.serve_demand,
    "count": computed_stages.count,
}


def skips(draft: Draft) -> bool:
    """Whether the draft's stage has nothing to do for this build."""
    if draft.portfolio.computed and draft.stage != "orders":
        return draft.stage not in _COMPUTED_FUNCTIONS
    match draft.stage:
        case "orders":
            return draft.orders is None
        case "learn":
            return draft.portfolio.guard.ties_long_domains
        case "anchor" | "demand":
            return not draft.removes
    return False


def first_draft(
    problem: Problem,
    options: Options,
    clock: Clock,
    orders: Sequence[Order] | None,
    wishes: Iterable[dict[str, object]],
) -> Draft:
    """Wishes that no longer fit the problem are left out."""
    portfolio = tested(opening(problem, options, clock), clock)
    pins = []
    for wish in wishes:
        with suppress(InputError):
            pins.append(tuple(sorted(portfolio.pins(problem.positions(wish).items()))))
    kept = None if orders is None else tuple(orders)
    return Draft(portfolio, options, "values", spent=0, stage_ends=0, orders=kept, wishes=tuple(pins))


class Builder:
    """Holds a draft and the warm solvers that belong to it."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._tools = Tools(draft)
        self._checked: set[Box] = set()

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
        """Wishes are sets of named choices, the most wanted first. Reading the file has `spent` seconds."""
        began, worked = time.monotonic(), time.thread_time()
        if options.time_limit:
            clock = clock.within(options.time_limit - spent)
        draft = first_draft(problem, options, clock, orders, wishes)
        spent += time.monotonic() - began
        builder = cls(replace(draft, spent=spent, overhead=spent, worked=time.thread_time() - worked))
        builder._enter("values")
        return builder

    def advance(self, clock: Clock) -> None:
        """One step of the stage. Raises Unsatisfiable, InputError, or OutOfTime before any solution."""
        draft, began, worked = self.draft, time.monotonic(), time.thread_time()
        if skips(draft):
            step = Step(draft)
        else:
            functions = _COMPUTED_FUNCTIONS if draft.portfolio.computed else _FUNCTIONS
            step = functions[draft.stage](draft, self._tools, stage_clock(draft, clock))
        self._take(step, time.monotonic() - began, time.thread_time() - worked)

    def compile_within(self, seconds: float, clock: Clock) -> None:
        """Ends the stage "compile" if that takes no longer, and else changes nothing."""
        began, worked = time.monotonic(), time.thread_time()
        draft, clock = self.draft, clock.within(self.draft.stage_left)
        portfolio = graph.compiled_once(draft.portfolio, draft.options, clock.within(seconds))
        if portfolio.compiled_late:
            step = Step(draft, paused=True)
        else:
            step = Step(draft.having(with_gaps_swept(portfolio, draft.options, clock)))
        self._take(step, time.monotonic() - began, time.thread_time() - worked)

    def interrupted(self) -> Portfolio:
        """The best portfolio as of the last step."""
        portfolio = self._publishable(self.draft.best)
        return portfolio.warning(f"the build was interrupted in its stage {self.draft.stage}")

    @property
    def fans_out(self) -> bool:
        """Whether the stage is "anchor", and long enough to share out: by `anchor_plan`, `anchor` and
        `add_anchors`, in place of `advance`."""
        return self.draft.stage == "anchor" and not self.draft.portfolio.any_order and not skips(self.draft)

    def anchor_plan(self) -> list[int]:
        return anchors.plan(self.draft, self._tools)

    def anchor(self, planned: Sequence[int], clock: Clock) -> tuple[list[Bfr], list[int]]:
        """BFRs for some of the plan, and the values left. The draft does not change."""
        return anchors.anchor(self.draft.portfolio, self._tools.chooser, planned, clock)

    def add_anchors(self, bfrs: Sequence[Bfr], left: int, seconds: float) -> None:
        """Ends the anchor stage, which took so long and left so many values of its plan undone."""
        step = Step(anchors.merged(self.draft, self._tools, bfrs, left))
        self._take(step, seconds if self.draft.options.time_limit else 0, 0)

    def _take(self, step: Step, seconds: float, worked: float) -> None:
        began, draft = time.monotonic(), step.draft
        if not step.paused:
            draft = draft.having(self._publishable(draft.portfolio))
        seconds += time.monotonic() - began
        self.draft = replace(draft, spent=draft.spent + seconds, worked=draft.worked + worked)
        if not step.paused:
            self._enter(draft.next_stage)

    def _enter(self, stage: str) -> None:
        draft = replace(self.draft, stage=stage)
        if stage == "cover":
            draft = replace(draft, ordered_until=draft.worked + ordered_allowance(draft))
        self.draft = replace(draft, stage_ends=stage_deadline(draft))
        self._tools = Tools(self.draft, self._tools)

    def _publishable(self, portfolio: Portfolio) -> Portfolio:
        """Checks each witness and seed against the original constraints.

        A computed portfolio may have thousands of seeds that only cover a range. The loops are exact about
        those.
        """
        seeds = () if portfolio.computed else (bfr.seed for bfr in portfolio.bfrs)
        new = list({*portfolio.witnesses, *seeds} - self._checked)
        if new and (broken := broken_constraint(portfolio, new)) is not None:
            title = portfolio.problem.title(broken)
            raise RuntimeError(f"a witness breaks {title}; this is a bug in Surefoot")
        self._checked.update(new)
        return replace(portfolio, bfrs=best_first(portfolio.bfrs))
