"""The router: a pure function from a portfolio and choices to the next question. It runs no solver.

A BFR *matches* when it accepts the answered prefix and fixes each later chosen variable to the chosen
value. What any matching BFR offers leads to a solution, so the router offers the union.

A value is proved impossible when the guard rejects it, or an exact BFR does whose pins the user has.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from surefoot.coverage.layout import Layout, Pins
from surefoot.coverage.portfolio import Bfr, Portfolio
from surefoot.coverage.slices import Cursor, slice_levels
from surefoot.model.constraints import Cube
from surefoot.model.variables import bits, lowest

Trail = tuple[int, "Trail"] | None
"""The values of a prefix, last first. Routes share their common start."""

_new = tuple.__new__  # makes a named tuple in half the time of its constructor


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
class _Wishes:
    """The choices that a walk has yet to pass, prepared once."""

    chosen: Mapping[int, int]
    levels: list[int]  # rising
    fixing: list[int]  # for each entry of `levels`, the BFRs that fix it and all later ones; then all BFRs
    proofs: Mapping[int, int]  # the exact BFRs whose remaining pins are all chosen, by the level from which
    extra: OnDemand | None
    extra_from: int  # the level from which `extra` fixes every later choice
    plain_from: int  # the level from which the guard alone decides


class Route(NamedTuple):
    """Where a walk stopped: at a question, or at the end with `level` equal to the number of variables.

    `offered` is empty when no BFR matches, and `possible` too when the choices are proved to clash.
    """

    level: int
    trail: Trail
    possible: int
    offered: int
    matching: int  # the stored BFRs that match, as a set
    complete: bool
    cursor: Cursor
    takers: Sequence[int]  # for each value, the BFRs that would accept it
    proofs: int  # the exact BFRs that speak for the choices, if they accept the prefix
    wishes: _Wishes
    on_extra: bool  # whether the BFR that was built on request accepts the prefix

    @property
    def served(self) -> bool:
        return self.complete or self.offered != 0

    @property
    def on_demand(self) -> bool:
        """Whether only the BFR that was built on request matches."""
        return self.on_extra and not self.matching

    @property
    def prefix(self) -> list[int]:
        return _unwind(self.trail, self.level)

    def values_from(self, level: int) -> list[int]:
        """The end of the prefix."""
        return _unwind(self.trail, self.level - level)

    @property
    def chosen(self) -> Mapping[int, int]:
        """The choices, except for any that `Router.answer` added, which all lie in the prefix."""
        return self.wishes.chosen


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
        self.levels, self.start = slice_levels(portfolio.guard, portfolio.bfrs)
        self.asked = len(portfolio.problem.asked)
        self.defaults = [portfolio.problem.variables[index].default for index in portfolio.guard.order]
        self._lossless = portfolio.lossless
        # What a step needs from the level that it leaves and the one that it enters, unless it is a rare one.
        self._strides = [
            (
                left.keep,
                left.private_keep,
                bool(left.layers or left.born or entered.layers or left is self.levels[-1]),
                entered.shift,
                entered.allowed,
                entered.private_shift,
                entered.takers,
            )
            for left, entered in zip(self.levels, [*self.levels[1:], self.levels[-1]], strict=True)
        ]
        # An exact BFR is a proof once the walk is past its pins, or past all that are not chosen.
        self._past_pins = [0] * (len(self.levels) + 1)
        self._by_last_pin: dict[tuple[int, int], list[int]] = {}
        for number, bfr in enumerate(portfolio.bfrs):
            if bfr.exact:
                last = max(bfr.pins, default=(-1, 0))
                self._past_pins[last[0] + 1] |= 1 << number
                self._by_last_pin.setdefault(last, []).append(number)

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
        levels, fixing = sorted(chosen), [self.start[3]]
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
        wishes = _Wishes(chosen, levels, fixing[::-1], proofs, extra, next(unfixed, 0), plain_from)
        return self._walk(0, None, self.start, 0, wishes, extra is not None, -1)

    def answer(self, route: Route, position: int) -> Route:
        """What `route` would give with one more choice, the answer to its question, without walking again.

        Most steps of most sessions come here, past the last choice in a lossless portfolio. There the
        unpinned BFR offers all that the guard accepts, so the loop is `_walk` with that known.
        """
        level, trail, _, _, _, _, cursor, takers, proofs, wishes, on_extra = route
        if level < wishes.plain_from:
            return self._walk(level, trail, cursor, proofs, wishes, on_extra, position)
        matched, states, private, bfrs = cursor
        strides, asked = self._strides, self.asked
        while True:
            keep, private_keep, rare, shift, allowed, private_shift, all_takers = strides[level]
            trail = position, trail
            if rare:
                cursor = self.levels[level].after((matched, states, private, bfrs), position, takers)
                matched, states, private, bfrs = cursor
                if level + 1 == len(strides):
                    return Route(level + 1, trail, 0, 0, bfrs, True, cursor, (), 0, wishes, False)
                possible, takers = self.levels[level + 1].options(cursor)
            else:
                matched &= keep[position]
                private &= private_keep[position]
                bfrs &= takers[position]
                possible, takers = allowed[matched >> shift], all_takers[private >> private_shift]
            level += 1
            if not possible & possible - 1:
                position = possible.bit_length() - 1
            elif level < asked:
                cursor = matched, states, private, bfrs
                fields = level, trail, possible, possible, bfrs, False, cursor, takers, 0, wishes, False
                return _new(Route, fields)
            else:
                position = self._fill(level, possible)

    def _fill(self, level: int, offered: int) -> int:
        """The value of a hidden variable."""
        default = self.defaults[level]
        return default if default is not None and offered >> default & 1 else lowest(offered)

    def _walk(
        self,
        start: int,
        trail: Trail,
        cursor: Cursor,
        proofs: int,
        wishes: _Wishes,
        on_extra: bool,
        answer: int,
    ) -> Route:
        extra, prefix = wishes.extra, _unwind(trail, start) if on_extra else []
        for level in range(start, len(self.levels)):
            table, bfrs = self.levels[level], cursor[3]
            possible, takers = table.options(cursor)
            ours = extra.accepts(level, prefix) if on_extra and extra else 0
            if on_extra and extra and extra.bfr.exact:
                possible &= ours
            proofs |= self._past_pins[level] | wishes.proofs.get(level, 0)
            proving, matching = proofs & bfrs, bfrs & wishes.fixing[bisect_right(wishes.levels, level)]
            if answer < 0:
                answer = wishes.chosen.get(level, -1)
            if answer >= 0:
                possible &= 1 << answer
            offered = ours & possible if level >= wishes.extra_from else 0
            for position in bits(possible):
                if proving & takers[position] != proving:
                    possible ^= 1 << position
                elif matching & takers[position]:
                    offered |= 1 << position
            if possible and not possible & possible - 1:
                position = possible.bit_length() - 1
            elif level >= self.asked and offered:
                position = self._fill(level, offered)
            else:
                return Route(
                    level, trail, possible, offered, matching, False, cursor, takers, proofs, wishes, on_extra
                )
            if level >= wishes.plain_from:
                return self.answer(
                    Route(level, trail, 0, 0, 0, False, cursor, takers, 0, wishes, False), position
                )
            if on_extra:
                on_extra = bool(ours >> position & 1)
                prefix.append(position)
            cursor, trail, answer = table.after(cursor, position, takers), (position, trail), -1
        return Route(len(self.levels), trail, 0, 0, cursor[3], True, cursor, (), proofs, wishes, on_extra)
