"""Builds calls of the native expressions."""

import pickle
from collections.abc import Sequence
from typing import Literal, TypeAlias

import polars as pl
from polars.plugins import register_plugin_function

from .. import _native
from .arguments import (
    Options,
    flag,
    number,
    pack,
)
from .progress import new_bar

IntoColumn: TypeAlias = str | pl.Expr | pl.Series
IntoColumns: TypeAlias = IntoColumn | Sequence[IntoColumn]


def named(name: str) -> pl.Expr:
    """The column of exactly this name. Polars would read "*" and "^...$" as patterns."""
    is_pattern = name == "*" or (name.startswith("^") and name.endswith("$"))
    return pl.col(f"^{pl.escape_regex(name)}$" if is_pattern else name)


def column(argument: str, value: IntoColumn) -> pl.Expr:
    if isinstance(value, str):
        return named(value)
    if isinstance(value, pl.Series):
        return pl.lit(value)
    if not isinstance(value, pl.Expr):
        raise TypeError(f"{argument} must be a column name or an expression, got {type(value).__name__}")
    return value


def or_constant(argument: str, value: IntoColumn | float) -> IntoColumn:
    """A column, or a number as a series of one row."""
    return value if isinstance(value, IntoColumn) else pl.lit(pl.Series([number(argument, value)]))


def regressors(argument: str, columns: IntoColumns | None) -> pl.Expr | None:
    """The columns as one struct. Polars drops an input's own name in some contexts, but never its fields' names."""
    if columns is None:
        return None
    several = columns if isinstance(columns, Sequence) and not isinstance(columns, str) else [columns]
    return pl.struct(column(argument, value) for value in several) if several else None


def call(
    function: str,
    shape: Literal["row_aligned", "per_series", "per_row"],
    options: Options | str | None,
    *,
    strict: bool = False,
    progress: object = False,
    **inputs: IntoColumn | None,
) -> pl.Expr:
    """The expression ``function`` of the inputs that are not None.

    A per-series function gets its inputs imploded and is declared elementwise. Polars then hands over all groups at
    once, where it would otherwise call the plugin for one group after another on a single thread.
    """
    given = {name: column(name, value) for name, value in inputs.items() if value is not None}
    if shape == "per_row" and flag("strict", strict):
        # Polars would run a filter on this result before earlier filters and joins, on rows that they drop, unless it
        # sees a step that can fail. This input is such a step, though it never does fail.
        given["guard"] = pl.lit([0]).list.get(0, null_on_oob=False)
    return register_plugin_function(
        plugin_path=str(_native.__file__),
        function_name=function,
        args=[value.implode() if shape == "per_series" else value for value in given.values()],
        kwargs={
            "inputs": list(given),
            "strict": flag("strict", strict),
            "progress": new_bar(progress),
            # Polars pickles these itself, so it gets a copy in which no object occurs twice.
            "options": pickle.loads(pack(options)),
        },
        is_elementwise=shape != "row_aligned",
    )


class Expressions:
    """The base of each topic's part of the ``.tsa`` namespace. ``_expr`` is the expression that it is called on."""

    _expr: pl.Expr

    def _analyse(self, options: Options) -> pl.Expr:
        return call("analyse", "per_series", options, x=self._expr)
