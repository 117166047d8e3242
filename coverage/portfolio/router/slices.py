"""The guard and the BFRs as tables for each level, so that an online step is a few bit operations.

Each nogood has a bit, which is set while the prefix still matches it. Take levels a, b and c:

    bit 1: never a=0 and b=0        at the start      matched = 0b11
    bit 0: never a=1 and c=0        after a=0         matched = 0b10, by `matched &= keep[0]`
                                    at level b        matched >> 1 = 0b1: it *fires*, and b=0 is refused

Nogoods that end early have the high bits. So one shift picks out those that fire at a level, and the AND that
takes a value also drops them. What each set of firing nogoods refuses is worked out once, and remembered.
BFRs are bits too, so all of them are followed at once.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Final, NamedTuple

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Arcs, Automaton, accepted
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.core.recent import Recent
from surefoot.coverage.portfolio.records import Bfr
from surefoot.model.constraints import Cube
from surefoot.model.masks import bits

Cursor = tuple[int, int, int, int]
"""All that matters of a prefix, read as `cursor[BFRS]`. It is a plain tuple, since a walk makes one at
each level, and a named one takes several times as long to make."""

SHARED: Final = 0  # the set of the guard's nogoods that the prefix still matches
STATES: Final = 1  # the state of each large automaton, in a bit field of its own
PRIVATE: Final = 2  # the set of the BFRs' private nogoods that it still matches
BFRS: Final = 3  # the set of BFRs that accept it


class AutomatonStep(NamedTuple):
    """One automaton at one level. Its state is `cursor[STATES] >> shift & field`."""

    shift: int
    field: int
    allowed: list[int]  # by state: the values that have an arc
    changes: dict[tuple[int, int], int]  # by state and position: the bits of `cursor[STATES]` to flip


class Level(NamedTuple):
    """The tables of one level."""

    shift: int  # `cursor[SHARED] >> shift` is the set of the guard's nogoods that fire here
    allowed: dict[int, int]  # by that set: the values that they leave
    keep: list[int]  # by position: the nogoods that may still match after it
    automata: list[AutomatonStep]
    private_shift: int  # `cursor[PRIVATE] >> private_shift` is the set of private nogoods that fire here
    takers: dict[int, list[int]]  # by that set, and by position: the BFRs that accept the value
    alike: dict[int, list[tuple[int, int]]]  # by that set: pairs of some BFRs, and the values just they take
    private_keep: list[int]
    born: tuple[int, int] | None  # the shared and the private nogoods whose bits start after this level

    def options(self, cursor: Cursor) -> tuple[int, list[int]]:
        """The values that the guard accepts, and for each value the BFRs that would."""
        shared, states, private, _ = cursor
        mask = self.allowed[shared >> self.shift]
        for shift, field, allowed, _ in self.automata:
            mask &= allowed[states >> shift & field]
        return mask, self.takers[private >> self.private_shift]

    def after(self, cursor: Cursor, position: int, takers: Sequence[int]) -> Cursor:
        """The cursor of the prefix with one more value. `takers` is from `options`."""
        shared, states, private, bfrs = cursor
        for shift, field, _, changes in self.automata:
            states ^= changes[states >> shift & field, position]
        shared &= self.keep[position]
        private &= self.private_keep[position]
        if self.born:
            born_shared, born_private = self.born
            shared |= born_shared
            private |= born_private
        return shared, states, private, bfrs & takers[position]


def slice_levels(guard: Guard, bfrs: Sequence[Bfr]) -> tuple[list[Level], Cursor]:
    """The tables, and the cursor of the empty prefix."""
    cubes, automata = guard.checks
    owners: dict[Cube, int] = defaultdict(int)  # by private nogood: the BFRs that have it
    for number, bfr in enumerate(bfrs):
        for nogood in bfr.nogoods:
            owners[nogood] |= 1 << number
    shared = _NogoodBits(cubes, guard.sizes)
    private = _NogoodBits(owners, guard.sizes)
    holders = guard.layout.columns([bfr.domains for bfr in bfrs])  # by value: the BFRs whose domains have it
    steps = _automaton_steps(automata, len(guard.sizes))

    levels = []
    for level, domain in enumerate(guard.domains):
        takers = _takers(holders[guard.layout.slice_of(level)], private.ending[level], owners)
        born = shared.born[level + 1], private.born[level + 1]
        levels.append(
            Level(
                shift=shared.shift[level],
                allowed=_allowed(domain, shared.ending[level]),
                keep=shared.keep[level],
                automata=steps[level],
                private_shift=private.shift[level],
                takers=takers,
                alike=_alike(takers),
                private_keep=private.keep[level],
                born=born if any(born) else None,
            )
        )
    return levels, (shared.born[0], 0, private.born[0], _first_bits(len(bfrs)))


class _NogoodBits:
    """Gives each nogood its bit, from the last level backwards.

    Where no nogood reaches from one level to the next, a new *stretch* starts, which uses the same bits
    afresh. So the integers grow with the widest stretch, not with the model.
    """

    def __init__(self, nogoods: Iterable[Cube], sizes: Sequence[int]) -> None:
        self.ending: list[list[Cube]] = [[] for _ in sizes]  # by level: the nogoods that fire there
        self.shift = [0] * len(sizes)  # by level: the bit of the first of those
        self.keep: list[list[int]] = [[] for _ in sizes]  # by level and position, as in `Level`
        self.born = [0] * (len(sizes) + 1)  # by level: all bits of the stretch that starts there
        for nogood in nogoods:
            last_level, _ = nogood[-1]
            self.ending[last_level].append(nogood)

        passing: dict[int, dict[int, list[int]]] = {}  # by level and mask: nogoods that have it and end later
        used = 0  # the bits of this stretch that later levels have taken
        for level in reversed(range(len(sizes))):
            self.keep[level] = _kept(used, passing.pop(level, {}), sizes[level])
            self.shift[level] = used
            for bit, nogood in enumerate(self.ending[level], used):
                for earlier, mask in nogood[:-1]:
                    passing.setdefault(earlier, {}).setdefault(mask, []).append(bit)
            used += len(self.ending[level])
            if not passing and (used >= thresholds.LEAST_STRETCH_NOGOODS or level == 0):
                self.born[level] = _first_bits(used)
                used = 0


def _kept(count: int, by_mask: dict[int, list[int]], size: int) -> list[int]:
    """By position: the first `count` nogoods, without those whose mask at this level lacks the position."""
    keep = [_first_bits(count)] * size
    for mask, numbers in by_mask.items():
        nogoods = _set_of(numbers)
        for position in bits(_first_bits(size) & ~mask):
            keep[position] ^= nogoods
    return keep


def _first_bits(count: int) -> int:
    return (1 << count) - 1


def _set_of(rising: list[int]) -> int:
    """An integer with these bits. Adding them one by one would copy it each time."""
    packed = bytearray(rising[-1] // 8 + 1)
    for number in rising:
        packed[number // 8] |= 1 << number % 8
    return int.from_bytes(packed, "little")


def _allowed(domain: int, ending: list[Cube]) -> Recent[int, int]:
    refusing: dict[int, int] = defaultdict(int)  # by mask: the nogoods that refuse just those values
    for number, nogood in enumerate(ending):
        _, refused = nogood[-1]
        refusing[refused] |= 1 << number
    groups = [(nogoods, ~refused) for refused, nogoods in refusing.items()]

    def compute(firing: int) -> int:
        left = domain
        for nogoods, spared in groups:
            if firing & nogoods:
                left &= spared
        return left

    return Recent(compute, thresholds.KEPT_FIRINGS)


def _takers(holders: list[int], ending: list[Cube], owners: dict[Cube, int]) -> Recent[int, list[int]]:
    def compute(firing: int) -> list[int]:
        refusing: dict[int, int] = {}  # by mask: the BFRs that refuse those values
        for number in bits(firing):
            nogood = ending[number]
            _, refused = nogood[-1]
            refusing[refused] = refusing.get(refused, 0) | owners[nogood]
        takers = holders.copy()
        for refused, bfrs in refusing.items():
            for position in bits(refused):
                takers[position] &= ~bfrs
        return takers

    return Recent(compute, thresholds.KEPT_FIRINGS)


def _alike(takers: Recent[int, list[int]]) -> Recent[int, list[tuple[int, int]]]:
    def compute(firing: int) -> list[tuple[int, int]]:
        taken_by: dict[int, list[int]] = {}
        for position, bfrs in enumerate(takers[firing]):
            taken_by.setdefault(bfrs, []).append(position)
        return [(bfrs, _set_of(positions)) for bfrs, positions in taken_by.items()]

    return Recent(compute, thresholds.KEPT_FIRINGS)


def _automaton_steps(automata: Iterable[Automaton], level_count: int) -> list[list[AutomatonStep]]:
    """By level. Each automaton gets a bit field that is wide enough for its largest layer."""
    steps: list[list[AutomatonStep]] = [[] for _ in range(level_count)]
    shift = 0
    for automaton in automata:
        highest_state = max(map(len, automaton.layers)) - 1
        width = highest_state.bit_length()
        for level, layer in zip(automaton.levels, automaton.layers, strict=True):
            allowed = [accepted(arcs) for arcs in layer]
            steps[level].append(AutomatonStep(shift, _first_bits(width), allowed, _changes(layer, shift)))
        shift += width
    return steps


def _changes(layer: Sequence[Arcs], shift: int) -> Recent[tuple[int, int], int]:
    def compute(move: tuple[int, int]) -> int:
        state, position = move
        target = next(target for mask, target in layer[state] if mask >> position & 1)
        return (state ^ target) << shift

    return Recent(compute, thresholds.KEPT_MOVES)
