"""Why choices do not fit, and what would: worked out from any judge, by asking it about fewer choices."""

from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from typing import TypeVar

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.bounds import Bounds, OutputLimit, joined
from surefoot.coverage.judging.effort import if_affordable, spend
from surefoot.coverage.judging.fitting import fitting, nearest
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.verdicts import Reason
from surefoot.model.constraints import Cube
from surefoot.model.masks import bits, lowest
from surefoot.model.ranges import exact

T = TypeVar("T")


def minimal(items: Sequence[T], clash: Callable[[tuple[T, ...]], bool]) -> tuple[T, ...]:
    """Some of the items that still clash, and of which each is needed (Junker's QuickXplain).

    Of a, b, c and d, let a and d clash. With the early half taken as given, the late half shrinks to d.
    With d taken as given, the early half shrinks to a.
    """

    def needed(given: tuple[T, ...], grown: bool, rest: tuple[T, ...]) -> tuple[T, ...]:
        spend(1 + len(given) // 4)
        if grown and clash(given):
            return ()
        if len(rest) <= 1:
            return rest
        early, late = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        late = needed(given + early, True, late)
        return needed(given + late, bool(late), early) + late

    return needed((), True, tuple(items)) if items else ()


def without(pins: Pins, levels: Container[int]) -> Pins:
    return tuple(pin for pin in pins if pin[0] not in levels)


def leaving_out(bounds: Bounds, level: int, position: int) -> Bounds:
    """The bounds without one more value, which no reason will blame."""
    return replace(bounds, context=joined(bounds.context, ((level, 1 << position),)))


def blamed_by(reason: Reason, bounds: Bounds, subject: int) -> Bounds:
    """The stock and context under which a reason's choices clash. `subject` is the level of a "why"."""
    blamed = Bounds(reason.unavailable, excluded=reason.excluded, context=bounds.context)
    return leaving_out(blamed, subject, reason.position) if reason.status == "implied" else blamed


def _first_cause(judge: Judge, choices: Pins, bounds: Bounds) -> Bounds:
    """The rules are blamed if they are enough. Else stock is added, then limits on outputs, then on price."""
    rules = Bounds(context=bounds.context)
    stock = replace(rules, unavailable=bounds.unavailable, excluded=bounds.excluded)
    for cause in dict.fromkeys((rules, stock, bounds.with_limit(None))):
        if cause == bounds or judge.clashes(choices, cause):
            return cause
    return bounds


def _single_ends(limits: tuple[OutputLimit, ...]) -> list[OutputLimit]:
    lower = [OutputLimit(limit.output, least=limit.least) for limit in limits if limit.least is not None]
    upper = [OutputLimit(limit.output, most=limit.most) for limit in limits if limit.most is not None]
    return lower + upper


def _to_blame(judge: Judge, choices: Pins, cause: Bounds) -> Bounds:
    """Just those of the bounds without which the choices would fit."""

    def clashes(bounds: Bounds) -> bool:
        return judge.clashes(choices, bounds)

    def by_stock(some: Cube) -> bool:
        return clashes(replace(cause, unavailable=joined(some)))

    sold_out = cause.in_reach_of(choices)
    if len(sold_out) <= thresholds.MOST_NAMED_COMBINATIONS:
        sold_out = minimal(sold_out, lambda some: clashes(replace(cause, excluded=some)))
    cause = replace(cause, excluded=sold_out)
    stock = minimal(cause.unavailable, by_stock)
    if sum(mask.bit_count() for _, mask in stock) <= thresholds.MOST_NAMED_UNAVAILABLE:
        values = [(level, 1 << position) for level, mask in stock for position in bits(mask)]
        stock = joined(minimal(values, by_stock))
    cause = replace(cause, unavailable=stock)
    ends = minimal(_single_ends(cause.outputs), lambda some: clashes(replace(cause, outputs=some)))
    return replace(cause, outputs=ends)


def _nearest_to_refused(judge: Judge, others: Pins, new: Pins, bounds: Bounds) -> tuple[int, ...]:
    if not new:
        return ()
    (level, position), portfolio = new[0], judge.portfolio
    variable = portfolio.problem.variables[portfolio.guard.order[level]]
    number = exact(variable.values[position]) if variable.is_range else None
    if number is None:
        return ()
    return nearest(variable, fitting(portfolio, judge.outlook(others, bounds), level, bounds), number)


def refusal(judge: Judge, others: Pins, new: Pins, bounds: Bounds) -> Reason:
    """Why choices do not fit. It names no constraint. As the work runs out, it blames more than it must."""
    cause = _first_cause(judge, others + new, bounds)
    choices, blamed, close = others + new, cause, tuple[int, ...]()
    with if_affordable(0.6):
        choices = minimal(others, lambda some: judge.clashes(some + new, cause)) + new
        close = _nearest_to_refused(judge, others, new, bounds)
        blamed = _to_blame(judge, choices, cause)
    return Reason(
        "excluded",
        choices,
        repairs=judge.repairs(others, new, bounds),
        unavailable=blamed.unavailable,
        least=None if cause.limit is None else judge.least(choices, bounds),
        nearest=close,
        excluded=blamed.excluded,
        outputs=blamed.outputs,
    )


def why(judge: Judge, others: Pins, level: int, position: int, bounds: Bounds) -> Reason:
    """A value is implied if the choices are refused once it is left out, and for the same reason."""
    if position < 0:
        left = fitting(judge.portfolio, judge.outlook(others, bounds), level, bounds)
        position = lowest(left) if left else 0
    if not judge.fits((*others, (level, position)), bounds):
        return replace(judge.refusal(others, ((level, position),), bounds), position=position)
    otherwise = leaving_out(bounds, level, position)
    if judge.fits(others, otherwise):
        return Reason("possible", position=position)
    return replace(judge.refusal(others, (), otherwise), status="implied", position=position)
