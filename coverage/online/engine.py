"""A portfolio made ready to serve: its judges, its router and its forms, each prepared on first use."""

from collections.abc import Callable
from contextlib import suppress

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.recent import once
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds
from surefoot.coverage.judging.dependents import Dependents
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.outputs import Gauge
from surefoot.coverage.judging.questions import Ask, nobody
from surefoot.coverage.judging.verdicts import NoAnswer, NoSolver
from surefoot.coverage.online.asking import AskingJudge
from surefoot.coverage.online.form import Forms
from surefoot.coverage.online.judges import Judges
from surefoot.coverage.online.stock import ALL_IN_STOCK, Stock
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.portfolio.router.router import Router
from surefoot.coverage.portfolio.seeds.search import prepare


def prepare_loops() -> None:
    """Compiles or loads the seeds' loops, so that no request has to. It is the API's way to them."""
    prepare()


class Engine:
    """One serves all sessions and threads of a process."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio

    @once
    def router(self) -> Router:
        return Router(self.portfolio)

    @once
    def forms(self) -> Forms:
        return Forms(self.portfolio)

    @once
    def dependents(self) -> Dependents:
        return Dependents(self.portfolio)

    @once
    def judges(self) -> Judges:
        return Judges(self.portfolio)

    def prepare_for_stock(self, stock: Stock = ALL_IN_STOCK) -> None:
        """Marks SKUs in the graph, and prices it for a stock, so that the next form need not."""
        has_combinations = self.portfolio.problem.sku_tables or stock.excluded
        if has_combinations and self.portfolio.diagram and (graph := self.judges.graphs[stock.excluded]):
            graph.least((), stock.bounds)

    @once
    def firm(self) -> list[int]:
        """The levels of the firm variables that always apply."""
        guard, variables = self.portfolio.guard, self.portfolio.problem.variables
        firm = (level for level, index in enumerate(guard.order) if variables[index].firm)
        return [level for level in firm if not guard.domains[level] & ~variables[guard.order[level]].present]

    @once
    def gauges(self) -> dict[int, Gauge]:
        """By index, the outputs that can be limited."""
        outputs = enumerate(self.portfolio.problem.outputs)
        return {index: Gauge(self.portfolio, index) for index, output in outputs if not output.only_shown}

    @once
    def never_guessed(self) -> list[int]:
        """The levels of required variables and of free texts."""
        variables = (self.portfolio.problem.variables[index] for index in self.portfolio.guard.order)
        return [level for level, variable in enumerate(variables) if variable.required or variable.text]

    @once
    def priced_variables(self) -> frozenset[int]:
        """The indices of those that the total or its lines depend on."""
        problem, order = self.portfolio.problem, self.portfolio.guard.order
        in_lines = (index for line in problem.lines for index in line.scope)
        return frozenset((*in_lines, *(order[level] for level in self.portfolio.pricing.levels)))

    @once
    def judges_quickly(self) -> bool:
        return self.judge(UNBOUNDED, nobody).quick

    @once
    def form_steps(self) -> int:
        """About what an ordinary form costs. A request's budget of work is a multiple of it."""
        portfolio = self.portfolio
        each = thresholds.STEPS_PER_PRICED_QUESTION if portfolio.problem.priced else 1
        steps = thresholds.STEPS_PER_FORM + each * len(portfolio.problem.asked)
        if portfolio.computed:
            return steps + thresholds.STEPS_PER_COMPUTED_FORM
        if self.gauges or portfolio.problem.sku_tables:
            steps += thresholds.STEPS_PER_COMPUTED_FORM // 2
        if self.judges.graph.too_wide:
            steps += thresholds.STEPS_PER_WORKER_FORM
        return steps + self.judges.graph.outlook_steps

    def budget(self, trusted: bool) -> int:
        """A request's spare steps."""
        return (thresholds.TRUSTED_EFFORT if trusted else 1) * thresholds.SPARE_FORMS * self.form_steps

    def is_sold_out(self, stock: Stock) -> bool:
        """Whether stock leaves no configuration, as far as that can be told without a worker."""
        with suppress(NoSolver, NoAnswer):
            return self.judge(stock.bounds, nobody).clashes((), stock.bounds)
        return False

    def judge(self, bounds: Bounds, ask: Ask, seeds: Callable[[], AskingJudge] | None = None) -> Judge:
        """Who answers under these bounds. `seeds` gives a request's own judge for the seeds."""
        return self.judges.chosen(bounds, ask, seeds)
