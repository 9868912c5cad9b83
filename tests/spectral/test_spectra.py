"""Spectra and cross-spectra."""

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from support.simulated import arma, noise

NAG = {"radians": True, "two_sided": True}
WINDOWS = ["parzen", "tukey", "bartlett", "rectangular", "trapezium"]
# Half a unit of the fourth decimal, and a little for values that fall on the half.
PRINTED = 5.1e-5
X = arma(200, [0.5])
Y = signal.lfilter([0, 2], [1, -0.4], X) + noise(200, 1)


@pytest.mark.parametrize("n", [2, 3, 64, 97, 1000])
@pytest.mark.parametrize("detrend", ["constant", "linear", "none"])
def test_the_periodogram_is_scipys(n, detrend):
    x = 5 + arma(n, [0.5]) + 0.01 * np.arange(n)
    theirs = {"detrend": detrend != "none" and detrend}
    for ours, more in [({}, {}), ({"sampling_rate": 12}, {"fs": 12}), ({"divisions": 2 * n + 1}, {"nfft": 2 * n + 1})]:
        table, (frequency, density) = (
            tsa.periodogram(x, detrend=detrend, **ours),
            signal.periodogram(x, **theirs, **more),
        )
        assert table.columns == ["frequency", "period", "density"]
        assert_allclose(table["frequency"], frequency, rtol=1e-14)
        assert_allclose(table["period"][1:], 1 / frequency[1:], rtol=1e-14)
        assert_allclose(table["density"], density, rtol=1e-9, atol=1e-13 * max(density.max(), 1))
    both = signal.periodogram(x, return_onesided=False, **theirs)[1][: n // 2 + 1]
    assert_allclose(tsa.periodogram(x, detrend=detrend, two_sided=True)["density"], both, rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("function", [tsa.periodogram, tsa.spectrum])
def test_a_coarse_grid_has_the_values_of_a_fine_one(function):
    assert_allclose(function(X, divisions=7)["density"], function(X, divisions=700)["density"][::100], atol=1e-12)


def test_a_lag_window_g13ca(reference):
    inputs, _, expected = reference("g13ca_spectrum_lag_window")
    options = {"truncation": 100, "divisions": 200, "taper": 0.1, **NAG}
    table = tsa.spectrum(inputs["x"], **options)
    assert_allclose(table["density"], expected["spectrum"], atol=PRINTED, rtol=0)
    density, lower, upper, df, bandwidth = table.row(3)[2:]
    assert df == expected["degrees_of_freedom"]
    found = [lower / density, upper / density, bandwidth]
    assert_allclose(found, [*expected["limit_factors_95"], expected["bandwidth"]], atol=PRINTED, rtol=0)
    plain = tsa.spectrum(inputs["x"], window="rectangular", **options)["density"].to_numpy()
    covariances = np.fft.irfft(plain)[:100] * 2 * np.pi * (1 - 5 / 80)
    assert_allclose(covariances, expected["covariances"], atol=PRINTED, rtol=0)
    given = tsa.spectrum(covariances, from_acovf=True, nobs=256, **options)
    assert_allclose(given.to_numpy(), table.to_numpy(), rtol=1e-9)


@pytest.mark.parametrize(("case", "truncation"), [("unsmoothed", 131), ("smoothed", 30)])
def test_the_trapezium_g13cb(reference, case, truncation):
    inputs, _, expected = reference("g13cb_spectrum_daniell")
    options = {"taper": 0.2, "divisions": 100, "log": True, "level": 95, **NAG}
    table = tsa.spectrum(inputs["x"], window="trapezium", truncation=truncation, fft_length=400, **options)
    assert_allclose(table["density"], expected[case], atol=PRINTED, rtol=0)
    density, lower, upper, *precision = table.row(3)[2:]
    published = expected[f"{case}_log_limits_95"] + expected[f"{case}_df_bandwidth"]
    assert_allclose([lower - density, upper - density, *precision], published, atol=PRINTED, rtol=0)
    if case == "unsmoothed":
        assert_allclose(tsa.periodogram(inputs["x"], **options).to_numpy(), table[:, :5].to_numpy(), atol=1e-10)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("g13cc_cross_spectrum_lag_window", {"truncation": 35}),
        ("g13cd_cross_spectrum_daniell", {"window": "trapezium", "truncation": 16}),
    ],
)
def test_the_cross_spectrum_of_the_gas_furnace(reference, case, options):
    inputs, _, expected = reference(case)
    table = tsa.cross_spectrum(**inputs, taper=0.1, shift=3, divisions=80, **options, **NAG)
    assert_allclose(
        table["co", "quadrature"].to_numpy().T, [expected["real"], expected["imaginary"]], atol=PRINTED, rtol=0
    )
    if "c_xy" in expected:
        plain = tsa.cross_spectrum(**inputs, taper=0.1, window="rectangular", truncation=50, **NAG)
        lags = np.fft.irfft(plain["co"].to_numpy() - 1j * plain["quadrature"].to_numpy()) * 2 * np.pi * (1 - 5 / 80)
        assert_allclose([lags[:50], lags[-np.arange(50)]], [expected["c_xy"], expected["c_yx"]], atol=PRINTED, rtol=0)


def test_what_follows_from_given_spectra_g13ce_g13cf_g13cg(reference):
    inputs, _, expected = reference("g13ce_coherency")
    expected |= reference("g13cf_gain_phase")[2] | reference("g13cg_noise_impulse")[2]
    given = {
        "x": inputs["f_xx"],
        "y": inputs["f_yy"],
        "cross": (inputs["f_xy_real"], inputs["f_xy_imaginary"]),
        "df": 30,
    }
    table = tsa.cross_spectrum(**given)
    for name in ["amplitude", "squared_coherency", "gain", "phase"]:
        found = table[name, f"{name}_lower_95", f"{name}_upper_95"].to_numpy().T
        assert_allclose(found, expected[name], atol=PRINTED, rtol=0)
    assert table["critical_coherency_95"][0] == pytest.approx(expected["critical_value"], abs=PRINTED)
    assert_allclose(table["noise"], expected["noise_spectrum"], atol=PRINTED, rtol=0)
    factors = np.divide(table["noise_lower_95", "noise_upper_95"].row(0), table["noise"][0])
    assert_allclose(factors, expected["limit_factors_95"], atol=PRINTED, rtol=0)
    weights = tsa.spectral_impulse_weights(**given, nobs=296).sort(pl.col("lag") % 16)
    assert_allclose(weights["value"], expected["impulse_response"], atol=PRINTED, rtol=0)
    assert_allclose(weights["std_error"], expected["standard_error"], atol=PRINTED, rtol=0)


@pytest.mark.parametrize(
    ("window", "name"), [("parzen", None), ("tukey", "hann"), ("bartlett", "bartlett"), ("rectangular", "boxcar")]
)
def test_each_lag_window_has_its_weights_and_its_bandwidth(window, name):
    a = np.arange(21) / 20
    weights = (
        signal.get_window(name, 41, False)[20:]
        if name
        else np.where(a <= 0.5, 1 - 6 * a**2 + 6 * a**3, 2 * (1 - a) ** 3)
    )
    table = tsa.spectrum(X, window=window, truncation=20)
    waves = np.cos(2 * np.pi * np.outer(table["frequency"], np.arange(20)))
    assert_allclose(table["density"], 2 * waves @ (weights[:20] * tsa.acovf(X, 19) * np.r_[1, [2] * 19]), atol=1e-12)
    assert table["bandwidth"][0] == pytest.approx(1 / (2 * (weights**2).sum() - 1 - weights[-1] ** 2), rel=2e-3)


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("units", [{}, {"radians": True}, {"sampling_rate": 50}, {"two_sided": True}, {"taper": 0.5}])
def test_white_noise_of_variance_four_integrates_to_four(window, units):
    x = 2 * noise(20_000)
    table = tsa.spectrum(x, window=window, **units)
    area = (
        (1 + units.get("two_sided", 0)) * np.diff(table["frequency"]) @ table["density"].rolling_mean(2)[1:].to_numpy()
    )
    assert area == pytest.approx(4, rel=0.03)
    assert "taper" in units or area == pytest.approx(x.var(), rel=1e-3)


def test_gaps_keep_the_variance_and_the_cycle():
    x = np.sin(2 * np.pi * np.arange(700) / 7) + 0.1 * noise(700)
    x[np.random.default_rng(0).choice(np.arange(1, 699), 70)] = np.nan
    table = tsa.periodogram(x)
    assert table["period"][table["density"].arg_max()] == 7
    assert table["density"].sum() / 700 == pytest.approx(np.nanvar(x))


@pytest.mark.parametrize("window", ["parzen", "trapezium"])
def test_a_delay_of_three_is_the_slope_of_the_phase(window):
    x = noise(2003)
    for pair, shift in [((x[3:], x[:-3]), 3), ((x[:-3], x[3:]), -3)]:
        for options in [{}, {"shift": shift}]:
            table = tsa.cross_spectrum(*pair, window=window, radians=True, **options)
            assert np.polyfit(table["frequency"], np.unwrap(table["phase"]), 1)[0] == pytest.approx(shift, abs=0.01)
            weights = tsa.spectral_impulse_weights(*pair, window=window, **options)
            assert weights["lag"][weights["value"].arg_max()] == shift
        assert table["squared_coherency"].min() > 0.97


GAPS = {
    "none": lambda t, _: t < 0,
    "scattered": lambda t, random: random.random(t.size) < 0.2,
    "weekends": lambda t, _: t % 7 > 4,
    "block": lambda t, _: (t > 300) & (t < 600),
}


def with_gaps(x, gaps, seed):
    return np.where(GAPS[gaps](np.arange(x.size), np.random.default_rng(2000 + seed)), np.nan, x)


@pytest.mark.parametrize(
    ("options", "ar", "gaps"),
    [
        ({}, 0.3, "none"),
        ({"window": "tukey", "taper": 0.2}, 0.3, "none"),
        ({"window": "trapezium", "truncation": 24}, 0.3, "none"),
        ({}, 0.6, "scattered"),
        ({"window": "tukey", "taper": 0.2}, 0.3, "weekends"),
        ({}, 0.3, "block"),
    ],
)
def test_the_limits_cover(options, ar, gaps):
    options, found = {"truncation": 40, "divisions": 16, **options}, []
    for seed in range(300):
        x, e = arma(1000, [ar], seed=seed), noise(1000, 1000 + seed)
        x, y = with_gaps(x, gaps, seed), signal.lfilter([0, 2], [1, -0.3], x) + e
        own, table = tsa.spectrum(x, **options)[1:-1], tsa.cross_spectrum(x, y, shift=1, **options)[1:-1]
        back = np.exp(2j * np.pi * own["frequency"].to_numpy())
        density, response = 2 / abs(1 - ar * back) ** 2, 2 * back / (1 - 0.3 * back)
        explained = density * abs(response) ** 2
        truth = {
            "amplitude": density * abs(response),
            "squared_coherency": explained / (explained + 2),
            "gain": abs(response),
            "phase": np.angle(response),
            "noise": 2,
        }
        covers = [(own["lower_95"].to_numpy() < density) & (density < own["upper_95"].to_numpy())]
        for name, value in truth.items():
            covers.append(
                (table[f"{name}_lower_95"].to_numpy() < value) & (value < table[f"{name}_upper_95"].to_numpy())
            )
        unrelated = tsa.cross_spectrum(x, e, **options)[1:-1]
        covers.append((unrelated["squared_coherency"] < unrelated["critical_coherency_95"]).to_numpy())
        found.append(np.mean(np.array(covers, float), 1))
    covered = dict(zip(["density", *truth, "critical"], np.mean(found, 0), strict=True))
    if gaps == "weekends":
        # The manual states this shortfall for gaps that repeat.
        assert covered.pop("phase") == pytest.approx(0.92, abs=0.01)
    assert covered == pytest.approx(dict.fromkeys(covered, 0.95), abs=0.03)


@pytest.mark.parametrize(("taper", "gaps"), [(0, "none"), (1, "none"), (0, "scattered"), (0, "block")])
def test_the_impulse_weights_spread_as_their_standard_error_says(taper, gaps):
    errors = []
    for seed in range(300):
        x = arma(2000, [0.3], seed=seed)
        y = with_gaps(2 * x + noise(2000, 1000 + seed), gaps, seed)
        table = tsa.spectral_impulse_weights(x, y, taper=taper).filter(pl.col("lag").abs() == 1)
        errors.extend(table["value"] / table["std_error"])
    assert np.std(errors) == pytest.approx(1, abs=0.1)


def test_the_spectrum_of_a_process_is_scipys_response(context):
    process = tsa.ArmaProcess([0.5, -0.3], [0.4], sar=[0.3], sma=[-0.5], period=4, sigma2=3)
    polynomials = np.convolve([1, 0.4], [1, 0, 0, 0, -0.5]), np.convolve([1, -0.5, 0.3], [1, 0, 0, 0, -0.3])
    for divisions in [3, None]:
        table = tsa.arma_spectrum(process, divisions=divisions, **NAG)
        expected = 3 * abs(signal.freqz(*polynomials, table["frequency"].to_numpy())[1]) ** 2 / (2 * np.pi)
        assert_allclose(table["density"], expected, rtol=1e-12)
    spec = tsa.ARIMA((1, 0, 1))
    table = tsa.arma_spectrum(tsa.fit(X, spec), log=True)
    assert context.value(pl.col("x").tsa.fit(spec).tsa.arma_spectrum(log=True), x=X) == table.to_dicts()
    assert np.exp(table["density"]).mean() / 2 == pytest.approx(X.var(), rel=0.02)
    with pytest.raises(tsa.DataError, match="not stationary"):
        tsa.arma_spectrum(tsa.ArmaProcess([1.0]))


@pytest.mark.parametrize("name", ["cross_spectrum", "spectral_impulse_weights"])
def test_the_interfaces_agree_on_a_pair(name, context):
    x, y, method = np.where(np.arange(200) == 9, np.nan, X), Y, getattr(pl.col("x").tsa, name)
    assert context.value(method("y", shift=1), x=x, y=y) == getattr(tsa, name)(x, y, shift=1).to_dicts()
    x, y, co, quadrature = tsa.cross_spectrum(X, Y)[:, 2:6]
    found = context.value(method("y", cross=("a", "b"), df=20), x=x, y=y, a=co, b=quadrature)
    assert found == getattr(tsa, name)(x, y, cross=(co, quadrature), df=20).to_dicts()


def test_units_do_not_matter_to_a_pair():
    plain, scaled = tsa.cross_spectrum(X, Y), tsa.cross_spectrum(X * 1e-100 + 1e-97, Y * 1e120)
    for name, unit in [
        ("squared_coherency", 1),
        ("phase", 1),
        ("gain_upper_95", 1e220),
        ("noise", 1e240),
        ("co", 1e20),
    ]:
        assert_allclose(scaled[name] / unit, plain[name], rtol=1e-8)


def test_what_does_not_exist_is_null():
    constant = tsa.cross_spectrum(X, np.ones(200))
    assert constant["y_density"].to_list() == [0] * len(constant)
    assert constant["squared_coherency", "phase", "gain_upper_95"].null_count().row(0) == (len(constant),) * 3
    unsmoothed = tsa.cross_spectrum(X, Y, window="trapezium", truncation=200)
    assert unsmoothed["gain_upper_95", "critical_coherency_95"].null_count().row(0) == (len(unsmoothed),) * 2
    rippled = tsa.spectrum(np.sin(np.arange(200)), window="rectangular")
    assert rippled["lower_95"].is_null().equals(rippled["density"] < 0)
    assert rippled["lower_95"].has_nulls()
    with pytest.raises(tsa.DataError, match="truncation is 300, but there are only 200 rows"):
        tsa.spectrum(X, truncation=300)
    with pytest.raises(tsa.DataError, match="spectrum of x is not positive"):
        tsa.spectral_impulse_weights(np.ones(200), Y)


def test_gaps_do_not_shrink_the_response():
    x = noise(20_000)
    y = np.where(np.random.default_rng(1).random(20_000) < 0.2, np.nan, 2 * np.roll(x, 3))
    assert tsa.cross_spectrum(x, y, shift=3, truncation=20)["gain"].mean() == pytest.approx(2, abs=0.03)
    for table in [tsa.spectral_impulse_weights(x, y, shift=3), tsa.impulse_weights(x, y, tsa.ArmaProcess([0.5]), 3)]:
        assert table.filter(lag=3)["value"].item() == pytest.approx(2, abs=0.06)
    with pytest.raises(tsa.DataError, match="trapezium cannot work across gaps"):
        tsa.spectrum(y, window="trapezium")


def test_the_rounding_in_a_line_is_no_signal():
    line = 0.1 * np.arange(200)
    assert tsa.cross_spectrum(line, Y, detrend="linear")["gain"].is_null().all()
    with pytest.raises(tsa.DataError, match="constant once it is prewhitened"):
        tsa.impulse_weights(line, Y, tsa.ARIMA((0, 1, 0)))
