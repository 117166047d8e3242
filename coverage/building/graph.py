"""Gives a portfolio its any-order BFR. Links bound the work and not seconds, so load changes nothing."""

from dataclasses import replace

from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.options import Options
from surefoot.coverage.graph.compiling.compile import Compiled, compile_diagram, default_links
from surefoot.coverage.portfolio.records import Portfolio, Solutions


def allowed_links(portfolio: Portfolio, options: Options) -> int:
    """The graph's budget. The published method, `nogoods=0`, has no graph by default."""
    if options.any_order is not None:
        return options.any_order
    return 0 if options.nogoods == 0 else default_links(portfolio.guard)


def with_graph(portfolio: Portfolio, compiled: Compiled) -> Portfolio:
    """A graph of every component also settles the values and the count."""
    diagram, guard = compiled.diagram, portfolio.guard
    portfolio = replace(portfolio, diagram=diagram, compiled_late=compiled.late)
    if diagram.too_wide:
        return portfolio
    masks = diagram.masks()
    live = guard.layout.box([masks[level] for level in range(len(guard.order))])
    if live != guard.live:  # an unchanged guard keeps its warm solvers
        guard = replace(guard, live=live)
    return replace(portfolio, guard=guard, solutions=Solutions(diagram.count()))


def compiled_once(portfolio: Portfolio, options: Options, clock: Clock) -> Portfolio:
    """With a graph, unless the options rule one out or it has been compiled already."""
    links = allowed_links(portfolio, options)
    if portfolio.diagram or not links:
        return portfolio
    compiled = compile_diagram(portfolio.guard, portfolio.pricing, links, clock)
    return with_graph(portfolio, compiled)
