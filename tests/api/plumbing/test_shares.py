"""Fair shares, on a clock that only work and rest move."""

import threading

import pytest

from surefoot.api.plumbing.shares import SHARE, Shares
from surefoot.coverage.core.turn import Abandoned


def stays():
    return False


class Machine:
    """While it has company, another visitor always has a request under way."""

    def __init__(self, has_company=True):
        self.worked = self.rested = 0
        self.shares = Shares(lambda: self.worked + self.rested, lambda: self.worked, self.rest)
        if has_company:
            self.shares.turn("another", True, stays).begin()

    def rest(self, until, seconds):
        self.rested += 0 if until() else seconds

    def request(self, milliseconds, is_visitor=True, has_gone=stays, gives_way=True):
        turn = self.shares.turn("one", is_visitor, has_gone)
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
        turn = machine.shares.turn("one", True, stays)
        turn.begin()
        turn.add_transfer(1 << 20)
        turn.end()
    assert (machine.worked, machine.rested > 1) == (0, True)


def test_nobody_else_rests():
    alone, shop, shopper = Machine(has_company=False), Machine(), Machine()
    for _ in range(100):
        alone.request(100)
        shop.request(100, is_visitor=False)
        shopper.request(50)
        shopper.worked += 1  # others' work, between two clicks
    assert (alone.rested, shop.rested, shopper.rested) == (0, 0, 0)


def test_shared_work_is_not_charged():
    machine = Machine()
    turn = machine.shares.turn("one", True, stays)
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
        machine.request(10_000, is_visitor, lambda: machine.worked > 0.05)
    assert machine.worked < 0.06


def test_a_visitor_works_on_one_request_at_a_time_but_may_wait_on_many():
    machine, waits = Machine(), threading.Event()
    first = machine.shares.turn("one", True, stays)
    first.begin()
    second = threading.Thread(target=machine.request, args=[1, True, waits.set])
    second.start()
    assert waits.wait(60)
    assert machine.worked == 0
    with first.aside():
        second.join(60)
    assert machine.worked > 0


@pytest.mark.parametrize(("pause", "most_rest"), [(0, 0.02), (1, 0)])
def test_a_visitor_who_comes_now_and_then_slows_nobody(pause, most_rest):
    """It has a form every two seconds. The shopper's clicks take a quarter of a second each."""
    machine, due = Machine(has_company=False), 0
    for _ in range(200):
        if machine.worked >= due:
            due += 2
            other = machine.shares.turn("another", True, stays)
            other.begin()
            other.end()
        machine.request(250)
        machine.worked += pause
    assert machine.rested <= most_rest * machine.worked


def test_a_long_request_gives_way_at_once_and_goes_on_as_soon_as_the_other_is_done():
    clock, rests = [0.0], threading.Event()
    shares = Shares(lambda: clock[0], lambda: clock[0])  # it stands still in a rest, so no debt is ever paid
    long, short = shares.turn("one", True, rests.set), shares.turn("another", True, stays)
    long.begin()
    clock[0] += 0.3
    long.give_way()
    short.begin()
    clock[0] += 0.002
    resting = threading.Thread(target=long.give_way, daemon=True)
    resting.start()
    for _ in range(3):  # it looks for its client after each nap
        rests.clear()
        assert rests.wait(60)
    short.end()
    resting.join(60)
    assert not resting.is_alive()


def test_of_two_in_debt_the_one_who_owes_less_works():
    machine = Machine(has_company=False)
    for client, megabytes in (("hog", 200), ("one", 30)):
        turn = machine.shares.turn(client, True, stays)
        turn.begin()
        turn.add_transfer(megabytes << 20)
        turn.end()
    machine.shares.turn("hog", True, stays).begin()
    machine.request(300)
    assert machine.rested == 0
    machine.request(1000)
    assert machine.rested > 0
