"""The matrices of a state-space model, as users write them and as the kernels take them."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._core.arguments import (
    Options,
    is_number,
    number,
)


@dataclass(frozen=True)
class Varying:
    """An entry of a :class:`StateSpace` matrix that takes each row's value of the regressor ``column``.

    >>> import polars_tsa as tsa
    >>> spec = tsa.StateSpace(1, tsa.Varying("x"), state_covariance=0, observation_covariance=1)
    >>> tsa.kalman_filter([2, 4], spec, exog={"x": [1, 2]})["filtered_state"].to_list()
    [[2.0], [2.0]]
    """

    column: str

    def __post_init__(self) -> None:
        if not isinstance(self.column, str):
            raise TypeError(f"column must be the name of a regressor, got {self.column!r}")


Entry: TypeAlias = float | str | Varying
VectorLike: TypeAlias = Entry | Sequence[Entry] | NDArray[Any]
MatrixLike: TypeAlias = VectorLike | Sequence[Sequence[Entry]]
Vector: TypeAlias = tuple[Entry, ...]
Matrix: TypeAlias = tuple[Vector, ...]

_LARGEST = 1000


def _entry(name: str, value: object) -> Entry:
    if isinstance(value, str | Varying):
        return str(value) if isinstance(value, str) else value
    if not is_number(value):
        raise TypeError(f"each entry of {name} must be a number, a parameter's name or a tsa.Varying, got {value!r}")
    return number(f"each entry of {name}", value)


def _array(name: str, value: object) -> NDArray[np.object_]:
    array = np.atleast_1d(np.array(value, dtype=object))
    if array.ndim > 2 or not array.size or any(isinstance(item, list | tuple | np.ndarray) for item in array.flat):
        hint = "; give an entry that changes from row to row as tsa.Varying(column)" if array.ndim > 2 else ""
        raise ValueError(f"{name} must be a matrix whose rows are equally long, got the shape {array.shape}{hint}")
    if max(array.shape) > _LARGEST:
        raise ValueError(f"{name} is far too large: it has the shape {array.shape}")
    return array


def matrix(
    name: str, value: object, flat: Literal["diagonal", "row", "column"], shape: tuple[int | None, int | None]
) -> Matrix:
    """``value`` as rows of entries. ``flat`` says what a plain list stands for, and None in ``shape`` is any size."""
    array = _array(name, value)
    if array.ndim == 1:
        array = np.diag(array) if flat == "diagonal" else array[None] if flat == "row" else array[:, None]
    wanted = tuple(found if size is None else size for found, size in zip(array.shape, shape, strict=True))
    if array.shape != wanted or (flat == "diagonal" and wanted[0] != wanted[1]):
        needed = wanted if array.shape != wanted else "of a square"
        raise ValueError(f"{name} must have the shape {needed}, got {array.shape}")
    return tuple(tuple(_entry(name, item) for item in row) for row in array)


def covariance(name: str, value: object, size: int) -> Matrix:
    """A symmetric matrix as rows of entries. Its lower half is mirrored, which removes any rounding."""
    rows = matrix(name, value, "diagonal", (size, size))
    for j, i in itertools.combinations(range(size), 2):
        below, above = rows[i][j], rows[j][i]
        if below != above and not (isinstance(below, float) and isinstance(above, float) and _are_close(rows, i, j)):
            raise ValueError(f"{name} must be symmetric, but has {above!r} at ({j}, {i}) and {below!r} at ({i}, {j})")
    return tuple(tuple(rows[max(i, j)][min(i, j)] for j in range(size)) for i in range(size))


def _are_close(rows: Any, i: int, j: int) -> bool:
    """True if the entries at (i, j) and (j, i) differ only by rounding, relative to their two variances."""
    sizes = [abs(rows[k][k]) ** 0.5 if isinstance(rows[k][k], float) else 0.0 for k in (i, j)]
    return bool(abs(rows[i][j] - rows[j][i]) <= 1e-10 * sizes[0] * sizes[1])


def vector(name: str, value: object, size: int) -> Vector:
    return tuple(row[0] for row in matrix(name, value, "column", (size, 1)))


def terms(matrices: Mapping[str, Matrix], inputs: Mapping[str, Mapping[str | None, Vector]]) -> Options:
    """The entries that are not zero, and the names that they refer to. An input named None is the constant."""
    parameters: dict[str, int] = {}
    columns: dict[str, int] = {}

    def encoded(entry: Entry) -> Options:
        if isinstance(entry, Varying):
            return {"Column": columns.setdefault(entry.column, len(columns))}
        return (
            {"Parameter": parameters.setdefault(entry, len(parameters))}
            if isinstance(entry, str)
            else {"Number": entry}
        )

    found = [
        (part, i, j, encoded(entry))
        for part, rows in matrices.items()
        for i, row in enumerate(rows)
        for j, entry in enumerate(row)
        if entry != 0
    ]
    for part, weights in inputs.items():
        for name, own in weights.items():
            j = 0 if name is None else 1 + columns.setdefault(name, len(columns))
            found += [(part, i, j, encoded(entry)) for i, entry in enumerate(own) if entry != 0]
    return {"terms": found, "parameters": list(parameters), "columns": list(columns)}


def keywords(
    entries: Iterable[tuple[str, int, int, str, Any]], sizes: Sequence[int], columns: Sequence[str]
) -> Options:
    """The inverse of :func:`terms`, as the keywords of a spec.

    Each entry is its matrix, row, column, kind and value. ``sizes`` counts the states, variables and shocks.
    """
    m, k, r = sizes
    shapes = {"transition": (m, m), "loading": (m, r), "state_covariance": (r, r), "observation": (k, m)}
    shapes |= {"observation_covariance": (k, k), "initial_state": (m, 1), "initial_covariance": (m, m)}
    shapes |= {"state_inputs": (m, 1 + len(columns)), "observation_inputs": (k, 1 + len(columns))}
    found: Options = {part: np.zeros(shape, dtype=object) for part, shape in shapes.items()}
    for part, i, j, kind, value in entries:
        found[part][i, j] = Varying(value) if kind == "column" else value
    for side in ("state", "observation"):
        constant, *weights = found[f"{side}_inputs"].T
        found[f"{side}_intercept"] = constant if any(constant) else None
        found[f"{side}_inputs"] = {name: own for name, own in zip(columns, weights, strict=True) if any(own)} or None
    if not any(found["initial_state"].flat):
        found["initial_state"] = None
    return found
