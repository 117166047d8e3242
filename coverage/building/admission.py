"""What a build refuses. `check` and every build call `admit`, before anything is published.

A model meets two gates. `compile_guard` refuses a rule that is too large. `admit` refuses prices that no form
could work out, which can be told only once the dead values are known.
"""

from dataclasses import replace

from surefoot.coverage.building.graph import allowed_links, with_graph
from surefoot.coverage.compiling.amounts import with_amounts
from surefoot.coverage.compiling.compile import check_measures, compile_diagram, default_links
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.options import Options
from surefoot.coverage.core.portfolio import Portfolio


def admit(portfolio: Portfolio, options: Options, clock: Clock) -> Portfolio:
    """Raises InputError for a model that cannot be served. A graph that it took to tell is kept."""
    if portfolio.any_order or not portfolio.pricing.terms:
        return portfolio
    guard, pricing = portfolio.guard, portfolio.pricing
    if not with_amounts(guard, pricing, replace(clock, deadline=float("inf"))).charged:
        return portfolio
    # Only a graph can price a measure. What a lower budget leaves out, a worker compiles for itself.
    allowed = allowed_links(portfolio, options)
    links = max(allowed, default_links(guard))
    compiled = compile_diagram(guard, pricing, links, clock.within(thresholds.COMPILE_SECONDS))
    if clock.left > 0:
        check_measures(portfolio, compiled)
    return with_graph(portfolio, compiled) if links == allowed and not compiled.late else portfolio
