"""The nearest number that fits: for a refusal, and for a number off its range."""

from fractions import Fraction

from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.verdicts import Outlook
from surefoot.coverage.portfolio.records import Portfolio
from surefoot.model.masks import mask_of
from surefoot.model.variables import Variable


def fitting(portfolio: Portfolio, outlook: Outlook, level: int, bounds: Bounds) -> int:
    """The mask of a level's values that fit the choices on the other levels."""
    return mask_of(outlook.totals[portfolio.guard.layout.slice_of(level)] <= outlook.ceiling(bounds.limit))


def nearest(variable: Variable, fits: int, number: Fraction) -> tuple[int, ...]:
    """The positions of a range's closest values below and above a number, among the mask `fits`.

    If 300 to 600 and 900 to 1400 fit, then 700 gets 600 and 900, 3500 gets 1400, and 400 gets itself.
    """
    return tuple(dict.fromkeys(at for at in variable.around(number, fits) if at is not None))
