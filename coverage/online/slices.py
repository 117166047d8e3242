"""The guard and the BFRs as tables for each level, so that an online step is a few bit operations.

A *cursor* is four integers: the guard's nogoods that the prefix still matches, the states of the large
automata (a bit field each), the private nogoods still matched, and the BFRs that accept the prefix.
Nogoods that end early have the high bits. So one shift picks out those that fire at a level, and the
AND that takes a value also drops them.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import State, accepted
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.portfolio import Bfr
from surefoot.coverage.core.recent import Recent
from surefoot.model.constraints import Cube
from surefoot.model.variables import bits

Cursor = tuple[int, int, int, int]


class _Sliced:
    """Nogoods with a bit each. Those that end at level k are `ending[k]`, from bit `shift[k]` up.

    Where no nogood spans from one level to the next, the bits are used afresh: `born[k]` has those that
    count as matched from level k on. So the integers grow with the widest stretch, not with the model.
    """

    def __init__(self, nogoods: Iterable[Cube], sizes: Sequence[int]) -> None:
        self.ending: list[list[Cube]] = [[] for _ in sizes]
        for cube in nogoods:
            self.ending[cube[-1][0]].append(cube)
        self.shift, self.born = [0] * len(sizes), [0] * (len(sizes) + 1)
        self.keep: list[list[int]] = [[] for _ in sizes]
        passing: dict[int, dict[int, list[int]]] = {}  # the nogoods that go on past a level, by their mask
        later = 0
        for level in reversed(range(len(sizes))):
            keep = self.keep[level] = [(1 << later) - 1] * sizes[level]
            for mask, numbers in passing.pop(level, {}).items():
                members = _members(numbers)
                for position in bits(~mask & (1 << sizes[level]) - 1):
                    keep[position] ^= members
            self.shift[level] = later
            for number, cube in enumerate(self.ending[level], later):
                for at, mask in cube[:-1]:
                    passing.setdefault(at, {}).setdefault(mask, []).append(number)
            later += len(self.ending[level])
            if not passing and (later >= thresholds.LEAST_STRETCH_NOGOODS or not level):
                self.born[level], later = (1 << later) - 1, 0


def _members(rising: list[int]) -> int:
    packed = bytearray(rising[-1] // 8 + 1)
    for number in rising:
        packed[number >> 3] |= 1 << (number & 7)
    return int.from_bytes(packed, "little")


def _allowed(domain: int, ending: list[Cube]) -> Recent[int, int]:
    by_mask: dict[int, int] = {}
    for number, cube in enumerate(ending):
        by_mask[cube[-1][1]] = by_mask.get(cube[-1][1], 0) | 1 << number
    groups = [(members, ~mask) for mask, members in by_mask.items()]

    def compute(firing: int) -> int:
        left = domain
        for members, outside in groups:
            if firing & members:
                left &= outside
        return left

    return Recent(compute, thresholds.KEPT_FIRINGS)


def _takers(holders: list[int], ending: list[Cube], owners: dict[Cube, int]) -> Recent[int, list[int]]:
    def compute(firing: int) -> list[int]:
        blocked: dict[int, int] = {}
        for number in bits(firing):
            mask = ending[number][-1][1]
            blocked[mask] = blocked.get(mask, 0) | owners[ending[number]]
        takers = holders.copy()
        for mask, bfrs in blocked.items():
            for position in bits(mask):
                takers[position] &= ~bfrs
        return takers

    return Recent(compute, thresholds.KEPT_FIRINGS)


def _alike(takers: Recent[int, list[int]]) -> Recent[int, list[tuple[int, int]]]:
    def compute(firing: int) -> list[tuple[int, int]]:
        groups: dict[int, list[int]] = {}
        for position, bfrs in enumerate(takers[firing]):
            groups.setdefault(bfrs, []).append(position)
        return [(bfrs, _members(positions)) for bfrs, positions in groups.items()]

    return Recent(compute, thresholds.KEPT_FIRINGS)


def _changes(layer: Sequence[State], shift: int) -> Recent[tuple[int, int], int]:
    def compute(key: tuple[int, int]) -> int:
        state, position = key
        return next((state ^ target) << shift for mask, target in layer[state] if mask >> position & 1)

    return Recent(compute, thresholds.KEPT_MOVES)


class Layer(NamedTuple):
    """One automaton at one level. Its state is `states >> shift & field`."""

    shift: int
    field: int
    allowed: list[int]
    changes: dict[tuple[int, int], int]  # by state and value: what to XOR into `states`


class Level(NamedTuple):
    shift: int
    allowed: dict[int, int]  # the guard's mask, by the nogoods that fire
    keep: list[int]  # by value
    layers: list[Layer]
    private_shift: int
    takers: dict[int, list[int]]  # the BFRs that accept each value, by the private nogoods that fire
    alike: dict[int, list[tuple[int, int]]]  # the same the other way round: sets of BFRs, and their values
    private_keep: list[int]
    born: tuple[int, int] | None  # the shared and the private nogoods that start after this level

    def options(self, cursor: Cursor) -> tuple[int, list[int]]:
        """The values that the guard accepts, and for each value the BFRs that would."""
        mask = self.allowed[cursor[0] >> self.shift]
        for shift, field, allowed, _ in self.layers:
            mask &= allowed[cursor[1] >> shift & field]
        return mask, self.takers[cursor[2] >> self.private_shift]

    def after(self, cursor: Cursor, position: int, takers: Sequence[int]) -> Cursor:
        matched, states, private, bfrs = cursor
        for shift, field, _, changes in self.layers:
            states ^= changes[states >> shift & field, position]
        matched &= self.keep[position]
        private &= self.private_keep[position]
        if self.born:
            matched, private = matched | self.born[0], private | self.born[1]
        return matched, states, private, bfrs & takers[position]


def slice_levels(guard: Guard, bfrs: Sequence[Bfr]) -> tuple[list[Level], Cursor]:
    """The tables, and the cursor of the empty prefix."""
    cubes, automata = guard.checks
    owners: dict[Cube, int] = {}
    for number, bfr in enumerate(bfrs):
        for nogood in bfr.nogoods:
            owners[nogood] = owners.get(nogood, 0) | 1 << number
    shared, private = _Sliced(cubes, guard.sizes), _Sliced(owners, guard.sizes)
    holders = guard.layout.columns([bfr.domains for bfr in bfrs])

    layers: list[list[Layer]] = [[] for _ in guard.sizes]
    shift = 0
    for automaton in automata:
        width = (max(map(len, automaton.layers)) - 1).bit_length()
        for level, layer in zip(automaton.levels, automaton.layers, strict=True):
            changes = _changes(layer, shift)
            layers[level].append(Layer(shift, (1 << width) - 1, list(map(accepted, layer)), changes))
        shift += width

    levels = [
        Level(
            shared.shift[k],
            _allowed(guard.domains[k], shared.ending[k]),
            shared.keep[k],
            layers[k],
            private.shift[k],
            takers := _takers(holders[offset : offset + size], private.ending[k], owners),
            _alike(takers),
            private.keep[k],
            born if any(born := (shared.born[k + 1], private.born[k + 1])) else None,
        )
        for k, (offset, size) in enumerate(zip(guard.layout.offsets, guard.sizes, strict=True))
    ]
    return levels, (shared.born[0], 0, private.born[0], (1 << len(bfrs)) - 1)
