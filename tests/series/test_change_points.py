"""Change points, against searches without pruning over scipy's likelihoods."""

from functools import cache
from itertools import pairwise

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from scipy import stats
from statsmodels.datasets import nile

from support.simulated import noise

LEVELS = np.repeat([1, 4, 1.5, 6], [9, 6, 10, 5])
CASES = {
    "mean": ({"sigma": 0.8}, lambda r: r.normal(LEVELS), lambda x: stats.norm.logpdf(x, x.mean(), 0.8)),
    "variance": (
        {"mean": 0},
        lambda r: r.normal(0, LEVELS),
        lambda x: stats.norm.logpdf(x, 0, np.sqrt(x @ x / len(x))),
    ),
    "mean_variance": ({}, lambda r: r.normal(LEVELS, LEVELS), lambda x: stats.norm.logpdf(x, x.mean(), x.std())),
    "gamma": ({"shape": 3}, lambda r: r.gamma(3, LEVELS), lambda x: stats.gamma.logpdf(x, 3, scale=x.mean() / 3)),
    "exponential": ({}, lambda r: r.exponential(LEVELS), lambda x: stats.expon.logpdf(x, scale=x.mean())),
    "poisson": ({}, lambda r: r.poisson(LEVELS), lambda x: stats.poisson.logpmf(x, x.mean())),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(("size", "penalty"), [(2, 4), (4, 1)])
def test_both_searches_equal_plain_ones(name, size, penalty):
    known, draw, density = CASES[name]
    x = draw(np.random.default_rng(size))
    cost = cache(lambda start, end: -2 * density(x[start:end]).sum())

    @cache
    def least(end):
        return min([cost(0, end)] + [least(cut) + penalty + cost(cut, end) for cut in range(size, end - size + 1)])

    def halved(start, end, depth):
        cuts = range(start + size, end - size + 1) if depth else ()
        _, cut = min([(cost(start, end), 0)] + [(cost(start, cut) + cost(cut, end) + penalty, cut) for cut in cuts])
        return halved(start, cut, depth - 1) + halved(cut, end, depth - 1) if cut else [end]

    for options in [{"cost": name, **known}, {"cost": lambda values: -2 * density(values).sum()}]:
        options |= {"penalty": penalty, "min_size": size}
        ends = tsa.change_points(x, **options)["end"]
        assert sum(cost(*span) + penalty for span in pairwise([0, *ends])) - penalty == pytest.approx(least(30))
        assert tsa.change_points(x, **options, method="binary", max_depth=2)["end"].to_list() == halved(0, 30, 2)


def test_the_nile_falls_once_after_1898():
    data = nile.load().data
    table = tsa.change_points(data["volume"])
    assert (data["year"][table["start"].to_list()].tolist(), table["mean"].round().to_list()) == (
        [1871, 1899],
        [1098, 850],
    )


def test_noise_seldom_changes_and_a_step_without_noise_is_found():
    assert np.mean([len(tsa.change_points(noise(300, seed))) > 1 for seed in range(200)]) < 0.1
    assert tsa.change_points([42] * 30, "mean_variance")["end"].to_list() == [30]
    assert tsa.change_points([None, 0, 0, None, 0, 0, None, 5, 5, 5, None]).rows() == [
        (1, 6, 4, 0, 0),
        (7, 10, 3, 5, 0),
    ]


def test_what_is_wrong_is_said():
    with pytest.raises(ZeroDivisionError):
        tsa.change_points(noise(9), lambda _: 1 / 0)
    with pytest.raises(tsa.DataError, match="must be finite"):
        tsa.change_points(noise(9), lambda _: np.nan)
    with pytest.raises(tsa.DataError, match="not negative"):
        tsa.change_points(noise(9), "poisson")
    with pytest.raises(TypeError, match="needs the plain"):
        pl.col("x").tsa.change_points(np.var)
    with pytest.raises(ValueError, match="sigma belongs with cost='mean'"):
        tsa.change_points([1], "variance", sigma=1)
