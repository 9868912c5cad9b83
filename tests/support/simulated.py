"""Seeded series, and plain versions of the models written from their formulas."""

from datetime import date

import numpy as np
import polars as pl
import polars_tsa as tsa
from scipy import linalg, signal, stats

AIRLINE = tsa.ARIMA(order=(0, 1, 1), seasonal_order=(0, 1, 1), period=12)

AR, MA = (
    np.array([[0.6, 0.2, 0], [-0.2, 0.5, 0.1], [0.1, 0, -0.5]]),
    np.array([[0.4, 0, 0.2], [0.1, 0.3, 0], [0, -0.2, -0.3]]),
)
VARMA_TRUTH = (
    {
        f"{kind}1.y{i + 1}.y{j + 1}": value
        for kind, matrix in [("ar", AR), ("ma", MA)]
        for (i, j), value in np.ndenumerate(matrix)
    }
    | {f"{kind}.y{i}": i for kind in ("mean", "sigma2") for i in (1, 2, 3)}
    | {"covariance.y1.y2": 0.5, "covariance.y1.y3": 0, "covariance.y2.y3": -0.5}
)
TRANSFER = tsa.TransferFunction(
    {"a": tsa.Input(2, 1, 1, model=tsa.ARIMA((1, 0, 0))), "b": tsa.Input(denominator=2, pre_period="zero")}, (1, 0, 0)
)
TRANSFER_TRUTH = (
    {"ar1": 0.5, "mean": 10, "price": 0.8, "sigma2": 1}
    | {"a.omega0": 2, "a.omega1": 1, "a.delta1": 0.6, "a.ar1": 0.7}
    | {"b.omega0": -1.5, "b.delta1": 0.9, "b.delta2": -0.4}
)
OPERATORS = [
    ("ema", {"tau": 30, "iterations": 2}),
    ("ema_passes", {"tau": 30, "iterations": 5}),
    ("ema_mean", {"tau": 30, "first_iteration": 2, "interpolation": "linear"}),
    ("ema_norm", {"tau": 30, "p": 1.5}),
    ("ema_var", {"tau": 30, "p": 3}),
    ("ema_std", {"tau": 30, "interpolation": ("previous", "linear")}),
    ("ema_diff", {"tau": 30}),
    ("ema_volatility", {"tau": 30, "diff_tau": 5}),
]


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def arma(n, ar=(), ma=(), seed=0):
    return signal.lfilter([1, *ma], [1, *(-np.asarray(ar))], noise(n + 300, seed))[300:]


def garch(n, omega=0.05, alpha=0.1, beta=0.85, gamma=0.0, nu=None, seed=0):
    random = np.random.default_rng(seed)
    shocks = random.normal(size=n + 200) if nu is None else random.standard_t(nu, n + 200) * np.sqrt(1 - 2 / nu)
    variance, out = 1.0, []
    for shock in shocks:
        out.append(shock * np.sqrt(variance))
        variance = omega + (alpha + gamma * (out[-1] < 0)) * out[-1] ** 2 + beta * variance
    return np.array(out[200:])


def varma(n, seed=0):
    shocks = noise((n + 100, 3), seed) @ np.linalg.cholesky([[1, 0.5, 0], [0.5, 2, -0.5], [0, -0.5, 3]]).T
    y = np.zeros_like(shocks)
    for t in range(1, len(y)):
        y[t] = AR @ y[t - 1] + shocks[t] + MA @ shocks[t - 1]
    return y[100:] + np.array([1, 2, 3])


def pair(n, seed=0):
    """Two positive variables."""
    return 20 + varma(n, seed)[:, :2]


def with_gaps(y, rows):
    y = np.array(y, dtype=float)
    y[rows] = np.nan
    return y


def driven(n, seed=0):
    """A series that follows TRANSFER_TRUTH, and its inputs."""
    a, (b, price) = 5 + arma(n + 100, [0.7], seed=seed), noise((2, n), 1000 + seed)
    y = signal.lfilter([0, 0, 2, 1], [1, -0.6], a)[100:] + signal.lfilter([-1.5], [1, -0.9, 0.4], b) + 0.8 * price
    return 10 + y + arma(n, [0.5], seed=2000 + seed), {"a": a[100:], "b": b, "price": price}


def matrices(params, kind):
    """A vector model's "ar" or "ma" matrices."""
    k = sum(key.startswith("sigma2.") for key in params)
    return np.reshape([value for key, value in params.items() if key.startswith(kind)], (-1, k, k))


def seasonal(n, seed=0, season=0.1):
    """A positive series with a wandering level and trend, and a quarterly season that drifts."""
    level, trend, drift, error = noise((4, n), seed)
    pattern = np.resize([1, -0.4, 0.2, -0.8], n) + signal.lfilter([0.05], [1, 0, 0, 0, -0.99], drift)
    return 50 * np.exp(
        0.012 * level.cumsum()
        + signal.lfilter([0.002], [1, -0.9], trend + 0.1).cumsum() / np.sqrt(1 + n / 300)
        + season * pattern
        + 0.01 * error
    )


def months(n):
    return pl.date_range(date(2000, 1, 1), date(2200, 1, 1), "1mo", eager=True)[:n]


def new_rows(fit):
    """The two rows that the stored models are updated with."""
    return dict.fromkeys(fit.variables, (1.0, 2.0)) or [1.0, 2.0]


def estimates(model):
    """The parameters of one value of a model column."""
    return {parameter["name"]: parameter["estimate"] for parameter in model["params"]}


def lag_polynomials(spec, params):
    def polynomial(prefix, count, lag, sign):
        out = np.zeros(count * lag + 1)
        out[::lag] = [1, *(sign * params[f"{prefix}{i + 1}"] for i in range(count))]
        return out

    (p, _, q), (big_p, _, big_q), period = spec.order, spec.seasonal_order, spec.period or 1
    ar = np.convolve(polynomial("ar", p, 1, -1), polynomial("sar", big_p, period, -1))
    return ar, np.convolve(polynomial("ma", q, 1, 1), polynomial("sma", big_q, period, 1))


def dense_arima(y, spec, params, horizon):
    """The likelihood and the forecasts from the full covariance matrix, with a flat prior on the start values."""
    n, (ar, ma) = len(y) + horizon, lag_polynomials(spec, params)
    psi = signal.lfilter(ma, ar, np.eye(1, 3000)[0])
    delta = np.ones(1)
    for lag in [1] * spec.order[1] + [spec.period] * spec.seasonal_order[1]:
        delta = np.convolve(delta, np.r_[1, np.zeros(lag - 1), -1])
    lost = len(delta) - 1
    # The series is a linear function of its first values and its differences.
    to_parts = np.tril(linalg.toeplitz(np.r_[delta, np.zeros(n - lost - 1)]))
    to_parts[:lost] = np.eye(lost, n)
    start, shocks = np.hsplit(np.linalg.inv(to_parts), [lost])
    autocovariances = params["sigma2"] * np.array([psi[: 3000 - k] @ psi[k:] for k in range(n - lost)])
    root = shocks @ np.linalg.cholesky(linalg.toeplitz(autocovariances))
    trend = params.get("mean", 0) + params.get("drift", 0) * np.arange(n)
    # The earliest observations that determine the start values are taken as given.
    observed, given = list(np.flatnonzero(~np.isnan(y))), []
    for row in observed:
        if len(given) < lost and np.linalg.matrix_rank(start[[*given, row]]) > len(given):
            given.append(row)
    contrasts = np.eye(n)
    contrasts[:, given] -= start @ np.linalg.inv(start[given])
    rest, future = [row for row in observed if row not in given], np.arange(len(y), n)
    values = contrasts @ np.nan_to_num(np.r_[y, np.full(horizon, np.nan)] - trend)
    # The covariance itself is so ill-conditioned after two differences that it would cost eight digits.
    lower, seen = np.linalg.qr((contrasts @ root)[[*rest, *future]].T, mode="r").T, len(rest)
    errors = linalg.solve_triangular(lower[:seen, :seen], values[rest], lower=True)
    loglik = stats.norm.logpdf(errors).sum() - np.log(np.abs(lower.diagonal()[:seen])).sum()
    mean = trend[future] - values[future] + lower[seen:, :seen] @ errors
    return loglik, mean, np.linalg.norm(lower[seen:, seen:], axis=1)
