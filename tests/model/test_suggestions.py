"""A "did you mean" costs the same whatever the model's size, and nothing unless it is read."""

import pickle

import pytest

from surefoot.model import InputError, errors
from surefoot.model.problem import Names
from surefoot.model.variables import Variable


class Counting(dict):
    seen = 0

    def __iter__(self):
        for key in super().__iter__():
            self.seen += 1
            yield key


@pytest.mark.parametrize("slip", ["sunrof", "sunrooof", "snuroof", "sunroaf", "SUNROOF"])
def test_one_slip_is_found_among_many_names_without_reading_them(slip):
    known = Counting.fromkeys([*(f"option {n}" for n in range(50_000)), "sunroof"])
    assert errors.closest(slip, known) == "sunroof"
    assert known.seen <= 100


def test_a_suggestion_is_looked_for_only_when_it_is_read(monkeypatch):
    calls, real = [], errors.closest
    monkeypatch.setattr(errors, "closest", lambda *given: calls.append(given) or real(*given))
    colour = Variable("colour", ("red", "blue"))
    for attempt, meant in (
        (lambda: Names([colour]).index("color"), "colour"),
        (lambda: colour.position("bleu"), "blue"),
    ):
        calls.clear()
        with pytest.raises(InputError) as raised:
            attempt()
        error = raised.value.within("row 3", "orders.csv")
        assert not calls
        assert str(error).startswith("orders.csv: row 3: ") and error.cause.endswith(
            f"did you mean {meant!r}?"
        )
        assert str(pickle.loads(pickle.dumps(error))) == error.args[0] == str(error) and len(calls) == 1
