"""Forward checking and MAC as online algorithms: which dead ends would a user of one still meet?

Such a user is stuck sooner or later just if a prefix is offered that has no solution. So a nogood costs
nothing if no offered prefix lies in it. Both algorithms refuse more as more is answered or removed.
Hence the search for such a prefix may answer in any order, and a later removal cannot undo its verdict.

The guard has some constraints in pieces, and these are judged one by one. That can only refuse less than
the whole constraint does, which may cost a removal, and never hides a dead end.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.automaton import Automaton
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.guard import Guard
from surefoot.coverage.solving.propagation import unsupported
from surefoot.coverage.solving.solvers import Solvers
from surefoot.model.constraints import Cube

Online = Literal["check", "forward", "mac"]


class _Node(NamedTuple):
    answered: list[int]  # the BFR's domains, each answered one cut to its answer
    left: list[int]  # and what looking ahead leaves of them


class Lookahead:
    def met(self, nogood: Cube, domains: Sequence[int], clock: Clock) -> Cube | None:
        """The values in a nogood of some offered prefix, or None if the user never gets there.

        A search that grows too long gives the whole nogood. A long interval is not cut to one value either.
        """
        inside = dict(nogood)
        if not all(mask & domains[level] for level, mask in nogood):
            return None
        root = _Node(list(domains), self._start(domains))
        unanswered = {*range(nogood[-1][0] + 1)}

        def branch(node: _Node) -> tuple[_Node, int, int]:
            level = min(unanswered, key=lambda k: (k not in inside, node.left[k].bit_count()))
            unanswered.remove(level)
            return node, level, node.left[level] & inside.get(level, -1)

        stack, retreats = [branch(root)] if all(root.left) else [], 0
        while stack:
            clock.check()
            node, level, untried = stack.pop()
            if not untried:
                unanswered.add(level)
                continue
            value = untried & -untried
            stack.append((node, level, untried ^ value))
            after = _Node(node.answered.copy(), node.left.copy())
            after.answered[level] = after.left[level] = value
            self._look_ahead(after, level)
            if not all(after.left):
                if (retreats := retreats + 1) > thresholds.MOST_RETREATS:
                    return nogood
            elif unanswered:
                stack.append(branch(after))
            else:
                return tuple(
                    (k, mask if mask.bit_count() > thresholds.LONG_DOMAIN else after.left[k])
                    for k, mask in nogood
                )
        return None

    def _start(self, domains: Sequence[int]) -> list[int]:
        """What is left before the first answer."""
        return list(domains)

    def _look_ahead(self, node: _Node, level: int) -> None:
        """Prunes `node.left` after the answer at a level."""
        raise NotImplementedError


class ForwardChecking(Lookahead):
    def __init__(self, guard: Guard) -> None:
        self._cubes, self._automata = (
            defaultdict[int, list[Cube]](list),
            defaultdict[int, list[Automaton]](list),
        )
        for cube in guard.cubes:
            for level, _ in cube:
                self._cubes[level].append(cube)
        for automaton in guard.automata:
            for level in automaton.levels:
                self._automata[level].append(automaton)

    def _look_ahead(self, node: _Node, level: int) -> None:
        answered, left = node
        for cube in self._cubes[level]:
            if answered[level] & dict(cube)[level]:
                unmatched = [(k, mask) for k, mask in cube if answered[k] & ~mask]
                if len(unmatched) < 2:
                    k, mask = unmatched[0] if unmatched else cube[0]
                    left[k] &= ~mask
        for automaton in self._automata[level]:
            for k, mask in unsupported(automaton, answered):
                left[k] &= ~mask


class Mac(Lookahead):
    def __init__(self, solvers: Solvers) -> None:
        pairs = solvers.pairs if _one_constraint_a_pair(solvers.guard) else None
        self._propagator = pairs or solvers.propagator

    def _start(self, domains: Sequence[int]) -> list[int]:
        self._propagator.propagate(left := list(domains), range(len(left)))
        return left

    def _look_ahead(self, node: _Node, level: int) -> None:
        self._propagator.propagate(node.left, [level])


def _one_constraint_a_pair(guard: Guard) -> bool:
    """The bitsets join the constraints on the same two variables, and would then refuse more than MAC."""
    scopes = {
        *(
            (tuple(k for k, _ in cube), origin)
            for cube, origin in zip(guard.cubes, guard.origins, strict=True)
        ),
        *((automaton.levels, automaton.origin) for automaton in guard.automata),
    }
    shared = [levels for levels, _ in scopes if len(levels) > 1]
    return len(set(shared)) == len(shared)


def lookahead_for(online: Online, solvers: Solvers) -> Lookahead | None:
    if online == "check":
        return None
    return ForwardChecking(solvers.guard) if online == "forward" else Mac(solvers)
