"""Finds the keys and the time column of a table of models, from the caller or else from the table itself."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from .._core.plugin import call, named
from .layout import MODEL, Keys, aliases, name_list

_LAST_TIME = pl.col(MODEL).struct.field("last_time")


def describe(
    models: pl.DataFrame | pl.LazyFrame,
    by: Keys,
    time: str | None,
    partner: Mapping[str, pl.DataType] | None = None,
    *,
    needs_every_key: bool = False,
) -> tuple[pl.LazyFrame, list[str], str | None]:
    """The table, its keys, and the name of its time column.

    ``partner`` holds the columns of a table that is to be joined to it, which must have all the keys if
    ``needs_every_key``.
    """
    table = models.lazy()
    schema, keys = table.collect_schema(), name_list("by", by)
    model, names = schema.get(MODEL), schema.names()
    if not isinstance(model, pl.Struct):
        raise ValueError(f"a table of models needs a model column named {MODEL!r}; make one with .tsa.fit(spec, y=...)")
    if by is None:
        keys = [name for name in names if name != time and _is_key(name, schema, partner or {}, needs_every_key)]
    last_time = _last_time(schema)
    if not isinstance(last_time, pl.DataType):
        return table, keys, time
    if time is None:
        following = [*names, MODEL][names.index(MODEL) + 1]
        unclaimed = keys if by is None else [] if following in keys else [following]
        table, time = _find_time(models, schema, last_time, unclaimed, keys, following)
        keys = [key for key in keys if key != time]
    if time in names and last_time.is_integer() and getattr(schema[time], "time_unit", None) == "ns":
        table = table.with_columns(pl.col(MODEL).struct.with_fields(pl.field("last_time").cast(schema[time])))
    return table, keys, time


def _last_time(schema: pl.Schema) -> object:
    model = schema[MODEL]
    return model.to_schema().get("last_time") if isinstance(model, pl.Struct) else None


def _leaves(dtype: object) -> Iterator[object]:
    if isinstance(dtype, pl.Struct):
        for field in dtype.fields:
            yield from _leaves(field.dtype)
    else:
        yield from _leaves(dtype.inner) if isinstance(dtype, pl.List | pl.Array) else [dtype]


def _is_key(name: str, schema: pl.Schema, partner: Mapping[str, pl.DataType], needs_every_key: bool) -> bool:
    """Every flat column is a key. A nested one may instead be a result, such as a test's, which has floats."""
    dtype, names = schema[name], schema.names()
    if not dtype.is_nested():
        return True
    fields = dtype.to_schema().keys() if isinstance(dtype, pl.Struct) else set()
    if name == MODEL or fields >= {"params", "state"}:
        return False
    is_first, has_floats = name == names[0], any(leaf in (pl.Float32, pl.Float64) for leaf in _leaves(dtype))
    if (name in partner and partner[name].is_nested()) or (is_first and not has_floats):
        return True
    has_flat_keys = any(not other.is_nested() and other != _last_time(schema) for other in schema.dtypes())
    is_placed = names.index(name) < names.index(MODEL) or not has_flat_keys
    return bool(fields) and not needs_every_key and (is_first or (is_placed and not has_floats))


def _find_time(
    models: pl.DataFrame | pl.LazyFrame,
    schema: pl.Schema,
    last_time: pl.DataType,
    unclaimed: Sequence[str],
    keys: Sequence[str],
    following: str,
) -> tuple[pl.LazyFrame, str | None]:
    """The one of the ``unclaimed`` columns that holds the last times, and the table with any check that this needs.

    A dtype alone could belong to a key, so the values decide. Those of a lazy table come too late for its schema, and
    can only stop the query.
    """
    table = models.lazy()
    usual = following if following in unclaimed and schema[following] == last_time else None
    tests = {}
    for name in unclaimed:
        holds, others = _holds_last_times(name, schema[name], last_time), [key for key in keys if key != name]
        # One integer before the models is far more often an id than the time of a series without keys.
        if holds is not None and name != usual and (others or name == following or schema[name].is_temporal()):
            test = holds.all() & _LAST_TIME.is_not_null().any()
            # A key can equal the last times too, as a cutoff does, but it then tells some rows apart.
            tests[name] = test if name == following else test & (_count(others) == _count([*others, name]))
    if isinstance(models, pl.DataFrame) and tests:
        # The usual place wins if it holds the times too.
        ranked = tests if usual is None else {usual: named(usual).eq_missing(_LAST_TIME).all(), **tests}
        found = next((name for name, test in ranked.items() if models.select(test).item()), None)
        if found is not None or usual is None:
            return table, found
    if usual is not None:
        message = f"{usual!r} follows the models but does not hold their last times; give time=, or by= if it is a key"
        return _required(table, named(usual).eq_missing(_LAST_TIME), message), usual
    for name, test in tests.items():
        message = f"{name!r} holds the models' last times; give time={name!r}, or name it in by= if it is a key"
        table = _required(table, ~test, message)
    return table, None


def _required(table: pl.LazyFrame, holds: pl.Expr, message: str) -> pl.LazyFrame:
    return table.with_columns(call("require", "per_row", message, value=MODEL, holds=holds))


def _count(keys: Sequence[str]) -> pl.Expr:
    """The number of series that the keys tell apart."""
    columns = [named(key).alias(alias) for key, alias in zip(keys, aliases(keys), strict=True)]
    return pl.struct(columns).n_unique() if keys else pl.lit(1)


def _holds_last_times(name: str, dtype: pl.DataType, last_time: pl.DataType) -> pl.Expr | None:
    """Where a column equals the last times, which other systems give a type of their own; None if it never can."""
    common: pl.DataType
    if all(isinstance(one, pl.Date | pl.Datetime) for one in (dtype, last_time)):
        common = pl.Datetime("ms")
    elif all(isinstance(one, pl.Duration) for one in (dtype, last_time)):
        common = pl.Duration("ms")
    elif last_time.is_numeric() and (dtype.is_numeric() or getattr(dtype, "time_unit", None) == "ns"):
        common = pl.Int64()
    else:
        return None
    return named(name).cast(common, strict=False).eq_missing(_LAST_TIME.cast(common, strict=False))
