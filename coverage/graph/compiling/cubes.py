"""A component's nogoods, indexed for the search. A set of them is an integer with a bit for each.

Take the nogood "size is large and wood is oak". A domain of size can do one of three things to it:

    {small}           *escapes* it: the nogood can no longer be broken, and is closed
    {large}           *matches* it: only the wood can still escape, so oak goes
    {small, large}    neither

Nogoods on one variable, and on two Booleans, get no bit. Feature models have thousands of the second kind,
and what those rule out can be read off a single domain.
"""

from collections.abc import Sequence

from surefoot.coverage.graph.compiling.space import Space
from surefoot.model.constraints import Cube

Effect = tuple[int, int, int]
"""Of one domain: the atoms that it rules out, the cubes that it escapes, and the cubes that it matches."""


class CubeIndex:
    """Its cubes are over the space's variables and atoms, where the given ones are over levels and values."""

    def __init__(self, space: Space, given: Sequence[Cube]) -> None:
        self._space = space
        variables = range(len(space.levels))
        self.cubes: list[Cube] = []  # those that have a bit
        self.refused = 0  # the atoms that a nogood on one variable rules out
        self.neighbours = [0 for _ in variables]  # the Booleans that share a nogood without a bit with it
        self.effects: list[dict[int, Effect]] = [{} for _ in variables]  # by domain, as far as worked out
        self._implied: list[list[tuple[int, int, int]]] = [[] for _ in variables]  # see `_add_boolean_pair`
        self._mentions: list[dict[int, int]] = [{} for _ in variables]  # by mask: the cubes that have it
        for cube in given:
            self._add(self._translated(cube))

        self.cubes_of = [sum(mentions.values()) for mentions in self._mentions]  # by variable
        self.escapes = [  # by cube: the atoms of its variables that lie outside it
            sum((space.full[variable] ^ mask) << space.offsets[variable] for variable, mask in cube)
            for cube in self.cubes
        ]
        self.scopes = self._scopes()  # by cube: the atoms of its variables, and all cubes on just those

    def _translated(self, cube: Cube) -> Cube:
        space, pairs = self._space, []
        for level, mask in cube:
            variable = space.variable_of[level]
            pairs.append((variable, space.atoms_in(variable, mask)))
        return tuple(pairs)

    def _add(self, cube: Cube) -> None:
        if len(cube) == 1:
            ((variable, mask),) = cube
            self.refused |= mask << self._space.offsets[variable]
        elif len(cube) == 2 and all(self._space.is_boolean(variable) for variable, _ in cube):
            self._add_boolean_pair(cube)
        else:
            bit = 1 << len(self.cubes)
            self.cubes.append(cube)
            for variable, mask in cube:
                mentions = self._mentions[variable]
                mentions[mask] = mentions.get(mask, 0) | bit

    def _add_boolean_pair(self, cube: Cube) -> None:
        """Once either variable is down to its mask, the other loses its own."""
        for (variable, mask), (other, refused) in (cube, cube[::-1]):
            self._implied[variable].append((mask, other, refused))
            self.neighbours[variable] |= self._space.fields[other]

    def _scopes(self) -> list[tuple[int, int]]:
        by_scope: dict[tuple[int, ...], list[int]] = {}
        for number, cube in enumerate(self.cubes):
            by_scope.setdefault(tuple(variable for variable, _ in cube), []).append(number)
        scopes = [(0, 0)] * len(self.cubes)
        for variables, numbers in by_scope.items():
            atoms = sum(self._space.fields[variable] for variable in variables)
            shared = atoms, sum(1 << number for number in numbers)
            for number in numbers:
                scopes[number] = shared
        return scopes

    def effect(self, variable: int, domain: int) -> Effect:
        """Works it out, and keeps it in `effects`."""
        ruled_out = escaped = matched = 0
        for mask, other, refused in self._implied[variable]:
            if domain == mask:
                ruled_out |= refused << self._space.offsets[other]
        for mask, cubes in self._mentions[variable].items():
            inside = domain & mask
            if not inside:
                escaped |= cubes
            elif inside == domain:
                matched |= cubes
        found = self.effects[variable][domain] = ruled_out, escaped, matched
        return found
