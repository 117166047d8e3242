"""The number of solutions: the diagram's count, times that of each component that is too wide for it."""

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.coverage.core.diagram import Diagram
from surefoot.coverage.core.guard import Guard, restricted
from surefoot.coverage.core.pricing import Pricing
from surefoot.coverage.counting.paths import count_paths
from surefoot.coverage.graph.compiling.compile import NoSolution, compile_diagram, default_links
from surefoot.coverage.portfolio.records import Bfr
from surefoot.coverage.solving.encoding import encode
from surefoot.coverage.solving.matching import arrangements
from surefoot.model.constraints import AllDifferent
from surefoot.model.masks import lowest
from surefoot.model.problem import Problem


def count_solutions(
    problem: Problem, guard: Guard, clock: Clock, diagram: Diagram | None = None
) -> int | None:
    """The exact count within the guard's live values, or None if the deadline comes first.

    It is read off the any-order BFR. Without one that was given its whole default budget, one is compiled.
    """
    try:
        if diagram is None or (diagram.too_wide and diagram.budget < default_links(guard)):
            unpriced = Pricing(replace(problem, price_lines=()), guard)
            diagram = compile_diagram(
                guard, unpriced, default_links(guard), clock.within(clock.left / 2)
            ).diagram
        count = diagram.count()
        for component in diagram.too_wide:
            clock.check()
            if (own := _count_wide(problem, _alone(guard, set(component)), clock)) is None:
                return None
            count *= own
    except NoSolution:
        return 0
    except OutOfTime:
        return None
    return count


def _alone(guard: Guard, levels: set[int]) -> Guard:
    """A component, with every other variable fixed and free of its constraints."""
    masks = [mask if level in levels else 1 << lowest(mask) for level, mask in enumerate(guard.domains)]
    cubes = [
        (kept, origin)
        for cube, origin in zip(guard.cubes, guard.origins, strict=True)
        for kept in restricted([cube], guard.domains)
        if kept[0][0] in levels
    ]
    return replace(
        guard,
        cubes=tuple(cube for cube, _ in cubes),
        origins=tuple(origin for _, origin in cubes),
        automata=tuple(automaton for automaton in guard.automata if automaton.levels[0] in levels),
        live=guard.layout.box(masks),
        nogoods=(),
    )


def _count_wide(problem: Problem, guard: Guard, clock: Clock) -> int | None:
    """An all-different has a formula, and a wide sum few states along the order. Ganak takes the rest."""
    origins = {*guard.origins, *(automaton.origin for automaton in guard.automata)}
    constraints = [problem.constraints[origin] for origin in origins]
    if len(constraints) == 1 and isinstance(only := constraints[0], AllDifferent):
        whole = all(guard.domains[guard.rank[i]] == problem.variables[i].full for i in only.members)
        if whole and (count := arrangements(problem, only)) is not None:
            return count
    count = count_paths(guard, [Bfr(0, guard.live)], thresholds.COUNT_PATH_STEPS, clock)
    return _ganak(guard, clock) if count is None and find_spec("pyganak") else count


def _ganak(guard: Guard, clock: Clock) -> int | None:
    """Ganak cannot be interrupted, so it runs in a child process. Files, unlike pipes, never fill up."""
    encoding = encode(guard)
    if any(guard.domains[level].bit_count() > 1 for level in encoding.ladders):
        return None
    command = [sys.executable, "-P", str(Path(__file__).with_name("ganak.py")), str(min(clock.left, 1e6))]
    with tempfile.TemporaryFile() as request, tempfile.TemporaryFile() as reply:
        request.write(json.dumps([encoding.top, encoding.take()]).encode())
        request.seek(0)
        with subprocess.Popen(command, stdin=request, stdout=reply) as child:
            try:
                while child.poll() is None:
                    clock.check()
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(0.2)
            finally:
                child.kill()
        reply.seek(0)
        return None if child.returncode else int(reply.read().split()[-1], 16)
