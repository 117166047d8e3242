"""The coverage report. Public: `coverage_report`."""

from decimal import Decimal
from typing import Any

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Box
from surefoot.coverage.portfolio.records import Clicks, DemandCoverage, Portfolio, Solutions
from surefoot.model.masks import runs
from surefoot.model.variables import bits


def coverage_report(portfolio: Portfolio, size: int | None = None) -> dict[str, Any]:
    """The report as JSON data. `size` is the length of the stored portfolio in bytes."""
    guard, solutions, real = portfolio.guard, portfolio.solutions, _real_values(portfolio)
    if portfolio.computed:  # its share is not proved, whatever an older record says
        solutions = Solutions(solutions.total)
    undecided = guard.live & ~portfolio.consistent & real
    return {
        "bfrs": len(portfolio.bfrs),
        "bfr_limit": portfolio.bfr_limit,
        "nogoods": len(guard.nogoods),
        "nogood_budget": portfolio.budget,
        "private_nogoods": sum(len(bfr.nogoods) for bfr in portfolio.bfrs),
        "bytes": size,
        "lossless": portfolio.lossless or portfolio.any_order,
        "ordered": _ordered(portfolio, real),
        "any_order": _any_order(portfolio),
        "gives_forms": True,  # every portfolio does; clients of earlier releases read it
        "variables": len(guard.order),
        "values": {
            "total": real.bit_count(),
            "consistent": (portfolio.consistent & real).bit_count(),
            "covered": (portfolio.covered & real).bit_count(),
            "undecided": undecided.bit_count(),
        },
        "dead_values": _listed(portfolio, real & ~guard.live),
        "undecided_values": _listed(portfolio, undecided),
        "solutions": {
            # Decimal has no limit on the digits that it prints, as int has.
            "total": None if solutions.total is None else str(Decimal(solutions.total)),
            "share": solutions.share,
            "method": solutions.method,
            **({"interval": list(solutions.interval)} if solutions.interval else {}),
        },
        **({"clicks": _clicks(portfolio.clicks)} if portfolio.clicks else {}),
        "demand": portfolio.demand and _demand(portfolio.demand),
        "warnings": list(portfolio.warnings),
    }


def _real_values(portfolio: Portfolio) -> Box:
    """All but "does not apply"."""
    layout, real = portfolio.guard.layout, portfolio.guard.layout.everything
    for variable, level in zip(portfolio.problem.variables, portfolio.guard.rank, strict=True):
        if variable.absent is not None:
            real ^= layout.bit(level, variable.absent)
    return real


def _ordered(portfolio: Portfolio, real: Box) -> dict[str, Any]:
    figures = {"covered": (portfolio.covered_in_order & real).bit_count(), "lossless": portfolio.lossless}
    return figures | {"limited_by": gap} if (gap := portfolio.ordered_gap) else figures


def _any_order(portfolio: Portfolio) -> dict[str, Any]:
    diagram, order, wide = portfolio.diagram, portfolio.guard.order, portfolio.worker_levels
    clicks = portfolio.clicks
    return {
        "needs_worker": bool(wide) or bool(clicks and clicks.settled < clicks.sampled),
        "variables": len(order) - len(wide),
        "worker_variables": [
            portfolio.problem.variables[order[level]].name
            for level in sorted(wide)[: thresholds.MOST_NAMED_VARIABLES]
        ],
        **({"computed": True} if portfolio.computed else {}),
        "links": diagram.links if diagram else 0,
        "budget": diagram.budget if diagram else 0,
    }


def _clicks(clicks: Clicks) -> dict[str, Any]:
    return {"sampled": clicks.sampled, "without_worker": clicks.settled / clicks.sampled}


def _listed(portfolio: Portfolio, box: Box) -> list[dict[str, Any]]:
    """A run of a range is one entry, from its `value` `to` another."""
    masks, found = portfolio.guard.layout.masks(box), list[dict[str, Any]]()
    for variable, level in zip(portfolio.problem.variables, portfolio.guard.rank, strict=True):
        for first, stop in (
            runs(masks[level]) if variable.is_range else ((p, p + 1) for p in bits(masks[level]))
        ):
            end = {"to": variable.values[stop - 1]} if stop - first > 1 else {}
            found.append({"variable": variable.name, "value": variable.values[first], **end})
    return found


def _demand(demand: DemandCoverage) -> dict[str, Any]:
    return {
        "orders": demand.orders,
        "valid": demand.valid,
        "invalid": demand.orders - demand.valid - demand.undecided,
        "undecided": demand.undecided,
        "reached": demand.reached,
        "share": demand.reached / demand.valid if demand.valid and demand.reached is not None else None,
        "invalid_rows": [{"place": place, "reason": reason} for place, reason in demand.faults],
    }
