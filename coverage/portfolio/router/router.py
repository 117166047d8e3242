"""The router: a pure function from a portfolio and choices to the next question. It runs no solver.

A BFR *matches* when it accepts the answered prefix and fixes each later chosen variable to the chosen
value. What any matching BFR offers leads to a solution, so the router offers the union.

A value is proved impossible when the guard rejects it, or an exact BFR does whose pins the user has.
"""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from surefoot.coverage.core.layout import Layout, Pins
from surefoot.coverage.judging.completion import is_in_order
from surefoot.coverage.judging.judge import Tier
from surefoot.coverage.portfolio.records import Bfr, Portfolio
from surefoot.coverage.portfolio.router.slices import BFRS, PRIVATE, Cursor, slice_levels
from surefoot.model.constraints import Cube
from surefoot.model.masks import lowest

PUT_OFF = -1
"""In a trail: a question that waits, since it may turn out not to apply."""
Trail = tuple[int, "Trail"] | None
"""The values of a prefix, last first. Routes share their common start."""


class OnDemand:
    """A BFR from outside the portfolio, pinned to choices that the user still has."""

    def __init__(self, bfr: Bfr, layout: Layout) -> None:
        self.bfr, self.domains = bfr, layout.masks(bfr.domains)
        self._ending: dict[int, list[Cube]] = {}
        for nogood in bfr.nogoods:
            self._ending.setdefault(nogood[-1][0], []).append(nogood)

    def accepts(self, level: int, prefix: list[int]) -> int:
        mask = self.domains[level]
        for nogood in self._ending.get(level, ()):
            if all(values >> prefix[at] & 1 for at, values in nogood[:-1]):
                mask &= ~nogood[-1][1]
        return mask


@dataclass(frozen=True)
class _Ahead:
    """The choices that a walk has yet to pass, prepared once."""

    chosen: Mapping[int, int]
    levels: list[int]  # rising
    fixing: list[int]  # for each entry of `levels`, the BFRs that fix it and all later ones; then all BFRs
    proofs: Mapping[int, int]  # the exact BFRs whose remaining pins are all chosen, by the level from which
    extra: OnDemand | None
    extra_from: int  # the level from which `extra` fixes every later choice
    plain_from: int  # the level from which the guard alone decides


_NOTHING_AHEAD = _Ahead({}, [], [], {}, None, 0, 0)


@dataclass(slots=True)
class Route:
    """Where a walk stopped: at a question, or at the end with `level` equal to the number of variables.

    `offered` is empty when no BFR matches, and `possible` too when the choices are proved to clash.
    Past the ordered tier, `possible` has in addition just what is over the price limit, and the trail has
    PUT_OFF for a question that was put off.
    """

    level: int
    trail: Trail
    tier: Tier = "ordered"
    cursor: Cursor = (0, 0, 0, 0)
    ahead: _Ahead = _NOTHING_AHEAD
    proofs: int = 0  # the exact BFRs that speak for the choices, if they accept the prefix
    on_extra: bool = False  # whether the BFR that was built on request accepts the prefix
    possible: int = 0
    offered: int = 0
    matching: int = 0  # the stored BFRs that match, as a set
    complete: bool = False
    unsettled: int = 0  # past the ordered tier, the values that are on request

    @property
    def served(self) -> bool:
        return self.complete or self.offered != 0 or self.unsettled != 0

    @property
    def on_demand(self) -> bool:
        """Whether it took a worker: no BFR of the portfolio matches."""
        return self.tier == "worker" or (self.on_extra and not self.matching)

    @property
    def prefix(self) -> list[int]:
        return _unwind(self.trail, self.level)

    def values_from(self, level: int) -> list[int]:
        """The end of the prefix."""
        return _unwind(self.trail, self.level - level)

    @property
    def chosen(self) -> Mapping[int, int]:
        """The choices, except for any that `Router.answer` added, which all lie in the prefix."""
        return self.ahead.chosen


NOWHERE = Route(level=0, trail=None, tier="any-order")
"""For choices that do not fit, and for a form, which asks no next question."""


def trail_of(values: list[int]) -> Trail:
    trail: Trail = None
    for position in values:
        trail = position, trail
    return trail


def _unwind(trail: Trail, count: int) -> list[int]:
    values: list[int] = []
    while trail and len(values) < count:
        position, trail = trail
        values.append(position)
    values.reverse()
    return values


class Router:
    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio, self.layout = portfolio, portfolio.guard.layout
        self.levels, self.start = slice_levels(
            portfolio.guard, portfolio.bfrs[: 1 if portfolio.computed else None]
        )
        self.asked = len(portfolio.problem.asked)
        self.defaults = [portfolio.problem.variables[index].default for index in portfolio.guard.order]
        self.absent = [portfolio.problem.variables[index].absent for index in portfolio.guard.order]
        variables = [portfolio.problem.variables[index] for index in portfolio.problem.asked]
        self.texts = [level for level, variable in enumerate(variables) if variable.text]
        """The levels of free texts. One length left does not make such a question answered."""
        self.knows_all_rules = not portfolio.computed
        """If not, its walks prove nothing, and the judge takes every step."""
        self._lossless = portfolio.lossless
        # An exact BFR is a proof once the walk is past its pins, or past all that are not chosen.
        self._past_pins = [0] * (len(self.levels) + 1)
        self._by_last_pin: dict[tuple[int, int], list[int]] = {}
        for number, bfr in enumerate(portfolio.bfrs):
            if bfr.exact:
                last = max(bfr.pins, default=(-1, 0))
                self._past_pins[last[0] + 1] |= 1 << number
                self._by_last_pin.setdefault(last, []).append(number)

    @cached_property
    def completes_in_order(self) -> bool:
        return is_in_order(self.portfolio)

    @cached_property
    def _fixing(self) -> list[list[int]]:
        """For each level and value, the BFRs that have no other value there."""
        table = []
        for level in self.levels:
            once = twice = 0
            for holders in level.takers[0]:
                twice |= once & holders
                once |= holders
            table.append([holders & ~twice for holders in level.takers[0]])
        return table

    def route(self, choices: Pins, extra: OnDemand | None = None) -> Route:
        """Walks through the choices and the implied values to the first open question."""
        chosen = dict(choices)
        levels, fixing = sorted(chosen), [self.start[BFRS]]
        for level in reversed(levels):
            fixing.append(fixing[-1] & self._fixing[level][chosen[level]])
        proofs: dict[int, int] = {}
        for number in (number for pin in choices for number in self._by_last_pin.get(pin, ())):
            pins = self.portfolio.bfrs[number].pins
            start = max((at + 1 for at, position in pins if chosen.get(at) != position), default=0)
            proofs[start] = proofs.get(start, 0) | 1 << number
        if extra and any(chosen.get(level) != position for level, position in extra.bfr.pins):
            extra = None
        unfixed = (at for at in reversed(levels) if extra and extra.domains[at] != 1 << chosen[at])
        plain_from = max(levels, default=-1) + 1 if self._lossless else len(self.levels)
        ahead = _Ahead(chosen, levels, fixing[::-1], proofs, extra, next(unfixed, 0), plain_from)
        return self._walk(
            Route(level=0, trail=None, cursor=self.start, ahead=ahead, on_extra=bool(extra)), -1
        )

    def answer(self, route: Route, position: int) -> Route:
        """What `route` would give with one more choice, the answer to its question, without walking again."""
        return self._walk(route, position)

    def _fill(self, level: int, offered: int) -> int:
        """The value of a hidden variable."""
        default = self.defaults[level]
        return default if default is not None and offered >> default & 1 else lowest(offered)

    def _walk(self, start: Route, answer: int) -> Route:
        """Goes on from a route, with this answer to its question, or with none if it is negative."""
        trail, cursor, ahead = start.trail, start.cursor, start.ahead
        proofs, on_extra, extra = start.proofs, start.on_extra, ahead.extra
        prefix = start.prefix if on_extra else []
        for level in range(start.level, len(self.levels)):
            table, matching = self.levels[level], cursor[BFRS]
            possible, takers = table.options(cursor)
            ours = extra.accepts(level, prefix) if on_extra and extra else 0
            if answer < 0:
                answer = ahead.chosen.get(level, -1)
            if answer >= 0:
                possible &= 1 << answer
            if level >= ahead.plain_from:  # the lossless BFR offers all that the guard accepts
                offered = possible
            else:
                if on_extra and extra and extra.bfr.exact:
                    possible &= ours
                proofs |= self._past_pins[level] | ahead.proofs.get(level, 0)
                proving = proofs & matching
                matching &= ahead.fixing[bisect_right(ahead.levels, level)]
                offered = ours & possible if level >= ahead.extra_from else 0
                for accepting, values in table.alike[cursor[PRIVATE] >> table.private_shift]:
                    if proving & accepting != proving:
                        possible &= ~values
                    elif matching & accepting:
                        offered |= possible & values
            if possible and not possible & possible - 1:
                position = possible.bit_length() - 1
            elif level >= self.asked and offered:
                position = self._fill(level, offered)
            else:
                return Route(
                    level=level,
                    trail=trail,
                    cursor=cursor,
                    ahead=ahead,
                    proofs=proofs,
                    on_extra=on_extra,
                    possible=possible,
                    offered=offered,
                    matching=matching,
                )
            if on_extra:
                on_extra = bool(ours >> position & 1)
                prefix.append(position)
            cursor, trail, answer = table.after(cursor, position, takers), (position, trail), -1
        return Route(
            level=len(self.levels),
            trail=trail,
            cursor=cursor,
            ahead=ahead,
            on_extra=on_extra,
            matching=cursor[BFRS],
            complete=True,
        )
