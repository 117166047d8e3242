"""The coverage report. Public: `coverage_report`."""

from decimal import Decimal
from typing import Any

from surefoot.coverage.core.layout import Box
from surefoot.coverage.core.portfolio import DemandCoverage, Portfolio


def coverage_report(portfolio: Portfolio, size: int | None = None) -> dict[str, Any]:
    """The report as JSON data. `size` is the length of the stored portfolio in bytes."""
    guard, solutions = portfolio.guard, portfolio.solutions
    undecided = guard.live & ~portfolio.consistent
    return {
        "bfrs": len(portfolio.bfrs),
        "bfr_limit": portfolio.bfr_limit,
        "nogoods": len(guard.nogoods),
        "nogood_budget": portfolio.budget,
        "private_nogoods": sum(len(bfr.nogoods) for bfr in portfolio.bfrs),
        "bytes": size,
        "lossless": portfolio.lossless,
        "variables": len(guard.order),
        "values": {
            "total": guard.layout.width,
            "consistent": portfolio.consistent.bit_count(),
            "covered": portfolio.covered.bit_count(),
            "undecided": undecided.bit_count(),
        },
        "dead_values": _listed(portfolio, guard.layout.everything & ~guard.live),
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


def _listed(portfolio: Portfolio, box: Box) -> list[dict[str, Any]]:
    layout, variables = portfolio.guard.layout, portfolio.problem.variables
    pairs = sorted(portfolio.choices(map(layout.value, layout.indices(box))))
    return [{"variable": variables[i].name, "value": variables[i].values[position]} for i, position in pairs]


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
