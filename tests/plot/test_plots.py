"""Plots draw the numbers that they are given."""

import io
import subprocess
import sys
from datetime import date, datetime, timedelta
from statistics import NormalDist
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from polars_tsa import plot

NOISE = np.random.default_rng(0).normal(size=(3, 120))
Y = 50 + NOISE[0].cumsum()
MONTHS = pl.date_range(date(2000, 1, 1), date(2009, 12, 1), "1mo", eager=True)
NAMES = ["$a_b$", "_x", "a\\b", "$\\nothing{$"]
WALK = tsa.ARIMA(order=(0, 1, 0))


@pytest.fixture(autouse=True)
def _figures():
    plt.switch_backend("Agg")
    plt.close("all")
    yield
    plt.close("all")


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def assert_line(line, x, y):
    assert_array_equal(line.get_xdata(), x)
    assert_allclose(line.get_ydata(), y)


def assert_band(band, lower, upper):
    drawn = np.concatenate([path.vertices[:, 1] for path in band.get_paths()])
    assert_allclose(np.unique(drawn.round(9)), np.unique(np.concatenate([lower, upper]).round(9)), atol=2e-9)


def written(figure):
    """The strings of a rendered figure. Mathtext would come out in pieces."""
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg := io.StringIO(), format="svg")
    return {node.text for node in ElementTree.fromstring(svg.getvalue()).iterfind(".//{*}text")}


def test_matplotlib_is_optional():
    code = "import sys, polars_tsa; assert 'matplotlib' not in sys.modules; sys.modules['matplotlib'] = None\n"
    run = subprocess.run([sys.executable, "-c", code + "from polars_tsa import plot"], capture_output=True, text=True)
    assert run.stderr.splitlines()[-1].startswith("ImportError")
    assert "polars-tsa[plot]" in run.stderr.splitlines()[-1]


@pytest.mark.parametrize("levels", [[], [97.5, 5, 80]])
def test_a_fan_follows_the_last_row(levels):
    table = tsa.fit(Y, WALK).forecast(4, levels)
    figure = plot.forecast(Y, table.reverse())
    (axes,) = figure.axes
    assert_line(axes.lines[0], range(120), Y)
    assert_line(axes.lines[1], range(120, 124), table["mean"])
    for band, level in zip(axes.collections, sorted(levels, reverse=True), strict=True):
        assert_band(band, table[f"lower_{level}"], table[f"upper_{level}"])
    assert legend(figure) == ["observed", "forecast", *(f"{level}%" for level in sorted(levels))]


@pytest.mark.parametrize(
    "time",
    [
        MONTHS,
        pl.datetime_range(datetime(2024, 3, 29), datetime(2024, 4, 3), "1h", time_zone="Europe/Oslo", eager=True)[:120],
        pl.int_range(1900, 2020, eager=True),
    ],
    ids=["date", "zoned", "integer"],
)
def test_a_fan_stands_at_its_times_whatever_their_name_and_order(time):
    rows = pl.DataFrame({"key": 1, "when": time, "y": Y}).sample(fraction=1, shuffle=True, seed=0)
    table = rows.tsa.forecast(WALK, y="y", time="when", by="key", horizon=3)
    history, mean = plot.forecast(rows["y"], table, time=rows["when"].alias("other")).axes[0].lines
    assert_line(history, time.to_numpy(), Y)
    assert_line(mean, table["when"].to_numpy(), table["mean"])


def test_durations_share_a_unit():
    time = [timedelta(hours=hour) for hour in range(70)]
    (axes,) = plot.forecast(Y[:70], tsa.fit(Y[:70], WALK, time=time).forecast(9), time=time).axes
    assert axes.get_xlabel() == "hours"
    assert_array_equal(axes.lines[1].get_xdata(), range(70, 79))


def test_times_that_do_not_match_the_table():
    with pytest.raises(ValueError, match="no column 'time'"):
        plot.forecast(Y, tsa.fit(Y, WALK).forecast(2), time=MONTHS)
    table = tsa.fit(Y, WALK, time=MONTHS).forecast(2)
    with pytest.raises(TypeError, match="same kind"):
        plot.forecast(Y, table, time=range(120))
    with pytest.raises(ValueError, match="each of the 120 rows, got 119"):
        plot.forecast(Y, table, time=MONTHS[1:])


def test_variables_get_panels_by_name():
    y = pl.DataFrame(dict(zip(NAMES, NOISE, strict=False)))
    table = tsa.fit(y, tsa.VAR(1)).forecast(3)
    figure = plot.forecast(y[::, ::-1].with_columns(note=pl.lit("text")), table, title=NAMES[3])
    for axes, name in zip(figure.axes, y.columns, strict=True):
        assert_line(axes.lines[0], range(120), y[name])
        assert_line(axes.lines[1], range(120, 123), table.filter(variable=name)["mean"])
    assert set(NAMES) <= written(figure)
    assert_line(plot.forecast(NOISE.T, table).axes[2].lines[0], range(120), NOISE[2])
    with pytest.raises(ValueError, match="y needs the column '_x'"):
        plot.forecast(y.drop("_x"), table)


def test_several_series_are_refused():
    rows = pl.DataFrame({"key": np.repeat([1, 2], 60), "t": np.tile(range(60), 2), "y": Y})
    table = rows.tsa.forecast(WALK, y="y", time="t", by="key", horizon=2)
    with pytest.raises(ValueError, match="several series"):
        plot.forecast(Y, table)
    with pytest.raises(ValueError, match="time repeats 0"):
        plot.forecast(rows["y"], table.filter(key=1), time=rows["t"])
    with pytest.raises(ValueError, match="several series"):
        plot.spectrum(pl.concat([tsa.spectrum(Y)] * 2))


def test_nulls_are_gaps_and_lone_values_still_show():
    y = pl.Series([1, 2, None, 4, None, 6, 8])
    (axes,) = plot.forecast(y, tsa.fit(y, WALK).forecast(1)).axes
    assert_line(axes.lines[0], range(7), y.to_numpy())
    assert np.flatnonzero(axes.lines[0].get_markevery()).tolist() == [3]
    assert axes.lines[1].get_markevery() == [True]
    assert len(axes.collections[1].get_segments()) == 1


def test_a_failed_series_shows_its_history():
    rows = pl.DataFrame({"t": MONTHS[:2], "y": [1.0, 2.0]})
    table = rows.tsa.forecast(tsa.ARIMA(order=(3, 1, 3)), y="y", time="t", horizon=2)
    assert table["status"][0] == "failed"
    figure = plot.forecast(rows["y"], table, time=rows["t"])
    figure.draw_without_rendering()
    assert_line(figure.axes[0].lines[0], rows["t"].to_numpy(), [1, 2])


@pytest.mark.parametrize(
    ("band", "partial"), [("white_noise", "white_noise"), ("bartlett", "white_noise"), ("robust", "robust")]
)
def test_correlogram(band, partial):
    table = tsa.correlogram(Y, 8)
    for axes, name, kind in zip(plot.correlogram(table, band=band).axes, ["acf", "pacf"], [band, partial], strict=True):
        assert_line(axes.lines[0], range(1, 9), table[name])
        assert_band(axes.collections[0], -table[f"{kind}_band"], table[f"{kind}_band"])


def test_residuals():
    errors = tsa.residuals(Y, WALK)
    series, acf, qq, histogram = plot.residuals(errors[::-1], time=MONTHS.reverse()).axes
    assert_line(series.lines[0], MONTHS.to_numpy(), errors)
    assert_allclose(acf.lines[0].get_ydata(), tsa.correlogram(errors)["acf"])
    assert_line(qq.lines[0], [NormalDist().inv_cdf((i + 0.5) / 119) for i in range(119)], np.sort(errors[1:]))
    bars = histogram.patches
    assert_allclose([bar.get_height() for bar in bars], np.histogram(errors[1:], len(bars), density=True)[0])
    with pytest.raises(tsa.DataError, match="two different"):
        plot.residuals([1, None, 1])


def test_the_residuals_acf_keeps_absent_periods_in_their_place():
    kept = np.arange(120) % 5 != 2
    acf = plot.residuals(NOISE[0][kept], time=MONTHS.filter(kept)).axes[1]
    assert_allclose(acf.lines[0].get_ydata(), tsa.correlogram(np.where(kept, NOISE[0], np.nan))["acf"])


def test_residuals_with_the_band_left_by_estimation():
    spec = tsa.ARIMA(order=(1, 0, 0))
    table = tsa.residual_acf(Y, spec)
    band = NormalDist().inv_cdf(0.975) * table["std_error"]
    assert_band(plot.residuals(tsa.residuals(Y, spec), table).axes[1].collections[0], -band, band)


def test_range_mean():
    table = tsa.range_mean(Y, 12)
    for axes, name in zip(plot.range_mean(table).axes, ["range", "std"], strict=True):
        assert_line(axes.lines[0], table["mean"], table[name])


def test_decompose():
    y = np.where(np.arange(120) == 40, np.nan, Y)
    table = tsa.decompose(y, 12)
    for axes, part in zip(plot.decompose(table, time=MONTHS).axes, [y, *table], strict=True):
        assert_line(axes.lines[0], MONTHS.to_numpy(), part)


def test_breaches_are_the_backtests_hits():
    y, spec = NOISE[0], tsa.GARCH(kind="riskmetrics", mean="zero")
    sigma, table = tsa.volatility(y, spec), tsa.rolling_value_at_risk(y, spec, [90, 75], window=20)
    figure = plot.volatility(y, sigma, table)
    top, bottom = figure.axes
    assert_line(bottom.lines[0], range(120), sigma)
    for i, level in enumerate([75, 90]):
        var = table[f"var_{level}"].to_numpy()
        assert_line(top.lines[i + 1], range(120), -var)
        assert_array_equal(top.collections[i].get_offsets(), np.column_stack([range(120), y])[y < -var])
        assert f" {tsa.var_backtest(y, var, level).hits} of 100 " in legend(figure)[2 * i + 1]
    assert not plot.volatility(y, sigma).legends
    with pytest.raises(ValueError, match="table must have a row for each of the 120"):
        plot.volatility(y, sigma, table[1:])


def test_spectra_are_overlaid_under_literal_labels():
    raw, smooth, model = tsa.periodogram(Y), tsa.spectrum(Y), tsa.arma_spectrum(tsa.ArmaProcess(ar=[0.5]))
    figure = plot.spectrum(dict(zip(NAMES, [raw, smooth, model, model], strict=True)))
    (axes,) = figure.axes
    assert axes.get_yscale() == "log"
    assert_line(axes.lines[0], raw["frequency"], [np.nan, *raw["density"][1:]])
    assert_line(axes.lines[1], smooth["frequency"], smooth["density"])
    assert_line(axes.lines[2], model["frequency"], model["density"])
    assert_band(axes.collections[0], smooth["lower_95"], smooth["upper_95"])
    assert {*NAMES, "95%"} <= written(figure)


def test_a_linear_axis_hides_no_density():
    for table, log_axis in [(tsa.spectrum(Y, log=True), True), (tsa.periodogram(Y), False)]:
        (axes,) = plot.spectrum(table, log_axis=log_axis).axes
        assert axes.get_yscale() == "linear"
        assert_line(axes.lines[0], table["frequency"], table["density"])


def test_a_periodogram_in_logarithms_hides_the_rounding_at_zero():
    table = tsa.periodogram(Y, log=True)
    (axes,) = plot.spectrum(table, log_axis=False).axes
    assert_line(axes.lines[0], table["frequency"], [np.nan, *table["density"][1:]])


@pytest.mark.parametrize("delay", [4, -4])
def test_a_delay_is_a_straight_phase_inside_its_limits(delay):
    table = tsa.cross_spectrum(NOISE[0], np.roll(NOISE[0], delay) + 0.2 * NOISE[1], shift=delay)
    coherency, gain, phase = plot.cross_spectrum(table).axes
    for axes, name in [(coherency, "squared_coherency"), (gain, "gain")]:
        assert_line(axes.lines[0], table["frequency"], table[name])
        assert_band(axes.collections[0], table[f"{name}_lower_95"], table[f"{name}_upper_95"])
    assert_allclose(coherency.lines[1].get_ydata(), table["critical_coherency_95"])
    drawn, straight = phase.lines[0].get_ydata(), 2 * np.pi * delay * table["frequency"].to_numpy()
    assert_allclose(drawn, straight, atol=0.3)
    assert_band(
        phase.collections[0],
        *(drawn + (table[f"phase_{end}_95"] - table["phase"]).to_numpy() for end in ["lower", "upper"]),
    )

    gapped = table.with_columns(phase=pl.when(pl.int_range(pl.len()) != 5).then("phase"))
    drawn[5] = np.nan
    assert_allclose(plot.cross_spectrum(gapped).axes[2].lines[0].get_ydata(), drawn)


@pytest.mark.parametrize(
    ("draw", "make", "column"),
    [
        (lambda table, **k: plot.forecast(Y, table, **k), lambda: tsa.fit(Y, WALK).forecast(2), "upper_95"),
        (plot.correlogram, lambda: tsa.correlogram(Y), "pacf"),
        (lambda table, **k: plot.residuals(Y, table, **k), lambda: tsa.residual_acf(Y, WALK), "std_error"),
        (plot.range_mean, lambda: tsa.range_mean(Y, 12), "range"),
        (plot.decompose, lambda: tsa.decompose(Y, 12), "trend"),
        (lambda table, **k: plot.volatility(Y, Y, table, **k), lambda: pl.DataFrame({"var_99": Y}), "var_99"),
        (plot.spectrum, lambda: tsa.spectrum(Y), "density"),
        (plot.cross_spectrum, lambda: tsa.cross_spectrum(*NOISE[:2]), "gain"),
    ],
)
def test_titles_and_wrong_tables(draw, make, column):
    table = make()
    with pytest.raises(ValueError, match=f"needs the column '{column.removesuffix('99')}"):
        draw(table.drop(column))
    with pytest.raises(TypeError, match="must be a Polars DataFrame"):
        draw(table.lazy())
    assert not plt.get_fignums()
    (title,) = draw(table, title=NAMES[0]).texts
    assert (title.get_text(), title.get_parse_math()) == (NAMES[0], False)
