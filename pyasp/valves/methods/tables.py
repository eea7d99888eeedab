"""Arrays of records for compiled kernels. A dataclass gives the layout of a row."""

import functools
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Table = NDArray[Any]
_Record = TypeVar("_Record")


@functools.cache
def _layout(record: Any) -> np.dtype:
    """A field of the type `Annotated[int, "int32"]` is stored as that says."""
    stored = [(field.name, getattr(field.type, "__metadata__", [field.type])[0]) for field in fields(record)]
    return np.dtype(stored, align=True)


def table(record: type, rows: int, **columns: ArrayLike) -> Table:
    """An array with the fields of `record`. Those that are not given are zero."""
    array = np.zeros(rows, _layout(record))
    for name, column in columns.items():
        array[name] = column
    return array


def packed(record: type, rows: Sequence[Any]) -> Table:
    names = _layout(record).names or ()
    return np.array([tuple(getattr(row, name) for name in names) for row in rows], _layout(record))


def unpacked(record: type[_Record], array: Table) -> list[_Record]:
    return [record(*row) for row in array.tolist()]
