"""The ``.tsa`` namespace of frames: long tables in and out, composed from the expressions."""

from collections.abc import Sequence
from time import sleep
from typing import Generic, TypeVar, cast

import polars as pl

from .._core import arguments
from .._core.arguments import (
    Level,
    Options,
    flag,
)
from .._core.durations import Every
from .._core.plugin import call
from .._evaluation import options as evaluation_options
from .._evaluation.options import Criterion, Specs
from .._models import options as model_options
from .._models.options import PATHS
from .._specs.base import Spec
from . import layout, model_tables
from .layout import MODEL, Keys, Values, aliases, name_list

_MOST_PARTITIONS = 100_000

Frame = TypeVar("Frame", bound=pl.DataFrame | pl.LazyFrame)


@pl.api.register_dataframe_namespace("tsa")
@pl.api.register_lazyframe_namespace("tsa")
class FrameNamespace(Generic[Frame]):
    """Fits, forecasts and updates many series held in one long table. A lazy frame stays lazy.

    ``y`` names the values (a list, for several variables), ``time`` their times, ``by`` the columns that tell the
    series apart, and ``exog`` the regressors. A table of models has the keys, ``model`` and, under the time column's
    name, the time of each model's last row. ``strict`` stops at a failed series, and ``progress`` shows a bar.

    >>> import polars as pl, polars_tsa as tsa
    >>> sales = pl.DataFrame({"shop": "a", "week": [1, 2, 3, 4], "units": [5, 7, 6, 8]})
    >>> models = sales.tsa.fit(tsa.ARIMA(order=(0, 1, 0)), y="units", time="week", by="shop")
    >>> models.tsa.forecast(horizon=2).select("shop", "week", "mean").rows()
    [('a', 5, 8.0), ('a', 6, 8.0)]
    """

    def __init__(self, frame: Frame) -> None:
        self._frame: Frame = frame

    def fit(
        self,
        spec: Spec,
        *,
        y: Values,
        time: str | None = None,
        by: Keys = None,
        every: "Every | None" = None,
        exog: Keys = None,
        strict: bool = False,
        progress: bool = False,
    ) -> Frame:
        """A table of models, a row per series, sorted by the keys."""
        keys = name_list("by", by)
        models = _fit(self._frame.lazy(), spec, y, time, keys, every, name_list("exog", exog), strict, progress)
        return self._finish(layout.model_table(models, keys, time))

    def forecast(
        self,
        spec: Spec | None = None,
        *,
        y: Values | None = None,
        horizon: int,
        level: Level = 95,
        time: str | None = None,
        by: Keys = None,
        every: "Every | None" = None,
        exog: Keys = None,
        future: pl.DataFrame | pl.LazyFrame | None = None,
        paths: int = PATHS,
        seed: int = 0,
        message: bool = False,
        strict: bool = False,
        progress: bool = False,
    ) -> Frame:
        """Rows of the keys, ``step``, the time, the forecast fields and ``status``, sorted by keys and step.

        With ``spec`` and ``y`` it fits each series first. On a table of models ``horizon`` is enough: the keys are then
        its other columns, and the time column has the name that ``fit`` was given.

        ``future`` is a long table of the regressors' coming values. Its rows are matched by time and by the keys that
        it has, or, for models without times, taken in order within each key. ``message=True`` adds the column that
        explains ``status``.
        """
        options, names = model_options.forecast(horizon, level, paths, seed), name_list("exog", exog)
        if spec is not None:
            if y is None:
                raise ValueError("y is needed with a spec: it names the column to forecast")
            if future is not None and not names:
                raise ValueError("future holds regressors, so with a spec exog= must name them")
            keys = name_list("by", by)
            models = _fit(self._frame.lazy(), spec, y, time, keys, every, names, strict, progress)
            given = () if future is None else layout.lazy("future", future).collect_schema()
            names = [name for name in names if name in given or spec._needs_future(name, horizon)] or (
                names if given else []
            )
        elif every is not None:
            raise ValueError("every belongs with a spec; a table of models knows its steps")
        else:
            models, keys, time = self._models(by, time, future)
        return self._finish(
            _project(models, options, keys, time, names, future, message, strict, progress and spec is None)
        )

    def simulate(
        self,
        *,
        horizon: int,
        paths: int = 1,
        seed: int = 0,
        time: str | None = None,
        by: Keys = None,
        exog: Keys = None,
        future: pl.DataFrame | pl.LazyFrame | None = None,
        message: bool = False,
        strict: bool = False,
        progress: bool = False,
    ) -> Frame:
        """On a table of models: rows of the keys, ``path``, ``step``, the time, ``value`` and ``status``.

        The other options are those of :meth:`forecast`.
        """
        options, (models, keys, time) = model_options.simulate(horizon, paths, seed), self._models(by, time, future)
        return self._finish(
            _project(models, options, keys, time, name_list("exog", exog), future, message, strict, progress)
        )

    def update(
        self,
        new_rows: pl.DataFrame | pl.LazyFrame,
        *,
        y: Values,
        time: str | None = None,
        by: Keys = None,
        exog: Keys = None,
        max_gap: int | None = None,
        strict: bool = False,
        progress: bool = False,
    ) -> Frame:
        """On a table of models: each model moved past its new rows, with the same parameters.

        A model without new rows passes through unchanged, and a key without a model gives a ``failed`` row.
        """
        rows = layout.lazy("new_rows", new_rows)
        inputs = [*name_list("exog", exog), *(y if isinstance(y, list | tuple) else [y])]
        partner = {name: dtype for name, dtype in rows.collect_schema().items() if name not in inputs}
        table, keys, time_name = model_tables.describe(self._frame, by, time, partner, needs_every_key=True)
        carried = [name for name in table.collect_schema() if name not in (*keys, MODEL, time_name)]
        models = layout.renamed(table, [*keys, *carried], model=MODEL)
        series = _series(rows, y, time, keys, name_list("exog", exog))
        if keys:
            joined = models.join(
                series, on=aliases(keys), how="full", nulls_equal=True, coalesce=True, maintain_order="left"
            )
        else:
            joined = models.join(series, how="cross", maintain_order="left")
        table = joined.select(
            *aliases([*keys, *carried]),
            _on_lists("update", model_options.update(max_gap), joined, keys, strict, progress),
        )
        return self._finish(layout.model_table(table, keys, time_name, carried))

    def backtest(
        self,
        specs: Specs,
        *,
        y: Values,
        horizon: int,
        origins: int | None = None,
        window: int | None = None,
        growing: bool = True,
        stride: int = 1,
        refit_every: int = 1,
        level: Level = 95,
        time: str | None = None,
        by: Keys = None,
        every: "Every | None" = None,
        exog: Keys = None,
        paths: int = PATHS,
        seed: int = 0,
        strict: bool = False,
        progress: bool = False,
    ) -> Frame:
        """The keys and the columns of :func:`polars_tsa.backtest`, sorted by keys, spec, origin and step."""
        plan = evaluation_options.plan(specs, every, time is not None, origins, window, growing, stride, refit_every)
        options, keys = evaluation_options.backtest(plan, horizon, level, paths, seed), name_list("by", by)
        series = layout.by_keys(_series(self._frame.lazy(), y, time, keys, name_list("exog", exog)), keys)
        table = _unpacked(series, _on_lists("backtest", options, series, keys, strict, progress), keys)
        return self._finish(layout.with_names(table, [*keys, *table.collect_schema().names()[len(keys) :]]))

    def fit_best(
        self,
        specs: Specs,
        *,
        y: Values,
        horizon: int,
        score: Criterion = "mae",
        origins: int | None = None,
        window: int | None = None,
        growing: bool = True,
        stride: int = 1,
        refit_every: int = 1,
        time: str | None = None,
        by: Keys = None,
        every: "Every | None" = None,
        exog: Keys = None,
        strict: bool = False,
        progress: bool = False,
    ) -> Frame:
        """The table of models that :meth:`fit` gives, each of the spec that :func:`polars_tsa.fit_best` picks."""
        plan = evaluation_options.plan(specs, every, time is not None, origins, window, growing, stride, refit_every)
        options, keys = evaluation_options.selection(plan, horizon, score), name_list("by", by)
        series = _series(self._frame.lazy(), y, time, keys, name_list("exog", exog))
        models = series.select(*aliases(keys), _on_lists("fit_best", options, series, keys, strict, progress))
        return self._finish(layout.model_table(models, keys, time))

    def partitions(self, by: Keys, count: int) -> list[pl.LazyFrame]:
        """Splits the rows into ``count`` lazy frames, each with whole series, to work through data larger than memory.

        The split is by a hash of the keys, so tables whose keys have the same dtypes split alike in one Polars version.
        """
        rows, keys = self._frame.lazy(), name_list("by", by)
        if not keys or not 1 <= arguments.count("count", count) <= _MOST_PARTITIONS:
            raise ValueError(
                f"by must name the keys, and count be from 1 to {_MOST_PARTITIONS}; got {by!r} and {count}"
            )
        part = layout.key_hash(rows, keys) % count
        return [rows.filter(part == i) for i in range(count)]

    def _models(self, by: Keys, time: str | None, future: object) -> tuple[pl.LazyFrame, list[str], str | None]:
        partner = None if future is None else layout.lazy("future", future).collect_schema()
        table, keys, time = model_tables.describe(self._frame, by, time, partner)
        return layout.renamed(table, keys, model=MODEL), keys, time

    def _finish(self, query: pl.LazyFrame) -> Frame:
        # Resolving the schema raises for a wrong dtype now, rather than when the query runs.
        query.collect_schema()
        return cast(Frame, query if isinstance(self._frame, pl.LazyFrame) else _collected(query))


def frame(f: Frame) -> FrameNamespace[Frame]:
    """The same as ``f.tsa``, in a form that editors and type checkers understand.

    >>> import polars as pl, polars_tsa as tsa
    >>> tsa.frame(pl.DataFrame({"y": [1, 3, 2]})).fit(tsa.ARIMA(order=(0, 0, 0)), y="y").columns
    ['model']
    """
    layout.lazy("f", f)
    return FrameNamespace(f)


def _collected(query: pl.LazyFrame) -> pl.DataFrame:
    try:
        return query.collect()
    except pl.exceptions.ComputeError:
        # After Ctrl-C, Python raises KeyboardInterrupt at its next call, which must come before the caller's handler.
        sleep(0)
        raise


def _series(rows: pl.LazyFrame, y: Values, time: str | None, keys: Sequence[str], exog: Sequence[str]) -> pl.LazyFrame:
    if y is None:
        raise TypeError("y must be a column name, got None")
    return layout.gathered(rows, keys, exog, y=y, time=time)


def _on_lists(
    function: str, options: Options | None, table: pl.LazyFrame, keys: Sequence[str], strict: bool, progress: bool
) -> pl.Expr:
    """The expression ``function`` of those of its inputs that the table has."""
    inputs = {name: name for name in (MODEL, "y", "time", "exog", "packed") if name in table.collect_schema()}
    # The streaming engine passes on the series a batch at a time, so a bar has to be told how many there are.
    extras = {"key": layout.label(table, keys, strict), "total": pl.len() if progress else None}
    return call(function, "per_row", options, strict=strict, progress=progress, **inputs, **extras).alias(MODEL)


def _unpacked(table: pl.LazyFrame, rows: pl.Expr, keys: Sequence[str]) -> pl.LazyFrame:
    """The long table of each series' list of ``rows``."""
    return table.select(*aliases(keys), rows).explode(MODEL, empty_as_null=False).unnest(MODEL)


def _fit(
    rows: pl.LazyFrame,
    spec: Spec,
    y: Values,
    time: str | None,
    keys: Sequence[str],
    every: "Every | None",
    exog: Sequence[str],
    strict: bool,
    progress: bool,
) -> pl.LazyFrame:
    options, series = model_options.fit(spec, every, time is not None), _series(rows, y, time, keys, exog)
    return series.select(*aliases(keys), _on_lists("fit", options, series, keys, strict, progress))


def _project(
    models: pl.LazyFrame,
    projection: Options,
    keys: Sequence[str],
    time: str | None,
    exog: Sequence[str],
    future: pl.DataFrame | pl.LazyFrame | None,
    message: bool,
    strict: bool,
    progress: bool,
) -> pl.LazyFrame:
    """The long table of each model's forecasts or paths."""
    time, options = (
        time or "time",
        {"projection": projection, "with_status": True, "with_message": flag("message", message)},
    )
    if future is not None:
        has_time = "last_time" in models.select(MODEL).unnest(MODEL).collect_schema()
        models = layout.with_future(models, layout.lazy("future", future), keys, time if has_time else None, exog)
        options["unusable"] = layout.unusable(future.lazy())
    elif exog:
        raise ValueError("exog names regressors, so future= is needed too: a table of their coming values")
    rows = _on_lists("project", options, models, keys, strict, progress)
    table = _unpacked(layout.by_keys(models, keys), rows, keys)
    fields = table.collect_schema().names()[len(keys) :]
    return layout.with_names(table, [*keys, *(time if field == "time" else field for field in fields)])
