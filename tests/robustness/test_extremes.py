"""No series and no value of an option makes any function or spec panic, hang or exhaust memory."""

import inspect
import typing
from datetime import date, timedelta
from functools import partial
from random import Random

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest

from support.calls import EXOG, PAIR, PARTS, SPECS, THIRD, N, X, rows_for, series_in
from support.families import FAMILIES
from support.functions import CALLS
from support.guards import FLOATS, attempt, cases, watchdog  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::polars_tsa.ConvergenceWarning", "ignore:overflow::test_extremes")


def where(rows, value):
    return lambda x: np.where(np.isin(np.arange(len(x)), rows), value, x)


SHAPES = {f"{n} rows": lambda x, n=n: x[:n] for n in [0, 1, 2, 3, 5, 9]}
SHAPES |= {f"all {value}": where(range(N), value) for value in [0, 7, 1e308, 5e-324, np.nan, np.inf]}
SHAPES |= {f"one {value}": where([20], value) for value in [0, -1, 1e154, -1e308, np.nan, -np.inf]}
SHAPES |= {f"times {factor}": lambda x, factor=factor: x * factor for factor in [-1, 1e-320, 1e-160, 1e150, 1e306]}
SHAPES |= {
    "a line": lambda x: np.arange(len(x), dtype=float),
    "a step": lambda x: 1.0 + (np.arange(len(x)) > 20),
    "a last bit": lambda x: 1 + np.arange(len(x)) % 2 * 2.0**-52,
    "both extremes": lambda x: np.resize([1.7e308, -1.7e308], len(x)),
    "explosive": lambda x: 1e7 ** np.arange(len(x)),
    "every other missing": where(range(0, N, 2), np.nan),
    "one season missing": where(range(1, N, 4), np.nan),
    "only the ends": where(range(1, N - 1), np.nan),
    "only the middle": where([*range(19), *range(21, N)], np.nan),
}
INTEGERS = [0, 1, 2, -1, N - 1, N, N + 1, 2**31, 2**32 + 1, 2**63 - 1, -(2**63), 2**64]
VALUES = [*INTEGERS, *FLOATS, 0.5, 99.99999999999999, None, True, "", "1d", b"", {}, date.max, timedelta.max, object()]
VALUES += [[], [None], [1e308, -1e308], [0, 0], [0, 0, 0], [2**63 - 1] * 2, [2**63 - 1] * 3, [[]], np.array(1.0)]


def reshaped(value, shape):
    if isinstance(value, np.ndarray):
        # Times keep their dtype, and so only their length can change.
        return shape(value) if value.dtype == float else value[: len(shape(value))]
    if isinstance(value, pl.DataFrame):
        return pl.DataFrame({column.name: shape(column.to_numpy()) for column in value})
    return {"x": shape(value["x"])} if value is EXOG else value


def extreme_series(call):
    """The call with all its series in each shape, and with each alone."""
    series = series_in(call)
    for label, shape in SHAPES.items():
        for names in [series, *([name] for name in series if len(series) > 1)]:
            yield f"{label} as {names}", call | {name: reshaped(call[name], shape) for name in names}


def extreme_options(function, call):
    """The call with each argument at each extreme."""
    for name in inspect.signature(function).parameters:
        for value in VALUES:
            yield f"{name}={value!r:.50}", call | {name: value}


def use(spec, y, exog=None):
    fit = tsa.fit(y, spec, exog=exog)
    forecast = fit.forecast(3, future=exog and EXOG, paths=40)
    assert fit.status == "ok" or fit.message
    assert not forecast["mean"].is_nan().any()
    return fit.summary(), fit.to_series(), fit.update(y, exog=exog), fit.simulate(3, future=exog and EXOG)


@pytest.mark.parametrize("name", CALLS)
def test_a_function_serves_an_extreme_series_or_names_the_problem(name):
    function = getattr(tsa, name)
    function(**CALLS[name])
    for case, call in extreme_series(CALLS[name]):
        attempt(case, partial(function, **call), refusals=ValueError)


@pytest.mark.parametrize("name", CALLS)
def test_a_function_takes_or_refuses_an_extreme_option(name):
    function = getattr(tsa, name)
    for case, call in extreme_options(function, CALLS[name]):
        attempt(case, partial(function, **call))


@pytest.mark.parametrize("name", SPECS)
def test_a_spec_serves_an_extreme_series_or_names_the_problem(name):
    spec = getattr(tsa, name)(**SPECS[name])
    use(spec, **rows_for(name))
    for case, rows in extreme_series(rows_for(name)):
        attempt(case, partial(use, spec, **rows), refusals=ValueError)
    # In a frame method, none of them stops the query.
    table = PAIR.with_columns(x=THIRD)
    table = pl.concat(reshaped(table, shape).with_columns(shape=pl.lit(label)) for label, shape in SHAPES.items())
    example = FAMILIES[name].simple
    keys = {"y": ["a", "b"] if example.is_multivariate else "a", "exog": example.exog}
    models = table.tsa.fit(spec, by="shape", **keys).unnest("model")
    assert len(models) == len(SHAPES) - 1
    assert {"all nan", "all inf", "one -inf"} <= set(models.filter(status="failed")["shape"])


@pytest.mark.parametrize("name", [*SPECS, *PARTS])
def test_a_class_takes_or_refuses_an_extreme_option(name):
    kind = getattr(tsa, name)
    keywords, user = PARTS.get(name) or (SPECS[name], partial(use, **rows_for(name)))
    user(kind(**keywords))
    for case, call in extreme_options(kind, keywords):
        attempt(case, lambda call=call: user(kind(**call)))


def choices(annotation):
    """The strings that an annotation allows."""
    return [annotation] if isinstance(annotation, str) else [c for a in typing.get_args(annotation) for c in choices(a)]


def mixed_options(random, function, call):
    """A few options at once, set to other choices, or to values about the length of the series."""
    parameters = [
        parameter
        for name, parameter in inspect.signature(function).parameters.items()
        if isinstance(call.get(name, parameter.default), int | float | str | tuple | None)
        and name not in ("time", "every", "exog", "fixed")
    ]
    changed = {}
    for parameter in random.sample(parameters, min(len(parameters), random.randint(1, 4))):
        usual, small = call.get(parameter.name, parameter.default), [0, 1, 1, 2, 3, 4]
        if isinstance(usual, tuple) and usual and isinstance(usual[0], int):
            changed[parameter.name] = [random.choice(small[:4]) for _ in usual]
        elif "Literal" in str(parameter.annotation):
            changed[parameter.name] = random.choice([*choices(parameter.annotation), usual])
        elif isinstance(usual, bool):
            changed[parameter.name] = not usual
        else:
            fractions = [1e-300, 0.5, 1 - 1e-16, 1e300] * ("float" in str(parameter.annotation))
            changed[parameter.name] = random.choice([*small, N // 2, N - 1, N, N + 1, *fractions])
    return changed


@pytest.mark.parametrize("name", [*CALLS, *SPECS])
def test_extreme_series_and_options_together(name):
    random, public = Random(name), getattr(tsa, name)
    series = list(extreme_series(CALLS.get(name) or rows_for(name)))
    for _ in cases(15):
        (case, rows), options = random.choice(series), mixed_options(random, public, CALLS.get(name) or SPECS[name])
        if name in CALLS:
            attempt(f"{case} with {options}", partial(public, **rows | options))
        elif spec := attempt(options, partial(public, **SPECS[name] | options)):
            attempt(f"{case} with {options}", partial(use, spec, **rows))


@pytest.mark.parametrize("dtype", [pl.Int64, pl.Date, pl.Datetime("ms"), pl.Datetime("ns", "Asia/Tokyo"), pl.Duration])
def test_extreme_times(dtype):
    top = 2 ** (31 if dtype == pl.Date else 63) - 1
    for ticks in [[top - 2, top - 1, top], [-top, 1 - top, 2 - top], [-top, 0, top], [0, 1, top], [0, 0, None]]:
        time, length = pl.Series(ticks).cast(dtype), 9 if dtype == pl.Int64 else "9d"
        attempt(ticks, partial(tsa.ema, [1, 2, 4], time, tau=length), refusals=tsa.DataError)
        attempt(ticks, partial(tsa.fourier, time, length), refusals=tsa.DataError)
        if fit := attempt(ticks, partial(tsa.fit, [1, 2, 4], tsa.Naive(), time=time), refusals=tsa.DataError):
            assert attempt(ticks, partial(fit.forecast, 2), refusals=())["mean"].to_list() == [4, 4]
            for verb in [fit.summary, fit.to_series, partial(fit.update, [1, 2, 4], time=time)]:
                attempt(ticks, verb, refusals=())
            attempt(f"last_time at {ticks}", partial(getattr, fit, "last_time"), refusals=ValueError)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: tsa.acf([1, 2, 10**400]), "x"),
        (lambda: tsa.ARIMA((1, 0, 0), fixed={"mean": 10**400}), "fixed"),
        (lambda: tsa.ema(X, tau="9" * 400 + "i"), "tau"),
    ],
)
def test_a_number_beyond_the_floats_is_refused_by_name(call, name):
    with pytest.raises(ValueError, match=rf"^{name}\b"):
        call()
