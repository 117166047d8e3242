"""One unit of a build: from its checkpoint, through a slice of work, to the outcome to store."""

import json
import logging
import math
import time
from dataclasses import replace

from surefoot.coverage.build import with_slips
from surefoot.coverage.building.draft import Unsatisfiable
from surefoot.coverage.building.stages import Builder
from surefoot.coverage.changes.expectations import FailedTests
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import Clock, OutOfTime
from surefoot.model import InputError, parse_problem
from surefoot.storage.cache import Cache
from surefoot.storage.connection import StoreError
from surefoot.storage.formats.draft import decode_draft, decode_part, encode_draft, encode_part
from surefoot.storage.formats.portfolio import encode_portfolio
from surefoot.storage.formats.records import BadRecord, NewerRecord
from surefoot.storage.history.old_orders import adopt_orders
from surefoot.storage.store import Store
from surefoot.storage.units import Lease, Outcome, Unit
from surefoot.workers.keeper import Keeper, Stopped, failure
from surefoot.workers.orders import BadOrders, readable_orders

log = logging.getLogger(__name__)

_MOST_CHUNKS = 64
_MOST_FAILURES = 50  # of a model's tests, that a build's error lists
_LEAST_CHUNK = 24  # values
_SMALL_GUARD = 20_000  # its size, up to which the graph is tried before anything is published
_QUICK_SECONDS = 2.0  # for that try


class LeasedWork:
    """`builders` keeps warm solvers between the units that this process does, by build and checkpoint."""

    def __init__(self, store: Store, lease: Lease, keeper: Keeper, builders: Cache[Builder]) -> None:
        self._store, self._lease, self._keeper, self._builders = store, lease, keeper, builders
        self._clock = Clock(watch=keeper.watch)
        self.builder: Builder | None = None
        self._fields: dict[str, str] = {}  # of the build, to be stored with its checkpoint

    def outcome(self) -> Outcome:
        """Raises Stopped, StoreError or NewerRecord. Any other trouble is the build's failure."""
        try:
            return self._run(self._lease.unit)
        except (Stopped, StoreError, NewerRecord):
            raise
        except Unsatisfiable as error:
            return failure("unsatisfiable", str(error), constraints=error.constraints)
        except FailedTests as error:
            return failure("tests_failed", str(error), tests=error.failures[:_MOST_FAILURES])
        except OutOfTime:
            return failure(
                "out_of_time", "the time limit passed before any solution was found; raise time_limit"
            )
        except BadRecord as error:
            return failure("damaged_record", f"{error}; upload the problem again")
        except BadOrders as bad:
            return replace(failure("bad_input", str(bad.error), place=bad.error.place), has_bad_orders=True)
        except InputError as error:
            return failure("bad_input", str(error), place=error.place)
        except MemoryError:
            return failure(
                "out_of_memory", "the build ran out of memory; simplify the model, or give it more"
            )
        except Exception as error:
            log.exception("a build failed", extra={"build_id": self._lease.build})
            return failure(
                "internal_error", f"{type(error).__name__}: {error}; the worker's log has the details"
            )

    def _run(self, unit: Unit) -> Outcome:
        if build := self._store.builds.get(self._lease.build):
            adopt_orders(self._store.connection, build.problem)
        builder = self.builder = self._start() if unit.kind == "start" else self._resume()
        self._keeper.overdue = math.inf  # from here on, the clock keeps the time limit
        if unit.kind == "anchor":
            return self._anchor(builder, unit)
        if unit.kind == "merge":
            return self._merge(builder, unit)
        return self._advance(builder)

    def _start(self) -> Builder:
        began, upload = time.monotonic(), self._store.builds.upload(self._lease.build)
        if upload is None:
            raise Stopped
        limit = upload.options.time_limit or self._store.settings.max_build_seconds
        self._keeper.overdue = began + limit + thresholds.REPORT_SECONDS
        problem = parse_problem(
            upload.content, source=upload.source, format=upload.format, product=upload.product
        )
        try:
            problem = problem.asking(upload.ask) if upload.ask else problem
            orders = readable_orders(problem, self._store.orders.of_build(self._lease.build))
            self._fields["orders"] = str(orders.number)
            problem = replace(problem, warnings=(*problem.warnings, *orders.warnings))
            options, wishes = replace(upload.options, time_limit=limit), map(json.loads, upload.wishes)
            spent = time.monotonic() - began
            return Builder.start(problem, options, self._clock, orders.rows, wishes, spent)
        except InputError as error:
            raise error.within(source=upload.source) from None

    def _resume(self) -> Builder:
        """The builder leaves the cache: it is out of step with the store until its outcome is stored."""
        if builder := self._builders.pop((self._lease.build, self._lease.checkpoint)):
            return builder
        if (record := self._store.units.draft(self._lease.build)) is None:
            raise Stopped
        return Builder(decode_draft(record))

    def _advance(self, builder: Builder) -> Outcome:
        """Works until the slice ends, or until there is something to publish or to fan out."""
        ends = time.monotonic() + self._store.settings.slice_seconds
        while (stage := builder.draft.stage) != "done" and not builder.fans_out:
            self._keeper.stage, self._keeper.progress = stage, builder.draft.progress
            builder.advance(self._clock.pausing(min(thresholds.REPORT_SECONDS, ends - time.monotonic())))
            if builder.draft.stage != stage and self._publishes_early(builder):
                return self._checkpoint(builder, publish=True)
            if time.monotonic() >= ends:
                break
        return self._checkpoint(builder, publish=builder.fans_out or builder.draft.stage == "done")

    def _publishes_early(self, builder: Builder) -> bool:
        """Whether to publish at the start of a stage before the cover.

        A new graph of every component is always worth serving. Less is only if no other version is. A small
        model is then first given a moment to compile.
        """
        stage, portfolio = builder.draft.stage, builder.draft.portfolio
        if stage not in ("compile", "orders"):
            return False
        if portfolio.is_whole:
            return stage == "orders"
        if self._replaces_a_version():
            return False
        if stage == "orders":  # the graph has gaps
            return portfolio.diagram is not None or bool(portfolio.pricing.terms)
        if portfolio.pricing.terms:  # solvers are poor at these, so a worker would have to compile too
            return False
        if portfolio.guard.size <= _SMALL_GUARD:
            builder.compile_within(_QUICK_SECONDS, self._clock)
        return True

    def _replaces_a_version(self) -> bool:
        build = self._store.builds.get(self._lease.build)
        entry = build and self._store.problems.get(build.problem)
        return bool(entry and entry.current and entry.current.build != self._lease.build)

    def _checkpoint(self, builder: Builder, publish: bool) -> Outcome:
        draft = builder.draft
        portfolio = draft.best if publish else draft.portfolio
        if draft.stage == "done":
            portfolio = with_slips(portfolio, self._clock.within(draft.time_left))
        warnings = json.dumps(portfolio.warnings)
        outcome = Outcome(
            fields=self._fields
            | {"stage": draft.stage, "progress": str(draft.progress), "warnings": warnings},
            portfolio=encode_portfolio(portfolio) if publish else b"",
        )
        if draft.stage == "done":
            return replace(outcome, state="done")
        outcome = replace(outcome, draft=encode_draft(draft))
        if not builder.fans_out:
            return outcome
        plan, deadline = builder.anchor_plan(), self._store.connection.now() + draft.stage_left
        size = max(_LEAST_CHUNK, -(-len(plan) // _MOST_CHUNKS))
        chunks = (tuple(plan[start : start + size]) for start in range(0, len(plan), size))
        units = tuple(Unit("anchor", chunk, len(plan), deadline) for chunk in chunks)
        return replace(outcome, units=units, last=Unit("merge", deadline=deadline))

    def _anchor(self, builder: Builder, unit: Unit) -> Outcome:
        draft, seconds = builder.draft, unit.deadline - self._store.connection.now()
        clock = self._clock.within(seconds).pausing(self._store.settings.slice_seconds)
        bfrs, left = builder.anchor(unit.values, clock)
        again = bool(left) and clock.left > 0
        return Outcome(
            part=encode_part(bfrs, 0 if again else len(left), draft.portfolio.guard.live),
            gain=draft.progress_at((len(unit.values) - len(left)) / unit.planned) - draft.progress_at(0),
            ceiling=draft.progress_at(1),
            units=(replace(unit, values=tuple(left)),) if again else (),
            last=Unit("merge", deadline=unit.deadline),
        )

    def _merge(self, builder: Builder, unit: Unit) -> Outcome:
        """Puts the anchors in the plan's order, so that it does not matter which worker was first."""
        guard = builder.draft.portfolio.guard
        parts = [decode_part(part, guard.live) for part in self._store.units.parts(self._lease.build)]
        rank = {guard.layout.value(bit): number for number, bit in enumerate(builder.anchor_plan())}
        bfrs = sorted((bfr for part, _ in parts for bfr in part), key=lambda bfr: rank.get(bfr.pins[0], 0))
        seconds = builder.draft.stage_left - (unit.deadline - self._store.connection.now())
        builder.add_anchors(bfrs, sum(left for _, left in parts), seconds)
        return self._checkpoint(builder, publish=True)
