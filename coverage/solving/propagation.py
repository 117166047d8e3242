"""Arc consistency on the guard's nogoods and automata.

Under the nogood "large and pine", a size that is down to {large} lies inside its mask. Only the wood can
still escape the nogood, so pine goes. An automaton removes the values that lie on no whole path.
"""

from collections.abc import Iterable

from surefoot.coverage.core.automaton import Automaton
from surefoot.coverage.core.guard import Guard, restricted
from surefoot.model.constraints import Cube


class Propagator:
    def __init__(self, guard: Guard) -> None:
        self._automata = guard.automata
        # By level: each nogood on it, after the values outside its mask there; and the automata on it.
        self._cubes: list[list[tuple[int, Cube]]] = [[] for _ in guard.order]
        self._watching: list[list[int]] = [[] for _ in guard.order]
        for cube in restricted((*guard.cubes, *guard.nogoods), guard.domains):
            for level, mask in cube:
                self._cubes[level].append((~mask, cube))
        for number, automaton in enumerate(guard.automata):
            for level in automaton.levels:
                self._watching[level].append(number)

    def propagate(self, domains: list[int], changed: Iterable[int]) -> dict[int, int]:
        """Removes values without support, given that the `changed` levels have just shrunk.

        Returns the values removed, by level. It stops at the first empty domain.
        """
        removed: dict[int, int] = {}
        levels = list(changed)  # whose nogoods are yet to be looked at
        automata: dict[int, None] = {}  # a queue without repeats; they cost more, so they wait for the levels

        def remove(level: int, mask: int) -> None:
            removed[level] = removed.get(level, 0) | mask & domains[level]
            domains[level] &= ~mask
            levels.append(level)

        while levels or automata:
            if not levels:
                number = next(iter(automata))
                del automata[number]
                for level, mask in unsupported(self._automata[number], domains):
                    remove(level, mask)
                continue
            if not domains[level := levels.pop()]:
                break
            automata.update(dict.fromkeys(self._watching[level]))
            domain = domains[level]
            for outside, cube in self._cubes[level]:
                if domain & outside:
                    continue
                last = None  # the one level and mask that can still escape
                for pair in cube:
                    other = domains[pair[0]]
                    if other & ~pair[1]:
                        if last or not other & pair[1]:
                            break  # a second one can, or this one has
                        last = pair
                else:  # with none left to escape, the domain runs empty
                    remove(*(last or (level, domain)))
        return removed


def unsupported(automaton: Automaton, domains: list[int]) -> list[tuple[int, int]]:
    """For each level that has any, the values that lie on no whole path within the domains."""
    reached = [{0}]
    for level, layer in zip(automaton.levels[:-1], automaton.layers, strict=False):
        domain = domains[level]
        reached.append({target for state in reached[-1] for mask, target in layer[state] if mask & domain})
    found, leads_on = [], {0}
    for level, layer in zip(reversed(automaton.levels), reversed(automaton.layers), strict=True):
        domain, supported, useful = domains[level], 0, set()
        for state in reached.pop():
            for mask, target in layer[state]:
                if mask & domain and target in leads_on:
                    supported |= mask
                    useful.add(state)
        if domain & ~supported:
            found.append((level, domain & ~supported))
        leads_on = useful
    return found
