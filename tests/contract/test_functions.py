"""Properties that every function of one series must have."""

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose

from support.calls import as_value
from support.simulated import arma, noise

X = pl.col("x")
SERIES = 20 + arma(90, [0.6]) + np.resize([3, -1, 0, -2], 90)
GAPPY = np.where(np.isin(np.arange(90), [10, 11, 70]), np.nan, SERIES)
AUTO = tsa.AutoARIMA(4, max_models=8)

# Each with the power of the series' unit that its fields have, where that is not zero.
PER_SERIES = [
    ("box_cox_lambda", {"period": 4}, {}),
    ("box_cox_lambda", {"method": "loglik"}, {}),
    ("range_mean", {"size": 8}, {"mean": 1, "range": 1, "std": 1}),
    ("seasonal_strength", {"period": 4, "robust": True}, {}),
    ("correlogram", {"model_df": 1}, {}),
    ("durbin_levinson", {}, {"variance": 2, "fpe": 2}),
    ("ndiffs", {}, {}),
    ("ndiffs", {"test": "adf"}, {}),
    ("nsdiffs", {"period": 4}, {}),
    ("adf", {}, {}),
    ("adf", {"trend": "none"}, {}),
    ("kpss", {"trend": "linear"}, {}),
    ("long_run_variance", {}, {"variance": 2, "mean": 1, "std_error": 1}),
    ("periodogram", {"taper": 0.2}, {"density": 2}),
    ("spectrum", {"detrend": "linear"}, {"density": 2, "lower_95": 2, "upper_95": 2}),
    ("spectrum", {"window": "tukey", "level": ()}, {"density": 2}),
    ("change_points", {"penalty": 2}, {"mean": 1, "std": 1}),
    ("change_points", {"cost": "mean_variance", "method": "binary"}, {"mean": 1, "std": 1}),
    ("mcleod_li", {}, {}),
    ("arch_lm", {}, {}),
    ("jarque_bera", {}, {}),
    ("turning_point_test", {}, {}),
    ("difference_sign_test", {}, {}),
    ("rank_test", {}, {}),
    ("diagnostics", {"model": AUTO}, {}),
    ("residual_acf", {"model": tsa.ARIMA((1, 0, 1))}, {}),
    ("residual_acf", {"model": tsa.ArmaProcess([0.5])}, {}),
]
ROW_ALIGNED = [
    ("detrend", {"degree": 2, "period": 4}, {"": 1}),
    ("decompose", {"period": 4}, {"trend": 1, "season": 1, "remainder": 1}),
    ("rolling_value_at_risk", {"spec": tsa.ARIMA((1, 0, 0)), "window": 8, "refit_every": 9}, {"var_99": 1, "es_99": 1}),
    ("prewhiten", {"model": tsa.ARIMA((2, 1, 0))}, {"": 1}),
    ("transfer_filter", {"omega": [1, 2], "delay": 1, "backcast": tsa.ARIMA((1, 0, 1))}, {"": 1}),
    ("residuals", {"model": tsa.ARIMA((2, 1, 0))}, {}),
]
INTERFACES_ONLY = [
    ("box_cox", {"period": 4}, None),
    ("inverse_box_cox", {"lmbda": 0.5}, None),
    ("fourier", {"period": 7.5}, None),
]
CANDIDATES = ("candidates", {"spec": AUTO}, None)


def cases(*functions):
    return pytest.mark.parametrize(("name", "options", "powers"), functions, ids=[case[0] for case in functions])


def numbers(value, powers, factor, field=""):
    """Every number in a value, in the units of the series over `factor`."""
    if isinstance(value, dict):
        return [number for name, item in value.items() for number in numbers(item, powers, factor, name)]
    if isinstance(value, list):
        return [number for item in value for number in numbers(item, powers, factor, field)]
    return [] if isinstance(value, str) else [np.nan if value is None else value / factor ** powers.get(field, 0)]


@cases(*PER_SERIES, CANDIDATES)
def test_the_interfaces_agree_on_a_value(name, options, powers, context):
    assert context.value(getattr(X.tsa, name)(**options), x=GAPPY) == as_value(getattr(tsa, name)(GAPPY, **options))


@cases(*ROW_ALIGNED, *INTERFACES_ONLY)
def test_the_interfaces_agree_on_rows(name, options, powers, context):
    rows = context.rows(getattr(X.tsa, name)(**options), x=GAPPY)
    assert rows.to_list() == as_value(getattr(tsa, name)(GAPPY, **options))


def test_the_interfaces_agree_on_moment_estimates(context):
    process = tsa.arma_from_acf([1, 0.5, 0.2], (1, 1))
    found = context.value(X.tsa.arma_from_acf((1, 1)), x=[1.0, 0.5, 0.2])
    assert tsa.ArmaProcess(**found) == process


@cases(*PER_SERIES, *ROW_ALIGNED)
@pytest.mark.parametrize("factor", [1e-8, 1e8, 1e100])
def test_units_do_not_matter(name, options, powers, factor):
    plain, scaled = (as_value(getattr(tsa, name)(GAPPY * unit, **options)) for unit in (1, factor))
    assert_allclose(numbers(scaled, powers, factor), numbers(plain, powers, 1), rtol=1e-5, atol=1e-7)


@cases(*PER_SERIES)
def test_missing_ends_change_nothing(name, options, powers):
    leading = [] if name in ("range_mean", "change_points") else [None] * 5
    assert as_value(getattr(tsa, name)([*leading, *GAPPY, *[None] * 90], **options)) == as_value(
        getattr(tsa, name)(GAPPY, **options)
    )


@cases(*PER_SERIES, *ROW_ALIGNED, INTERFACES_ONLY[0], CANDIDATES)
def test_a_bad_series_gives_null_and_nothing_panics(name, options, powers, engine):
    random, specials = np.random.default_rng(7), [0, 1, -1, np.nan, 1e-300, 5e-324, 1e154, 1e308, -1e308]
    series = [SERIES, [np.nan] * 20, [*SERIES, np.inf]]
    for seed in range(400):
        x = (5 + noise(random.choice([1, 2, 3, 5, 8, 9, 17, 40]), seed)) * random.choice([0, 1e-300, 1, 1, 1e300])
        series.append(np.where(random.random(len(x)) < random.choice([0, 0.1, 0.9]), random.choice(specials), x))
    rows = pl.DataFrame({"x": [pl.Series(x) for x in series]}).with_row_index("id").explode("x", empty_as_null=False)
    expression = getattr(X.tsa, name)(**options)
    query = rows.lazy().group_by("id").agg(expression).sort("id")
    table = query.collect(engine=engine)
    assert table.schema == query.collect_schema() == rows.clear().group_by("id").agg(expression).schema
    good, *bad = (np.isfinite(numbers(value, {}, 1)).any() for value in table["x"][:3].to_list())
    assert (good, bad) == (True, [False, False])
    for x in series[1:3]:
        with pytest.raises(tsa.DataError):
            getattr(tsa, name)(x, **options)
