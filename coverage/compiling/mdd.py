"""What is left of each automaton under the current domains, as a reduced decision diagram.

Equal remainders are one object, so they serve as keys. One that no longer depends on a variable does not
mention it, so the search can split there. Restrictions are remembered, so most cost one look-up.
"""

from collections.abc import Callable

from surefoot.coverage.compiling.space import Space
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton


class Mdd:
    """`scope` has the atoms of all variables that it depends on, and `refused` those that lie on no path.

    A `large` one refuses only values of its own variable. To follow up a later one would copy all between.
    """

    __slots__ = ("arcs", "large", "refused", "restrictions", "scope", "variable")

    def __init__(
        self, variable: int, arcs: tuple[tuple["Mdd", int], ...], scope: int, refused: int, large: bool
    ) -> None:
        self.variable, self.arcs, self.scope, self.refused = variable, arcs, scope, refused
        self.large = large
        self.restrictions: dict[int, Mdd | None] = {}


TRUE = Mdd(-1, (), 0, 0, False)


class Mdds:
    """`spend` is told of each new node."""

    def __init__(self, space: Space, spend: Callable[[int], None]) -> None:
        self._space, self._spend = space, spend
        self._known: dict[tuple[int, frozenset[tuple[Mdd, int]]], Mdd] = {}
        self._scopes: dict[int, int] = {}  # so that equal ones share their memory

    def of(self, automaton: Automaton) -> Mdd | None:
        """None if it accepts nothing."""
        space, below = self._space, list[Mdd | None]([TRUE])
        large = automaton.states > thresholds.LARGE_AUTOMATON_STATES
        for level, layer in zip(reversed(automaton.levels), reversed(automaton.layers), strict=True):
            variable, made = space.variable_of[level], []
            for state in layer:
                arcs: dict[Mdd, int] = {}
                for mask, target in state:
                    if (child := below[target]) and (atoms := space.atoms_in(variable, mask)):
                        arcs[child] = arcs.get(child, 0) | atoms
                made.append(self._node(variable, arcs, space.full[variable], large))
            below = made
        return below[0]

    def restricted(self, mdd: Mdd, box: int, lost: int) -> Mdd | None:
        """The remainder within a box, given that only the `lost` atoms have gone since `mdd` was made."""
        key = box & mdd.scope
        if key in mdd.restrictions:
            return mdd.restrictions[key]
        variable, arcs = mdd.variable, dict[Mdd, int]()
        domain = box >> self._space.offsets[variable] & self._space.full[variable]
        for child, mask in mdd.arcs:
            if (mask := mask & domain) and (
                rest := self.restricted(child, box, lost) if lost & child.scope else child
            ):
                arcs[rest] = arcs.get(rest, 0) | mask
        found = mdd.restrictions[key] = self._node(variable, arcs, domain, mdd.large)
        return found

    def _node(self, variable: int, arcs: dict[Mdd, int], domain: int, large: bool) -> Mdd | None:
        self._spend(len(arcs))
        if not arcs:
            return None
        taken = sum(arcs.values())
        if len(arcs) == 1 and taken == domain:
            return next(iter(arcs))
        key = variable, frozenset(arcs.items())
        if (found := self._known.get(key)) is None:
            space, refused = self._space, 0 if large else -1
            scope = field = space.fields[variable]
            for child in arcs:
                scope |= child.scope
                refused &= child.refused
            if variable >= space.measures:  # a measure's values are judged in its block
                refused |= field ^ taken << space.offsets[variable]
            scope = self._scopes.setdefault(scope, scope)
            found = self._known[key] = Mdd(variable, tuple(arcs.items()), scope, refused, large)
        return found
