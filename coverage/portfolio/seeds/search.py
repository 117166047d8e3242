"""Runs the loops for a request. What it finds depends only on its arguments, never on a clock or a cache."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from surefoot.coverage.core import thresholds
from surefoot.coverage.core.layout import Box, Pins
from surefoot.coverage.core.recent import once
from surefoot.coverage.core.turn import aside
from surefoot.coverage.judging.bounds import UNBOUNDED, Bounds
from surefoot.coverage.judging.effort import Effort, spend, within
from surefoot.coverage.judging.flags import Flags
from surefoot.coverage.portfolio.seeds.loops import jobs, native, records
from surefoot.coverage.portfolio.seeds.loops.notes import ROW_HEAD
from surefoot.coverage.portfolio.seeds.loops.records import (
    FOUND,
    NONE,
    REFUTED,
    Board,
    Bytes,
    Cell,
    Change,
    Dial,
    Findings,
    Floats,
    Ints,
    Run,
    Search,
    Tally,
    Task,
)
from surefoot.coverage.portfolio.seeds.program import Aim, Ends, Limit, Model, as_floats
from surefoot.model.masks import flags_of, lowest, mask_of
from surefoot.model.problem import Problem
from surefoot.model.variables import Variable

_NO_FLAGS = np.zeros(0, np.uint8)
Positions = tuple[int, ...]
"""Of a whole configuration, by level."""


class Witness(NamedTuple):
    """A valid configuration and its total. It is `proved` if it was to be the best, and none is better."""

    positions: Positions
    total: int
    proved: bool = False


Finding = Witness | Literal["refuted", "unsettled"]


@dataclass(frozen=True)
class Query:
    """What a witness must keep to: of the constraints, all or `only` some. An `aim` replaces the price."""

    choices: Pins = ()
    bounds: Bounds = UNBOUNDED
    only: tuple[int, ...] | None = None
    aim: Aim | None = None


class Demands(NamedTuple):
    """A query in the program's terms: the nodes that must hold, the limits' ends, and the `banned` bits."""

    rules: list[int]
    ends: dict[int, Ends]
    banned: Flags
    lemmas: list[int]


class Targets(NamedTuple):
    """By level, the position that is wished for or NONE, and its rank. `turns` orders the levels."""

    wished: Ints
    ranks: Ints
    turns: Ints


class Outcome(NamedTuple):
    code: int
    findings: Findings
    rows: Ints
    least: float
    is_exact: bool


class Searcher:
    """`live` lacks the values that the build has proved dead. It has `strength` times the usual steps."""

    def __init__(
        self, model: Model, seeds: Sequence[Sequence[int]] = (), live: Box | None = None, strength: int = 1
    ) -> None:
        self.model, self.layout, self.strength = model, model.layout, strength
        self._dead = ~self.layout.flags(self.layout.everything if live is None else live)
        self._sizes = np.array(model.sizes)
        self.defaults = np.array([variable.default or 0 for variable in model.variables])
        self._seeds = np.array([*seeds] or [self.defaults.tolist()], np.int64)
        self._is_range = np.array([variable.is_range for variable in model.variables])

    def steps(self, base: int) -> int:
        """A budget for a small model, grown for this one."""
        return self.strength * base * (1 + len(self.model.terms.terms) // thresholds.NODES_OF_A_SMALL_MODEL)

    def point(self, positions: Sequence[int] | Ints) -> Ints:
        """A variable that does not apply holds its default."""
        return np.where(np.asarray(positions) < self._sizes, positions, self.defaults)

    def nearest_seeds(self, pins: Pins, count: int | None = None) -> list[Ints]:
        """The router. A seed is as far away as the number of pins that it lacks, or of ranges the share."""
        levels, positions = np.array(pins, np.intp).reshape(-1, 2).T
        held, sizes = self._seeds[:, levels], self._sizes[levels]
        is_measured = self._is_range[levels] & (held < sizes)
        distances = np.where(is_measured, abs(held - positions) / sizes, held != positions).sum(axis=1)
        return list(self._seeds[distances.argsort(kind="stable")[: count or thresholds.SEEDS_TRIED]])

    def demands(self, query: Query) -> Demands:
        model, bounds = self.model, query.bounds
        numbers = range(len(model.rules)) if query.only is None else query.only
        rules = [node for number in numbers for node in model.rules[number]]
        rules += (model.sold_out[cube] for cube in bounds.excluded)
        ends = {}
        for limit, least, most in self._limits(bounds):
            rules.append(limit.rule)
            ends[limit.comparison] = limit.ends(least, most)
        banned = self._dead.copy() if query.only is None else np.zeros_like(self._dead)
        for level, mask in bounds.ruled_out:
            banned[self.layout.slice_of(level)] |= flags_of(mask, self.layout.sizes[level])
        floors = self._floors if bounds.limit is not None and query.only is None else []
        ends |= {limit.comparison: limit.ends(least, None) for limit, least in floors}
        lemmas = [limit.rule for limit, _ in floors]
        return Demands(
            [*rules, query.aim.rule] if query.aim and query.aim.rule != NONE else rules, ends, banned, lemmas
        )

    @once
    def _floors(self) -> list[tuple[Limit, int]]:
        """What each copy is proved to cost at least.

        Intervals take a copy's greatest discount together with its least price, though no copy has both. That
        would leave them too wide to refute anything by its price.
        """
        found = []
        for floor in self.model.floors:
            for limit, aim in ((floor.if_there, floor.aim), (floor.always, floor.aim._replace(rule=NONE))):
                query = Query(only=floor.rules, aim=aim)
                steps = thresholds.FLOOR_STEPS // len(self.model.floors)
                with aside(), within(Effort()):  # all requests gain by it
                    outcome = self.run(jobs.CHEAPEN, query, self._starts(query, ()), steps, goal=aim.goal)
                if outcome.code == FOUND and outcome.is_exact:
                    found.append((limit, int(outcome.least)))
        return found

    def _limits(self, bounds: Bounds) -> Iterator[tuple[Limit, int | None, int | None]]:
        if bounds.limit is not None:
            yield self.model.price_limit, None, bounds.limit
        for (output, is_most), end in sorted(bounds.tightest_ends().items()):
            least, most = (None, end) if is_most else (end, None)
            yield self.model.limits[output, is_most], least, most

    @once
    def _conditional(self) -> list[int]:
        return [level for level, slot in enumerate(self.model.slots) if slot.applies != NONE]

    def _without_empty_variables(self, demands: Demands) -> tuple[list[int], Bytes] | None:
        """Each variable must hold some value. One with none left must not apply, or there is no solution."""
        rules, banned, slots = list(demands.rules), demands.banned.astype(np.uint8), self.model.slots
        counts, firsts = (
            self.layout.tally(~demands.banned) if not banned.all() else (np.zeros(1), np.zeros(1))
        )
        if not counts.all():
            return None
        for level in self._conditional if banned.any() else ():
            slot = slots[level]
            if banned[slot.offset + slot.size]:
                rules.append(slot.applies)
            elif firsts[level] == slot.size:
                rules.append(slot.absent)
                banned[self.layout.slice_of(level)] = 0
        return rules, banned

    def _search(self, demands: Demands, banned: Bytes, run: Run) -> Search:
        model, size = self.model, len(self.model.terms.terms)
        ends = model.program.ends.copy()
        for node, (least, most) in demands.ends.items():
            at = model.entries[node]
            ends[at : at + 2] = as_floats(least, most)

        def board(own: Bytes) -> Board:
            stale, pressed = np.full((2, model.depth + 1), NONE)
            return Board(
                native.blank(Cell, size),
                stale,
                pressed,
                np.empty(size, np.int64),
                own,
                native.blank(Tally, 1),
            )

        return Search(
            program=model.program._replace(ends=ends),
            rules=board(banned),
            price=board(banned),
            box=board(banned.copy()),
            trail=native.blank(Change, thresholds.LEAST_TRAIL + 16 * size),
            point=np.empty(len(model.slots), np.int64),
            dials=native.blank(Dial, len(model.slots)),
            run=native.packed(Run, [run]),
            lists=np.empty((records.LISTS, size + thresholds.LEAST_TRAIL // 4), np.int64),
            points=np.empty((records.POINTS, len(model.slots)), np.int64),
        )

    def run(
        self,
        job: int,
        query: Query,
        starts: Sequence[Ints],
        steps: int,
        *,
        goal: int = NONE,
        by_price: bool = False,
        targets: Targets | None = None,
        wanted: Flags | None = None,
        status: Bytes | None = None,
        rows: int = 2,
        keeps_all: bool = False,
    ) -> Outcome:
        """One job of the loops. `status` is what is known of each value beforehand."""
        count, demands = len(self.model.slots), self.demands(query)
        width = self.layout.width if wanted is not None else 2
        findings = Findings(
            status=np.zeros(width, np.uint8) if status is None else status,
            totals=np.full(width, math.inf),
            shown=np.empty(count, np.int64),
            rows=np.empty((rows, 3 if job == jobs.OPTIONS else ROW_HEAD + count), np.int64),
        )
        if job == jobs.SURVEY:
            findings.status[demands.banned] = REFUTED
        if (left := self._without_empty_variables(demands)) is None:
            findings.status[:] = REFUTED
            return Outcome(REFUTED, findings, findings.rows[:0], math.inf, True)
        chosen = np.full(count, NONE)
        chosen[[level for level, _ in query.choices]] = [position for _, position in query.choices]
        task = Task(
            np.array(left[0], np.int64),
            np.array(demands.lemmas, np.int64),
            chosen,
            np.array([self.point(starts[0]), *starts[1:]], np.int64),
            *(targets or Targets(chosen, chosen, chosen)),
            wanted=_NO_FLAGS if wanted is None else wanted.astype(np.uint8),
        )
        is_choosy = by_price or targets is not None
        run = Run(
            goal=goal,
            is_choosy=is_choosy,
            deadline=steps,
            by_price=by_price,
            looks_between=job == jobs.CHEAPEN,
            keeps_all=keeps_all,
            is_exact=True,
        )
        search = self._search(demands, left[1], run)
        each = self.steps(thresholds.NEAREST_STEPS)
        code, spent, filled, is_exact, least = native.call(jobs.run_job, job, search, task, findings, each)
        spend(thresholds.STEPS_PER_SEARCH + spent // thresholds.LOOP_STEPS_PER_STEP)
        return Outcome(code, findings, findings.rows[:filled], least, bool(is_exact))

    def assignment(self, positions: Sequence[int]) -> list[int]:
        """By variable index."""
        return [position for _, position in sorted(zip(self.model.order, positions, strict=True))]

    def total(self, positions: Sequence[int]) -> int:
        """From the definition."""
        if not self.model.problem.priced:
            return 0
        quote = self.model.problem.quote(self.assignment(positions))
        return quote.units

    def checked(self, positions: Sequence[int], query: Query) -> Witness | None:
        """Judges a configuration by the model's definition, in exact arithmetic."""
        problem, bounds, assignment = self.model.problem, query.bounds, self.assignment(positions)
        numbers = range(len(problem.constraints)) if query.only is None else query.only
        spend(thresholds.STEPS_PER_CHECKED_RULE * (len(numbers) + len(problem.price_lines)))
        is_valid = (
            all(positions[level] == position for level, position in query.choices)
            and not any(mask >> positions[level] & 1 for level, mask in bounds.ruled_out)
            and not any(all(mask >> positions[level] & 1 for level, mask in cube) for cube in bounds.excluded)
            and all(limit.is_met(problem, assignment) for limit in bounds.outputs)
            and all(problem.constraints[number].holds(problem.variables, assignment) for number in numbers)
        )
        if not is_valid:
            return None
        total = self.total(positions)
        return Witness(tuple(positions), total) if bounds.limit is None or total <= bounds.limit else None

    def finding(self, outcome: Outcome, query: Query, goal: int) -> Finding:
        """Of a job that looks for one witness."""
        if outcome.code in (FOUND, jobs.DOUBTFUL):
            positions = tuple(outcome.findings.shown.tolist())
            if outcome.code == jobs.DOUBTFUL:
                return self.checked(positions, query) or "unsettled"
            total = int(outcome.least) if goal == self.model.total else self.total(positions)
            return Witness(positions, total, outcome.is_exact)
        return "refuted" if outcome.code == REFUTED else "unsettled"

    def _starts(self, query: Query, near: Collection[Positions]) -> list[Ints]:
        return [*map(np.array, near), *self.nearest_seeds(query.choices)]

    def find(self, query: Query, near: Collection[Positions] = ()) -> Finding:
        """Some witness. It starts from the configurations that are `near`, and then from the nearest seeds.

        Under a price limit it first tries the cheapest witness without the limit, as a form's options do.
        """
        if (limit := query.bounds.limit) is not None:
            if (found := self.find_quickly(query, near)) != "unsettled":
                return found
            cheap = self.best(Query(query.choices, query.bounds.with_limit(None), query.only), near)
            if cheap == "refuted" or (isinstance(cheap, Witness) and cheap.total <= limit):
                return cheap
            if isinstance(cheap, Witness) and cheap.proved:
                return "refuted"
            near = [cheap.positions, *near] if isinstance(cheap, Witness) else near
        return self._found(query, near, thresholds.FIND_STEPS)

    def find_quickly(self, query: Query, near: Collection[Positions] = ()) -> Finding:
        return self._found(query, near, thresholds.QUICK_FIND_STEPS)

    def _found(self, query: Query, near: Collection[Positions], steps: int) -> Finding:
        outcome = self.run(
            jobs.FIND, query, self._starts(query, near), self.steps(steps), goal=self.model.total
        )
        return self.finding(outcome._replace(is_exact=False), query, self.model.total)

    def best(self, query: Query, near: Collection[Positions] = ()) -> Finding:
        """The cheapest witness that is found, or the best for the query's aim."""
        goal, steps = query.aim.goal if query.aim else self.model.total, self.steps(thresholds.FIND_STEPS)
        outcome = self.run(jobs.CHEAPEN, query, self._starts(query, near), steps, goal=goal, by_price=True)
        return self.finding(outcome, query, goal)

    def grown(self, witness: Positions) -> Box:
        """A box around a witness in which every rule surely holds. It is a BFR."""
        lows, highs = (
            self.run(jobs.GROW, Query(), [self.point(witness)], 0).findings.rows[:, : len(witness)].tolist()
        )
        masks = [
            (2 << high) - (1 << low) if position < size else 1 << position
            for position, size, low, high in zip(witness, self.model.sizes, lows, highs, strict=True)
        ]
        return self.layout.box(masks) & ~mask_of(self._dead)

    def holds_throughout(self, box: Box) -> bool:
        """Whether every rule surely holds in a box, and each variable applies in all of it or in none."""
        masks = self.layout.masks(box)
        firsts, lasts = [lowest(mask) for mask in masks], [mask.bit_length() - 1 for mask in masks]
        gaps = tuple((level, self.layout.full[level] ^ mask) for level, mask in enumerate(masks))
        lows, highs, model = self.point(firsts), self.point(lasts), self.model
        nodes = [node for own in model.rules for node in own]
        for slot, first, last in zip(model.slots, firsts, lasts, strict=True):
            if slot.applies != NONE:
                nodes += [slot.applies] * (first < slot.size) + [slot.absent] * (last == slot.size)
        return bool(self.enclosures(nodes, lows, highs, Query(bounds=Bounds(gaps)))[0].all())

    def enclosure(self, node: int, lows: Ints, highs: Ints, query: Query) -> tuple[float, float]:
        (low,), (high,) = self.enclosures([node], lows, highs, query).tolist()
        return low, high

    def enclosures(self, nodes: Sequence[int], lows: Ints, highs: Ints, query: Query) -> Floats:
        """The two ends of some nodes' intervals over a box of positions, within the query's bounds."""
        demands = self.demands(Query(bounds=query.bounds, only=()))
        nothing, ends = np.zeros(0, np.int64), np.empty((2, len(nodes)))
        task = Task(
            np.array(nodes, np.int64),
            nothing,
            nothing,
            np.array([lows, highs]),
            nothing,
            nothing,
            nothing,
            _NO_FLAGS,
        )
        findings = Findings(_NO_FLAGS, ends.reshape(-1), nothing, np.zeros((0, 0), np.int64))
        search = self._search(demands, demands.banned.astype(np.uint8), Run())
        native.call(jobs.run_job, jobs.ENCLOSE, search, task, findings, 0)
        return ends


def prepare() -> None:
    """Compiles or loads the loops, so that no request has to."""
    Searcher(Model(Problem((Variable("any", (0, 1)),), ()), (0,))).find(Query())


def prepare_if_slow() -> None:
    """Compiles the loops if nobody has, so that this takes no job's time. Loading them can wait."""
    if native.has_to_compile():
        prepare()
