"""Plots along frequency."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._core.arguments import flag
from .._core.arrays import Floats
from . import _canvas
from ._inputs import Table

_SOURCES = "spectrum, tsa.periodogram or tsa.arma_spectrum"


def _on_log_axis(frequency: Floats, values: Floats) -> Floats:
    """Gaps for zeros, and for the rounding error that removing the mean leaves at frequency zero."""
    is_rounding = (frequency == 0) & (values < 1e-6 * np.nanmin(values[frequency != 0][:1], initial=np.inf))
    return np.where((values > 0) & ~is_rounding, values, np.nan)


def _without_rounding(frequency: Floats, logs: Floats) -> Floats:
    """The same gap at frequency zero, for a periodogram in logarithms."""
    following = np.nanmin(logs[frequency != 0][:1], initial=np.inf)
    return np.where((frequency == 0) & (logs < min(0, following + np.log(1e-6))), np.nan, logs)


def _is_ragged(density: Floats) -> bool:
    """Whether it turns at most rows, as a periodogram does at two in three."""
    slopes = np.sign(np.diff(density))
    return bool(2 * np.count_nonzero(slopes[1:] * slopes[:-1] < 0) > len(density))


def spectrum(
    table: pl.DataFrame | Mapping[str, pl.DataFrame], *, log_axis: bool = True, title: str | None = None
) -> Figure:
    """A periodogram, a smoothed spectrum or a model's, with any limits; or several, overlaid, from a dict by label.

    The density is on a logarithmic axis, unless ``log_axis`` is False or a density is negative.

    >>> import polars_tsa as tsa
    >>> models = {"AR": tsa.ArmaProcess(ar=[0.5]), "MA": tsa.ArmaProcess(ma=[0.5])}
    >>> len(spectrum({name: tsa.arma_spectrum(model) for name, model in models.items()}).axes[0].lines)
    2
    """
    if isinstance(table, Mapping):
        sources = [(str(label), Table(frame, _SOURCES, f"table[{label!r}]")) for label, frame in table.items()]
    else:
        sources = [("density", Table(table, _SOURCES))]
    if not sources:
        raise ValueError("table must hold at least one spectrum, got an empty dict")
    sources = [(label, source.along("frequency")) for label, source in sources]
    curves = [(label, source["frequency"], source["density"], source.limits()) for label, source in sources]
    is_log = flag("log_axis", log_axis) and all(np.nanmin(curve[2], initial=0) == 0 for curve in curves)
    is_log = is_log and any((curve[2] > 0).any() for curve in curves)

    canvas = _canvas.figure(title, 4.5)
    (axes,) = _canvas.panels(canvas, 1)
    entries: list[_canvas.Entry] = []
    for i, (label, frequency, density, limits) in enumerate(curves):
        if is_log:
            density = _on_log_axis(frequency, density)
            limits = {level: (np.where(density > 0, low, np.nan), high) for level, (low, high) in limits.items()}
        elif "df" not in sources[i][1]:
            density = _without_rounding(frequency, density)
            limits = {level: (np.where(np.isnan(density), np.nan, low), high) for level, (low, high) in limits.items()}
        # A periodogram is drawn faintly, or it would hide the curves that it is compared with.
        width, alpha = (0.7, 0.55) if len(curves) > 1 and _is_ragged(density) else (1.4, 1)
        entries.append((_canvas.line(axes, frequency, density, f"C{i}", width, alpha=alpha), label))
        entries += _canvas.bands(axes, frequency, limits, f"C{i}")
    axes.set(xlabel="frequency", ylabel="density", yscale="log" if is_log else "linear", xmargin=0.01)
    if len(entries) > 1 or isinstance(table, Mapping):
        _canvas.legend(canvas, entries)
    return canvas


def _turns(phase: Floats) -> Floats:
    """The multiples of 2 pi that make the phase continuous across gaps, starting within pi of zero."""
    known, turns = ~np.isnan(phase), np.zeros_like(phase)
    turns[known] = np.unwrap(np.append(0, phase[known]))[1:] - phase[known]
    return turns


def _keep_in_view(axes: Axes, estimate: Floats, margin: float) -> None:
    """Limits grow without bound where the coherency is low, and would otherwise flatten the estimate."""
    if not np.isnan(estimate).all() and margin > 0:
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, np.nanmin(estimate) - margin), min(top, np.nanmax(estimate) + margin))


def cross_spectrum(table: pl.DataFrame, *, title: str | None = None) -> Figure:
    """The squared coherency, the gain and the phase of a ``tsa.cross_spectrum``, with their limits.

    The phase is unwrapped, so that a delay is a straight line.

    >>> import numpy as np, polars_tsa as tsa
    >>> x, e = np.random.default_rng(0).normal(size=(2, 200))
    >>> [axes.get_ylabel() for axes in cross_spectrum(tsa.cross_spectrum(x, np.roll(x, 2) + e)).axes]
    ['squared coherency', 'gain', 'phase (radians)']
    """
    source = Table(table, "cross_spectrum").along("frequency")
    curves = {name: (source[name], source.limits(f"{name}_")) for name in ("squared_coherency", "gain", "phase")}
    frequency, (phase, limits) = source["frequency"], curves["phase"]
    turns = _turns(phase)
    curves["phase"] = phase + turns, {level: (low + turns, high + turns) for level, (low, high) in limits.items()}
    critical = {level: source[f"critical_coherency_{level}"] for level in source.levels("critical_coherency_")}

    canvas = _canvas.figure(title, 7)
    top, middle, bottom = panels = _canvas.panels(canvas, 3)
    for axes, (estimate, limits) in zip(panels, curves.values(), strict=True):
        entries = [(_canvas.line(axes, frequency, estimate), "estimate"), *_canvas.bands(axes, frequency, limits)]
        axes.margins(x=0.01)
    for i, (level, threshold) in enumerate(critical.items(), 1):
        dashes = _canvas.line(top, frequency, threshold, f"C{i}", linestyle="--")
        entries.append((dashes, f"{level}% critical coherency"))
    gain = curves["gain"][0]
    _keep_in_view(middle, gain, float(np.nanmax(gain, initial=0)))
    _keep_in_view(bottom, curves["phase"][0], np.pi)
    top.set(ylabel="squared coherency", ylim=(0, 1.03))
    middle.set(ylabel="gain", ylim=(0, 1.05 * middle.get_ylim()[1]))
    bottom.set(xlabel="frequency", ylabel="phase (radians)")
    _canvas.legend(canvas, entries)
    return canvas
