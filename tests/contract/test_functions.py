"""Properties that every function must have. The functions come from `support.functions`."""

import re

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose, assert_equal

from support.calls import EXOG, FIT, N, as_value, evaluated, series_in
from support.functions import CALLS, FUNCTIONS
from support.simulated import arma, noise

pytestmark = pytest.mark.filterwarnings("ignore::polars_tsa.ConvergenceWarning")

X = pl.col("x")
SERIES = 20 + arma(90, [0.6]) + np.resize([3, -1, 0, -2], 90)
GAPPY = np.where(np.isin(np.arange(90), [10, 11, 70]), np.nan, SERIES)
ROW_ALIGNED = {name for name, call in CALLS.items() if len(evaluated(name, call)) == N}
PER_SERIES = set(CALLS) - ROW_ALIGNED


def having(property_name, names=CALLS):
    return [
        name
        for name in CALLS
        if name in names and series_in(CALLS[name]) and property_name not in FUNCTIONS[name].exempt
    ]


def lone_series_options(name):
    """The options with which a function is tried on one series. There are none if it needs further series."""
    call, series = CALLS[name], series_in(CALLS[name])
    if FUNCTIONS[name].variants or len(series) > 1 or not isinstance(call[series[0]], np.ndarray):
        return FUNCTIONS[name].variants
    return [{option: value for option, value in call.items() if option not in series}]


def on_a_lone_series(names):
    cases = [(name, options) for name in having("lone series", names) for options in lone_series_options(name)]
    return pytest.mark.parametrize(("name", "options"), cases, ids=[name for name, _ in cases])


def numbers(value, units, factor, field=""):
    """Every number in a value, in the units of the series over `factor`."""
    if isinstance(value, dict):
        return [number for name, item in value.items() for number in numbers(item, units, factor, name)]
    if isinstance(value, list):
        return [number for item in value for number in numbers(item, units, factor, field)]
    power = next((power for pattern, power in units.items() if re.fullmatch(pattern, field)), 0)
    return [] if isinstance(value, str) else [np.nan if value is None else value / factor**power]


def assert_scales(name, result, factor):
    """`result` gives the function's result for series in a unit."""
    plain, scaled = (numbers(as_value(result(unit)), FUNCTIONS[name].units, unit) for unit in (1, factor))
    assert np.isfinite(plain).any()
    assert_allclose(scaled, plain, rtol=1e-5, atol=1e-7)


def changed(call, change):
    """The call with every series but the time changed."""

    def apply(value):
        if isinstance(value, pl.DataFrame):
            return pl.DataFrame({column.name: change(column.to_numpy()) for column in value})
        return {"x": change(value["x"])} if value is EXOG else change(value)

    return call | {name: apply(call[name]) for name in series_in(call) if name != "time"}


@pytest.mark.parametrize("name", CALLS)
def test_an_expression_gives_the_result_of_its_function(name):
    # A model column cannot hold a process, so a fit stands in for it.
    call = CALLS[name] | ({"model": FIT} if isinstance(CALLS[name].get("model"), tsa.ArmaProcess) else {})
    expected, found = getattr(tsa, name)(**call), evaluated(name, call).to_series().to_list()
    found = found if name in ROW_ALIGNED else found[0]
    if isinstance(expected, tsa.ArmaProcess):
        assert tsa.ArmaProcess(**found) == expected
    elif isinstance(expected, tsa.Fit):
        assert found == expected.to_series()[0]
    else:
        # A list holds rows, and a struct holds the only one.
        assert_equal(
            [found] if isinstance(expected, pl.DataFrame) and isinstance(found, dict) else found, as_value(expected)
        )


@pytest.mark.parametrize("name", having("units"))
@pytest.mark.parametrize("factor", [1e-8, 1e8])
def test_the_units_of_all_series_together_do_not_matter(name, factor):
    assert_scales(name, lambda unit: getattr(tsa, name)(**changed(CALLS[name], lambda x: x * unit)), factor)


@pytest.mark.parametrize("name", having("causality", ROW_ALIGNED))
def test_a_row_does_not_depend_on_later_ones(name):
    call, last = CALLS[name], np.arange(N) == N - 1
    other = changed(call, lambda x: np.where(last, 2 * x, x))
    other |= {"time": np.where(last, 2 * call["time"], call["time"])} if "time" in call else {}
    before, after = evaluated(name, call), evaluated(name, other)
    assert np.isfinite(numbers(before[:-1].to_dicts(), {}, 1)).any()
    assert before[:-1].equals(after[:-1])


@on_a_lone_series(PER_SERIES)
def test_the_interfaces_agree_on_a_value(name, options, context):
    assert context.value(getattr(X.tsa, name)(**options), x=GAPPY) == as_value(getattr(tsa, name)(GAPPY, **options))


@on_a_lone_series(ROW_ALIGNED)
def test_the_interfaces_agree_on_rows(name, options, context):
    rows = context.rows(getattr(X.tsa, name)(**options), x=GAPPY)
    assert rows.to_list() == as_value(getattr(tsa, name)(GAPPY, **options))


def test_the_interfaces_agree_on_moment_estimates(context):
    process = tsa.arma_from_acf([1, 0.5, 0.2], (1, 1))
    found = context.value(X.tsa.arma_from_acf((1, 1)), x=[1.0, 0.5, 0.2])
    assert tsa.ArmaProcess(**found) == process


@on_a_lone_series(having("units"))
@pytest.mark.parametrize("factor", [1e-8, 1e8, 1e100])
def test_units_do_not_matter(name, options, factor):
    assert_scales(name, lambda unit: getattr(tsa, name)(GAPPY * unit, **options), factor)


@on_a_lone_series(having("missing ends", PER_SERIES))
def test_missing_ends_change_nothing(name, options):
    leading = [] if "leading gap" in FUNCTIONS[name].exempt else [None] * 5
    assert as_value(getattr(tsa, name)([*leading, *GAPPY, *[None] * 90], **options)) == as_value(
        getattr(tsa, name)(GAPPY, **options)
    )


@on_a_lone_series(having("bad series"))
def test_a_bad_series_gives_null_and_nothing_panics(name, options, engine):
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
