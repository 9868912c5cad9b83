"""What to tell the user about a Polars column of the wrong dtype. The plugin gives the same advice."""

import polars as pl

_LABELS = ", if it holds numbers, or else make a column for each label, with to_dummies(drop_first=True)"


def _unpacking(dtype: pl.DataType) -> str | None:
    if isinstance(dtype, pl.BaseExtension):
        if dtype.ext_name() == "pandas.period":
            return "make it a Date or Datetime first, with .dt.to_timestamp() in pandas"
        return "take the values that it stores, with .ext.storage()"
    if isinstance(dtype, pl.List | pl.Array):
        return "give each value a row first, with explode()"
    if isinstance(dtype, pl.Struct):
        return "take one field of it, with .struct.field()"
    return "build the column with a dtype" if dtype == pl.Object else None


def as_numbers(dtype: pl.DataType, *, is_regressor: bool = False) -> str:
    through = ".cast(pl.String)" if isinstance(dtype, pl.Categorical | pl.Enum | pl.Binary) else ""
    has_labels = is_regressor and isinstance(dtype, pl.String | pl.Categorical | pl.Enum)
    return _unpacking(dtype) or f"cast it first, with {through}.cast(pl.Float64){_LABELS if has_labels else ''}"


def as_times(dtype: pl.DataType) -> str:
    if isinstance(dtype, pl.String | pl.Categorical | pl.Enum | pl.Binary):
        cast = "" if dtype == pl.String else ".cast(pl.String) and then "
        parsers = ".str.to_date() or .str.to_datetime() on a Polars Series, or pandas.to_datetime"
        return f"parse it first, with {cast}{parsers}"
    if dtype == pl.Time:
        return 'cast it first, with .cast(pl.Int64).cast(pl.Duration("ns"))'
    return _unpacking(dtype) or "cast it first, with .cast(pl.Int64) or .astype(int) if it holds whole numbers"
