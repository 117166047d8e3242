"""The coverage report. Public: `coverage_report`."""

from decimal import Decimal
from typing import Any

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.portfolio import DemandCoverage, Portfolio
from surefoot.model.masks import runs
from surefoot.model.variables import bits


def coverage_report(portfolio: Portfolio, size: int | None = None) -> dict[str, Any]:
    """The report as JSON data. `size` is the length of the stored portfolio in bytes."""
    guard, solutions = portfolio.guard, portfolio.solutions
    absent = ((guard.rank[index], v.absent) for index, v in enumerate(portfolio.problem.variables))
    real = guard.layout.everything ^ sum(
        guard.layout.bit(level, at) for level, at in absent if at is not None
    )
    undecided = guard.live & ~portfolio.consistent & real
    return {
        "bfrs": len(portfolio.bfrs),
        "bfr_limit": portfolio.bfr_limit,
        "nogoods": len(guard.nogoods),
        "nogood_budget": portfolio.budget,
        "private_nogoods": sum(len(bfr.nogoods) for bfr in portfolio.bfrs),
        "bytes": size,
        "lossless": portfolio.lossless or portfolio.any_order,
        "any_order": _any_order(portfolio),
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
        "demand": portfolio.demand and _demand(portfolio.demand),
        "warnings": list(portfolio.warnings),
    }


def _any_order(portfolio: Portfolio) -> dict[str, Any]:
    diagram, order = portfolio.diagram, portfolio.guard.order
    wide = [k for part in diagram.too_wide for k in part if k < len(order)] if diagram else range(len(order))
    return {
        "needs_worker": bool(wide),
        "variables": len(order) - len(wide),
        "worker_variables": [
            portfolio.problem.variables[order[level]].name
            for level in sorted(wide)[: thresholds.MOST_NAMED_VARIABLES]
        ],
        "links": diagram.links if diagram else 0,
        "budget": diagram.budget if diagram else 0,
    }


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
