"""The columns of the frame methods' tables.

Inside a query every column goes by a name of ours, and the user's names come back in the last step. They can therefore
neither clash with a helper column nor be read as patterns.
"""

from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

import polars as pl

from .._core import remedies
from .._core.plugin import call, named

Keys: TypeAlias = str | Sequence[str] | None
Values: TypeAlias = str | Sequence[str]

MODEL = "model"


def lazy(argument: str, frame: object) -> pl.LazyFrame:
    if not isinstance(frame, pl.DataFrame | pl.LazyFrame):
        raise TypeError(f"{argument} must be a Polars DataFrame or LazyFrame, got {type(frame).__name__}")
    return frame.lazy()


def name_list(argument: str, by: Keys) -> list[str]:
    if by is None or isinstance(by, str):
        return [] if by is None else [by]
    if not isinstance(by, Sequence):
        raise TypeError(f"{argument} must be a column name or a list of them, got {by!r}")
    return list(by)


def aliases(keys: Sequence[str]) -> list[str]:
    return [f"key{i}" for i in range(len(keys))]


def renamed(
    rows: pl.LazyFrame, keys: Sequence[str], exog: Sequence[str] = (), **columns: Values | None
) -> pl.LazyFrame:
    """The keys and the given columns under our names, and the regressors as the fields of ``exog``."""
    names = rows.collect_schema().names()

    def find(argument: str, name: object) -> pl.Expr:
        if not isinstance(name, str):
            raise TypeError(f"{argument} must be a column name, got {name!r}")
        if name not in names:
            raise ValueError(f"{argument} names the column {name!r}, but the frame has only {names}")
        return pl.nth(names.index(name))

    selected = [find("by", key).alias(alias) for key, alias in zip(keys, aliases(keys), strict=True)]
    for ours, name in columns.items():
        if ours == "y" and isinstance(name, list | tuple) and name:
            selected.append(pl.struct(find(ours, variable) for variable in name).alias(ours))
        elif name is not None:
            selected.append(find(ours, name).alias(ours))
    return rows.select(*selected, *([pl.struct(find("exog", name) for name in exog).alias("exog")] if exog else []))


def key_hash(rows: pl.LazyFrame, keys: Sequence[str]) -> pl.Expr:
    dtypes = renamed(rows, keys).collect_schema().dtypes()
    # A category's number depends on what else was read, and its text does not.
    columns = [
        named(key).cast(pl.String) if isinstance(dtype, pl.Categorical | pl.Enum) else named(key)
        for key, dtype in zip(keys, dtypes, strict=True)
    ]
    return (columns[0] if len(columns) == 1 else pl.struct(columns)).hash()


def with_names(table: pl.LazyFrame, names: Sequence[str]) -> pl.LazyFrame:
    for name, uses in Counter(names).items():
        if uses > 1:
            raise ValueError(f"the result would have two columns named {name!r}; rename the key or time column")
    return table.select(pl.nth(i).alias(name) for i, name in enumerate(names))


def by_keys(table: pl.LazyFrame, keys: Sequence[str]) -> pl.LazyFrame:
    return table.sort(aliases(keys), maintain_order=True) if keys else table


def label(table: pl.LazyFrame, keys: Sequence[str], strict: bool) -> pl.Expr | None:
    """Each series' keys as JSON, for the error message of a strict query. Other queries need none."""
    if not (keys and strict):
        return None
    schema = table.collect_schema()
    return pl.struct(
        _printable(pl.col(alias), schema[alias]).alias(key) for alias, key in zip(aliases(keys), keys, strict=True)
    ).struct.json_encode()


def _printable(column: pl.Expr, dtype: object) -> pl.Expr:
    """The column with any bytes in hexadecimal, since Polars panics on writing them as JSON."""
    if isinstance(dtype, pl.BaseExtension):
        return _printable(column.ext.storage(), dtype.ext_storage())
    if isinstance(dtype, pl.Struct) and dtype.fields:
        fields = enumerate(dtype.fields)
        return pl.struct(_printable(column.struct[i], field.dtype).alias(field.name) for i, field in fields)
    if isinstance(dtype, pl.List | pl.Array):
        lists = column.arr.to_list() if isinstance(dtype, pl.Array) else column
        return lists.list.eval(_printable(pl.element(), dtype.inner))
    return column.bin.encode("hex") if dtype == pl.Binary else column


def gathered(rows: pl.LazyFrame, keys: Sequence[str], exog: Sequence[str], **columns: Values | None) -> pl.LazyFrame:
    """A row per series, with the given columns as lists under our names, and the regressors as a list of structs."""
    table = renamed(rows, keys, exog, **columns)
    lists = pl.col(table.collect_schema().names()[len(keys) :])
    return table.group_by(aliases(keys)).agg(lists) if keys else table.select(lists.implode())


def model_table(
    models: pl.LazyFrame, keys: Sequence[str], time: str | None, carried: Sequence[str] = ()
) -> pl.LazyFrame:
    names = [*keys, *carried, MODEL]
    if time is not None:
        models, names = models.with_columns(pl.col(MODEL).struct.field("last_time")), [*names, time]
    return with_names(by_keys(models, keys), names)


def with_future(
    models: pl.LazyFrame, future: pl.LazyFrame, keys: Sequence[str], time: str | None, exog: Sequence[str]
) -> pl.LazyFrame:
    """Each model beside its future rows: as the list ``exog``, or with their times as the value ``packed``."""
    schema = future.collect_schema()
    # Without times, rows that belong to other series could not be told from a series' own.
    for name in keys if time is None else [time]:
        if name not in schema:
            raise ValueError(f"future needs the column {name!r} to match its rows, but has only {schema.names()}")
    for name in exog:
        if name not in schema:
            raise ValueError(f"future needs the regressor {name!r}, but has only {schema.names()}")
    others = [name for name, dtype in schema.items() if name not in keys and _can_regress(dtype)]
    if not (exog or others):
        rest = {name: dtype for name, dtype in schema.items() if name not in (*keys, time)}
        casts = (f"for {name!r}, {remedies.as_numbers(dtype, is_regressor=True)}" for name, dtype in rest.items())
        remedy = next(casts, "add the regressors")
        raise ValueError(f"future has no numeric or Boolean column besides its keys: {schema.names()}; {remedy}")
    shared = {alias: key for alias, key in zip(aliases(keys), keys, strict=True) if key in schema}
    lists = gathered(future, list(shared.values()), exog or others, time=time)
    if time is not None:
        packed = call("pack", "per_row", None, time="time", future="exog")
        lists = lists.select(*aliases(list(shared)), packed=packed)
    if not shared:
        # The streaming engine's cross join would copy the one value for every model.
        models, lists = (table.with_columns(all=0) for table in (models, lists))
        return models.join(lists, on="all", how="left", maintain_order="left")
    lists = lists.rename(dict(zip(aliases(list(shared)), shared, strict=True)))
    return models.join(lists, on=list(shared), how="left", nulls_equal=True, maintain_order="left")


def unusable(future: pl.LazyFrame) -> dict[str, str]:
    """The names in ``future`` that cannot be regressors, each with what to tell a model that has one so named."""
    return {
        leaf: f"{name!r} in future must have a numeric or Boolean dtype, got {dtype}; "
        + remedies.as_numbers(dtype, is_regressor=True)
        for name, dtype in future.collect_schema().items()
        if not _can_regress(dtype)
        for leaf in _leaves(name, dtype)
    }


def _leaves(name: str, dtype: object) -> list[str]:
    if isinstance(dtype, pl.Struct):
        return [leaf for field in dtype.fields for leaf in _leaves(field.name, field.dtype)]
    return [name]


def _can_regress(dtype: object) -> bool:
    if isinstance(dtype, pl.Struct):
        return all(_can_regress(field.dtype) for field in dtype.fields)
    return dtype in (pl.Boolean, pl.Null) or (isinstance(dtype, pl.DataType) and dtype.is_numeric())
