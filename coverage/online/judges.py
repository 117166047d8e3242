"""Who answers. This is the one place where a method is chosen, and it is chosen for each component.

A component goes to the first of these that can take it:

1. The graph, with a worker for the components that are too wide for it. It cannot heed a limit on an output,
   nor a sold-out combination that it has no mark for.
2. The sweeps, if the model is computed and the build has planned for the request's limits.
3. The seeds, and then a worker. They also take whatever the first two give up or only estimate (`backed.py`).

The choice depends on the portfolio and the bounds alone, and never on a clock or a cache.
"""

from collections.abc import Callable
from itertools import chain

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.components import roots_of
from surefoot.coverage.core.recent import Recent, once
from surefoot.coverage.graph.any_order import AnyOrder
from surefoot.coverage.graph.judge import GraphAndWorkerJudge, GraphJudge
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.questions import Ask, Worker
from surefoot.coverage.judging.split import Division, SplitJudge
from surefoot.coverage.judging.subtotal.judge import Tail, TailJudge
from surefoot.coverage.online.asking import AskingJudge
from surefoot.coverage.online.backed import BackedJudge
from surefoot.coverage.online.stock import Skus, by_sku
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.coverage.portfolio.seeds.seeds import Seeds
from surefoot.coverage.sweeps.judge import SweepJudge
from surefoot.model.constraints import Cube
from surefoot.model.pricing.tail import has_few_cases

_Levels = frozenset[int]


class Judges:
    """What the judges of one portfolio share between requests. Each part is made on first use."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio = portfolio
        self.graphs = Recent(self._graph_with_marks, thresholds.KEPT_STOCKS)
        """For some sold-out combinations, a graph that has marks for them, or None."""
        self._divisions = Recent(self._division, thresholds.KEPT_DIVISIONS)

    def chosen(self, bounds: Bounds, ask: Ask, seeds: Callable[[], AskingJudge] | None = None) -> Judge:
        """`seeds` gives a request's own judge for the seeds."""

        def last_resort() -> AskingJudge:
            return seeds() if seeds else AskingJudge(self.seeds.under(bounds.excluded), Worker(ask))

        if self._portfolio.computed:
            if self._has_few_cases and self.sweeps.serves(bounds):
                return BackedJudge(self._with_tail(self.sweeps), last_resort())
            return last_resort()

        graph = self.graphs[bounds.excluded] if bounds.excluded else self.graph
        division = self._divided(bounds, has_marks=graph is not None)
        if division and not division.graph.levels:
            return last_resort()
        graph = graph or self.graph
        judge = self._with_tail((GraphAndWorkerJudge if graph.too_wide else GraphJudge)(graph, ask))
        if graph.too_wide or judge.estimates(bounds):
            judge = BackedJudge(judge, last_resort())
        return SplitJudge(division, judge, last_resort()) if division else judge

    def _with_tail(self, judge: Judge) -> Judge:
        """The graph and the sweeps know only the subtotal."""
        return TailJudge(judge, self._tail) if self._tail else judge

    def _divided(self, bounds: Bounds, has_marks: bool) -> Division | None:
        """Which components of a listed model the seeds must take. None if the graph can take all."""
        problem, rank = self._portfolio.problem, self._portfolio.guard.rank
        if has_marks and self._has_few_cases and not (bounds.outputs or self._portfolio.formless):
            return None
        levels = {rank[index] for limit in bounds.outputs for index in problem.outputs[limit.output].scope}
        if self._portfolio.formless:  # only an old build sets that: its worker timed out on these components
            levels |= self.graph.too_wide
        for cube in bounds.excluded:  # the seeds take all of one that spans components, so it is not split
            if not has_marks or len({self._roots[level] for level, _ in cube}) > 1:
                levels.update(level for level, _ in cube)
        return self._divisions[frozenset(levels), bounds.limit is not None]

    def _division(self, key: tuple[_Levels, bool]) -> Division:
        """The seeds get the components of these levels.

        A price limit, and a line on the subtotal, tie all priced components together. The seeds get the whole
        model if they get a component that is too wide, since the graph's side would ask a worker about it.
        They do so too if the lines on the subtotal have too many cases for the graph.
        """
        levels, has_price_limit = key
        priced = self._components_of(self._portfolio.pricing.levels)
        seeded = self._components_of(levels)
        if seeded & priced and (has_price_limit or self._tail):
            seeded |= priced
        if seeded & self.graph.too_wide or not self._has_few_cases:
            seeded = frozenset(range(len(self._roots)))
        return Division(self._portfolio, seeded)

    def _components_of(self, levels: _Levels) -> _Levels:
        roots = {self._roots[level] for level in levels}
        return frozenset(level for level, root in enumerate(self._roots) if root in roots)

    @once
    def _roots(self) -> list[int]:
        """For each level, one that stands for its component. A default that reads others ties them too."""
        portfolio, problem = self._portfolio, self._portfolio.problem
        scopes = [constraint.scope for constraint in problem.constraints]
        scopes += ((index, *formula.scope) for index, formula in problem.default_from.items())
        by_level = ([portfolio.guard.rank[index] for index in scope] for scope in scopes if scope)
        return roots_of(len(problem.variables), (*by_level, *portfolio.pricing.scopes))

    @once
    def graph(self) -> AnyOrder:
        return AnyOrder(self._portfolio, self._portfolio.diagram)

    @once
    def skus(self) -> Skus:
        return by_sku(self._portfolio)

    @once
    def _graph_of_variants(self) -> AnyOrder | None:
        """The graph with a mark for each row of the SKU tables, unless that makes it too large."""
        rows = dict.fromkeys(cube for cube in chain(*self.skus.values()) if len(cube) > 1)
        return self.graph.marking[tuple(filter(self.graph.can_mark, rows))]

    def _graph_with_marks(self, sold_out: tuple[Cube, ...]) -> AnyOrder | None:
        """A bill can spell too many SKUs to mark them all. So those are marked once they are sold out."""
        variants = self._graph_of_variants
        if variants and all(map(variants.marks.__contains__, sold_out)):
            return variants
        return self.graph.marking[sold_out]

    @once
    def sweeps(self) -> SweepJudge:
        return SweepJudge(self._portfolio)

    @once
    def seeds(self) -> Seeds:
        return Seeds(self._portfolio)

    @once
    def _tail(self) -> Tail | None:
        problem = self._portfolio.problem
        return (
            Tail(self._portfolio)
            if self._has_few_cases and (problem.tail_lines or problem.exchange)
            else None
        )

    @once
    def _has_few_cases(self) -> bool:
        return has_few_cases(self._portfolio.problem)
