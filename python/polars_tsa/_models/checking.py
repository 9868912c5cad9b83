"""Plain functions that check a model against its series.

A :class:`Fit` holds no data, so each takes the series again. ``model`` is that fit, or a spec to fit first.
"""

import polars as pl

from .. import _native
from .._core import model_rows, tables
from .._core.arguments import (
    Options,
    pack,
)
from .._core.arrays import Floats, SeriesLike, values
from .._core.durations import Every
from .._core.model_rows import Exog, Variables
from .._core.tables import Columns
from .._specs.base import Spec
from .._specs.process import ArmaProcess
from . import options as model_options
from .fitted import Fit
from .options import ResidualKind
from .verbs import fitted_to


def run_check(
    check: Options, y: Variables, model: Spec | Fit, time: SeriesLike | None, every: "Every | None", exog: Exog | None
) -> Columns:
    """The result of running ``model`` through the series. A spec is fitted to it first."""
    if isinstance(model, Spec):
        rows = model_rows.rows(y, time, exog)
        _native.admit(rows, pack((check, model._options())))
        fit = fitted_to(y, model, time, every, exog, stacklevel=3)
    elif isinstance(model, Fit):
        fit, rows = model, model._rows(y, time, exog)
    else:
        raise TypeError(f"model must be a Fit or a model spec, got {model!r}")
    return fit._model.check(rows, pack((check, model_options.step(every, time is not None))))


def residuals(
    y: Variables,
    model: Spec | Fit,
    *,
    kind: ResidualKind = "standardised",
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
) -> Floats:
    """Each row's residual, on the scale of the model's transform; missing while the model starts up.

    An "innovation" is the one-step error, and a "standardised" one is over its standard deviation. A "smoothed" one is
    the expected shock given the whole series, for ARIMA without gaps. A "rescaled" one has the covariance of a VARMA
    model's shocks. Several variables give an (n, k) array.

    >>> import polars_tsa as tsa
    >>> tsa.residuals([10, 12, 10, 12], tsa.ARIMA(order=(0, 1, 0)))
    array([nan,  1., -1.,  1.])
    """
    return tables.array(run_check(model_options.residuals(kind), y, model, time, every, exog))


def components(
    y: Variables, model: Spec | Fit, *, time: SeriesLike | None = None, every: "Every | None" = None
) -> pl.DataFrame:
    """The ``level``, ``trend`` and ``season`` of an exponential smoothing model after each row; null if it has none.

    >>> import polars_tsa as tsa
    >>> spec = tsa.Smoothing(fixed={"alpha": 0.5, "initial_level": 0})
    >>> tsa.components([8, 8, 8], spec)["level"].to_list()
    [4.0, 6.0, 7.0]
    """
    return tables.table(run_check(model_options.COMPONENTS, y, model, time, every, None))


def input_components(
    y: Variables,
    model: Spec | Fit,
    *,
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
) -> pl.DataFrame:
    """Each input's part of each row, under its name, and the ``noise`` that they leave, the constant included.

    The model is a TransferFunction or an ARIMA one, and the columns are on the scale of its transform.

    >>> import polars_tsa as tsa
    >>> spec = tsa.TransferFunction({"x": tsa.Input(delay=1)}, constant=False, fixed={"x.omega0": 2})
    >>> tsa.input_components([0, 3, 3, 7], spec, exog={"x": [1, 2, 3, 4]}).rows()
    [(None, None), (2.0, 1.0), (4.0, -1.0), (6.0, 1.0)]
    """
    return tables.table(run_check(model_options.INPUT_COMPONENTS, y, model, time, every, exog))


def input_correlations(
    y: Variables,
    model: Spec | Fit,
    max_lag: int | None = None,
    *,
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
) -> pl.DataFrame:
    """The ``correlation`` of each prewhitened ``input`` with the residuals ``lag`` rows later, and its ``std_error``.

    ``statistic``, ``p_value`` and ``df`` test the lags from zero to that one; a small p-value means that the input's
    orders are wrong. An input is prewhitened by its model, or else by the autoregression that predicts it best.

    >>> import numpy as np, polars_tsa as tsa
    >>> x, e = np.random.default_rng(0).normal(size=(2, 200))
    >>> table = tsa.input_correlations(np.roll(x, 2) + e, tsa.ARIMA((0, 0, 0)), 3, exog={"x": x})
    >>> table["lag"][table["correlation"].arg_max()]
    2
    """
    return tables.table(run_check(model_options.input_correlations(max_lag), y, model, time, every, exog))


def diagnostics(
    y: Variables,
    model: Spec | Fit,
    max_lag: int | None = None,
    *,
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
) -> pl.DataFrame:
    """Rows of ``test``, ``statistic``, ``p_value`` and ``df`` for six tests of the standardised residuals.

    Several variables get two tests of them together: :func:`hosking` and :func:`li_mcleod`.

    ``max_lag`` is by default two periods, or else 10. The degrees of freedom allow for the estimated coefficients.

    >>> import numpy as np, polars_tsa as tsa
    >>> y = np.random.default_rng(0).normal(size=100)
    >>> tsa.diagnostics(y, tsa.ARIMA(order=(2, 0, 0))).select("test", "df").row(0)
    ('ljung_box', 8)
    """
    return tables.table(run_check(model_options.diagnostics(max_lag), y, model, time, every, exog))


def residual_acf(
    y: Variables,
    model: Spec | Fit | ArmaProcess,
    max_lag: int | None = None,
    *,
    kind: ResidualKind = "standardised",
    box_pierce: bool = False,
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
) -> pl.DataFrame:
    """Rows of ``lag``, ``acf`` and ``std_error`` for the :func:`residuals`. Estimation narrows the first errors.

    ``box_pierce`` gives the errors of Box and Pierce's approximation, which needs a ``max_lag`` far beyond the model's.
    For a model estimated elsewhere, give its residuals as ``y`` and its coefficients as an :class:`ArmaProcess`.

    >>> import numpy as np, polars_tsa as tsa
    >>> e = np.random.default_rng(0).normal(size=100)
    >>> tsa.residual_acf(e, tsa.ArmaProcess(ar=[0.5]))["std_error"].round(3).to_list()[:3]
    [0.05, 0.09, 0.098]
    """
    check = model_options.residual_acf(kind, max_lag, box_pierce)
    if isinstance(model, ArmaProcess):
        options = model_options.given_residual_acf(model, check, time, every, exog)
        return tables.table(_native.analyse(values("y", y), pack(options)))
    return tables.table(run_check(check, y, model, time, every, exog))


def candidates(
    y: Variables,
    spec: Spec,
    *,
    time: SeriesLike | None = None,
    every: "Every | None" = None,
    exog: Exog | None = None,
) -> pl.DataFrame:
    """The models that fitting ``spec`` tries, in order: their criteria, which is ``selected``, and why any is rejected.

    >>> import numpy as np, polars_tsa as tsa
    >>> y = np.random.default_rng(0).normal(5, size=100)
    >>> tsa.candidates(y, tsa.AutoARIMA(max_models=1)).select("model", "selected").rows()
    [('ARIMA(0,0,0)', True)]
    """
    options = model_options.fit(spec, every, time is not None)
    return tables.table(_native.candidates(model_rows.rows(y, time, exog), pack(options)))
