"""Arrays of records for compiled kernels. A dataclass gives the layout of a row."""

import functools
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Table = NDArray[Any]


@functools.cache
def _layout(record: Any) -> np.dtype:
    return np.dtype([(field.name, field.type) for field in fields(record)], align=True)


def table(record: type, rows: int, **columns: ArrayLike) -> Table:
    """An array with the fields of `record`. Those that are not given are zero."""
    array = np.zeros(rows, _layout(record))
    for name, column in columns.items():
        array[name] = column
    return array
