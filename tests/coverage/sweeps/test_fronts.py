"""Sums of fronts, against adding every pair of outcomes."""

import random
from itertools import product

import pytest

from surefoot.coverage.core import thresholds
from surefoot.coverage.judging.effort import Effort, Unaffordable
from surefoot.coverage.sweeps.arithmetic.fronts import Arithmetic, Bound, Segment


def outcomes(segments):
    return {segment.at(t) for segment in segments for t in range(segment.steps + 1)}


def unbeaten(points, strict):
    def beats(a, b):
        return a != b and all(x <= y for x, y in zip(a, b, strict=True)) and all(a[k] == b[k] for k in strict)

    return {point for point in points if not any(beats(other, point) for other in points)}


def random_front(rng, sums, strides):
    segments = []
    for _ in range(rng.randint(1, 5)):
        start = tuple(rng.randint(-4, 8) for _ in range(sums + 1))
        step = (rng.randint(-3, 3), rng.choice(strides), *(rng.randint(-1, 1) for _ in range(sums - 1)))
        segments.append(Segment(start, step, rng.randint(1, 4)) if step[1] else Segment(start))
    return segments


@pytest.mark.parametrize("in_bulk", [False, True])
def test_a_sum_of_fronts_has_every_unbeaten_outcome_and_invents_none(in_bulk, monkeypatch):
    for name in ("FEW_OUTCOMES", "FEW_PAIRS", "OUTCOMES_AT_ONCE") if in_bulk else ():
        monkeypatch.setattr(thresholds, name, 2)
    for seed in range(400):
        rng = random.Random(seed)
        sums, strides = rng.choice((1, 1, 2, 3)), rng.choice(([0], [0, 1], [1], [0, 1, 2, 3, -1]))
        strict = [place for place in range(1, sums + 1) if rng.random() < 0.5]
        mosts = {place: rng.randint(4, 20) for place in range(1, sums + 1)}
        window = tuple(
            Bound(k, most - rng.choice((0, 20)) if k in strict else None, most) for k, most in mosts.items()
        )
        arithmetic, work = Arithmetic(strict, sums + 1, fits_64_bits=True), Effort(limit=10**9)
        sides = [random_front(rng, sums, strides) for _ in range(2)]
        found = outcomes(
            arithmetic.sums(*(arithmetic.pruned(side, (), work) for side in sides), window, work)
        )
        every = {tuple(map(sum, zip(*pair, strict=True))) for pair in product(*map(outcomes, sides))}
        within = {
            point
            for point in every
            if all(point[k] <= most and (least is None or point[k] >= least) for k, least, most, _ in window)
        }
        assert unbeaten(within, strict) <= found <= within, seed


def test_a_front_does_not_grow_with_the_steps_of_a_measure():
    arithmetic = Arithmetic([1], 2, fits_64_bits=True)
    cheap, dear = Segment((0, 0), (1, 1), 10**6), Segment((0, 0), (2, 1), 10**6)
    assert len(arithmetic.sums([cheap], [dear], (), Effort(limit=1000))) == 2


def test_work_is_limited():
    many = [Segment((n, -n)) for n in range(2000)]
    with pytest.raises(Unaffordable):
        Arithmetic([], 2, fits_64_bits=True).sums(many, many, (), Effort(limit=1000))
