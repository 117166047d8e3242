"""What a worker process does for each message."""

import logging
from collections.abc import Callable
from contextlib import suppress

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.building.stages import Builder
from surefoot.coverage.judging.questions import Undecided
from surefoot.storage.answers import decode_question, question_id
from surefoot.storage.cache import Cache, MemoryCache, bytes_held
from surefoot.storage.connection import StoreError
from surefoot.storage.formats.portfolio import decode_portfolio
from surefoot.storage.formats.records import NewerRecord
from surefoot.storage.history.diffs import Pair
from surefoot.storage.problems import Gone, portfolio_id
from surefoot.storage.store import Store
from surefoot.storage.units import Lease
from surefoot.workers.building import LeasedWork
from surefoot.workers.comparing import make_diff
from surefoot.workers.keeper import Keeper, Stopped
from surefoot.workers.memory import own_megabytes
from surefoot.workers.queue import Queue

log = logging.getLogger(__name__)

_WITH_SOLVERS = 3  # times what Python can see of an advisor, since a solver's own memory is hidden


def _weigh(advisor: Advisor) -> int:
    return _WITH_SOLVERS * bytes_held(advisor)


class Tasks:
    def __init__(
        self,
        store: Store,
        queue: Queue,
        shutting_down: Callable[[], bool] = lambda: False,
        stand_in: tuple[str, ...] = (),
    ) -> None:
        self._store, self._queue, self._shutting_down = store, queue, shutting_down
        self._stand_in = stand_in
        self._builders: Cache[Builder] = Cache(2)
        self._advisors: MemoryCache[Advisor] = MemoryCache(
            store.settings.cached_portfolios, store.settings.cache_megabytes, _weigh
        )

    def work(self) -> None:
        """Does the unit of a build whose turn it is."""
        if lease := self._claim():
            self._queue.work(self._do(lease))

    def keep_working(self, wanted: Callable[[], bool] = lambda: True) -> None:
        """Does units until none is ready, or this process has grown enough to be replaced.

        It takes the next before it tells others, so that a build stays where its solvers are warm.
        """
        lease, most = self._claim() if wanted() else None, self._store.settings.max_build_megabytes / 2
        while lease:
            new_units = self._do(lease)
            lease = self._claim() if wanted() and own_megabytes() < most else None
            with suppress(StoreError):  # the next sweep makes up for it
                self._queue.work(min(new_units, self._store.units.ready()))

    def _claim(self) -> Lease | None:
        return None if self._shutting_down() else self._store.units.claim()

    def _do(self, lease: Lease) -> int:
        """Returns the number of new units."""
        try:
            with Keeper(self._store, lease, self._shutting_down, self._stand_in) as keeper:
                work = LeasedWork(self._store, lease, keeper, self._builders)
                outcome = work.outcome()
                new_units = keeper.commit(outcome)
        except Stopped:
            return 0
        except NewerRecord as error:
            log.warning("a build waits for a newer worker: %s", error, extra={"build_id": lease.build})
            self._store.units.defer(lease, error.version)
            return 0
        if new_units is None:
            return 0
        if outcome.state != "running":
            log.info("build %s", outcome.state, extra={"build_id": lease.build, "error": outcome.error})
        elif work.builder:
            self._builders.put((lease.build, lease.checkpoint + bool(outcome.draft)), work.builder)
        if outcome.portfolio and (build := self._store.builds.get(lease.build)):
            self._queue.warm(build.problem, portfolio_id(outcome.portfolio))
        return new_units

    def diff(self, problem: str, old: str, new: str) -> None:
        make_diff(self._store, Pair(problem, old, new), self._shutting_down)

    def _advisor(self, problem: str, portfolio: str) -> Advisor:
        def load() -> Advisor:
            return Advisor(decode_portfolio(self._store.problems.portfolio_record(problem, portfolio)))

        return self._advisors.fetch(portfolio, load, owner=problem)

    def answer(self, problem: str, portfolio: str, record: bytes) -> None:
        answers, question = self._store.answers, question_id(portfolio, record)
        if not answers.is_open(problem, question):
            return
        try:
            answer = self._advisor(problem, portfolio).answer(decode_question(record))
        except (NewerRecord, StoreError) as error:  # no fault of the question's, so no answer is cached
            log.warning("a question is left for another worker: %s", error)
            return
        except Exception:
            self._advisors.pop(portfolio)  # its solvers may be in any state
            answers.reply(problem, question, Undecided())
            raise
        answers.reply(problem, question, answer)

    def warm(self, problem: str, portfolio: str) -> None:
        with suppress(Gone, NewerRecord):
            entry = self._store.problems.get(problem)
            if entry and entry.current and entry.current.portfolio == portfolio:
                self._advisor(problem, portfolio).warm()
