"""A worker in the build's own process, on which the build tries forms before customers do."""

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.building.step import Forms
from surefoot.coverage.core.clock import Clock
from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging.questions import Question, Undecided
from surefoot.coverage.portfolio.records import Portfolio


def trial_worker(portfolio: Portfolio) -> Forms:
    advisor = Advisor(portfolio)

    def gives_form(choices: Pins, clock: Clock) -> bool:
        return not isinstance(advisor.answer(Question("totals", choices), clock), Undecided)

    return gives_form
