"""Plots along time: forecasts, decompositions and volatility."""

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from .._core import model_rows
from .._core.arrays import Floats, SeriesLike
from .._core.model_rows import Variables
from .._core.times import time_series
from . import _canvas
from ._inputs import Table, Timeline, finite, timeline


def _by_variable(table: Table) -> dict[str, Table]:
    """Each variable's forecasts in step order; those of a lone series have the name ""."""
    if "variable" not in table or table.frame.is_empty():
        return {"": table.along("step")}
    parts = table.frame.partition_by("variable")
    return {str(part["variable"][0]): Table(part, table.source).along("step") for part in parts}


def _histories(y: Variables, variables: list[str]) -> list[Floats]:
    if isinstance(y, pl.DataFrame) and set(variables) <= set(y.columns):
        return [finite(f"{name!r} in y", y[name]) for name in variables]
    flat, names, _, _ = model_rows.rows(y, None, None, variables=variables)
    columns = list(finite("y", flat).reshape(-1, len(names) or 1).T)
    if len(columns) == len(variables) == 1:
        return columns
    if variables == [""]:
        raise ValueError(f"y must be the one series that the table forecasts, got the columns {names}")
    for name in variables:
        if name not in names:
            raise ValueError(f"y needs the column {name!r}, which the table forecasts, but has {names or 'one series'}")
    return [columns[names.index(name)] for name in variables]


def _ahead(table: Table, time: pl.Series | None, past: Timeline) -> Timeline:
    """Where the forecasts go on the axis of their history."""
    size = table.frame.height
    if time is None:
        return Timeline(np.arange(size), len(past.rows) - 1 + table["step"], past.label)
    # The frame methods give the times their own name, and put them right after the steps.
    names = table.frame.columns
    named = [table.frame[name] for name in [*names[names.index("step") + 1 :][:1], time.name, "time"] if name in table]
    times = next((column for column in named if column.dtype.is_temporal() or column.dtype.is_integer()), None)
    if times is None or (times.is_null().to_numpy() & ~np.isnan(table["mean"])).any():
        raise ValueError("time is given, but the table has no column 'time' with the forecasts' times; leave time= out")
    ahead = timeline(times, size, past)
    if (ahead.positions.dtype.kind, times.dtype == pl.Duration) != (
        past.positions.dtype.kind,
        time.dtype == pl.Duration,
    ):
        raise TypeError(f"time must be of the same kind as the table's times, {times.dtype}, got {time.dtype}")
    return ahead


def forecast(y: Variables, table: pl.DataFrame, *, time: SeriesLike | None = None, title: str | None = None) -> Figure:
    """The history ``y`` and one series' forecast ``table``, with a band for each level and a panel for each variable.

    With ``time``, the times of ``y``, the forecasts stand at their own times. Otherwise they follow the last row.

    >>> import polars_tsa as tsa
    >>> y = [3, 5, 4, 6]
    >>> forecast(y, tsa.fit(y, tsa.Naive()).forecast(3, level=[80, 95]), title="Sales").get_suptitle()
    'Sales'
    """
    parts = _by_variable(Table(table, "forecast"))
    histories, times = _histories(y, list(parts)), None if time is None else time_series(time)
    past = timeline(times, len(histories[0]))
    fans = [(part["mean"], part.limits(), _ahead(part, times, past)) for part in parts.values()]

    canvas = _canvas.figure(title, 2.2 + 1.8 * len(parts))
    panels = _canvas.panels(canvas, len(parts))
    for axes, name, history, (mean, limits, ahead) in zip(panels, parts, histories, fans, strict=True):
        placed = {level: (lower[ahead.rows], upper[ahead.rows]) for level, (lower, upper) in limits.items()}
        entries = [
            (_canvas.line(axes, past.positions, history[past.rows], "0.2"), "observed"),
            (_canvas.line(axes, ahead.positions, mean[ahead.rows], width=1.6), "forecast"),
            *_canvas.bands(axes, ahead.positions, placed),
        ]
        axes.set_ylabel(name, **_canvas.LITERAL)
        axes.margins(x=0.01)
    _canvas.time_axis(panels[-1], past)
    _canvas.legend(canvas, entries)
    return canvas


def decompose(table: pl.DataFrame, *, time: SeriesLike | None = None, title: str | None = None) -> Figure:
    """A series above the trend, the season and the remainder that ``tsa.decompose`` splits it into.

    >>> import polars_tsa as tsa
    >>> [axes.get_ylabel() for axes in decompose(tsa.decompose([1, 3] * 6, 2)).axes]
    ['observed', 'trend', 'season', 'remainder']
    """
    source = Table(table, "decompose")
    parts = {name: source[name] for name in ("trend", "season", "remainder")}
    parts = {"observed": np.sum(list(parts.values()), axis=0), **parts}
    times = timeline(time, table.height)

    canvas = _canvas.figure(title, 7)
    panels = _canvas.panels(canvas, len(parts))
    for axes, (name, part) in zip(panels, parts.items(), strict=True):
        _canvas.line(axes, times.positions, part[times.rows], "0.2" if name == "observed" else "C0")
        axes.set_ylabel(name)
        axes.margins(x=0.01)
    for axes in panels[2:]:
        _canvas.zero(axes)
    _canvas.time_axis(panels[-1], times)
    return canvas


def volatility(
    y: SeriesLike,
    sigma: SeriesLike,
    table: pl.DataFrame | None = None,
    *,
    time: SeriesLike | None = None,
    title: str | None = None,
) -> Figure:
    """The returns ``y`` above their volatility ``sigma``.

    A one-step ``table`` from ``tsa.rolling_value_at_risk`` adds each level's value at risk, and marks the returns that
    fall below it.

    >>> import polars_tsa as tsa
    >>> y, spec = [2, -2, 2, -9], tsa.GARCH(kind="riskmetrics", mean="zero")
    >>> figure = volatility(y, tsa.volatility(y, spec), tsa.rolling_value_at_risk(y, spec, window=2))
    >>> figure.legends[0].get_texts()[1].get_text()
    'breaches: 1 of 2 (50.0%)'
    """
    returns, spread, risks = finite("y", y), finite("sigma", sigma), {}
    if table is not None:
        source = Table(table, "rolling_value_at_risk")
        risks = {level: source[f"var_{level}"] for level in source.levels("var_")}
        if not risks:
            raise source.missing("var_<level>")
    for name, column in [("sigma", spread), *(("table", risk) for risk in risks.values())]:
        if len(column) != len(returns):
            raise ValueError(f"{name} must have a row for each of the {len(returns)} returns, got {len(column)}")
    times = timeline(time, len(returns))
    x, returns = times.positions, returns[times.rows]

    canvas = _canvas.figure(title, 6.5, 10)
    top, bottom = _canvas.panels(canvas, 2, heights=[5, 2])
    _canvas.line(top, x, returns, "0.6", 0.6)
    entries: list[_canvas.Entry] = []
    for i, (level, risk) in enumerate(risks.items()):
        # The highest level is red, and its breaches lie on top of the others'.
        floor, color = -risk[times.rows], ("C3", "C1", "C2", "C4", "C5")[(len(risks) - 1 - i) % 5]
        hits, tested = returns < floor, np.count_nonzero(~np.isnan(returns + floor))
        marks = top.scatter(x[hits], returns[hits], s=14, color=color, edgecolors="0.15", linewidths=0.4, zorder=3)
        entries.append((_canvas.line(top, x, floor, color, 0.8), f"{level}% value at risk"))
        entries.append((marks, f"breaches: {hits.sum():,} of {tested:,} ({hits.sum() / max(tested, 1):.1%})"))
    _canvas.line(bottom, x, spread[times.rows], width=0.9)
    top.set(ylabel="return", xmargin=0.01)
    bottom.set(ylabel="volatility", ylim=(0, None))
    _canvas.time_axis(bottom, times)
    if entries:
        _canvas.legend(canvas, entries, rows=2)
    return canvas
