"""Runs lazy queries on the partitions of Spark DataFrames. It needs the extra ``spark``."""

import os
import pickle
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, reduce

import polars as pl

from ._core.arguments import optional_count
from ._namespaces.layout import name_list

try:
    import pyarrow as pa
    from pyspark import TaskContext, cloudpickle
    from pyspark.sql import DataFrame, SparkSession, functions
    from pyspark.sql.pandas.types import from_arrow_schema
    from pyspark.sql.types import StructType
except ImportError as error:
    raise ImportError("polars_tsa.spark needs the extra spark: pip install 'polars-tsa[spark]'") from error

__all__ = ["apply"]

_Task = Callable[[Iterable[pa.RecordBatch]], Iterator[pa.RecordBatch]]

# Spark's Arrow types have 32-bit offsets, so results go back in pieces.
_BATCH_ROWS = 50_000
# What Spark lacks becomes the narrowest type that holds it.
_STAND_INS: dict[str, pl.DataType] = {
    "UInt8": pl.Int16(),
    "UInt16": pl.Int32(),
    "UInt32": pl.Int64(),
    "UInt64": pl.Decimal(20, 0),
    "UInt128": pl.Decimal(38, 0),
    "Int128": pl.Decimal(38, 0),
    "Float16": pl.Float32(),
    "Categorical": pl.String(),
    "Enum": pl.String(),
    "Duration": pl.Duration("us"),
}


def apply(
    frame: DataFrame | Sequence[DataFrame],
    query: Callable[..., pl.LazyFrame],
    *,
    by: str | Sequence[str],
    partitions: int | None = None,
) -> DataFrame:
    """The rows that ``query`` gives for each partition of ``frame``, as a Spark DataFrame. Nothing is read yet.

    ``query`` takes a LazyFrame, or one for each of several frames, and returns a LazyFrame. A call gets many keys of
    ``by`` and all their rows, in the frame's order, so the query must still group by them. Timestamps arrive in the
    session's time zone. ``partitions`` is the number of tasks, by default Spark's choice.

    >>> import polars_tsa as tsa
    >>> from polars_tsa import spark
    >>> rows = [("a", 1, 5.0), ("a", 2, 7.0), ("a", 3, 6.0)]
    >>> sales = SparkSession.builder.getOrCreate().createDataFrame(rows, "shop string, week long, units double")
    >>> keys = {"y": "units", "time": "week", "by": "shop"}
    >>> spark.apply(sales, lambda rows: rows.tsa.forecast(tsa.Naive(), **keys, horizon=1), by="shop").first()["mean"]
    6.0
    """
    frames, keys = list(frame) if isinstance(frame, list | tuple) else [frame], name_list("by", by)
    tables = _checked(frames, keys)
    if optional_count("partitions", partitions) == 0:
        raise ValueError("partitions must be at least 1, got 0")
    if not callable(query):
        raise TypeError(f"query must be a function from LazyFrames to a LazyFrame, got {type(query).__name__}")

    session = tables[0].sparkSession
    zone = str(session.conf.get("spark.sql.session.timeZone"))
    inputs = [_portable(_blank(table), zone) for table in tables]
    planned = query(*(rows.lazy() for rows in inputs))
    if not isinstance(planned, pl.LazyFrame):
        raise TypeError(f"query must return a Polars LazyFrame, got {type(planned).__name__}")
    output = _portable(pl.DataFrame(schema=planned.collect_schema()), "UTC")
    schema = from_arrow_schema(output.to_arrow().schema, prefer_timestamp_ntz=True)

    run = partial(_run, query, [rows.schema for rows in inputs], _empty(session, schema).schema)
    stacked = _stacked(tables, keys)
    shuffled = stacked.repartition("key") if partitions is None else stacked.repartition(int(partitions), "key")
    return shuffled.drop("key").mapInArrow(_on_task_cores(run), schema)


def _checked(frames: Sequence[object], keys: Sequence[str]) -> list[DataFrame]:
    tables = [frame for frame in frames if isinstance(frame, DataFrame)]
    if not tables or len(tables) < len(frames):
        given = [f"{type(frame).__module__}.{type(frame).__name__}" for frame in frames]
        raise TypeError(f"frame must be a Spark DataFrame or a list of them, got {', '.join(given) or 'none'}")
    if not keys:
        raise ValueError("by must name at least one column, to share the series among the tasks")
    for table in tables:
        if table.isStreaming:
            raise ValueError("frame is a stream, which never has all rows of a key; call apply inside foreachBatch")
        for name, uses in Counter(table.columns).items():
            if uses > 1:
                raise ValueError(f"frame has two columns named {name!r}; rename or drop one")
        for key in keys:
            if key not in table.columns:
                raise ValueError(f"by names the column {key!r}, but a frame has only {table.columns}")
    for key in keys:
        # Equal values of different types have different hashes, and would not meet.
        types = sorted({table.schema[key].dataType.simpleString() for table in tables})
        if len(types) > 1:
            raise TypeError(f"the key {key!r} must have one type in all frames, got {' and '.join(types)}; cast it")
    return tables


def _empty(session: SparkSession, schema: StructType) -> pa.Table:
    """No rows, in the Arrow types that Spark uses for this schema."""
    return session.createDataFrame([], schema).limit(0).toArrow()


def _blank(table: DataFrame) -> pl.DataFrame:
    """The table's columns in Polars, without rows."""
    blank = pl.DataFrame(_empty(table.sparkSession, table.schema))
    blank.columns = table.columns  # Polars makes up a name for a column whose name is empty.
    return blank


def _portable(table: pl.DataFrame, zone: str) -> pl.DataFrame:
    """The table in dtypes that Spark has, with its instants shown in ``zone``."""

    def nearest(dtype: object, name: str) -> pl.DataType:
        if isinstance(dtype, pl.Struct):
            return pl.Struct({field.name: nearest(field.dtype, name) for field in dtype.fields})
        if isinstance(dtype, pl.List | pl.Array):
            return pl.List(nearest(dtype.inner, name))
        if isinstance(dtype, pl.Datetime):
            return pl.Datetime("us", dtype.time_zone and _known(zone))
        if not isinstance(dtype, pl.DataType) or isinstance(dtype, pl.Time | pl.Object):
            raise TypeError(f"the column {name!r} holds {dtype}, which cannot pass to or from Spark; cast or drop it")
        return _STAND_INS.get(type(dtype).__name__, dtype)

    return pl.DataFrame({column.name: column.cast(nearest(column.dtype, column.name)) for column in table})


def _known(zone: str) -> str:
    try:
        pl.Series([0], dtype=pl.Datetime).dt.convert_time_zone(zone)
    except pl.exceptions.PolarsError:
        raise ValueError(f"spark.sql.session.timeZone must be a name such as 'Asia/Kolkata', got {zone!r}") from None
    return zone


def _stacked(tables: Sequence[DataFrame], keys: Sequence[str]) -> DataFrame:
    """One table of a hash of the keys, each row's source and position, and then the columns of each source in turn.

    The columns go by names of ours, since Spark reads dots and backticks in a name as syntax.
    """
    names = [[f"c{source}_{i}" for i in range(len(table.columns))] for source, table in enumerate(tables)]
    parts = []
    for source, table in enumerate(tables):
        columns = [
            functions.col(name) if other == source else functions.lit(None).cast(field.dataType).alias(name)
            for other in range(len(tables))
            for name, field in zip(names[other], tables[other].schema.fields, strict=True)
        ]
        key = functions.xxhash64(*(names[source][table.columns.index(key)] for key in keys)).alias("key")
        # A shuffle mixes the rows, and an expression without time= takes their order for time order.
        position = functions.monotonically_increasing_id().alias("position")
        parts.append(table.toDF(*names[source]).select(key, functions.lit(source).alias("source"), position, *columns))
    return reduce(lambda above, below: above.union(below), parts)


def _on_task_cores(run: _Task) -> _Task:
    """``run``, with as many threads as its task has cores.

    Polars reads its thread count on import, and unpickling ``run`` imports it. So ``run`` travels as bytes, inside a
    function that must not refer to Polars or to anything in this package.
    """
    pickled = cloudpickle.dumps(run)

    def task(batches: "Iterable[pa.RecordBatch]") -> "Iterator[pa.RecordBatch]":
        if context := TaskContext.get():
            os.environ.setdefault("POLARS_MAX_THREADS", str(context.cpus()))
        yield from pickle.loads(pickled)(batches)

    return task


def _run(
    query: Callable[..., pl.LazyFrame],
    inputs: Sequence[pl.Schema],
    output: pa.Schema,
    batches: Iterable[pa.RecordBatch],
) -> Iterator[pa.RecordBatch]:
    """The query on one partition of the stacked table."""
    tables = _unstacked(batches, inputs)
    if all(table.is_empty() for table in tables):
        return
    result = query(*(table.lazy() for table in tables)).collect()
    if result.columns != output.names:
        raise ValueError(f"query must give the columns {output.names} whatever the rows, but gave {result.columns}")
    for rows in result.iter_slices(_BATCH_ROWS):
        yield from _portable(rows, "UTC").to_arrow().cast(output).to_batches()


def _unstacked(batches: Iterable[pa.RecordBatch], inputs: Sequence[pl.Schema]) -> list[pl.DataFrame]:
    """Each source's rows, in their order and under their names."""
    pieces: list[list[pl.DataFrame]] = [[] for _ in inputs]
    for batch in batches:
        # Splitting each batch as it comes frees the nulls that fill the other sources' columns.
        for (source,), rows in pl.DataFrame(batch).partition_by("source", as_dict=True).items():
            pieces[source].append(rows.select("position", f"^c{source}_.*$"))
    tables = []
    for schema in inputs:
        if not (own := pieces.pop(0)):
            tables.append(pl.DataFrame(schema=schema))
            continue
        columns = zip(schema.items(), pl.concat(own).sort("position").drop("position"), strict=True)
        tables.append(pl.DataFrame({name: column.cast(dtype) for (name, dtype), column in columns}))
    return tables
