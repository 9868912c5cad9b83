"""The turning-point, difference-sign and rank tests."""

import dataclasses
from itertools import combinations

import numpy as np
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from support.simulated import noise


def test_the_counting_tests_follow_their_definitions():
    x, n = noise(60), 60
    turns = sum((b - a) * (c - b) < 0 for a, b, c in zip(x, x[1:], x[2:], strict=False))
    for test, count, mean, variance in [
        (tsa.turning_point_test, turns, 2 * (n - 2) / 3, (16 * n - 29) / 90),
        (tsa.difference_sign_test, (np.diff(x) > 0).sum(), (n - 1) / 2, (n + 1) / 12),
        (tsa.rank_test, sum(a < b for a, b in combinations(x, 2)), n * (n - 1) / 4, n * (n - 1) * (2 * n + 5) / 72),
    ]:
        z = (count - mean) / np.sqrt(variance)
        assert_allclose(
            dataclasses.astuple(test([None, *x[:9], None, *x[9:]])), [z, 2 * stats.norm.sf(abs(z)), count, mean]
        )
    assert tsa.turning_point_test([1, 2, 2, 2, 1, 1, 3]) == tsa.turning_point_test([1, 2, 1, 3])


def test_the_rank_test_with_ties_matches_scipy():
    x = (noise(200) + np.arange(200) / 400).round()
    assert tsa.rank_test(x).p_value == pytest.approx(stats.kendalltau(np.arange(200), x, method="asymptotic").pvalue)
