"""A wrong call raises before any data is read, and names the argument."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest

X, WALK = pl.col("x"), tsa.ARIMA((0, 1, 0))
FRAME = pl.LazyFrame(
    {"x": [1.0, 2.0, 4.0], "text": ["a"] * 3, "day": [date(2024, 1, d) for d in (1, 2, 3)], "n": [1, 2, 3]}
)
FIT = tsa.fit([1, 2, 4], WALK)

WRONG_OPTIONS = [
    (lambda: X.tsa.diff(-1), "order must not be negative, got -1"),
    (lambda: X.tsa.diff(1.5), "order must be an integer, got 1.5"),
    (lambda: X.tsa.diff(99), "order must be from 0 to 8, got 99"),
    (lambda: X.tsa.diff(seasonal_order=1), "period is needed"),
    (lambda: X.tsa.diff(period=12), "give seasonal_order=1"),
    (lambda: X.tsa.acf(10**9), "max_lag must be from 0 to"),
    (lambda: X.tsa.acf(10**30), "max_lag is far too large"),
    (lambda: X.tsa.pacf(10**6), "max_lag must be from 0 to 50000"),
    (lambda: X.tsa.ccf([1, 2]), "y must be a column name or an expression"),
    (lambda: X.tsa.ljung_box(2, model_df=2), "max_lag must exceed model_df"),
    (lambda: X.tsa.periodogram(taper=10), "taper is a share"),
    (lambda: X.tsa.periodogram(divisions=10**10), "divisions must be from 2 to"),
    (lambda: X.tsa.periodogram(sampling_rate=0), "sampling_rate must be from"),
    (lambda: X.tsa.spectrum(window="hann"), "window must be one of"),
    (lambda: X.tsa.spectrum(flat=1), "belong with window='trapezium'"),
    (lambda: X.tsa.spectrum(from_acovf=True), "from_acovf and nobs go together"),
    (lambda: X.tsa.spectrum(from_acovf=True, nobs=9, window="trapezium"), "needs a lag window"),
    (lambda: X.tsa.cross_spectrum("x", df=9), "cross and df go together"),
    (lambda: X.tsa.cross_spectrum("x", cross=("x", "x"), df=2), "df must be above 2"),
    (lambda: X.tsa.cross_spectrum("x", cross=("x", "x"), df=9, shift=1), "do not apply"),
    (lambda: X.tsa.prewhiten(tsa.ETS()), "model must be an ARIMA model"),
    (lambda: X.tsa.transfer_filter([]), "the length of omega must be from 1"),
    (lambda: tsa.Input(delay=10**6), "delay must be from 0 to"),
    (lambda: tsa.Input(model=tsa.ETS()), "model must be a tsa.ARIMA"),
    (lambda: tsa.TransferFunction({"x": (1, 0, 1)}), "must be a tsa.Input"),
    (lambda: tsa.TransferFunction({"x": tsa.Input()}, method="moments"), "method must be one of"),
    (lambda: tsa.TransferFunction({"x": tsa.Input()}, fixed={"x.delta1": 0.5}), "parameters are mean, x.omega0"),
    (lambda: tsa.TransferFunction({"x": tsa.Input()}, fixed={"x": 1}), "parameters are mean, x.omega0"),
    (lambda: tsa.TransferFunction({"x": tsa.Input()}, fixed={"x.ar1": 0.5}), "has no ARIMA model"),
    (lambda: tsa.TransferFunction({"x": tsa.Input(0, 0, 1)}, fixed={"x.delta1": 1}), "fixed delta coefficients"),
    (lambda: tsa.fit([1, 2], tsa.TransferFunction({"x": tsa.Input()})), "so exog= must hold it"),
    (lambda: X.tsa.ema(), "either tau or half_life"),
    (lambda: X.tsa.ema(tau=1, half_life=1), "either tau or half_life"),
    (lambda: X.tsa.ema(tau=0), "tau must be positive"),
    (lambda: X.tsa.ema(tau=np.nan), "tau must be finite"),
    (lambda: X.tsa.ema(tau=timedelta(seconds=-1)), "tau must be a positive duration"),
    (lambda: X.tsa.ema(half_life="5 minutes"), "half_life must be a positive duration such as"),
    (lambda: X.tsa.ema(tau="1mo"), "tau must have a fixed length"),
    (lambda: X.tsa.ema(tau=1, interpolation="cubic"), "interpolation must be one of 'previous', 'linear', 'next'"),
    (lambda: X.tsa.ema(tau=1, iterations=0), "iterations must be from 1"),
    (lambda: X.tsa.ema(tau=1, iterations=3, start=tsa.EmaState(ema=[1, 2])), "each of 3 iterations"),
    (lambda: X.tsa.fit("arima"), "spec must be a model spec"),
    (lambda: X.tsa.fit(tsa.GARCH), "spec must be a model spec"),
    (lambda: X.tsa.fit(WALK, every="1d"), "time= is needed"),
    (lambda: X.tsa.fit(WALK, time="day", every="1mo1d"), "every mixes units"),
    (lambda: X.tsa.volatility(WALK), "spec must be a tsa.GARCH"),
    (lambda: X.tsa.forecast(0), "horizon must be from 1"),
    (lambda: X.tsa.forecast(10**12), "horizon must be from 1 to 1000000"),
    (lambda: X.tsa.forecast(1, level=0.95), "level is a percentage"),
    (lambda: X.tsa.forecast(1, level=[95, 95.0]), "level lists 95 twice"),
    (lambda: tsa.ARIMA((1, 1)), r"order must be three integers \(p, d, q\)"),
    (lambda: tsa.ARIMA((1, 1, 1), (0, 1, 1, 12)), "with the period in period="),
    (lambda: tsa.ARIMA((1, 1, 1), (0, 1, 1)), "period is needed"),
    (lambda: tsa.ARIMA((1, 1, 1), (0, 1, 1), 1), "period must be from 2"),
    (lambda: tsa.ARIMA((1000, 0, 0)), "the order p must be from 0 to 64"),
    (lambda: tsa.ARIMA((0, 0, 0), (3, 1, 0), 9000), "above the limit of 20000"),
    (lambda: tsa.ARIMA((1, 1, 0), fixed={"mean": 0}), "the model's parameters are ar1, sigma2"),
    (lambda: tsa.ARIMA((1, 0, 0), fixed={"ar1": 1}), "stationary"),
    (lambda: tsa.ARIMA((2, 0, 0), fixed={"ar1": 2.1}), "stationary"),
    (lambda: tsa.ARIMA((0, 0, 1), fixed={"ma1": 1.1}), "invertible"),
    (lambda: tsa.ARIMA((0, 0, 1), fixed={"sigma2": 0}), "sigma2 must be positive"),
    (lambda: tsa.ETS("add"), "error must be one of 'additive', 'multiplicative'"),
    (lambda: tsa.ETS(season="additive"), "period is needed"),
    (lambda: tsa.ETS(period=12), "the model has no season"),
    (lambda: tsa.ETS(damped=True), "trend"),
    (lambda: tsa.ETS(season="additive", period=10**6), "period must be from 2 to 20000"),
    (lambda: tsa.ETS(fixed={"alpha": 1.5}), "alpha must be from 0 to 1"),
    (lambda: tsa.ETS(fixed={"beta": 0.5}), "the model's parameters are alpha, initial_level, sigma2"),
    (lambda: tsa.ETS(calibrate=0), "calibrate must be from 1"),
    (lambda: tsa.ETS(calibrate=True), "calibrate must be an integer"),
    (lambda: tsa.AutoETS(error="additive", trend="multiplicative"), "no stable candidate"),
    (lambda: tsa.Smoothing("brown", damped=True), "damping needs the method"),
    (lambda: tsa.Smoothing("holt", fixed={"phi": -1}), "phi must be 0 or more"),
    (lambda: tsa.Naive("seasonal"), "period is needed"),
    (lambda: tsa.NNAR(2, 1), "a period above one is needed"),
    (lambda: tsa.NNAR(60, hidden=10_000), "the number of weights"),
    (lambda: tsa.Combination([]), "the number of specs must be from 1"),
    (lambda: tsa.Combination([WALK, WALK], weights=[1]), "weights"),
    (lambda: tsa.Combination([WALK, WALK], weights=[1, -1]), "weights"),
    (lambda: tsa.Combination([tsa.Combination([WALK])]), "cannot be a member of another"),
    (lambda: X.tsa.backtest([WALK, WALK], 1), "give them names"),
    (lambda: X.tsa.backtest("naive", 1), "specs must be a model spec"),
    (lambda: X.tsa.backtest(WALK, 1, growing=False), "window is needed"),
    (lambda: X.tsa.backtest(WALK, 1, stride=0), "stride must be from 1"),
    (lambda: X.tsa.fit_best(WALK, 1, score="r2"), "score must be one of"),
    (lambda: X.tsa.pinball_loss("x", 95), "quantile must be between 0 and 1"),
    (lambda: tsa.GARCH(p=0), "p must be from 1"),
    (lambda: tsa.GARCH(dist="cauchy"), "dist must be one of 'normal', 't'"),
    (lambda: tsa.GARCH(fixed={"alpha1": 0.3, "beta1": 0.8}), "persistence"),
    (lambda: tsa.GARCH(fixed={"omega": -1}), "omega must not be negative"),
    (lambda: tsa.GARCH(kind="gjr", fixed={"alpha1": 0.1, "gamma1": -0.2}), r"alpha1 \+ gamma1"),
    (lambda: tsa.GARCH(dist="t", fixed={"nu": 2}), "nu must be above 2"),
    (lambda: tsa.GARCH(kind="tarch"), "kind must be one of 'garch', 'gjr', 'agarch1'"),
    (lambda: tsa.GARCH(2, kind="riskmetrics"), "RiskMetrics has p = q = 1"),
    (lambda: tsa.GARCH(kind="igarch", fixed={"alpha1": 0.1, "beta1": 0.8}), "in an integrated model it must be 1"),
    (lambda: tsa.GARCH(kind="aparch", fixed={"gamma1": 1}), "gamma1 must lie between -1 and 1"),
    (lambda: tsa.GARCH(kind="aparch", fixed={"delta": 0}), "delta must be from"),
    (lambda: tsa.GARCH(kind="egarch", fixed={"beta1": -1.5}), "beta coefficients must give a model that is stationary"),
    (lambda: tsa.GARCH(arma=(1, 0, 1)), "arma must be two integers"),
    (lambda: tsa.GARCH(arma=(1, 0), fixed={"ar1": 1.2}), "ar coefficients must allow a model that is stationary"),
    (lambda: X.tsa.value_at_risk(0.99), "level is a percentage from 1"),
    (lambda: X.tsa.value_at_risk(horizon=10, paths=50), "too few for any to fall beyond"),
    (lambda: X.tsa.value_at_risk(scaling="root"), "scaling must be one of"),
    (lambda: X.tsa.rolling_value_at_risk(refit_every=0), "refit_every must be from 1"),
    (lambda: X.tsa.rolling_value_at_risk(tsa.ARIMA((0, 0, 0), box_cox=0)), "a spec without box_cox"),
    (lambda: X.tsa.arch_lm(0), "max_lag must be from 1"),
    (lambda: tsa.VAR(1, d=9), "^d must be from 0 to 8"),
    (lambda: tsa.VARMA((1, 0), seasonal_d=1), "seasonal_d is 1, so period is needed"),
    (lambda: X.tsa.vector_diff(9), "^order must be from 0 to 8"),
    (lambda: X.tsa.vector_diff(period=4), "period is 4, but seasonal_order is 0"),
    (lambda: tsa.NNAR(1, 65, 2), "seasonal_p must be from 0 to 64"),
    (lambda: X.tsa.ema_norm(tau=1, p=0), "p must be from 0.01 to 16"),
    (lambda: X.tsa.value_at_risk(99.9, method="historical"), "level must be at most 99.8"),
    (lambda: X.tsa.ema_mean(tau=1, first_iteration=5), "first_iteration must be from 1 to 4"),
    (lambda: X.tsa.ema_std(tau=1, start=tsa.EmaState(ema=[1, 2, 3, 4])), "starts from a single level"),
    (lambda: X.tsa.ema_state(operator="ema_diff", tau=1, p=2), "ema_diff has no option p"),
    (lambda: X.tsa.ema_state(operator="ema_volatility", tau=1), "diff_tau must be a number"),
    (lambda: tsa.acf(["1", "2"]), "x must hold integers or floats"),
    (lambda: tsa.acf([1, None, "2"]), "x must hold numbers, got '2'"),
    (lambda: tsa.acf(np.ones((3, 2))), r"x must be one series .* shape \(3, 2\)"),
    (lambda: tsa.acf(np.ones(3, complex)), "got dtype complex128"),
    (lambda: tsa.acf(pl.Series(["a"])), "got String"),
    (lambda: tsa.ema([1], [date(2024, 1, 1)], tau=3), "time is temporal"),
    (lambda: tsa.fit([1, 2], WALK, time=[0.5, 1.5]), "time must have an integer, Date"),
    (lambda: FIT.update([1], time=[4]), "fitted without one"),
    (lambda: tsa.forecast(WALK, 1), "model must be a Fit"),
    (lambda: FRAME.tsa.fit(WALK, y="missing"), "y names the column 'missing'"),
    (lambda: FRAME.tsa.fit(WALK, y="x", by=["n", "n"]), "two columns named 'n'"),
    (lambda: FRAME.tsa.forecast(WALK, horizon=1), "y is needed"),
    (lambda: FRAME.tsa.forecast(horizon=1), "needs a model column"),
    (lambda: X.tsa.box_cox("log"), "lmbda, unless it is a number, must be one of 'auto'"),
    (lambda: X.tsa.box_cox(50), "lmbda must be from -10 to 10"),
    (lambda: X.tsa.box_cox(0, period=12), "belongs with lmbda='auto'"),
    (lambda: X.tsa.inverse_box_cox("auto"), "lmbda must be a number"),
    (lambda: X.tsa.box_cox_lambda(bounds=(1, 0)), "bounds must be a lower and a higher"),
    (lambda: X.tsa.detrend(99), "degree must be from 0 to 20"),
    (lambda: X.tsa.detrend(harmonics=2), "harmonics is given, so period is needed"),
    (lambda: X.tsa.detrend(period=12, harmonics=7), "harmonics must be at most half the period"),
    (lambda: X.tsa.fourier("1mo"), "period must have a fixed length"),
    (lambda: X.tsa.fourier(10**6, 10**4), "harmonics must be from 1 to 500"),
    (lambda: X.tsa.range_mean(1), "size must be from 2"),
    (lambda: X.tsa.decompose(1), "period must be from 2"),
    (lambda: X.tsa.seasonal_strength(12, seasonal_window=8), "seasonal_window must be odd"),
    (lambda: X.tsa.correlogram(level=0.95), "level is a percentage"),
    (lambda: X.tsa.durbin_levinson(10**5), "max_lag must be from 0 to 2000"),
    (lambda: X.tsa.arma_from_acf((1, 0, 1)), r"order must be two integers \(p, q\)"),
    (lambda: X.tsa.adf(2, max_lag=5), "but not both"),
    (lambda: X.tsa.kpss(trend="none"), "trend must be one of 'constant', 'linear'"),
    (lambda: X.tsa.ndiffs(alpha=5), "alpha must be between 0 and 1"),
    (lambda: X.tsa.nsdiffs(12, threshold=64), "threshold must be from 0 to 1"),
    (lambda: X.tsa.long_run_variance(kernel="tukey"), "kernel must be one of"),
    (lambda: X.tsa.diagnostics(WALK, 0), "max_lag must be from 1"),
    (lambda: X.tsa.residuals(WALK, kind="raw"), "kind must be one of"),
    (lambda: X.tsa.simulate(10**6, 10**6), "paths times horizon"),
    (lambda: X.tsa.simulate(1, seed=-1), "seed must not be negative"),
    (lambda: X.tsa.fit(WALK, exog=[1.0]), "exog must be a column name or an expression"),
    (lambda: tsa.ArmaProcess(sar=[0.5]), "sar or sma is given, so period is needed"),
    (lambda: tsa.ArmaProcess([0.1] * 65), "the order p must be from 0 to 64"),
    (lambda: tsa.arma_acf([0.5], 3), "model must be a Fit or an ArmaProcess"),
    (lambda: tsa.simulate(tsa.ARIMA((1, 0, 0), fixed={"ar1": 0.5}), 3), "it lacks mean, sigma2"),
    (lambda: tsa.simulate(tsa.AutoARIMA(), 3), "an automatic model needs a fit"),
    (lambda: tsa.simulate(tsa.ArmaProcess([1.1]), 3), "must allow a model that is stationary"),
    (lambda: tsa.ARIMA((1, 0, 0), method="css"), "method must be one of 'exact'"),
    (lambda: tsa.ARIMA((1, 0, 1), method="yule_walker"), "fits only an autoregression"),
    (lambda: tsa.ARIMA((0, 0, 1), (0, 0, 1), 4, method="innovations"), "fits no seasonal terms"),
    (lambda: tsa.ARIMA((2, 0, 0), method="moments", fixed={"ar1": 0}), "cannot hold ARMA coefficients fixed"),
    (lambda: tsa.ARIMA((1, 0, 1), long_order=9), "long_order belongs with"),
    (lambda: tsa.ARIMA((1, 0, 1), bias_adjust=True), "box_cox is needed too"),
    (lambda: tsa.ARIMA((1, 0, 1), box_cox=True), "box_cox must be a number"),
    (lambda: tsa.AutoARIMA(seasonal_d=1), "seasonal_d is 1, so period is needed"),
    (lambda: tsa.AutoARIMA(0), "period must be from 1"),
    (lambda: tsa.AutoARIMA(max_models=0), "max_models must be from 1"),
    (lambda: tsa.AutoARIMA(max_order=(99, 2, 5)), "each ARMA order in max_order"),
    (lambda: tsa.AutoARIMA(fixed={"ar1": 0.5}), "can fix only regressors"),
    (lambda: tsa.fit([1, 2], WALK, exog={"a": ["x", "y"]}), "'a' in exog must hold"),
    (lambda: tsa.fit([1, 2], WALK, exog="price"), "exog must be a frame"),
    (lambda: tsa.fit([1, 2], WALK, exog={"mean": [1, 2]}), "named like a parameter"),
    (lambda: tsa.fit([1, 2], tsa.ARIMA((0, 1, 0), fixed={"prise": 1})), "neither a parameter nor in exog"),
    (lambda: FRAME.tsa.fit(WALK, y="x", exog="absent"), "exog names the column 'absent'"),
    (lambda: FRAME.tsa.forecast(WALK, y="x", exog="n", horizon=1), "future= is needed"),
    (lambda: FRAME.tsa.forecast(WALK, y="x", future=FRAME, horizon=1), "exog= must name them"),
    (lambda: FRAME.tsa.forecast(WALK, y="x", exog="n", future=FRAME.drop("n"), horizon=1), "needs the regressor 'n'"),
]


@pytest.mark.parametrize(("call", "message"), WRONG_OPTIONS, ids=[message for _, message in WRONG_OPTIONS])
def test_wrong_options(call, message):
    with pytest.raises((TypeError, ValueError), match=message) as raised:
        call()
    assert not isinstance(raised.value, tsa.DataError)


TEXT = pl.col("text")
WRONG_COLUMNS = [
    (TEXT.tsa.diff(), "x must have an integer, float or Decimal dtype, got String"),
    (TEXT.cast(pl.Categorical).tsa.acf(), "x must have an integer"),
    ((X > 0).tsa.ljung_box(), "got Boolean"),
    (pl.col("day").tsa.fit(WALK), "y must have an integer, float or Decimal dtype, got Date"),
    (X.tsa.ccf("text"), "y must have an integer"),
    (X.tsa.ema("text", tau=1), "time must have a numeric or temporal dtype"),
    (X.tsa.ema("day", tau=1), "time is temporal"),
    (X.tsa.ema("n", tau="1d"), "time is not temporal"),
    (X.tsa.fit(WALK, time="x"), "time must have an integer, Date"),
    (X.tsa.fit(WALK, time="n", every="1d"), "every is a duration"),
    (X.tsa.in_sample(WALK, time="day", every=2), "every is a number"),
    (X.tsa.fit(WALK, time="day", every="1h"), "every does not suit a time column of dates"),
    (X.tsa.forecast(1), "model must be a model column"),
    (pl.struct("x").tsa.forecast(1), "no binary state field"),
    (X.tsa.fit(WALK).tsa.update("x"), "y must be a list column"),
    (X.tsa.fit(WALK, time="day").tsa.update(X.implode(), time=pl.col("n").implode()), "fitted with dates"),
    (X.tsa.out_of_sample(FIT, time="n"), "fitted without one"),
    (TEXT.tsa.adf(), "x must have an integer"),
    (TEXT.tsa.decompose(4), "x must have an integer"),
    (pl.col("day").tsa.fourier(12), "period is a number, but time is temporal"),
    (pl.col("n").tsa.fourier(4, 3), "harmonics must be at most half the period"),
    (X.tsa.fit(WALK, exog="text"), '"text" in exog must have a numeric or Boolean dtype'),
    (X.tsa.fit(tsa.AutoARIMA(), exog=X.alias("mean")), 'the regressor "mean" is named like a parameter'),
    (X.tsa.in_sample(WALK, exog=X.alias("ar1")), 'the regressor "ar1" is named like a parameter'),
    (X.tsa.diagnostics(WALK, exog=["n", pl.struct("n").alias("more")]), 'two columns named "n"'),
    (X.tsa.candidates(tsa.GARCH(), exog=X.alias("beta2")), 'the regressor "beta2" is named like a parameter'),
    (X.tsa.rolling_value_at_risk(exog=X.alias("omega")), 'the regressor "omega" is named like a parameter'),
    (X.tsa.var_backtest("text"), "var must have an integer"),
    (X.tsa.ema_volatility("day", tau="9d", diff_tau=1), "diff_tau is a number, but time is temporal"),
    (X.tsa.fit(WALK).tsa.forecast(1, future="n"), '"n" in future must be a list column'),
]


@pytest.mark.parametrize(("expression", "message"), WRONG_COLUMNS, ids=[message for _, message in WRONG_COLUMNS])
def test_wrong_columns_fail_when_the_schema_resolves(expression, message):
    with pytest.raises(pl.exceptions.ComputeError, match=message):
        FRAME.select(expression).collect_schema()


def test_a_frame_method_raises_without_a_collect():
    with pytest.raises(pl.exceptions.ComputeError, match="got String"):
        FRAME.tsa.fit(WALK, y="text")


def test_inputs_of_different_lengths_are_refused():
    short = X.head(2)
    scores = [short.tsa.mae("n"), short.tsa.coverage("n", "n"), short.tsa.diebold_mariano("n", "n")]
    for expression in [short.tsa.ema("n", tau=1), short.tsa.ccf("n"), short.tsa.in_sample(WALK, time="n"), *scores]:
        with pytest.raises(pl.exceptions.ComputeError, match="equally long"):
            FRAME.select(expression).collect()


def test_a_forecast_too_large_for_memory_is_refused():
    with pytest.raises(pl.exceptions.ComputeError, match="number of models times horizon"):
        pl.DataFrame(FIT.to_series()[[0] * 1000]).select(pl.col("model").tsa.forecast(1_000_000))


def test_out_of_sample_refuses_a_mix_of_models():
    rows = pl.DataFrame({"x": [1, 2], "model": pl.concat([FIT.to_series(), FIT.update([1]).to_series()])})
    with pytest.raises(pl.exceptions.ComputeError, match=r"add \.over\(\)"):
        rows.select(X.tsa.out_of_sample("model"))
