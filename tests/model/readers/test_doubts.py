"""What has a second likely meaning gets a warning, and what has none does not."""

import pytest

from surefoot.model import InputError, parse_problem, read_problem


def yaml(text):
    return parse_problem(text.encode(), format="yaml")


@pytest.mark.parametrize(
    ("amount", "warned"), [("subtotal * 30% - 5", True), ("size % 3", False), ("(2 * size) % 3", False)]
)
def test_a_percentage_that_reads_as_a_remainder(amount, warned):
    problem = yaml(f"variables: [{{name: size, values: [1, 2]}}]\nprices: [{{name: fee, amount: {amount}}}]")
    assert any("taken to be a remainder" in warning for warning in problem.warnings) == warned


@pytest.mark.parametrize(
    ("ends", "warned"),
    [
        ("min: 25, max: 100.000", True),
        ("min: 25, max: 100", False),
        ("min: 1, max: 1.500, step: 0.125", False),
    ],
)
def test_thousands_at_the_end_of_a_range(ends, warned):
    problem = yaml(f"variables: [{{name: quantity, range: {{{ends}}}}}]")
    assert ["decimal point" in warning for warning in problem.warnings] == [True] * warned


@pytest.mark.parametrize(("rate", "warned"), [("1.500", True), ("1.5", False)])
def test_thousands_in_an_exchange_rate(tmp_path, rate, warned):
    (tmp_path / "options.csv").write_text("variable,value,price\nwood,oak,10\nwood,ash,12\n")
    (tmp_path / "settings.csv").write_text(f"currency,EUR\nexchange currency,KRW\nexchange rate,{rate}\n")
    problem = read_problem(tmp_path)
    assert problem.shown({}).rate == 1.5
    assert ["1.5, not 1500" in warning for warning in problem.warnings] == [True] * warned


def test_a_variable_of_a_part_is_suggested_outside_it():
    part = "{name: module, repeat: {max: 2}, variables: [{name: width, values: [1, 2]}]}"
    with pytest.raises(InputError, match=r"did you mean 'module\.width'"):
        yaml(f"variables: [{part}]\nconstraints: [{{rule: sum(width) == 2}}]")
