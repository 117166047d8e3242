"""Fair shares, on a clock that only work and rest move."""

import threading

import pytest

from surefoot.api.plumbing.shares import SHARE, Asker, Shares
from surefoot.coverage.core.turn import Abandoned

STAYS = Asker(lambda: False, lambda: None)


class Machine:
    def __init__(self):
        self.worked = self.rested = 0
        self.has_company = True
        self.shares = Shares(lambda: self.worked + self.rested, lambda: self.worked, self.rest)

    def rest(self, seconds):
        self.rested += seconds
        self.meet()

    def meet(self):
        if self.has_company:
            self.shares.turn("another", True, STAYS)

    def request(self, milliseconds, is_visitor=True, asker=STAYS, gives_way=True):
        self.meet()
        turn = self.shares.turn("one", is_visitor, asker)
        try:
            turn.begin()
            for _ in range(milliseconds):
                self.worked += 0.001
                if gives_way:
                    turn.give_way()
        finally:
            turn.end()


@pytest.mark.parametrize("gives_way", [True, False])
@pytest.mark.parametrize("milliseconds", [1, 30, 500])
def test_in_company_a_visitor_gets_its_share(milliseconds, gives_way):
    machine = Machine()
    while machine.worked < 10:
        machine.request(milliseconds, gives_way=gives_way)
    assert machine.worked / (machine.worked + machine.rested) == pytest.approx(SHARE, rel=0.1)


def test_large_bodies_count_too():
    machine = Machine()
    for _ in range(100):
        machine.meet()
        turn = machine.shares.turn("one", True, STAYS)
        turn.begin()
        turn.add_transfer(1 << 20)
        turn.end()
    assert (machine.worked, machine.rested > 1) == (0, True)


def test_nobody_else_rests():
    alone, shop, shopper = Machine(), Machine(), Machine()
    alone.has_company = False
    for _ in range(100):
        alone.request(100)
        shop.request(100, is_visitor=False)
        shopper.request(50)
        shopper.worked += 1  # others' work, between two clicks
    assert (alone.rested, shop.rested, shopper.rested) == (0, 0, 0)


def test_shared_work_is_not_charged():
    machine = Machine()
    machine.meet()
    turn = machine.shares.turn("one", True, STAYS)
    turn.begin()
    with turn.aside():
        machine.worked += 2
        turn.give_way()
    turn.end()
    machine.request(10)
    assert machine.rested == 0


@pytest.mark.parametrize("is_visitor", [True, False])
def test_work_stops_when_the_client_has_gone(is_visitor):
    machine = Machine()
    with pytest.raises(Abandoned):
        machine.request(10_000, is_visitor, Asker(lambda: machine.worked > 0.05, lambda: None))
    assert machine.worked < 0.06


def test_a_visitor_works_on_one_request_at_a_time_but_may_wait_on_many():
    machine, waits = Machine(), threading.Event()
    machine.meet()
    first = machine.shares.turn("one", True, STAYS)
    first.begin()
    second = threading.Thread(target=machine.request, args=[1, True, Asker(lambda: False, waits.set)])
    second.start()
    assert waits.wait(60)
    assert machine.worked == 0
    with first.aside():
        second.join(60)
    assert machine.worked > 0
