"""The ordered BFRs on their own: their figures, seeds and time, and faults planted in their build."""

import itertools
from dataclasses import replace

import pytest

from surefoot.coverage.build import Options, build_portfolio
from surefoot.coverage.building import cover, learning, pace, stages
from surefoot.coverage.building.step import Step
from surefoot.coverage.core import thresholds
from surefoot.coverage.core.clock import FOREVER
from surefoot.coverage.core.partners import Partners
from surefoot.coverage.portfolio.bfr.diversity import SeedPicker
from surefoot.coverage.portfolio.records import Bfr
from surefoot.coverage.report import coverage_report
from surefoot.coverage.solving.solvers import Solvers
from surefoot.coverage.verify import verify_portfolio
from surefoot.model import read_problem
from surefoot.storage import save_portfolio

from support import EXAMPLES, problem_of
from support.brute import random_document, solutions_of
from support.commands import run

CAMPER = read_problem(EXAMPLES / "camper.json")


@pytest.fixture(scope="module")
def camper():
    return build_portfolio(CAMPER)


def ordered(portfolio):
    return coverage_report(portfolio)["ordered"]


def faults(portfolio):
    return "; ".join(verify_portfolio(portfolio))


def test_the_camper_is_covered_and_lossless_in_order(camper):
    assert ordered(camper) == {"covered": 59, "lossless": True}


@pytest.mark.parametrize("witnesses", [slice(None), slice(1)])
def test_ordered_bfrs_cut_down_to_one_solution(camper, witnesses):
    seed = camper.witnesses[0]
    cut = replace(camper, bfrs=(Bfr(seed, seed),), witnesses=camper.witnesses[witnesses])
    assert ordered(cut) == {"covered": 20, "lossless": False}
    assert coverage_report(cut)["values"]["covered"] == 59
    assert "no ordered BFR is shown to reach" in faults(cut)


def test_a_build_that_learns_nothing_is_not_lossless(monkeypatch):
    monkeypatch.setattr(learning.Learner, "learn", lambda self, guard, clock: (guard, False))
    monkeypatch.setattr(thresholds, "LEAST_ORDERED_SECONDS", 0)
    assert ordered(build_portfolio(CAMPER)) == {"covered": 59, "lossless": False}


def test_learning_that_only_claims_to_be_done(monkeypatch):
    monkeypatch.setattr(learning.Learner, "_clear", lambda *_: True)
    assert "the guard has a dead end" in faults(build_portfolio(CAMPER, Options(max_bfrs=1)))


def test_removal_that_removes_nothing(monkeypatch):
    monkeypatch.setattr("surefoot.coverage.portfolio.bfr.bfrb._Run.clear_level", lambda self: True)
    problem = read_problem(EXAMPLES / "three-colours.json")
    assert "has a dead end" in faults(build_portfolio(problem, Options(nogoods=0, any_order=1000)))


def test_a_cover_that_stops_after_one_bfr(monkeypatch):
    def first_alone(draft, tools, clock):
        portfolio = cover.cover(draft, tools, clock).draft.portfolio
        return Step(draft.having(replace(portfolio, bfrs=portfolio.bfrs[:1])))

    monkeypatch.setitem(stages._FUNCTIONS, "cover", first_alone)
    monkeypatch.setattr(stages, "skips", lambda draft: draft.stage in ("orders", "anchor", "demand"))
    portfolio = build_portfolio(
        read_problem(EXAMPLES / "three-colours.json"), Options(nogoods=0, any_order=1000)
    )
    assert "no ordered BFR is shown to reach" in faults(portfolio)


def test_the_figures_agree_with_brute_force():
    verdicts = set()
    for seed, most in itertools.product(range(40), (1, None)):
        if not solutions_of(document := random_document(seed)):
            continue
        problem = problem_of(document)
        portfolio = build_portfolio(problem, Options(nogoods=0, any_order=10_000, max_bfrs=most))
        guard, figures = portfolio.guard, ordered(portfolio)
        solutions = [
            guard.layout.solution([row[index] for index in guard.order])
            for row in itertools.product(*(range(len(v.values)) for v in problem.variables))
            if all(constraint.holds(problem.variables, row) for constraint in problem.constraints)
        ]
        reached = [s for s in solutions if any(bfr.has(s) for bfr in portfolio.bfrs)]
        values, consistent = (
            {b for s in some for b in guard.layout.indices(s)} for some in (reached, solutions)
        )
        assert figures["covered"] <= len(values)
        assert ("limited_by" in figures) == (figures["covered"] < len(consistent))
        assert most or figures["covered"] == len(consistent)
        assert not figures["lossless"] or reached == solutions
        assert faults(portfolio) == ""
        verdicts.add(figures.get("limited_by"))
    assert verdicts == {None, "max_bfrs"}


def tied_measures(price="width * height / 100"):
    variables = [{"name": name, "range": {"min": 1, "max": 700}} for name in ("width", "height")]
    rules, prices = [{"rule": "width + height == 701"}], [{"name": "glass", "amount": price}]
    return {"variables": variables, "constraints": rules, "prices": prices}


def test_a_cover_that_tied_measures_put_out_of_reach_is_told_everywhere(monkeypatch, tmp_path):
    """Each witness has just one width. Here there is no time for more than the first few."""
    monkeypatch.setattr(thresholds, "MANY_WITNESSES", 100)
    monkeypatch.setattr(thresholds, "SAMPLE_SECONDS", 0)
    portfolio = build_portfolio(problem_of(tied_measures()))
    report, words = coverage_report(portfolio), "tied measures put a full cover out of reach"
    assert report["ordered"]["covered"] < report["values"]["covered"] == 1400
    assert report["ordered"]["limited_by"] == "tied_measures"
    assert any(words in warning for warning in report["warnings"])
    save_portfolio(portfolio, tmp_path / "p")
    result = run("verify", tmp_path / "p")
    assert result.exit_code == 0
    assert f"reach {report['ordered']['covered']} of 1400" in result.output
    assert words in result.output


def test_a_price_that_is_wrongly_taken_to_rise(monkeypatch):
    document = tied_measures("(width - 50) * (width - 50) + (height - 30) * (height - 30) + width * height")
    document["variables"] = [{"name": name, "range": {"min": 1, "max": 90}} for name in ("width", "height")]
    document["constraints"] = [{"rule": "width + height <= 120"}]
    monkeypatch.setattr(thresholds, "PRICE_CELLS_AT_ONCE", 1000)
    assert faults(build_portfolio(problem_of(document), Options(max_bfrs=1))) == ""
    monkeypatch.setattr(Partners, "_rises", lambda *_: True)
    assert "wrong least price" in faults(build_portfolio(problem_of(document), Options(max_bfrs=1)))


def test_each_bfr_has_its_own_seed_far_from_the_others(camper):
    seeds = [bfr.seed for bfr in camper.bfrs]
    assert len(set(seeds)) == len(seeds) == 55
    to_nearest = [min((seed ^ other).bit_count() // 2 for other in seeds if other != seed) for seed in seeds]
    assert sum(to_nearest) / len(seeds) >= 5  # of 20 variables


def test_a_seed_is_repeated_only_when_no_other_is_left(monkeypatch):
    monkeypatch.setattr(thresholds, "SEED_TRIES", 1)
    variables = [{"name": name, "values": [0, 1, 2]} for name in "abc"]
    guard = build_portfolio(problem_of({"variables": variables, "constraints": [{"rule": "b != c"}]})).guard
    seeds, found = SeedPicker(Solvers(guard), ()), []
    for _ in range(7):
        found.append(seeds.fresh(((0, 1),), FOREVER))
        seeds.take(found[-1])
    assert len(set(found[:6])) == len(set(found)) == 6


def test_anchors_end_with_their_allowance_only_if_the_graph_is_whole(monkeypatch):
    monkeypatch.setattr(pace.time, "thread_time", itertools.count(step=1e-3).__next__)
    monkeypatch.setattr(thresholds, "ORDERED_WORK_RATIO", 0)
    monkeypatch.setattr(thresholds, "LEAST_ORDERED_SECONDS", 0.5)
    portfolio = build_portfolio(CAMPER)
    assert 1 < len(portfolio.bfrs) < 55
    assert (portfolio.warnings, faults(portfolio)) == ((), "")
    assert len(build_portfolio(CAMPER, Options(any_order=0)).bfrs) == 55
