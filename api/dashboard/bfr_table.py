"""The BFRs of a portfolio as rows: their pins, their size, their seeds' diversity and their use."""

from collections.abc import Mapping
from typing import Any

from surefoot.coverage.portfolio.records import Portfolio

PAGE = 10


def _row(portfolio: Portfolio, number: int) -> dict[str, Any]:
    bfr = portfolio.bfrs[number]
    # Where two solutions differ, each has a bit that the other lacks.
    distances = [(bfr.seed ^ b.seed).bit_count() // 2 for n, b in enumerate(portfolio.bfrs) if n != number]
    return {
        "id": f"b{number}",
        "pins": portfolio.problem.named(portfolio.choices(bfr.pins)),
        "exact": bfr.exact,
        "values": bfr.domains.bit_count(),
        "nogoods": len(bfr.nogoods),
        "nearest": min(distances, default=None),
        "mean_distance": sum(distances) / len(distances) if distances else None,
    }


def bfr_table(portfolio: Portfolio, uses: Mapping[int, int], page: int, by_use: bool) -> dict[str, Any]:
    numbers = list(range(len(portfolio.bfrs)))
    if by_use:
        numbers.sort(key=lambda number: -uses.get(number, 0))
    rows = [_row(portfolio, n) | {"uses": uses.get(n, 0)} for n in numbers[page * PAGE : (page + 1) * PAGE]]
    return {
        "rows": rows,
        "page_size": PAGE,
        "total": len(numbers),
        "seeds": len({bfr.seed for bfr in portfolio.bfrs}),
        "used": len(uses),
        "uses": sum(uses.values()),
    }
