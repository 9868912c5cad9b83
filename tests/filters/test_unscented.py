"""The unscented Kalman filter."""

import numpy as np
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose

from support.simulated import noise

A, C = np.array([[0.9, 0.3], [-0.2, 0.7]]), np.array([[1, 0.5], [0, 2]])
MODEL = {
    "state_covariance": [[0.3, 0.1], [0.1, 0.2]],
    "observation_covariance": [[0.5, 0.2], [0.2, 0.4]],
    "initial_state": [1, -1],
    "initial_covariance": [[2, 0.5], [0.5, 1]],
}


@pytest.mark.parametrize("points", [{}, {"alpha": 0.1, "kappa": 0}])
def test_a_linear_model_gives_the_kalman_filter(points):
    y = noise((40, 2))
    y[5, 0] = y[9] = np.nan
    found = tsa.unscented_filter(y, lambda x, _: A @ x, lambda x, _: C @ x, **MODEL, **points)
    expected = tsa.kalman_filter(y, tsa.StateSpace(A, C, **MODEL))
    assert found.schema == expected.schema
    for name in expected.columns:
        assert_allclose(found[name].to_numpy(), expected[name].to_numpy(), atol=1e-10, err_msg=name)


def test_a_nonlinear_model_follows_the_formulas():
    def f(x, t):
        return np.array([x[0] + 0.1 * np.sin(x[1]), 0.9 * x[1] + np.cos(t)])

    def h(x, t):
        return np.array([np.hypot(x[0], x[1]), x[0] * x[1] / (1 + t)])

    def transform(function, mean, covariance, t):
        root = np.linalg.cholesky(stretch * covariance)
        offsets = np.c_[np.zeros(2), root, -root]
        mapped = function(mean[:, None] + offsets, t)
        weights = np.r_[1 - 2 / stretch, [0.5 / stretch] * 4]
        centred = (mapped - (mapped @ weights)[:, None]) * (own := weights + np.eye(5)[0] * (1 - 0.8**2 + 2))
        return mapped @ weights, centred / own @ centred.T, offsets @ centred.T

    y, stretch = 1 + noise((30, 2)), 0.8**2 * 3
    q, r, mean, covariance = map(np.array, MODEL.values())
    for t, row in enumerate(tsa.unscented_filter(y, f, h, **MODEL, alpha=0.8).iter_rows(named=True)):
        expected, variance, cross = transform(h, mean, covariance, t)
        gain = cross @ np.linalg.inv(variance + r)
        mean, covariance = mean + gain @ (y[t] - expected), covariance - gain @ cross.T
        assert_allclose([row["filtered_state"], *row["filtered_covariance"]], [mean, *covariance], atol=1e-10)
        mean, covariance, _ = transform(f, mean, covariance, t)
        covariance += q


def test_the_square_of_a_normal_state_has_its_exact_moments():
    options = {
        "state_covariance": 0,
        "observation_covariance": 0,
        "initial_state": 3,
        "initial_covariance": 2,
        "beta": 0,
    }
    row = tsa.unscented_filter([0], lambda x, _: x, lambda x, _: x**2, **options).row(0, named=True)
    assert (row["innovation"][0], row["innovation_covariance"][0][0]) == pytest.approx((-(9 + 2), 4 * 9 * 2 + 2 * 4))


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        ({"transition": lambda x, t: 1 / (3 - t) * x}, ZeroDivisionError, "division"),
        ({"transition": lambda x, _: x[0]}, ValueError, r"must return shape \(2, 5\)"),
        ({"observation": lambda x, _: x * np.nan}, tsa.DataError, "in observation at row 0"),
        ({"state_covariance": [[1, 2], [2, 1]]}, ValueError, "positive semi-definite"),
        ({"initial_covariance": [1, 2, 3]}, ValueError, "2 by 2"),
        ({"kappa": -2}, ValueError, "kappa must be above -2"),
        ({"y": [[1, np.inf]]}, tsa.DataError, "infinite"),
    ],
)
def test_what_is_wrong_is_said(change, error, cause):
    options = {"y": noise((9, 2)), "transition": lambda x, _: x, "observation": lambda x, _: x, **MODEL}
    with pytest.raises(error, match=cause):
        tsa.unscented_filter(**options | change)
