"""The figures, lines, bands and text that the plots share."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from .._core.arrays import Floats
from ._inputs import Timeline

Entry: TypeAlias = tuple[Artist, str]

# Users' text is shown as it is, whatever dollar signs and backslashes it has.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
GREY = "0.45"


def figure(title: str | None, height: float, width: float = 9) -> Figure:
    if not isinstance(title, str | None):
        raise TypeError(f"title must be a string, got {title!r}")
    result = plt.figure(figsize=(width, height), layout="constrained")
    if title:
        result.suptitle(title, **LITERAL)
    return result


def panels(canvas: Figure, rows: int, columns: int = 1, heights: list[int] | None = None) -> list[Axes]:
    """Axes row by row. A single column shares its horizontal axis."""
    spacing = {"height_ratios": heights, "wspace": 0.06}
    result: list[Axes] = list(
        canvas.subplots(rows, columns, sharex=columns == 1, squeeze=False, gridspec_kw=spacing).flat
    )
    for axes in result:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25, linewidth=0.6)
        axes.set_axisbelow(True)
    if columns == 1:
        canvas.align_ylabels(result)
    return result


def _alone(y: Floats) -> NDArray[np.bool_]:
    """The values between two gaps, which a line or a band would not show."""
    known: NDArray[np.bool_] = np.pad(~np.isnan(y), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]


def line(axes: Axes, x: NDArray[Any], y: Floats, color: str = "C0", width: float = 1.2, **style: Any) -> Artist:
    if (alone := _alone(y)).any():
        style |= {"marker": "o", "markersize": 3, "markevery": alone.tolist()}
    return axes.plot(x, y, color=color, linewidth=width, **style)[0]


def bands(axes: Axes, x: NDArray[Any], limits: Mapping[str, tuple[Floats, Floats]], color: str = "C0") -> list[Entry]:
    """Shades nested limits, given widest first, and returns a legend entry for each."""
    alpha, entries = min(0.2, 0.8 / max(len(limits), 1)), []
    for depth, (level, (lower, upper)) in enumerate(limits.items(), 1):
        axes.fill_between(x, lower, upper, color=color, alpha=alpha, linewidth=0)
        if (alone := _alone(upper - lower)).any():
            axes.vlines(x[alone], lower[alone], upper[alone], color=color, alpha=alpha, linewidth=7)
        # The key has the shade of all the bands that overlap there.
        entries.append((Patch(color=color, alpha=1 - (1 - alpha) ** depth, linewidth=0), f"{level}%"))
    return [*reversed(entries)]


def zero(axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.7, zorder=1)


def legend(canvas: Figure, entries: Iterable[Entry], rows: int = 1) -> None:
    """A legend of at least so many ``rows`` below the panels, where it hides no data."""
    handles, labels = zip(*entries, strict=True)
    longest = max(map(len, labels))
    columns = max(1, min(len(labels) // rows, int(12 * canvas.get_figwidth()) // (longest + 8)))
    # Matplotlib drops labels that start with an underscore, so the real ones go in afterwards.
    box = canvas.legend(handles, ["x"] * len(labels), loc="outside lower center", ncols=columns, frameon=False)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)


def time_axis(axes: Axes, times: Timeline) -> None:
    axes.set_xlabel(times.label)
    axes.margins(x=0.01)
    if times.positions.dtype.kind == "M":
        locator = dates.AutoDateLocator(times.zone, minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, times.zone))  # type: ignore[no-untyped-call]
    elif np.all(times.positions % 1 == 0):
        whole_ticks(axes)


def whole_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
