"""A portfolio made ready to serve: its judges, its router and its forms, each prepared on first use."""

from contextlib import suppress
from functools import cached_property

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.core.turn import aside
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds
from surefoot.coverage.judging.dependents import Dependents
from surefoot.coverage.judging.effort import Effort, within
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.outputs import Gauge
from surefoot.coverage.judging.tail import Tail, TailJudge
from surefoot.coverage.judging.verdicts import NoAnswer, NoSolver
from surefoot.coverage.numbers.judge import NumbersJudge
from surefoot.coverage.online.any_order import AnyOrder
from surefoot.coverage.online.form import Forms
from surefoot.coverage.online.joined import GraphJudge, JoinedJudge
from surefoot.coverage.online.questions import Answer, Ask, Question
from surefoot.coverage.online.router import Router
from surefoot.coverage.online.stock import Stock


def _nobody(question: Question) -> Answer:
    raise NoSolver


class Engine:
    """One serves all sessions and threads of a process."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio

    @cached_property
    def router(self) -> Router:
        return Router(self.portfolio)

    @cached_property
    def forms(self) -> Forms:
        return Forms(self.portfolio)

    @cached_property
    def dependents(self) -> Dependents:
        return Dependents(self.portfolio)

    @cached_property
    def any_order(self) -> AnyOrder:
        return AnyOrder(self.portfolio, self.portfolio.diagram)

    @cached_property
    def numbers(self) -> NumbersJudge:
        return NumbersJudge(self.portfolio)

    @cached_property
    def tail(self) -> Tail | None:
        problem = self.portfolio.problem
        return Tail(self.portfolio) if problem.tail_lines or problem.exchange else None

    @cached_property
    def gauges(self) -> dict[int, Gauge]:
        """By index, the outputs that can be limited."""
        outputs = enumerate(self.portfolio.problem.outputs)
        return {index: Gauge(self.portfolio, index) for index, output in outputs if not output.only_shown}

    @cached_property
    def never_guessed(self) -> list[int]:
        """The levels of required variables and of free texts."""
        variables = (self.portfolio.problem.variables[index] for index in self.portfolio.guard.order)
        return [level for level, variable in enumerate(variables) if variable.required or variable.text]

    @cached_property
    def priced_variables(self) -> frozenset[int]:
        """The indices of those that the total depends on."""
        problem, order = self.portfolio.problem, self.portfolio.guard.order
        in_tail = (index for line in problem.tail_lines for index in line.scope)
        return frozenset((*in_tail, *(order[level] for level in self.portfolio.pricing.levels)))

    @cached_property
    def judges_quickly(self) -> bool:
        return self.judge(UNBOUNDED, _nobody).quick

    @cached_property
    def form_steps(self) -> int:
        """About what an ordinary form costs. A request's budget of work is a multiple of it."""
        portfolio = self.portfolio
        each = thresholds.STEPS_PER_PRICED_QUESTION if portfolio.problem.priced else 1
        steps = thresholds.STEPS_PER_FORM + each * len(portfolio.problem.asked)
        if portfolio.computed:
            # The first form has the most left open and finds nothing cached, so it costs more than others.
            with aside(), within(Effort()) as first, suppress(NoAnswer):
                self.numbers.outlook((), UNBOUNDED)
            return steps + max(2 * first.spent // 3, thresholds.STEPS_PER_COMPUTED_FORM)
        if self.gauges or portfolio.problem.sku_tables:
            steps += thresholds.STEPS_PER_COMPUTED_FORM
        if self.any_order.too_wide:
            steps += thresholds.STEPS_PER_WORKER_FORM
        return steps + self.any_order.outlook_steps

    def budget(self, trusted: bool) -> tuple[int, int]:
        """A request's `spare` and `most` steps."""
        factor = thresholds.TRUSTED_EFFORT if trusted else 1
        spare = thresholds.SPARE_FORMS * self.form_steps
        return factor * spare, factor * (spare + thresholds.MOST_STEPS_PER_QUESTION)

    def is_sold_out(self, stock: Stock) -> bool:
        """Whether stock leaves no configuration, as far as that can be told without a worker."""
        bounds = Bounds(stock.unavailable, excluded=stock.excluded)
        with suppress(NoSolver, NoAnswer):
            return not self.judge(bounds, _nobody).fits((), bounds)
        return False

    def judge(self, bounds: Bounds, ask: Ask) -> Judge:
        """The judge of the whole problem, for these bounds and any looser ones."""
        judge: Judge
        if self.portfolio.computed or bounds.outputs or bounds.excluded:
            judge = self.numbers
        elif self.any_order.too_wide:
            judge = JoinedJudge(self.any_order, ask)
        else:
            judge = GraphJudge(self.any_order, ask)
        return TailJudge(judge, self.tail) if self.tail else judge
