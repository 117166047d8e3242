"""What is left of each automaton under the current domains, as a reduced decision diagram (an MDD).

Take "a + b + c is at least 2", each 0 or 1:

    once a is 1             b=0 -> (c=1 -> TRUE), b=1 -> TRUE     "b or c"
    once b is 1 instead     a=0 -> (c=1 -> TRUE), a=1 -> TRUE     the node for c is the same object
    once a is 0             b=1 -> (c=1 -> TRUE)                  b=0 and c=0 are `refused`
    once a and b are 1      TRUE                                  the constraint is closed, and c is free

Equal remainders are one object, so they serve as keys. One that no longer depends on a variable does not
mention it, so the search can split there. Restrictions are remembered, so most cost one look-up.
"""

from collections.abc import Callable

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton
from surefoot.coverage.graph.compiling.space import Space


class Mdd:
    """A node. Where one is expected, None accepts nothing.

    A `large` one refuses only values of its own variable. To follow up a later one would copy all between.
    """

    __slots__ = ("arcs", "large", "refused", "restrictions", "scope", "variable")

    def __init__(
        self, variable: int, arcs: tuple[tuple["Mdd", int], ...], scope: int, refused: int, large: bool
    ) -> None:
        self.variable = variable
        self.arcs = arcs  # each child, with the mask of the variable's atoms that lead to it
        self.scope = scope  # the atoms of all variables that it depends on
        self.refused = refused  # those of them that lie on no path
        self.large = large
        self.restrictions: dict[int, Mdd | None] = {}  # by the atoms of its scope that are left


TRUE = Mdd(variable=-1, arcs=(), scope=0, refused=0, large=False)
_ALL_ATOMS = -1


class Mdds:
    """Makes the nodes, each only once. `spend` is told of the work."""

    def __init__(self, space: Space, spend: Callable[[int], None]) -> None:
        self._space = space
        self._spend = spend
        self._known: dict[tuple[int, frozenset[tuple[Mdd, int]]], Mdd] = {}  # by variable and arcs
        self._scopes: dict[int, int] = {}  # so that equal ones share their memory

    def of(self, automaton: Automaton) -> Mdd | None:
        """Built from the last layer up. None if it accepts nothing."""
        space = self._space
        large = automaton.states > thresholds.LARGE_AUTOMATON_STATES
        below: list[Mdd | None] = [TRUE]  # by state of the next layer
        for level, layer in zip(reversed(automaton.levels), reversed(automaton.layers), strict=True):
            variable = space.variable_of[level]
            nodes = []
            for state in layer:
                arcs: dict[Mdd, int] = {}
                for mask, target in state:
                    child = below[target]
                    if child and (atoms := space.atoms_in(variable, mask)):
                        arcs[child] = arcs.get(child, 0) | atoms
                nodes.append(self._node(variable, arcs, space.full[variable], large))
            below = nodes
        return below[0]

    def restricted(self, mdd: Mdd, box: int, lost: int) -> Mdd | None:
        """The remainder within a box, given that only the `lost` atoms have gone since `mdd` was made."""
        key = box & mdd.scope
        if key in mdd.restrictions:
            return mdd.restrictions[key]
        variable = mdd.variable
        domain = (box >> self._space.offsets[variable]) & self._space.full[variable]
        arcs: dict[Mdd, int] = {}
        for child, mask in mdd.arcs:
            if atoms := mask & domain:
                rest = self.restricted(child, box, lost) if lost & child.scope else child
                if rest:
                    arcs[rest] = arcs.get(rest, 0) | atoms
        found = mdd.restrictions[key] = self._node(variable, arcs, domain, mdd.large)
        return found

    def _node(self, variable: int, arcs: dict[Mdd, int], domain: int, large: bool) -> Mdd | None:
        self._spend(len(arcs))
        if not arcs:
            return None
        taken = sum(arcs.values())
        if len(arcs) == 1 and taken == domain:  # the variable makes no difference
            return next(iter(arcs))
        key = variable, frozenset(arcs.items())
        if known := self._known.get(key):
            return known

        space = self._space
        scope = field = space.fields[variable]
        refused = 0 if large else _ALL_ATOMS
        for child in arcs:
            scope |= child.scope
            refused &= child.refused  # a later atom is refused if every child refuses it
        if variable >= space.measures:  # a measure's values are judged in its block
            refused |= field ^ (taken << space.offsets[variable])
        scope = self._scopes.setdefault(scope, scope)
        node = self._known[key] = Mdd(variable, tuple(arcs.items()), scope, refused, large)
        return node
