"""The search that compiles one part (after Darwiche's decision-DNNF, on variables with many values).

It decides a variable, propagates, and splits what is left into components that share no open constraint. A
component is known by its domains and by what is left of its constraints, and is compiled only once.
Sets of atoms and sets of cubes are integers, so most steps are a few bit operations.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from typing import NamedTuple

from surefoot.coverage.compiling.mdd import TRUE, Mdd, Mdds
from surefoot.coverage.compiling.space import Space
from surefoot.coverage.compiling.store import Store
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton
from surefoot.model.constraints import Cube
from surefoot.model.variables import bits


class Term(NamedTuple):
    """A price term on a measure. It holds its variables together until a block takes it."""

    number: int
    scope: int


class Residual(NamedTuple):
    """`atoms` has all atoms of its variables, and `box` those that are left, also of other variables."""

    atoms: int
    box: int
    cubes: int
    mdds: list[Mdd]
    terms: list[Term]


Result = tuple[int, tuple[int, ...]]
"""A conjunction: the atoms that variables are fixed to, and further children."""

Steps = Generator[Residual, Result | None, Result | None]
"""Yields a component to have it compiled. So a deep search needs no deep recursion."""


class Search:
    """`block` makes the child for a component of at most `block_size` measures and nothing else, or None
    if it has no solution."""

    def __init__(
        self,
        space: Space,
        cubes: Sequence[Cube],
        store: Store,
        block: Callable[["Search", Residual], int | None],
        block_size: int = 2,
    ) -> None:
        self._block_size = block_size
        self.space, self._store, self._block = space, store, block
        self._mdds = Mdds(space, store.spend)
        count = len(space.levels)
        self.cubes: list[Cube] = []  # over variables and atoms, but for those of one variable or two Booleans
        self._implied: list[list[tuple[int, int, int]]] = [[] for _ in range(count)]
        self._mentions: list[dict[int, int]] = [{} for _ in range(count)]  # the cubes, by their mask
        self._neighbours, self._refused = [0] * count, 0
        by_scope: dict[tuple[int, ...], list[int]] = {}
        for given in cubes:
            cube = tuple((v := space.variable_of[level], space.atoms_in(v, mask)) for level, mask in given)
            if len(cube) == 1:
                self._refused |= cube[0][1] << space.offsets[cube[0][0]]
                continue
            if len(cube) == 2 and all(v >= space.measures and space.full[v] == 3 for v, _ in cube):
                for (variable, mask), (other, refused) in (cube, cube[::-1]):
                    self._implied[variable].append((mask, other, refused))
                    self._neighbours[variable] |= space.fields[other]
                continue
            by_scope.setdefault(tuple(v for v, _ in cube), []).append(len(self.cubes))
            for variable, mask in cube:
                mentions = self._mentions[variable]
                mentions[mask] = mentions.get(mask, 0) | 1 << len(self.cubes)
            self.cubes.append(cube)
        self._cubes_of = [sum(mentions.values()) for mentions in self._mentions]
        self._scopes = [(0, 0)] * len(self.cubes)  # each cube's variables, and all cubes on just those
        for scope, numbers in by_scope.items():
            pair = sum(space.fields[v] for v in scope), sum(1 << number for number in numbers)
            for number in numbers:
                self._scopes[number] = pair
        self._escapes = [  # the atoms that lie outside each cube
            sum((space.full[v] ^ mask) << space.offsets[v] for v, mask in cube) for cube in self.cubes
        ]
        self._weight = 1 + (len(self.cubes) + space.width) // thresholds.BITS_PER_SEARCH_STEP
        self._effects: list[dict[int, tuple[int, int, int]]] = [{} for _ in range(count)]
        self._results: list[dict[object, Result | None]] = [{} for _ in range(count)]
        self._leaves: list[dict[int, int]] = [{} for _ in range(count)]
        self._bundles: list[dict[int, int]] = [{} for _ in range(0, count, thresholds.BUNDLE_VARIABLES)]

    def run(self, automata: Sequence[Automaton], terms: list[Term]) -> list[int] | None:
        """The children of the part's root, or None if it has no solution."""
        mdds = [self._mdds.of(automaton) for automaton in automata]
        if None in mdds:
            return None
        atoms = sum(self.space.fields)
        whole = Residual(atoms, atoms, (1 << len(self.cubes)) - 1, [mdd for mdd in mdds if mdd], terms)
        stack, result = [self._conjunction(whole, atoms, atoms ^ self._refused, atoms)], None
        while stack:
            try:
                stack.append(self._decide(stack[-1].send(result)))
                result = None
            except StopIteration as end:
                result = end.value
                stack.pop()
        return None if result is None else [*self._bundled(result[0]), *result[1]]

    def _effect(self, variable: int, domain: int) -> tuple[int, int, int]:
        """Of a domain: the atoms that it rules out, the cubes that it escapes, and those that it lies in."""
        gone = escaped = matched = 0
        for mask, other, refused in self._implied[variable]:
            if domain == mask:
                gone |= refused << self.space.offsets[other]
        for mask, cubes in self._mentions[variable].items():
            if not domain & mask:
                escaped |= cubes
            elif domain & mask == domain:
                matched |= cubes
        found = self._effects[variable][domain] = gone, escaped, matched
        return found

    def _propagate(
        self, box: int, lost: int, cubes: int, mdds: list[Mdd]
    ) -> tuple[int, int, int, list[Mdd]] | None:
        """Arc consistency. Returns the box, the variables that became fixed, and the constraints left
        open."""
        space, effects, escapes = self.space, self._effects, self._escapes
        top, fields, offsets, measures = space.top, space.fields, space.offsets, space.measures
        fixed, pending, work = 0, lost, 0
        while pending:
            before = box
            while pending:
                work += 1
                field = fields[variable := top[pending.bit_length()]]
                pending ^= pending & field
                if not (domain := (box & field) >> offsets[variable]):
                    return None
                if not domain & domain - 1 and variable >= measures:
                    fixed |= field
                gone, escaped, matched = effects[variable].get(domain) or self._effect(variable, domain)
                if gone := gone & box:
                    box ^= gone
                    pending |= gone
                cubes ^= cubes & escaped
                matched &= cubes
                while matched:
                    matched ^= 1 << (number := matched.bit_length() - 1)
                    if not (ways := box & escapes[number]):
                        return None
                    if ways & (field := fields[top[ways.bit_length()]]) == ways:
                        gone = box & field ^ ways
                        box ^= gone
                        pending |= gone
            lost, left = lost | before ^ box, []
            for mdd in mdds:
                if lost & mdd.scope:
                    if (rest := self._mdds.restricted(mdd, box, lost)) is None:
                        return None
                    mdd = rest
                    pending |= box & mdd.refused
                if mdd is not TRUE:
                    left.append(mdd)
            box, lost, mdds = box ^ pending, pending, left
        self._store.spend(work * self._weight)
        return box, fixed, cubes, mdds

    def _split(
        self, atoms: int, box: int, cubes: int, mdds: list[Mdd], terms: list[Term]
    ) -> Iterator[Residual]:
        top, fields = self.space.top, self.space.fields
        neighbours, cubes_of, scopes = self._neighbours, self._cubes_of, self._scopes
        work = 0
        while atoms:
            reached = pending = fields[top[atoms.bit_length()]]
            atoms ^= reached
            own, own_mdds, own_terms = 0, list[Mdd](), list[Term]()
            while pending and atoms:
                work += 1
                pending ^= fields[variable := top[pending.bit_length()]]
                around = neighbours[variable]
                if found := cubes & cubes_of[variable]:
                    own |= found
                    cubes ^= found
                    while found:
                        work += 1
                        scope, alike = scopes[found.bit_length() - 1]
                        around |= scope
                        found ^= found & alike
                if not pending and not around & atoms and (mdds or terms):
                    own_mdds += (met := [mdd for mdd in mdds if mdd.scope & reached])
                    own_terms += (charged := [term for term in terms if term.scope & reached])
                    for scope in (*(mdd.scope for mdd in met), *(term.scope for term in charged)):
                        around |= scope
                    mdds = [mdd for mdd in mdds if not mdd.scope & reached] if met else mdds
                    terms = [term for term in terms if not term.scope & reached] if charged else terms
                if around := around & atoms:
                    atoms ^= around
                    reached |= around
                    pending |= around
            if not atoms:
                own, own_mdds, own_terms = own | cubes, own_mdds + mdds, own_terms + terms
            yield Residual(reached, box, own, own_mdds, own_terms)
        self._store.spend(work * self._weight)

    def _conjunction(self, parent: Residual, atoms: int, box: int, lost: int) -> Steps:
        """What is left of the parent's `atoms`, once the `lost` ones have left the box."""
        if (propagated := self._propagate(box, lost, parent.cubes, parent.mdds)) is None:
            return None
        box, fixed, cubes, mdds = propagated
        space, children = self.space, list[int]()
        values = box & fixed & atoms
        for component in self._split(atoms ^ atoms & fixed, box, cubes, mdds, parent.terms):
            variable = space.top[component.atoms.bit_length()]
            if component.atoms == space.fields[variable] and variable >= space.measures:
                children.append(self._leaf(variable, (box & component.atoms) >> space.offsets[variable]))
                continue
            seen = component.atoms
            for term in component.terms:
                seen |= term.scope
            key = box & seen, component.cubes, frozenset((*component.mdds, *component.terms))
            results = self._results[variable]
            if key not in results:
                results[key] = yield component
            if (result := results[key]) is None:
                return None
            values |= result[0]
            children += result[1]
        return values, tuple(sorted(children))

    def _decide(self, component: Residual) -> Steps:
        space, (atoms, box, _, _, terms) = self.space, component
        variable = space.top[atoms.bit_length()]
        field, offset, is_measure = space.fields[variable], space.offsets[variable], variable < space.measures
        if is_measure and self._measures_in(atoms) <= self._block_size:
            block = self._block(self, component)
            return None if block is None else (0, (block,))
        rest = component._replace(terms=[term for term in terms if term.scope & (atoms ^ field)])
        alike: dict[Result, int] = {}
        branches: list[tuple[int, Result]] = []
        for atom in bits((box & field) >> offset):
            lost = box & field ^ 1 << offset + atom
            if (result := (yield from self._conjunction(rest, atoms ^ field, box ^ lost, lost))) is None:
                continue
            if not is_measure:
                alike[result] = alike.get(result, 0) | 1 << atom
                continue
            alone = Residual(field, box ^ lost, 0, [], [term for term in terms if term not in rest.terms])
            if (block := self._block(self, alone)) is not None:
                branches.append((block, result))
        branches += ((self._leaf(variable, mask), result) for result, mask in alike.items())
        return self._joined(branches) if branches else None

    def _measures_in(self, atoms: int) -> int:
        return sum(1 for field in self.space.fields[: self.space.measures] if field & atoms)

    def _joined(self, branches: list[tuple[int, Result]]) -> Result:
        """The choice among branches, with what all of them have beside it."""
        values, shared = branches[0][1][0], set(branches[0][1][1])
        for _, (fixed, children) in branches[1:]:
            values &= fixed
            shared.intersection_update(children)
        node = branches[0][0]
        if len(branches) > 1:
            node = self._store.node(
                tuple(
                    (first, *self._bundled(fixed ^ values), *(c for c in children if c not in shared))
                    for first, (fixed, children) in branches
                )
            )
        return values, (node, *shared)

    def _leaf(self, variable: int, mask: int) -> int:
        if (found := self._leaves[variable].get(mask)) is None:
            values = self.space.values_in(variable, mask)
            found = self._leaves[variable][mask] = self._store.leaf(self.space.levels[variable], values)
        return found

    def _bundled(self, values: int) -> list[int]:
        """Children for fixed values. Branches mostly fix runs of neighbours alike, so each run is one
        child."""
        space, children = self.space, []
        while values:
            number = space.top[values.bit_length()] // thresholds.BUNDLE_VARIABLES
            offset = space.offsets[number * thresholds.BUNDLE_VARIABLES]
            run = values >> offset
            values ^= run << offset
            if (child := self._bundles[number].get(run)) is None:
                owners = ((space.top[offset + bit + 1], offset + bit) for bit in bits(run))
                leaves = tuple(self._leaf(v, 1 << bit - space.offsets[v]) for v, bit in owners)
                child = leaves[0] if len(leaves) == 1 else self._store.node((leaves,))
                self._bundles[number][run] = child
            children.append(child)
        return children
