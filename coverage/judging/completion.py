"""Finishes a configuration, with any judge."""

from typing import TYPE_CHECKING

from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.portfolio import Portfolio
from surefoot.coverage.core.turn import give_way
from surefoot.coverage.judging.bounds import Bounds
from surefoot.model.masks import lowest

if TYPE_CHECKING:
    from surefoot.coverage.judging.judge import Judge


def preferences(portfolio: Portfolio) -> tuple[list[int], list[int | None]]:
    """The levels whose defaults come before all else, and each level's default.

    That of a conditional question waits its turn, or it would make the question apply.
    """
    variables = [portfolio.problem.variables[index] for index in portfolio.guard.order]
    first = [level for level, v in enumerate(variables) if v.default is not None and v.absent is None]
    return first, [variable.default for variable in variables]


def by_defaults(judge: "Judge", choices: Pins, bounds: Bounds) -> Box:
    """Of choices that fit: each default in order if it still fits, and then each variable's first value.

    It tries the best values of many variables at once. The longest start of those that fits is just what
    one by one would give, so only a clash costs a new outlook.
    """
    layout, fixed = judge.portfolio.guard.layout, dict(choices)
    first, defaults = preferences(judge.portfolio)
    for levels in (first, range(len(defaults))):
        open_levels = [level for level in levels if level not in fixed]
        while open_levels:
            give_way()
            given, tries = tuple(fixed.items()), []
            masks = layout.masks_of(judge.outlook(given, bounds).within(bounds.limit))
            for level in open_levels:
                mask, default = masks[level], defaults[level]
                if mask.bit_count() == 1:
                    fixed[level] = lowest(mask)
                elif default is not None and mask >> default & 1:
                    tries.append((level, default))
                elif levels is not first:
                    tries.append((level, lowest(mask)))
            good = _longest(judge, given, tuple(tries), bounds)
            fixed.update(tries[:good])
            open_levels = [level for level, _ in tries[good:]]
    return layout.solution([fixed[level] for level in range(len(defaults))])


def _longest(judge: "Judge", given: Pins, tries: Pins, bounds: Bounds) -> int:
    """How many of the first tries fit together. Each fits alone."""
    if len(tries) < 2 or judge.fits(given + tries, bounds):
        return len(tries)
    good, bad = 1, len(tries)
    while bad - good > 1:
        count = min(2 * good, (good + bad) // 2)
        if judge.fits(given + tries[:count], bounds):
            good = count
        else:
            bad = count
    return good
