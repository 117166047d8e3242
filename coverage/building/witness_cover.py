"""The cover that costs nothing: a witness alone is a BFR, and so is a span."""

from dataclasses import replace

from surefoot.coverage.portfolio.records import Bfr, Portfolio


def span_bfrs(portfolio: Portfolio) -> tuple[Bfr, ...]:
    guard = portfolio.guard
    return tuple(Bfr(guard.layout.corner(span), span, exact=span == guard.live) for span in portfolio.spans)


def seeds_alone(portfolio: Portfolio) -> Portfolio:
    """Completes the cover with spans and witnesses. A lossless guard needs just one BFR."""
    guard, bfrs = portfolio.guard, list(portfolio.bfrs)
    if not guard.frontier:
        return replace(portfolio, bfrs=(Bfr(portfolio.witnesses[0], guard.live, exact=True),))
    uncovered = portfolio.witnessed & ~portfolio.covered_in_order
    for bfr in (*span_bfrs(portfolio), *(Bfr(witness, witness) for witness in portfolio.witnesses)):
        if bfr.domains & uncovered and len(bfrs) < portfolio.bfr_limit:
            bfrs.append(bfr)
            uncovered &= ~bfr.domains
    return replace(portfolio, bfrs=tuple(bfrs))
