"""Warns when pandas inputs would pair up differently by their indexes than by position, which is how they are read."""

from collections.abc import Iterable
from typing import Any

from .arrays import is_pandas
from .warning import warn_of_data


def index_of(value: Any) -> Any:
    """The index of a pandas Series or frame, and else None."""
    return value.index if hasattr(value, "iloc") and is_pandas(value) else None


def check_indexes(inputs: Iterable[tuple[str, Any]]) -> None:
    """Warns if two of the named inputs have indexes that disagree."""
    indexes = [(name, index) for name, value in inputs if (index := index_of(value)) is not None]
    for name, index in indexes[1:]:
        if _disagree(indexes[0][1], index):
            warn_of_data(
                f"{indexes[0][0]} and {name} have different pandas indexes, but rows are paired by position; match "
                "them with .reindex(), or pass .to_numpy() if the positions are right"
            )
            return


def _disagree(one: Any, other: Any) -> bool:
    if len(one) != len(other) or one.equals(other):
        return False
    # Row numbers that share no label with the other index were never meant as labels.
    is_default = any(index.dtype.kind == "i" and list(index) == list(range(len(index))) for index in (one, other))
    return not is_default or not set(one).isdisjoint(other)
