"""Differences and their inverse."""

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_array_equal
from statsmodels.tsa.statespace.tools import diff as statsmodels_diff

from support.simulated import noise

ORDERS = [(0, 0, None), (1, 0, None), (3, 0, None), (0, 1, 7), (1, 1, 12), (2, 2, 365)]


@pytest.mark.parametrize(("order", "seasonal_order", "period"), ORDERS)
def test_matches_statsmodels_and_inverts(order, seasonal_order, period):
    x, options = np.round(100 * noise(3000)), {"seasonal_order": seasonal_order, "period": period}
    lost = order + seasonal_order * (period or 0)
    differences = tsa.diff(x, order, **options)
    assert np.isnan(differences[:lost]).all()
    assert_array_equal(differences[lost:], statsmodels_diff(x, order, seasonal_order, period or 1))
    assert_array_equal(tsa.undiff(differences, order, **options, start=x[:lost]), x)
    assert_array_equal(tsa.undiff(differences[lost:], order, **options, start=x[:lost]), x[lost:])


def test_a_gap_spoils_only_the_differences_that_use_it():
    x = pl.Series(noise(5000)).scatter([3, 1023, 1024, 4999], None)
    ours = pl.select(pl.lit(x).tsa.diff(seasonal_order=1, period=12)).to_series()
    assert ours.equals(x.diff().diff(12))


def test_levels_after_a_missing_difference_are_unknown():
    assert_array_equal(tsa.undiff([1, None, 1], start=10), [11, np.nan, np.nan])


def test_a_short_series_keeps_its_rows():
    assert_array_equal(tsa.diff([1, 2], seasonal_order=1, period=12), [np.nan, np.nan])
    assert_array_equal(tsa.undiff([None, None], 3, start=[1, 2, 3]), [1, 2])
    assert len(tsa.diff([])) == 0


def test_unsigned_integers_can_fall():
    x = pl.Series([5, 3], dtype=pl.UInt8)
    assert pl.select(pl.lit(x).tsa.diff()).to_series().to_list() == [None, -2]


@pytest.mark.parametrize("start", ["x", pl.col("x").head(2), pl.col("x").head(2).implode(), [1, 4]], ids=str)
def test_undiff_takes_its_start_from_a_column_or_a_list(context, start):
    x = [1, 4, 9, 16, 25]
    assert context.rows(pl.col("x").tsa.diff(2).tsa.undiff(2, start=start), x=x).to_list() == x


def test_a_start_of_the_wrong_length_is_refused():
    with pytest.raises(tsa.DataError, match="start must hold 2 values"):
        tsa.undiff([1, 2, 3], 2, start=[1])
    with pytest.raises(ValueError, match="start must hold 2 values"):
        pl.col("x").tsa.undiff(2, start=[1])
