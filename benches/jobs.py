"""The benchmark jobs: what we run, what each peer runs, and how the answers are compared."""

import dataclasses
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import accuracy
import datasets
import numpy as np
import peers
import polars as pl
import polars_tsa as tsa
from datasets import Floats, Panel

Y = pl.col("y")
LONG = 10_000_000
AIRLINE = tsa.ARIMA(order=(0, 1, 1), seasonal_order=(0, 1, 1), period=12)


@dataclass(frozen=True)
class Comparison:
    """A job with its data loaded."""

    ours: Callable[[], pl.DataFrame]
    """Our query on all the data."""
    ours_on_sample: Callable[[], pl.DataFrame]
    peers: dict[str, Callable[[], Any]]
    """Each peer on the sample."""
    compare: Callable[[pl.DataFrame, Any], tuple[bool, str]]
    """Whether our answer on the sample agrees with a peer's or beats it, and by how much."""
    series: int = 1
    sampled: int = 1
    quality: Callable[[pl.DataFrame], tuple[bool, str]] = lambda _: (True, "")
    """Whether our answer on all the data is good enough, and how good."""
    grouping: Callable[[], pl.DataFrame] | None = None
    """Our query without our function: what Polars takes to gather the series, which the peers are spared."""


@dataclass(frozen=True)
class Job:
    title: str
    ratios: tuple[float, float] | None
    """The speed over the fastest peer that is required, and that tuning aims for."""
    load: Callable[[], Comparison]


def _grouped(panel: Panel, expression: pl.Expr, key: type) -> Callable[[], pl.DataFrame]:
    table = datasets.long_table(panel, key)
    return lambda: table.lazy().group_by("id").agg(result=expression).collect()


def _looped(panel: Panel, function: Callable[[Floats], Any]) -> dict[int, Any]:
    results: dict[int, Any] = {}
    # Some peers switch their warnings back on, and printing them would count as their time.
    with warnings.catch_warnings(record=True):
        for key, values in panel.items():
            try:
                results[key] = function(values)
            except (ValueError, RuntimeError, np.linalg.LinAlgError):
                results[key] = None
    return results


def _over_panel(
    panel: Panel, sample: Panel, expression: pl.Expr, rivals: dict[str, Any], key: type = int, **judges: Any
) -> Comparison:
    runs: dict[str, Callable[[], Any]] = {name: partial(_looped, sample, rival) for name, rival in rivals.items()}
    ours, on_sample = _grouped(panel, expression, key), _grouped(sample, expression, key)
    grouping = _grouped(panel, pl.struct(pl.exclude("id")) if next(iter(panel.values())).ndim == 2 else Y, key)
    return Comparison(ours, on_sample, runs, series=len(panel), sampled=len(sample), grouping=grouping, **judges)


def _logliks(models: pl.DataFrame) -> dict[int, float]:
    return dict(models.select("id", pl.col("result").struct.field("loglik").fill_null(-np.inf)).iter_rows())


def _loglik_at(y: Floats, spec: Any, params: peers.Params | None) -> float:
    """A peer's estimates under our likelihood. They may overstep a constraint by a rounding error."""
    for shrink in (1.0, 1 - 1e-5) if params else ():
        try:
            fixed = {name: value * shrink for name, value in (params or {}).items()}
            return tsa.fit(y, dataclasses.replace(spec, fixed=fixed)).loglik or -np.inf
        except ValueError:
            continue
    return -np.inf


def _fits(
    panel: Panel, spec: tsa.Spec, sampled: int, rivals: dict[str, Any], baseline: tuple[str, float] | None = None
) -> Comparison:
    sample = datasets.even_sample(panel, sampled)

    def compare(ours: pl.DataFrame, theirs: dict[int, Any]) -> tuple[bool, str]:
        gains = np.array([value - _loglik_at(sample[key], spec, theirs[key]) for key, value in _logliks(ours).items()])
        margin, allowed = (0.001, 0.0) if isinstance(spec, tsa.GARCH) else (0.1, 0.05)
        higher, lower = (gains > margin).mean(), (gains < -margin).mean()
        return bool(lower <= allowed), f"our loglik is over {margin} higher on {higher:.1%}, lower on {lower:.1%}"

    def quality(ours: pl.DataFrame) -> tuple[bool, str]:
        text = f"status ok on {(ours['result'].struct.field('status') == 'ok').to_numpy().mean():.1%}"
        if baseline is None:
            return True, text
        best = datasets.best_known_loglik(baseline[0])
        if best is None:
            return True, f"{text}; no baselines to score the optimum against"
        share = np.mean([value >= best[key] - 0.1 for key, value in _logliks(ours).items()])
        return bool(
            share >= baseline[1]
        ), f"{text}; within 0.1 of the best known loglik on {share:.1%} (target {baseline[1]:.1%})"

    rivals = {name: partial(rival, spec=spec) for name, rival in rivals.items()}
    return _over_panel(panel, sample, tsa.expr(Y).fit(spec), rivals, compare=compare, quality=quality)


def _difference(ours: Any, theirs: Any) -> tuple[bool, str]:
    ours, theirs = np.asarray(ours, dtype=np.float64), np.asarray(theirs, dtype=np.float64)
    largest = np.nanmax(np.abs(ours - theirs)) / np.nanmax(np.abs(theirs))
    return bool(
        largest < 1e-10 and (np.isnan(ours) == np.isnan(theirs)).all()
    ), f"largest relative difference {largest:.0e}"


def garch() -> Comparison:
    rivals = {"scivol": peers.scivol_garch, "arch": peers.arch_garch, "tsecon": peers.tsecon_garch}
    return _fits(datasets.returns(1000, 2500, gjr_t=False), tsa.GARCH(mean="zero"), 60, rivals)


def gjr() -> Comparison:
    rivals = {"arch": peers.arch_garch, "scivol": peers.scivol_garch}
    return _fits(datasets.returns(1000, 2500, gjr_t=True), tsa.GARCH(kind="gjr", dist="t", mean="zero"), 60, rivals)


def egarch() -> Comparison:
    rivals = {"scivol": peers.scivol_garch, "arch": peers.arch_garch}
    return _fits(datasets.egarch_returns(1000, 2500), tsa.GARCH(kind="egarch", mean="zero"), 60, rivals)


def _m3(spec: tsa.ARIMA, baseline: tuple[str, float]) -> Comparison:
    rivals = {
        "statsforecast": peers.statsforecast_arima,
        "rustima": peers.rustima_arima,
        "statsmodels": peers.statsmodels_arima,
    }
    return _fits(datasets.m3("monthly")[0], spec, 60, rivals, baseline)


def taylor() -> Comparison:
    spec = tsa.ARIMA(order=(1, 0, 1), seasonal_order=(0, 1, 1), period=48)
    return _fits(datasets.electricity_demand(), spec, 1, {"statsforecast": peers.statsforecast_arima})


def _automatic(
    spec_for: Callable[[int], tsa.Spec], sampled: int, rivals: dict[str, Any], method: str, target: float
) -> Comparison:
    panel, future, period = datasets.m3("monthly")
    sample, horizon = datasets.even_sample(panel, sampled), 18

    def compare(ours: pl.DataFrame, theirs: dict[int, Floats | None]) -> tuple[bool, str]:
        served = {key: forecast for key, forecast in theirs.items() if forecast is not None}
        forecasts = {key: rows.struct["mean"].to_numpy() for key, rows in zip(ours["id"], ours["result"], strict=True)}
        own, other = (
            np.mean([accuracy.mase(sample[key], future[key], found[key], period) for key in served])
            for found in (forecasts, served)
        )
        return bool(own < 1.1 * other), f"our MASE is {own:.3f} and theirs {other:.3f}, on {len(served)} series"

    return _over_panel(
        panel,
        sample,
        tsa.expr(tsa.expr(Y).fit(spec_for(period))).forecast(horizon),
        {name: partial(rival, period=period, horizon=horizon) for name, rival in rivals.items()},
        compare=compare,
        quality=lambda _: accuracy.against_r(lambda period, _: spec_for(period), method, target),
    )


def auto_arima() -> Comparison:
    rivals = {"statsforecast": peers.statsforecast_auto_arima, "rustima": peers.rustima_auto_arima}
    return _automatic(tsa.AutoARIMA, 24, rivals, "arima", 1.465)


def auto_ets() -> Comparison:
    return _automatic(tsa.AutoETS, 60, {"statsforecast": peers.statsforecast_auto_ets}, "ets", 1.425)


def combination(*, calibrated: bool) -> Comparison:
    def spec_for(period: int, horizon: int) -> tsa.Spec:
        members = [tsa.AutoARIMA(period), tsa.AutoETS(period), tsa.Theta(period)]
        return tsa.Combination(members, calibrate=horizon if calibrated else None)

    def quality(_: pl.DataFrame) -> tuple[bool, str]:
        return accuracy.against_r(spec_for, "mean_of_both", 1.38, coverage=0.93 * calibrated)

    panel, _, period = datasets.m3("monthly")
    sample, expression = datasets.even_sample(panel, 100), tsa.expr(tsa.expr(Y).fit(spec_for(period, 18))).forecast(18)
    return _over_panel(sample, sample, expression, {}, compare=_difference, quality=quality)


def _no_lower(ours: pl.DataFrame, theirs: dict[int, float | None]) -> tuple[bool, str]:
    gains = np.array([value - (theirs[key] or -np.inf) for key, value in _logliks(ours).items()])
    higher, lower = (gains > 0.001).mean(), (gains < -0.001).mean()
    return bool(lower == 0), f"our loglik is over 0.001 higher on {higher:.1%}, lower on {lower:.1%}"


def _systems(spec: tsa.Spec, count: int, sampled: int, rivals: dict[str, Any]) -> Comparison:
    panel, expression = datasets.systems(count, 500), tsa.expr(pl.struct(datasets.VARIABLES)).fit(spec)
    return _over_panel(panel, datasets.even_sample(panel, sampled), expression, rivals, compare=_no_lower)


def varma() -> Comparison:
    return _systems(tsa.VARMA((1, 1)), 40, 8, {"statsmodels": peers.statsmodels_varma})


def var() -> Comparison:
    return _systems(tsa.VAR(4), 1000, 1000, {"tsecon": peers.tsecon_var, "statsmodels": peers.statsmodels_var})


def smooth() -> Comparison:
    variances = {"sigma2": 1.0, "sigma2_level": 0.1, "sigma2_trend": 0.001}
    spec = tsa.StateSpace.local_linear_trend(fixed=variances)
    table = tsa.simulate(spec, 100_000).select(y="value")
    ours = table.lazy().select(tsa.expr(Y).kalman_smooth(spec)).collect
    rival = partial(peers.statsmodels_smooth, table["y"].to_numpy(writable=True), list(variances.values()))
    return Comparison(
        ours,
        ours,
        {"statsmodels": rival},
        lambda ours, theirs: _difference(ours["y"].struct["smoothed_state"].to_numpy(), theirs),
    )


def periodogram() -> Comparison:
    def compare(ours: pl.DataFrame, theirs: dict[int, Floats]) -> tuple[bool, str]:
        densities = [rows.struct["density"] for rows in ours["result"]]
        return _difference(densities, [theirs[key] for key in ours["id"]])

    panel = datasets.noise(1000, 4096)
    comparison = _over_panel(
        panel, panel, tsa.expr(Y).periodogram(), {"tsecon": peers.tsecon_periodogram}, compare=compare
    )
    comparison.peers["scipy, 2-D"] = partial(peers.scipy_periodogram, np.array(list(panel.values())))
    return comparison


def transfer() -> Comparison:
    panel, (y, x, *_) = datasets.driven(1000, 300), datasets.VARIABLES
    expression = tsa.expr(y).fit(tsa.TransferFunction({x: tsa.Input(2, 0, 1)}, (1, 0, 0)), exog=x)
    # The peer's model has no denominator, and its likelihood has one row fewer than ours.
    rivals = {"statsmodels": partial(peers.statsmodels_armax, delay=2)}
    return _over_panel(panel, datasets.even_sample(panel, 60), expression, rivals, compare=_no_lower)


def acf_panel(key: type) -> Comparison:
    def compare(ours: pl.DataFrame, theirs: dict[int, Floats]) -> tuple[bool, str]:
        return _difference(ours["result"].to_list(), [theirs[int(i)] for i in ours["id"]])

    panel = datasets.noise(10_000, 1000)
    rivals = {
        "statsmodels": partial(peers.statsmodels_acf, max_lag=40),
        "tsecon": partial(peers.tsecon_acf, max_lag=40),
    }
    return _over_panel(panel, panel, tsa.expr(Y).acf(40), rivals, key, compare=compare)


def acf_long() -> Comparison:
    (values,) = datasets.noise(1, LONG).values()
    ours = pl.LazyFrame({"y": values}).select(tsa.expr(Y).acf(40)).collect
    rivals: dict[str, Callable[[], Any]] = {
        "NumPy dot products": partial(peers.numpy_acf, values, 40),
        "statsmodels": partial(peers.statsmodels_acf, values, 40),
    }
    return Comparison(ours, ours, rivals, lambda ours, theirs: _difference(ours.item(), theirs))


def _column(expression: pl.Expr, name: str, rival: pl.Expr) -> Comparison:
    table = datasets.ticks(LONG).lazy()
    ours = table.select(expression).collect
    return Comparison(
        ours, ours, {name: table.select(rival).collect}, lambda ours, theirs: _difference(ours["y"], theirs["y"])
    )


def ema() -> Comparison:
    return _column(tsa.expr(Y).ema("time", half_life="5m"), "Polars ewm_mean_by", peers.polars_ema(Y))


def ema_std() -> Comparison:
    table = datasets.ticks(LONG).lazy()
    ours = table.select(tsa.expr(Y).ema_std("time", half_life="5m", iterations=4)).collect
    rivals: dict[str, Callable[[], Any]] = {"chained ewm_mean_by": peers.polars_ema_std(table).collect}
    return Comparison(ours, ours, rivals, lambda ours, theirs: _difference(ours["y"], theirs["y"]))


def diff() -> Comparison:
    return _column(tsa.expr(Y).diff(seasonal_order=1, period=12), "Polars diff", peers.polars_diff(Y))


JOBS = {
    "garch": Job("GARCH(1,1), 1,000 series of 2,500", (6, 15), garch),
    "gjr": Job("GJR with t errors, 1,000 series of 2,500", (30, 80), gjr),
    "egarch": Job("EGARCH(1,1), 1,000 series of 2,500", (3, 10), egarch),
    "airline": Job("Airline model, M3 monthly", (80, 250), partial(_m3, AIRLINE, ("airline", 0.995))),
    "arima212": Job("ARIMA(2,1,2), M3 monthly", (5, 15), partial(_m3, tsa.ARIMA(order=(2, 1, 2)), ("arima212", 0.93))),
    "taylor": Job("ARIMA(1,0,1)(0,1,1)[48], 4,032 rows", (200, 800), taylor),
    "auto_arima": Job("AutoARIMA and 18 forecasts, M3 monthly", (40, 150), auto_arima),
    "auto_ets": Job("AutoETS and 18 forecasts, M3 monthly", (20, 60), auto_ets),
    "combination": Job(
        "The mean of those two and Theta, 100 of the series", None, partial(combination, calibrated=False)
    ),
    "calibrated": Job("The same with calibrated intervals", None, partial(combination, calibrated=True)),
    "varma": Job("VARMA(1,1), 40 series of 3 variables and 500 rows", (30, 100), varma),
    "var": Job("VAR(4), 1,000 series of 3 variables and 500 rows", (8, 25), var),
    "smooth": Job("Smoothing a local linear trend, 100,000 rows", (8, 25), smooth),
    "periodogram": Job("Periodogram, 1,000 series of 4,096", (2, 4), periodogram),
    "transfer": Job("Transfer function with one input, 1,000 series of 300", (20, 60), transfer),
    "acf_panel": Job("ACF to lag 40, 10,000 series of 1,000", (4, 10), partial(acf_panel, int)),
    "acf_text": Job(
        "The same with text keys, whose grouping by Polars is most of the time", None, partial(acf_panel, str)
    ),
    "acf_long": Job("ACF to lag 40, 10 million rows", (2, 5), acf_long),
    "ema": Job("Irregular EMA, 10 million rows", (2.5, 5), ema),
    "ema_std": Job("Moving standard deviation, 4 passes, 10 million rows", (6, 15), ema_std),
    "diff": Job("Ordinary and seasonal difference, 10 million rows", (1, 2), diff),
}
