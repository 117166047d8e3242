"""The search that compiles one component (after Darwiche's decision-DNNF, on variables with many values).

It decides a variable, propagates, and splits what is left into components that share no open constraint.
Take the rules "a large table is oak" and "a large table has six legs", and decide the size:

    size = large    propagation fixes the rest        large and oak and six
    size = small    both rules are closed, so wood    small and (any wood) and (any legs)
                    and legs are components

Those two branches are one node of the diagram. A component is known by its domains and by what is left of
its constraints, so one that comes up again is not compiled again: the diagram shares it.

Sets of atoms, of variables (`space.py`) and of cubes (`cubes.py`) are integers. They are thousands of bits
long, and `~b` would copy one, so the loops take `b` out of `a` by `a ^= a & b`, or by `a ^= b` if all of
`b` is in `a`. They go through a set from its highest bit, which `bit_length` finds at no cost.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from typing import NamedTuple, TypeVar

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton
from surefoot.coverage.graph.compiling.cubes import CubeIndex
from surefoot.coverage.graph.compiling.mdd import TRUE, Mdd, Mdds
from surefoot.coverage.graph.compiling.space import Space
from surefoot.coverage.graph.compiling.store import NodeStore
from surefoot.model.constraints import Cube
from surefoot.model.masks import bits


class Term(NamedTuple):
    """A price term on a measure. It holds its variables together until a block takes it."""

    number: int
    scope: int  # the atoms of its variables


class Residual(NamedTuple):
    """A component that is yet to be compiled."""

    atoms: int  # all atoms of its variables
    box: int  # the atoms that are left, also of other variables
    cubes: int  # the set of its open cubes
    mdds: list[Mdd]  # what is left of its automata
    terms: list[Term]


Scoped = TypeVar("Scoped", Mdd, Term)

Result = tuple[int, tuple[int, ...]]
"""A conjunction: the atoms that variables are fixed to, and further children."""

Steps = Generator[Residual, Result | None, Result | None]
"""Yields a component to have it compiled, and is sent the result, or None if it has no solution. So a deep
search needs no deep recursion."""


class Search:
    """`block` makes the child for a component of at most `block_size` measures and nothing else, or None
    if it has no solution."""

    def __init__(
        self,
        space: Space,
        cubes: Sequence[Cube],
        store: NodeStore,
        block: Callable[["Search", Residual], int | None],
        block_size: int = 2,
    ) -> None:
        self.space = space
        self._store = store
        self._block = block
        self._block_size = block_size
        self._mdds = Mdds(space, store.spend)
        self._index = CubeIndex(space, cubes)
        self.cubes = self._index.cubes  # by their bit in `Residual.cubes`
        self._step_cost = 1 + (len(self.cubes) + space.width) // thresholds.BITS_PER_SEARCH_STEP

        variables = range(len(space.levels))
        self._results: list[dict[object, Result | None]] = [{} for _ in variables]  # by highest variable
        self._leaves: list[dict[int, int]] = [{} for _ in variables]  # by mask of atoms
        self._bundles: list[dict[int, int]] = [{} for _ in variables[:: thresholds.BUNDLE_VARIABLES]]

    def run(self, automata: Sequence[Automaton], terms: list[Term]) -> list[int] | None:
        """The children of the component's root, or None if it has no solution."""
        mdds = [self._mdds.of(automaton) for automaton in automata]
        if None in mdds:
            return None
        atoms = sum(self.space.fields)
        all_cubes = (1 << len(self.cubes)) - 1
        whole = Residual(atoms, atoms, all_cubes, [mdd for mdd in mdds if mdd], terms)
        # Every atom counts as lost, so that propagation looks at every variable.
        stack = [self._conjunction(whole, atoms, box=atoms ^ self._index.refused, lost=atoms)]
        result = None
        while stack:
            try:
                component = stack[-1].send(result)
            except StopIteration as end:
                stack.pop()
                result = end.value
            else:
                stack.append(self._decide(component))
                result = None
        if result is None:
            return None
        values, children = result
        return [*self._bundled(values), *children]

    # ---- Deciding

    def _decide(self, component: Residual) -> Steps:
        """Branches on the highest variable. Measures are the lowest, so they are decided last."""
        space = self.space
        variable = space.top[component.atoms.bit_length()]
        is_measure = variable < space.measures
        if is_measure and len(space.measures_in(component.atoms)) <= self._block_size:
            block = self._block(self, component)
            return None if block is None else (0, (block,))

        field, offset = space.fields[variable], space.offsets[variable]
        others = component.atoms ^ field
        rest = component._replace(terms=[term for term in component.terms if term.scope & others])
        candidates = component.box & field
        branches: list[tuple[int, Result]] = []  # the child for the variable itself, and all else
        alike: dict[Result, int] = {}  # atoms that leave the same share a branch
        for atom in bits(candidates >> offset):
            lost = candidates ^ (1 << (offset + atom))
            box = component.box ^ lost
            result = yield from self._conjunction(rest, others, box, lost)
            if result is None:
                continue
            if is_measure:  # its value needs a block, to carry the terms that end with it
                own_terms = [term for term in component.terms if not term.scope & others]
                block = self._block(self, Residual(field, box, 0, [], own_terms))
                if block is not None:
                    branches.append((block, result))
            else:
                alike[result] = alike.get(result, 0) | 1 << atom
        branches += ((self._leaf(variable, mask), result) for result, mask in alike.items())
        return self._joined(branches) if branches else None

    def _conjunction(self, parent: Residual, atoms: int, box: int, lost: int) -> Steps:
        """What is left of the parent's `atoms`, once the `lost` ones have left the box."""
        propagated = self._propagate(box, lost, parent.cubes, parent.mdds)
        if propagated is None:
            return None
        box, fixed, cubes, mdds = propagated
        space = self.space
        fixed &= atoms
        values = box & fixed
        children: list[int] = []
        for component in self._split(atoms ^ fixed, box, cubes, mdds, parent.terms):
            variable = space.top[component.atoms.bit_length()]
            is_alone = component.atoms == space.fields[variable]
            if is_alone and variable >= space.measures:
                children.append(self._leaf(variable, space.domain(box, variable)))
                continue
            relevant = component.atoms
            for term in component.terms:  # a price also depends on variables that are decided already
                relevant |= term.scope
            key = box & relevant, component.cubes, frozenset((*component.mdds, *component.terms))
            known = self._results[variable]
            if key not in known:
                known[key] = yield component
            if (result := known[key]) is None:
                return None
            own_values, own_children = result
            values |= own_values
            children += own_children
        return values, tuple(sorted(children))

    # ---- Propagating

    def _propagate(
        self, box: int, lost: int, cubes: int, mdds: list[Mdd]
    ) -> tuple[int, int, int, list[Mdd]] | None:
        """Arc consistency, after the `lost` atoms have left the box. None if a domain runs empty.

        Returns the box, the variables that became fixed, and the cubes and automata that are still open.
        """
        space, index = self.space, self._index
        top, fields, offsets, measures = space.top, space.fields, space.offsets, space.measures
        effects, escapes = index.effects, index.escapes
        fixed = steps = 0
        pending = lost  # atoms that have gone, and whose variables are yet to be looked at
        while pending:
            before = box
            while pending:  # the cubes first, since they are cheap
                steps += 1
                variable = top[pending.bit_length()]
                field = fields[variable]
                pending ^= pending & field
                domain = (box & field) >> offsets[variable]
                if not domain:
                    return None
                if domain.bit_count() == 1 and variable >= measures:
                    fixed |= field
                ruled_out, escaped, matched = effects[variable].get(domain) or index.effect(variable, domain)
                if gone := ruled_out & box:
                    box ^= gone
                    pending |= gone
                cubes ^= cubes & escaped
                matched &= cubes
                while matched:
                    number = matched.bit_length() - 1
                    matched ^= 1 << number
                    ways_out = box & escapes[number]
                    if not ways_out:
                        return None
                    last_field = fields[top[ways_out.bit_length()]]
                    if ways_out & last_field == ways_out:  # only one variable can still escape, so it must
                        gone = (box & last_field) ^ ways_out
                        box ^= gone
                        pending |= gone

            lost |= before ^ box
            still_open = []
            for mdd in mdds:
                if lost & mdd.scope:
                    rest = self._mdds.restricted(mdd, box, lost)
                    if rest is None:
                        return None
                    mdd = rest
                    pending |= box & mdd.refused
                if mdd is not TRUE:
                    still_open.append(mdd)
            mdds = still_open
            box ^= pending
            lost = pending
        self._store.spend(steps * self._step_cost)
        return box, fixed, cubes, mdds

    # ---- Splitting

    def _split(
        self, atoms: int, box: int, cubes: int, mdds: list[Mdd], terms: list[Term]
    ) -> Iterator[Residual]:
        """The components of some variables. Each grows from the highest variable that is left.

        `atoms`, `cubes`, `mdds` and `terms` shrink to what no component has taken yet.
        """
        top, fields = self.space.top, self.space.fields
        neighbours, cubes_of, scopes = self._index.neighbours, self._index.cubes_of, self._index.scopes
        steps = 0
        while atoms:
            reached = pending = fields[top[atoms.bit_length()]]
            atoms ^= reached
            own_cubes = 0
            own_mdds: list[Mdd] = []
            own_terms: list[Term] = []
            while pending and atoms:
                steps += 1
                variable = top[pending.bit_length()]
                pending ^= fields[variable]
                around = neighbours[variable]
                if met := cubes & cubes_of[variable]:
                    own_cubes |= met
                    cubes ^= met
                    while met:
                        steps += 1
                        scope, same_scope = scopes[met.bit_length() - 1]
                        around |= scope
                        met ^= met & same_scope
                # Automata and terms have no index, so they are looked through only when the cubes run dry.
                if not pending and not around & atoms:
                    if mdds:
                        mdds, scope = _take_touching(mdds, reached, own_mdds)
                        around |= scope
                    if terms:
                        terms, scope = _take_touching(terms, reached, own_terms)
                        around |= scope
                if new := around & atoms:
                    atoms ^= new
                    reached |= new
                    pending |= new
            if not atoms:  # the last component has all that is left, with no need to look
                own_cubes |= cubes
                own_mdds += mdds
                own_terms += terms
            yield Residual(reached, box, own_cubes, own_mdds, own_terms)
        self._store.spend(steps * self._step_cost)

    # ---- Making the diagram's pieces

    def _joined(self, branches: list[tuple[int, Result]]) -> Result:
        """The choice among branches. What all of them have is taken out: ab + ac becomes a(b + c)."""
        node, (common_values, first_children) = branches[0]
        common_children = set(first_children)
        for _, (values, children) in branches[1:]:
            common_values &= values
            common_children.intersection_update(children)
        if len(branches) > 1:
            reduced = []
            for decision, (values, children) in branches:
                own_children = [child for child in children if child not in common_children]
                reduced.append((decision, *self._bundled(values ^ common_values), *own_children))
            node = self._store.node(tuple(reduced))
        return common_values, (node, *common_children)

    def _leaf(self, variable: int, mask: int) -> int:
        if (found := self._leaves[variable].get(mask)) is None:
            values = self.space.values_in(variable, mask)
            found = self._leaves[variable][mask] = self._store.leaf(self.space.levels[variable], values)
        return found

    def _bundled(self, values: int) -> list[int]:
        """Children for fixed atoms. Branches mostly fix neighbouring variables alike, so these are taken in
        *bundles*, each of which is one child that many branches can share."""
        space, size = self.space, thresholds.BUNDLE_VARIABLES
        children = []
        while values:
            bundle = space.top[values.bit_length()] // size
            offset = space.offsets[bundle * size]
            own = values >> offset
            values ^= own << offset
            if (child := self._bundles[bundle].get(own)) is None:
                child = self._bundles[bundle][own] = self._bundle(own, offset)
            children.append(child)
        return children

    def _bundle(self, values: int, offset: int) -> int:
        """The conjunction of a leaf for each of the atoms `values << offset`."""
        leaves = []
        for bit in bits(values):
            variable = self.space.top[offset + bit + 1]
            atom = offset + bit - self.space.offsets[variable]
            leaves.append(self._leaf(variable, 1 << atom))
        return leaves[0] if len(leaves) == 1 else self._store.node((tuple(leaves),))


def _take_touching(items: list[Scoped], atoms: int, taken: list[Scoped]) -> tuple[list[Scoped], int]:
    """Adds those that touch the atoms to `taken`. Returns the others, and the scopes of the added."""
    others, scopes = [], 0
    for item in items:
        if item.scope & atoms:
            taken.append(item)
            scopes |= item.scope
        else:
            others.append(item)
    return others, scopes
