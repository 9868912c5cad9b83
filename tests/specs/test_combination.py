"""Combinations against their members."""

import numpy as np
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

from support.simulated import noise, seasonal

Y = seasonal(60)
MEMBERS = [tsa.ETS("multiplicative"), tsa.ARIMA((1, 1, 0), box_cox=0.5), tsa.Theta(4)]


@pytest.mark.parametrize(
    ("options", "combine"),
    [
        ({}, np.mean),
        ({"method": "median"}, np.median),
        ({"weights": [1, 2, 5]}, lambda values, axis: np.average(values, axis, [1, 2, 5])),
    ],
    ids=["mean", "median", "weights"],
)
def test_forecasts_and_predictions_combine_the_members(options, combine):
    spec = tsa.Combination(MEMBERS, **options)
    fit, members = tsa.fit(Y, spec), [tsa.fit(Y, member) for member in MEMBERS]
    expected = combine([member.forecast(6).select("mean", "sigma") for member in members], axis=0)
    assert_allclose(fit.forecast(6).select("mean", "sigma"), expected, rtol=1e-12)
    fitted = combine([tsa.in_sample(Y, member)["fitted"] for member in MEMBERS], axis=0)
    assert_allclose(tsa.in_sample(Y, spec)["fitted"][1:], fitted[1:], rtol=1e-12)
    for field in ("params", "std_errors"):
        each = enumerate((getattr(member, field) for member in members), 1)
        assert getattr(fit, field) == pytest.approx({f"member{i}.{k}": v for i, own in each for k, v in own.items()})


def test_it_survives_a_failed_member_and_says_so():
    y = Y - 55
    fit = tsa.fit(y, tsa.Combination([MEMBERS[0], tsa.Naive(), tsa.Theta(4)], weights=[9, 1, 3]))
    assert fit.status == "fallback"
    assert "left out ETS(M,N,N), which failed: row 1" in fit.message
    assert_frame_equal(
        fit.forecast(5), tsa.fit(y, tsa.Combination([tsa.Naive(), tsa.Theta(4)], weights=[1, 3])).forecast(5)
    )
    with pytest.raises(tsa.DataError, match="every member failed"):
        tsa.fit(y, tsa.Combination(MEMBERS[:2]))


def test_it_survives_a_member_that_fails_in_an_update():
    fit, new = tsa.fit(Y, tsa.Combination([MEMBERS[0], tsa.Naive()])), [60, 61, 0, 5]
    updated = fit.update(new)
    assert (updated.status, updated.forecast(1)["mean"][0]) == ("fallback", 5)
    assert "left out ETS(M,N,N)" in updated.message
    assert fit.out_of_sample(new)[:2].equals(fit.out_of_sample(new[:2]))
    assert updated.state == fit.update(new[:3]).update(new[3:]).state


def test_regressors_go_to_the_members_that_take_them():
    x, members = noise(63, 5), [tsa.ARIMA((0, 1, 1)), tsa.ETS()]
    y, exog, future = Y + 9 * x[:60], {"x": x[:60]}, {"x": x[60:]}
    each = [tsa.fit(y, members[0], exog=exog).forecast(3, future=future), tsa.fit(y, members[1]).forecast(3)]
    found = tsa.fit(y, tsa.Combination(members), exog=exog).forecast(3, future=future)
    assert_allclose(found["mean"], (each[0]["mean"] + each[1]["mean"]) / 2)
    assert "collinear" not in tsa.fit(-y, tsa.Combination(MEMBERS[1:]), exog=exog).message


def test_members_on_different_scales_have_no_common_volatility():
    fit = tsa.fit(seasonal(60), tsa.Combination([tsa.Naive(box_cox=0), tsa.Naive()]))
    assert fit.forecast_volatility(1)["volatility"].to_list() == [None]
