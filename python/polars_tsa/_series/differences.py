"""Differences and their inverse, as plain functions."""

from .. import _native
from .._core.arguments import pack
from .._core.arrays import Floats, SeriesLike, values, values_or_constant
from . import options as series_options


def diff(x: SeriesLike, order: int = 1, *, seasonal_order: int = 0, period: int | None = None) -> Floats:
    """``order`` differences at lag 1 and ``seasonal_order`` at lag ``period``; as long as ``x``, missing at the start.

    >>> diff([1, 4, 9, 16], 2)
    array([nan, nan,  2.,  2.])
    """
    options = series_options.differencing(order, seasonal_order, period)
    return _native.diff(values("x", x), pack(options))


def undiff(
    x: SeriesLike, order: int = 1, *, seasonal_order: int = 0, period: int | None = None, start: SeriesLike
) -> Floats:
    """The inverse of :func:`diff`, from the ``order + seasonal_order * period`` values in ``start``.

    If ``x`` opens with that many missing rows, as ``diff`` leaves it, ``start`` fills them. Otherwise ``start`` comes
    just before the first row, which suits forecasts of differences. A ``start`` as long as ``x`` gives its first rows.

    >>> undiff([None, None, 2, 2], 2, start=[1, 4]), undiff([2, 2], 2, start=[1, 4])
    (array([ 1.,  4.,  9., 16.]), array([ 9., 16.]))
    """
    options = series_options.differencing(order, seasonal_order, period)
    return _native.undiff(values("x", x), values_or_constant("start", start), pack(options))
