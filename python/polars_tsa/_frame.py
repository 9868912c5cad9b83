"""The ``.tsa`` namespace of frames: long tables in and out, composed from the expressions.

Inside a query every column goes by a name of ours, and the user's names come back in the last step. They can therefore
neither clash with a helper column nor be read as patterns.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Generic, TypeAlias, TypeVar, cast

import polars as pl

from . import _options
from ._durations import Every
from ._options import Level
from ._plugin import call, named
from ._specs import Spec

Frame = TypeVar("Frame", bound=pl.DataFrame | pl.LazyFrame)
Keys: TypeAlias = str | Sequence[str] | None

MODEL = "model"


@pl.api.register_dataframe_namespace("tsa")
@pl.api.register_lazyframe_namespace("tsa")
class FrameNamespace(Generic[Frame]):
    """Fits, forecasts and updates many series held in one long table. A lazy frame stays lazy.

    ``y`` names the values, ``time`` their times, and ``by`` the columns that tell the series apart. A table of models
    has the keys, ``model`` and, under the time column's name, the time of each model's last row.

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
        y: str,
        time: str | None = None,
        by: Keys = None,
        every: "Every | None" = None,
        strict: bool = False,
    ) -> Frame:
        """A table of models, a row per series, sorted by the keys."""
        keys = _key_list(by)
        return self._finish(_model_table(_fit(self._frame.lazy(), spec, y, time, keys, every, strict), keys, time))

    def forecast(
        self,
        spec: Spec | None = None,
        *,
        horizon: int,
        y: str | None = None,
        time: str | None = None,
        by: Keys = None,
        every: "Every | None" = None,
        level: Level = 95,
        strict: bool = False,
    ) -> Frame:
        """Rows of the keys, ``step``, the time, the forecast fields and ``status``, sorted by keys and step.

        With ``spec`` and ``y`` it fits each series first. On a table of models ``horizon`` is enough: the keys are then
        its other columns, and the time column has the name that ``fit`` was given.
        """
        options, rows = _options.forecast(horizon, level), self._frame.lazy()
        if spec is not None:
            if y is None:
                raise ValueError("y is needed with a spec: it names the column to forecast")
            keys = _key_list(by)
            models = _fit(rows, spec, y, time, keys, every, strict)
        elif every is not None:
            raise ValueError("every belongs with a spec; a table of models knows its steps")
        else:
            rows, keys, time = _describe_models(rows, by, time)
            models = _renamed(rows, keys, model=MODEL)
        forecasts = call(
            "forecast_with_status", "per_row", options, strict=strict, model=MODEL, key=_label(keys, strict)
        )
        table = (
            _sorted(models, keys).select(*_aliases(keys), forecasts).explode(MODEL, empty_as_null=False).unnest(MODEL)
        )
        fields = table.collect_schema().names()[len(keys) :]
        names = [*keys, *((time or field) if field == "time" else field for field in fields)]
        return self._finish(_with_names(table, names))

    def update(
        self,
        new_rows: pl.DataFrame | pl.LazyFrame,
        *,
        y: str,
        time: str | None = None,
        by: Keys = None,
        strict: bool = False,
    ) -> Frame:
        """On a table of models: each model moved past its new rows, with the same parameters.

        A model without new rows passes through unchanged, and a key without a model gives a ``failed`` row.
        """
        if not isinstance(new_rows, pl.DataFrame | pl.LazyFrame):
            raise TypeError(f"new_rows must be a Polars DataFrame or LazyFrame, got {type(new_rows).__name__}")
        table, keys, time_name = _describe_models(self._frame.lazy(), by, time)
        carried = [name for name in table.collect_schema() if name not in (*keys, MODEL, time_name)]
        models = _renamed(table, [*keys, *carried], model=MODEL)
        series = _gathered(new_rows.lazy(), y, time, keys)
        if keys:
            joined = models.join(
                series, on=_aliases(keys), how="full", nulls_equal=True, coalesce=True, maintain_order="left"
            )
        else:
            joined = models.join(series, how="cross", maintain_order="left")
        times = None if time is None else "time"
        updated = call(
            "update", "per_row", None, strict=strict, model=MODEL, y="y", time=times, key=_label(keys, strict)
        )
        table = joined.select(*_aliases([*keys, *carried]), updated)
        return self._finish(_model_table(table, keys, time_name, carried))

    def _finish(self, query: pl.LazyFrame) -> Frame:
        # Resolving the schema raises for a wrong dtype now, rather than when the query runs.
        query.collect_schema()
        return cast(Frame, query if isinstance(self._frame, pl.LazyFrame) else query.collect())


def frame(f: Frame) -> FrameNamespace[Frame]:
    """The same as ``f.tsa``, in a form that editors and type checkers understand.

    >>> import polars as pl, polars_tsa as tsa
    >>> tsa.frame(pl.DataFrame({"y": [1, 3, 2]})).fit(tsa.ARIMA(order=(0, 0, 0)), y="y").columns
    ['model']
    """
    if not isinstance(f, pl.DataFrame | pl.LazyFrame):
        raise TypeError(f"f must be a Polars DataFrame or LazyFrame, got {type(f).__name__}")
    return FrameNamespace(f)


def _key_list(by: Keys) -> list[str]:
    if by is None or isinstance(by, str):
        return [] if by is None else [by]
    if not isinstance(by, Sequence):
        raise TypeError(f"by must be a column name or a list of them, got {by!r}")
    return list(by)


def _aliases(keys: Sequence[str]) -> list[str]:
    return [f"key{i}" for i in range(len(keys))]


def _renamed(rows: pl.LazyFrame, keys: Sequence[str], **columns: str | None) -> pl.LazyFrame:
    """The keys and the given columns, under our names."""
    names = rows.collect_schema().names()

    def find(argument: str, name: str) -> pl.Expr:
        if not isinstance(name, str):
            raise TypeError(f"{argument} must be a column name, got {name!r}")
        if name not in names:
            raise ValueError(f"{argument} names the column {name!r}, but the frame has only {names}")
        return pl.nth(names.index(name))

    selected = [find("by", key).alias(alias) for key, alias in zip(keys, _aliases(keys), strict=True)]
    return rows.select(*selected, *(find(ours, name).alias(ours) for ours, name in columns.items() if name is not None))


def _with_names(table: pl.LazyFrame, names: Sequence[str]) -> pl.LazyFrame:
    for name, uses in Counter(names).items():
        if uses > 1:
            raise ValueError(f"the result would have two columns named {name!r}; rename the key or time column")
    return table.select(pl.nth(i).alias(name) for i, name in enumerate(names))


def _sorted(table: pl.LazyFrame, keys: Sequence[str]) -> pl.LazyFrame:
    return table.sort(_aliases(keys), maintain_order=True) if keys else table


def _label(keys: Sequence[str], strict: bool) -> pl.Expr | None:
    """What a strict query calls the series that stopped it."""
    if not (keys and strict):
        return None
    return pl.struct(
        pl.col(alias).alias(key) for alias, key in zip(_aliases(keys), keys, strict=True)
    ).struct.json_encode()


def _gathered(rows: pl.LazyFrame, y: str, time: str | None, keys: Sequence[str]) -> pl.LazyFrame:
    """A row per series, with its values and times as lists."""
    if y is None:
        raise TypeError("y must be a column name, got None")
    rows, columns = _renamed(rows, keys, y=y, time=time), pl.col(["y"] if time is None else ["y", "time"])
    return rows.group_by(_aliases(keys)).agg(columns) if keys else rows.select(columns.implode())


def _fit(
    rows: pl.LazyFrame, spec: Spec, y: str, time: str | None, keys: Sequence[str], every: "Every | None", strict: bool
) -> pl.LazyFrame:
    options, times = _options.fit(spec, every, time is not None), None if time is None else "time"
    model = call("fit", "per_row", options, strict=strict, y="y", time=times, key=_label(keys, strict))
    return _gathered(rows, y, time, keys).select(*_aliases(keys), model.alias(MODEL))


def _model_table(
    models: pl.LazyFrame, keys: Sequence[str], time: str | None, carried: Sequence[str] = ()
) -> pl.LazyFrame:
    names = [*keys, *carried, MODEL]
    if time is not None:
        models, names = models.with_columns(pl.col(MODEL).struct.field("last_time")), [*names, time]
    return _with_names(_sorted(models, keys), names)


def _describe_models(table: pl.LazyFrame, by: Keys, time: str | None) -> tuple[pl.LazyFrame, list[str], str | None]:
    """A table of models with its keys and the name of its time column, from the caller or else its layout."""
    schema, keys = table.collect_schema(), _key_list(by)
    model, names = schema.get(MODEL), schema.names()
    if not isinstance(model, pl.Struct):
        raise ValueError(f"a table of models needs a model column named {MODEL!r}; to fit first, give a spec and y=")
    following, last_time = [*names, MODEL][names.index(MODEL) + 1], model.to_schema().get("last_time")
    if time is None and following not in keys and schema[following] == last_time:
        # The dtype alone could belong to a key, and a key taken for the time would be overwritten unnoticed.
        time, message = following, f"{following!r} follows the models but does not hold their last times; give time="
        holds = named(following).eq_missing(pl.col(MODEL).struct.field("last_time"))
        table = table.with_columns(call("require", "per_row", message, value=MODEL, holds=holds))
    if by is None:
        keys = [name for name, dtype in schema.items() if name != time and not dtype.is_nested()]
    return table, keys, time
