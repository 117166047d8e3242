"""BFRB (Freuder, Carchrae and Beck, "Satisfaction Guaranteed"): builds one backtrack-free representation.

From the last level upward, each dead end is ruled out, by removing one of its values or by a private
nogood. Both touch only earlier levels, so finished levels stay finished. Arc consistency does remove
values from them, but only values that are in no solution, and a finished level offers none of those.

The seed is a solution, so it is never a dead end, and every dead end has a value outside the seed.
As the seed's values are never removed, the run cannot fail.
"""

from surefoot.coverage.clock import Clock, OutOfTime
from surefoot.coverage.layout import Box, Pins, as_cube
from surefoot.coverage.portfolio import Bfr
from surefoot.coverage.removal import Removal
from surefoot.coverage.workshop import Workshop
from surefoot.model.constraints import Cube


def bfrb(
    shop: Workshop,
    seed: Box,
    removal: Removal,
    clock: Clock,
    *,
    pins: Pins = (),
    allowance: int = 0,
    start: Bfr | None = None,
) -> Bfr:
    """A BFR that has the seed and is fixed to the pins, which the seed must have.

    Up to `allowance` dead ends become private nogoods, which lose nothing; removal clears the rest.
    With `start`, an unpinned BFR that has the seed, only the levels that the pins change are redone.
    At the deadline, the unfinished levels are fixed to the seed.
    """
    layout, finder, given = shop.layout, shop.finder, as_cube(pins)
    box = start.domains if start else shop.guard.live
    domains = layout.masks(box)
    exact = start.exact if start else True
    nogoods: list[Cube] = []
    unfinished = set() if start else set(range(shop.guard.frontier))
    level = max(len(unfinished) - 1, *(pinned for pinned, _ in pins), -1)

    def remove(cube: Cube) -> None:
        for at, mask in cube:
            domains[at] &= ~mask
        lost = (*cube, *shop.propagator.propagate(domains, (at for at, _ in cube)).items())
        unfinished.update(at for at, _ in lost)
        finder.forbid((pair,) for pair in lost if pair[0] < level)
        removal.removed(lost)

    finder.begin()
    removal.begin(box)
    finder.forbid(((at, layout.full[at] & ~mask),) for at, mask in layout.cube(box, shop.guard.live))
    remove(tuple((at, domains[at] & ~mask) for at, mask in given if domains[at] != mask))
    try:
        while level >= 0:
            for dead_end in finder.dead_ends(level, domains, clock) if level in unfinished else ():
                if exact and len(nogoods) < allowance:
                    nogood = shop.oracle.nogood(dead_end, given, clock)
                    if len(nogood) == 1:
                        remove(nogood)
                    else:
                        nogoods.append(nogood)
                        finder.forbid((nogood,))
                        unfinished.add(nogood[-1][0])
                else:
                    exact = False
                    options = [(at, mask) for at, mask in dead_end if not mask & layout.mask(seed, at)]
                    remove((removal.choose(options, domains),))
            level -= 1
    except OutOfTime:
        exact = False
        domains[: level + 1] = layout.masks(seed)[: level + 1]
    return Bfr(seed, layout.box(domains), pins, tuple(nogoods), exact)
